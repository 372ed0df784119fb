"""Numbers with decimal commas and thousands separators, as the plain numbers that they stand for."""

import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from unicodedata import normalize

import pandas as pd

from engine.tables.faults import Fault
from engine.tables.notes import Notes
from engine.tables.raw_table import RawTable
from engine.tables.schema import Column

NumberColumns = Mapping[str, Column]  # by the header that the table has
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
        rf"|[1-9]\d{{0,2}}(?P<between>[{other} '\u2019])\d{{3}}(?:(?P=between)\d{{3}})*(?:[{mark}]\d*)?)"
    )
    for mark, other in (".,", ",.")
}
_MARK_NAMES = {".": "point", ",": "comma"}


def readings(text: str, column: Column) -> dict[str, str]:
    """The plain number under each decimal mark that makes one of the text. The column's range may decide."""
    text, found = normalize("NFKC", text).strip().replace("\u2212", "-"), {}
    for mark, form in _FORMS.items():
        if match := form.fullmatch(text):
            found[mark] = text.replace(match["between"] or "_", "").replace(mark, ".")
    return {m: n for m, n in found.items() if column.minimum <= float(n) <= column.maximum} or found


class Numbers:
    """Tables that were saved together.

    1.234 and 1,234 follow the other numbers of their column, or else of their table, or else of the tables
    with the same separator. Between commas the decimal mark is a point, unless the table shows otherwise.
    """

    def __init__(self, tables: Iterable[tuple[RawTable, NumberColumns]]) -> None:
        self._tables = [_Table(*table) for table in tables]

    def plain(self, raw: RawTable, faults: list[Fault], notes: Notes) -> pd.DataFrame:
        """What is no number stays as it is. What may be two adds to `faults`, and is read with a point."""
        table, cells = next(table for table in self._tables if table.raw is raw), raw.cells.copy()
        for name, by_text in table.readings.items():
            plain, mark = {}, None
            for text, found in by_text.items():
                if len(set(found.values())) > 1 and (mark := mark or self._mark(table, name)):
                    if text != found[mark] and not any(
                        note.text.startswith(raw.label) for note in notes[-1:]
                    ):
                        notes.assumed(
                            f"{raw.label} has decimal {_MARK_NAMES[mark]}s: {text.strip()} is {found[mark]}"
                        )
                    plain[text] = found[mark]
                elif found:
                    plain[text] = next(iter(found.values()))
            unclear = [] if mark else [text for text, found in by_text.items() if len({*found.values()}) > 1]
            for row, text in cells.loc[cells[name].isin(unclear), [name]].itertuples():
                either = " or ".join(sorted(by_text[text].values()))
                problem = f"{text.strip()} may be {either}, as no other number shows the decimal mark"
                remedy = "Write it with no thousands separator, or with a fourth decimal"
                faults.append(Fault(raw.label, row, name, problem, remedy))
            if plain := {text: number for text, number in plain.items() if text != number}:
                cells[name] = pd.Series([plain.get(c, c) for c in cells[name]], cells.index, dtype=object)
        return cells

    def _mark(self, table: "_Table", column: str) -> str | None:
        alike = [other for other in self._tables if other.raw.separator == table.raw.separator]
        for marks in (
            table.marks[column],
            set().union(*table.marks.values()),
            {"."}
            if table.raw.separator == ","
            else {m for t in alike for ms in t.marks.values() for m in ms},
        ):
            if marks:
                return next(iter(marks)) if len(marks) == 1 else None
        return None


class _Table:
    def __init__(self, raw: RawTable, columns: NumberColumns) -> None:
        self.raw, self._columns = raw, columns

    @cached_property
    def readings(self) -> dict[str, dict[str, dict[str, str]]]:
        """By column and text. A workbook's own numbers are no text, and need none."""
        return {
            name: {
                text: readings(text, column)
                for text in dict.fromkeys(self.raw.cells[name].tolist())
                if isinstance(text, str) and not (text.isascii() and text.isdigit())
            }
            for name, column in self._columns.items()
        }

    @cached_property
    def marks(self) -> dict[str, set[str]]:
        """By column: the decimal marks that its cells show beyond doubt."""
        return {
            name: {mark for found in by_text.values() if len(found) == 1 for mark in found}
            for name, by_text in self.readings.items()
        }

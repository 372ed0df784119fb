"""Numbers with decimal commas and thousands separators, as the plain numbers that they stand for."""

import math
import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from unicodedata import normalize

import pandas as pd

from engine.tables.faults import Fault, InputError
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
_UNCLEAR = "Write it with no thousands separator, or with a fourth decimal"


def readings(text: str, column: Column) -> dict[str, str]:
    """The plain number under each decimal mark that makes one of the text. The column's range may decide."""
    text, found = normalize("NFKC", text).strip().replace("\u2212", "-"), {}
    for mark, form in _FORMS.items():
        if match := form.fullmatch(text):
            found[mark] = text.replace(match["between"] or "_", "").replace(mark, ".")
    return {m: n for m, n in found.items() if column.minimum <= float(n) <= column.maximum} or found


def number_if_sure(text: str, column: Column) -> float | str:
    """The text stays if it is no number, or may be two."""
    numbers = set(readings(text, column).values())
    return float(numbers.pop()) if len(numbers) == 1 else text


def read_number(text: str) -> float:
    """Read a typed number as the tables' cells are read: "1,5" and "1.5" are the same.

    Raises InputError if it is no number, or if it may be two, as "1,500" may.
    """
    numbers = sorted(set(map(float, readings(text, Column("", "number", minimum=-math.inf)).values())))
    if len(numbers) == 1 and math.isfinite(numbers[0]):
        return numbers[0]
    problem, remedy = f"{text!r} is not a number", "Write one such as 1.5 or 1,5"
    if len(numbers) > 1:
        problem, remedy = f"{text.strip()} may be {numbers[0]:g} or {numbers[1]:g}", _UNCLEAR
    raise InputError([Fault("number", None, None, problem, remedy)])


class Numbers:
    """Tables that were saved together.

    1.234 and 1,234 follow the other numbers of their column, or else of their table, or else of the tables
    with the same separator. Between commas the decimal mark is a point, unless others show otherwise.
    """

    def __init__(self, tables: Iterable[tuple[RawTable, NumberColumns]]) -> None:
        self._tables = [_Table(*table) for table in tables]

    def plain(self, raw: RawTable, faults: list[Fault], notes: Notes) -> pd.DataFrame:
        """What is no number stays as it is. What may be two adds to `faults`, and is read with a point."""
        table, cells, examples = next(t for t in self._tables if t.raw is raw), raw.cells.copy(), []
        for name, by_text in table.readings.items():
            plain = {text: next(iter(found.values())) for text, found in by_text.items() if found}
            unclear = [text for text, found in by_text.items() if len(set(found.values())) > 1]
            if unclear and (mark := self._mark(table, name, unclear)):
                plain |= {text: by_text[text][mark] for text in unclear}
                examples += [
                    f"{_MARK_NAMES[mark]}s: {t.strip()} is {plain[t]}" for t in unclear if t != plain[t]
                ]
            elif unclear:
                for row, text in cells.loc[cells[name].isin(unclear), [name]].itertuples():
                    either = " or ".join(sorted(by_text[text].values()))
                    problem = (
                        f"{text.strip()} may be {either}, as the other numbers do not show the decimal mark"
                    )
                    faults.append(Fault(raw.label, row, name, problem, _UNCLEAR))
            if plain := {text: number for text, number in plain.items() if text != number}:
                cells[name] = pd.Series([plain.get(c, c) for c in cells[name]], cells.index, dtype=object)
        if examples:
            notes.assumed(f"{raw.label} has decimal {examples[0]}")
        return cells

    def _mark(self, table: "_Table", column: str, unclear: list[str]) -> str | None:
        if not (marks := table.marks[column] or set().union(*table.marks.values())):
            alike = (other for other in self._tables if other.raw.separator == table.raw.separator)
            marks = {mark for other in alike for shown in other.marks.values() for mark in shown}
            if table.raw.separator == "," and ("," not in marks or "," not in "".join(unclear)):
                return "."
        return next(iter(marks)) if len(marks) == 1 else None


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

"""Excel workbooks as sheets, and frames as a workbook in which users' text never becomes a formula.

openpyxl is loaded where it is used, so that reading CSV files does not wait for it.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import Any

import pandas as pd

from engine.phrases import briefly, counted
from engine.tables.faults import Fault, InputError
from engine.tables.files import checked_members
from engine.tables.limits import MOST_BYTES, MOST_CELLS, check_limit
from engine.tables.merged_cells import Merged, Row, filled_down
from engine.tables.notes import Notes
from engine.tables.raw_table import Sheet, text_of

_WIDEST_COLUMN = 50  # characters
_SHEET_ROWS = 2**20
_DAY_ZERO = datetime(1899, 12, 31)  # Excel shows 25:30 without brackets as a time of 1 January 1900
_YEAR = timedelta(366)
# What openpyxl does not tell of a workbook that it streams.
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_HIDDEN_ROW = re.compile(rb"""row\s[^<>]*?hidden=["'](?:1|true)""")
_TO_CALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_RESULT = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]*/>)\s*<(?:\w+:)?v>(?!0(?:\.0*)?<)[^<]")


class Book:
    def __init__(self, data: bytes, file: str) -> None:
        self._data, self.file = data, file
        with self._reading():
            self._zip = zipfile.ZipFile(io.BytesIO(data))
            checked_members(self._zip, file, MOST_BYTES)
            self._formulas = self._loaded(data_only=False)
            self.titles: list[str] = [sheet.title for sheet in self._formulas.worksheets]
            self.hidden = {s.title for s in self._formulas.worksheets if s.sheet_state != "visible"}

    def heads(self) -> list[bytes]:
        """A workbook has no text files, whose beginnings would tell an encoding."""
        return []

    def sheet(self, title: str) -> Sheet:
        from openpyxl.utils import range_boundaries

        label, notes = f"{self.file}, sheet {title}", Notes()
        with self._reading():
            cells = dict(_filled_rows(self._formulas[title], label))
            if any(cell.data_type == "f" for row in cells.values() for cell in row):
                self._calculate(cells, title, label, notes)
            zero = max(self._formulas.epoch, _DAY_ZERO)  # 1 January 1904 in workbooks from older Macs
            rows: list[Row] = [(number, [_value(x, zero) for x in row]) for number, row in cells.items()]
            xml = self._xml(title)
            merged = [Merged(ref, *range_boundaries(ref)) for ref in map(bytes.decode, _MERGED.findall(xml))]
        if b"hidden=" in xml and (count := len(_HIDDEN_ROW.findall(xml))):
            notes.assumed(f"{label} is read whole, with {counted(count, 'hidden row')}")
        filled = [row for row in rows if any(map(text_of, row[1]))]
        return Sheet(label, filled_down(filled, merged, label), merged=merged, notes=notes)

    def _calculate(self, cells: dict[int, list[Any]], title: str, label: str, notes: Notes) -> None:
        """Put their saved results in place of formulas. One without stays, and never passes for 0."""
        zeros = []
        for number, values in _filled_rows(self._values[title], label):
            for i, (formula, value) in enumerate(zip(cells[number], values, strict=False)):
                if formula.data_type == "f" and (value.value is not None or value.data_type == "str"):
                    if value.value or self._has_results or not self._awaits_calculation:
                        cells[number][i] = value
                    if value.value == 0 and self._awaits_calculation == self._has_results:
                        zeros.append(formula.coordinate)
        uncalculated = [cell.coordinate for row in cells.values() for cell in row if cell.data_type == "f"]
        for found, problem in (
            (uncalculated, "were never calculated"),
            (zeros, "give 0, perhaps uncalculated"),
        ):
            if found:
                notes.warn(
                    f"{label}: the formulas in {briefly(found, 5, ', ')} {problem}."
                    " Open the file in a spreadsheet, recalculate all of it and save it"
                )

    @cached_property
    def _awaits_calculation(self) -> bool:
        """Programs that cannot calculate write 0 for each result, and leave the work to Excel."""
        parts = (name for name in self._zip.namelist() if name.endswith("workbook.xml"))
        return any(_TO_CALCULATE.search(self._zip.read(name)) for name in parts)

    @cached_property
    def _has_results(self) -> bool:
        """Whether any formula has a saved result other than 0."""
        return any(_RESULT.search(self._xml(title)) for title in self.titles)

    def _xml(self, title: str) -> bytes:
        return self._zip.read(self._formulas[title]._worksheet_path)

    @cached_property
    def _values(self) -> Any:
        return self._loaded(data_only=True)

    def _loaded(self, data_only: bool) -> Any:
        from openpyxl import load_workbook

        return load_workbook(io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # of styles and extensions that are not read
                yield
        except InputError:
            raise
        except Exception as error:  # openpyxl raises whatever a damaged file leads it into
            problem = f"the workbook is damaged, has a password, or is no .xlsx file ({type(error).__name__})"
            raise InputError([Fault(self.file, None, None, problem, "Save it again as .xlsx")]) from None


def _filled_rows(sheet: Any, label: str) -> Iterator[tuple[int, list[Any]]]:
    sheet.reset_dimensions()  # programs state them wrongly
    count = 0
    for number, row in enumerate(sheet.iter_rows(), start=1):
        check_limit(label, count := count + len(row), MOST_CELLS, "cells")
        check_limit(label, number, _SHEET_ROWS, "rows")
        if any(cell.value is not None or cell.data_type == "str" for cell in row):
            yield number, list(row)


def _value(cell: Any, zero: datetime) -> object:
    value = cell.value
    if isinstance(value, datetime) and value > zero + _YEAR:
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, time):
        value = datetime.combine(zero, value)
    if isinstance(value, datetime | timedelta):
        seconds = round((value - zero if isinstance(value, datetime) else value).total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}".removesuffix(":00")
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):  # an id that shows as 007
        return f"{value:0{len(cell.number_format)}}"
    return value if isinstance(value, str | int | float) else "" if value is None else "=…"


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    for name, table in tables.items():
        check_limit(name, len(table), _SHEET_ROWS - 1, "rows in a sheet", "Save it as CSV")
    try:
        return _written(tables)
    except OSError as error:
        problem = f"its sheets cannot be written in the temporary folder ({error.strerror})"
        raise InputError([Fault("workbook", None, None, problem, "Make room there, or set TMPDIR")]) from None


def _written(tables: Mapping[str, pd.DataFrame]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter
    from openpyxl.writer.excel import ExcelWriter

    book, file = Workbook(write_only=True), io.BytesIO()
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for i, (column, cells) in enumerate(table.head(200).items(), start=1):
            longest = max(len(text) for text in (column, *cells) if isinstance(text, str))
            sheet.column_dimensions[get_column_letter(i)].width = min(max(longest, 10), _WIDEST_COLUMN) + 2
        sheet.append([_text_cell(sheet, column, bold=True) for column in table.columns])
        for row in table.astype(object).where(table.notna(), None).to_numpy().tolist():
            sheet.append([_text_cell(sheet, cell) if isinstance(cell, str) else cell for cell in row])
    # `book.save` leaves its archive open on a full disk, and Python then prints a traceback as it exits.
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        ExcelWriter(book, archive).write_data()
    return file.getvalue()


def _text_cell(sheet: Any, text: str, bold: bool = False) -> Any:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.styles import Font

    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", text))
    cell.data_type = "s"  # openpyxl takes "=1+1" for a formula, and "#N/A" for an error
    if not text[:1].isalpha():
        cell.quotePrefix = True  # it stays text when it is edited
    if bold:
        cell.font = Font(bold=True)
    return cell

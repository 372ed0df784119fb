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

from engine.tables.faults import Fault, InputError
from engine.tables.files import checked_members
from engine.tables.limits import MOST_BYTES, MOST_CELLS, check_limit
from engine.tables.raw_table import Row, Sheet, text_of

_WIDEST_COLUMN = 50  # characters
_SHEET_ROWS = 2**20
_DAY_ZERO = datetime(1899, 12, 31)  # Excel shows 25:30 without brackets as a time of 1 January 1900


class Book:
    def __init__(self, data: bytes, file: str) -> None:
        self._data, self.file = data, file
        with self._reading():
            checked_members(zipfile.ZipFile(io.BytesIO(data)), file, MOST_BYTES)
            self._formulas = self._loaded(data_only=False)
            self.titles: list[str] = [sheet.title for sheet in self._formulas.worksheets]

    def sheet(self, title: str) -> Sheet:
        label = f"{self.file}, sheet {title}"
        with self._reading():
            cells = dict(_filled_rows(self._formulas[title], label))
            if any(cell.data_type == "f" for row in cells.values() for cell in row):
                for number, values in _filled_rows(self._values[title], label):
                    cells[number] = list(map(_computed, cells[number], values))
            rows: list[Row] = [(number, list(map(_value, row))) for number, row in cells.items()]
        return Sheet(label, [row for row in rows if any(map(text_of, row[1]))])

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


def _computed(formula: Any, value: Any) -> Any:
    """A formula that was never computed stays one, so that it is refused and not taken for empty."""
    return formula if value.value is None and value.data_type != "str" else value


def _value(cell: Any) -> object:
    value = cell.value
    if isinstance(value, datetime) and value.year > _DAY_ZERO.year + 1:
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, time):
        value = datetime.combine(_DAY_ZERO, value)
    if isinstance(value, datetime | timedelta):
        seconds = round((value - _DAY_ZERO if isinstance(value, datetime) else value).total_seconds())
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
    book.save(file)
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

"""CSV files as frames of text, and back."""

import csv
import io
from pathlib import Path

import pandas as pd

from engine.tables.cells import as_text
from engine.tables.faults import Fault, InputError
from engine.tables.text_file import read_text


def read_csv(path: Path, faults: list[Fault]) -> pd.DataFrame:
    """The file's cells as text, indexed by row number. Raises InputError if it is no table at all."""
    (header_row, header), *rows = _records(path)
    if len(header) == 1 and (separator := next((s for s in ";\t|" if s in header[0]), None)):
        problem = f"the columns are separated by {separator!r}"
        remedy = "Save the file with commas between columns and points in numbers"
        raise InputError([Fault(path.name, header_row, None, problem, remedy)])
    if sum(bool(name.strip()) for name in header) == 1 and any(len(cells) > 1 for _, cells in rows):
        problem = f"{''.join(header)!r} is not a header"
        raise InputError(
            [Fault(path.name, header_row, None, problem, "Put the column names in the first row")]
        )

    named = [i for i, name in enumerate(header) if name.strip()]
    for row, cells in rows:
        cells += [""] * (len(header) - len(cells))
        if len(cells) > len(named) and any(c.strip() for i, c in enumerate(cells) if i not in named):
            remedy = "Name its column, put quotes around text that holds a comma, and use decimal points"
            faults.append(Fault(path.name, row, None, "a value stands under no column name", remedy))
    return pd.DataFrame(
        [[cells[i] for i in named] for _, cells in rows],
        index=[row for row, _ in rows],
        columns=[header[i] for i in named],
        dtype="str",
    )


def _records(path: Path) -> list[tuple[int, list[str]]]:
    """The rows that are not blank, with their numbers."""
    reader = csv.reader(io.StringIO(read_text(path), newline=""), skipinitialspace=True, strict=True)
    records, row = [], 0
    try:
        for row, cells in enumerate(reader, start=1):
            if any(cell.strip() for cell in cells):
                records.append((row, cells))
    except csv.Error as error:
        remedy = "Close every quote, and separate the columns with commas"
        raise InputError([Fault(path.name, row + 1, None, f"this is not CSV ({error})", remedy)]) from None
    if not records:
        raise InputError([Fault(path.name, None, None, "the file is empty", "Add the header and the rows")])
    return records


def csv_text(frame: pd.DataFrame) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(frame.columns)
    writer.writerows(map(as_text, row) for row in frame.itertuples(index=False))
    return text.getvalue()


def spreadsheet_text(frame: pd.DataFrame) -> str:
    """For results: text that a spreadsheet would run as a formula gets an apostrophe."""

    def inert(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell

    return csv_text(frame.astype(object).map(inert))

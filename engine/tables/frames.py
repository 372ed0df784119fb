"""A table checked against its schema: typed cells, unique keys and known references."""

from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from engine.arrays import Objects
from engine.bulk import coded
from engine.tables.cells import as_texts, parse_cell
from engine.tables.faults import CellError, Fault, suggestion
from engine.tables.names import Names, header_key
from engine.tables.schema import TABLES, Column, Table

_ALIKE = 0.8
_DTYPES = {"text": "str", "clock": "str", "number": "float64", "whole": "Int64", "flag": "boolean"}


def typed_frame(
    table: Table, raw: pd.DataFrame, faults: list[Fault], names: Mapping[str, Names] = {}
) -> pd.DataFrame:
    """Every declared column in its type, then the other columns as given.

    The index of `raw` holds the row numbers. A faulty cell comes out empty and adds to `faults`.
    `names` has the keys of the tables that it refers to.
    """
    declared = table.headers
    raw = raw.set_axis([header_key(n) if header_key(n) in declared else str(n) for n in raw.columns], axis=1)
    if raw.columns.has_duplicates:
        for name in raw.columns[raw.columns.duplicated()].unique():
            faults.append(Fault(table.file, 1, name, "the column appears twice", "Rename or delete one"))
        raw = raw.loc[:, ~raw.columns.duplicated()]
    others = [name for name in raw.columns if name not in declared]

    typed: dict[str, pd.Series] = {}
    for column in table.columns:
        cells: Any
        if column.name in raw and not len(raw):
            cells = []
        elif column.name in raw and _is_typed(column, given := raw[column.name]):
            cells = given.to_numpy(copy=True)
        elif column.name in raw:
            cells = _parse_column(table, column, given, faults)
        elif column.if_given:
            continue
        elif column.optional:
            cells = np.full(len(raw), parse_cell(column, ""), object)
        else:
            cells = [None] * len(raw)
            remedy = f"{suggestion(column.name, others)}Name a column {column.name!r} in the header"
            faults.append(Fault(table.file, 1, column.name, "the column is missing", remedy))
        typed[column.name] = own = pd.Series(cells, raw.index, _DTYPES[column.type], column.name)
        if (known := names.get(target := column.refers_to or "")) and len(own):
            typed[column.name] = resolved(
                table, own, partial(known.of, TABLES[target].key[0]), faults
            ).fillna(own)
    frame = pd.DataFrame(typed, index=raw.index)
    faults.extend(duplicate_rows(table, frame[list(table.key)]) if table.key and len(frame) > 1 else ())
    if table.wary and others:
        unused = [
            c.name for c in table.columns if c.optional and not frame[c.name].dropna().astype(bool).any()
        ]
        faults.extend(misspelt(table, unused, others))
    return pd.concat([frame, raw[others]], axis=1) if others else frame


def records(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    """The rows, with None for an empty cell."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def _is_typed(column: Column, cells: pd.Series) -> bool:
    """Whether parsing would change nothing, as in the tables of an instance that is copied."""
    if column.type == "number" and cells.dtype == float:
        numbers = cells.to_numpy()
        is_within = (column.minimum <= numbers) & (numbers <= column.maximum)
        return bool((is_within | (np.isnan(numbers) & column.optional)).all())
    is_text = column.type == "text" and cells.dtype == "str"
    return is_text and all(isinstance(text, str) and text and text == text.strip() for text in cells.unique())


def _parse_column(table: Table, column: Column, values: pd.Series, faults: list[Fault]) -> Objects:
    """Parse each distinct text once."""
    texts, codes = coded(as_texts(values))
    cells, errors = np.full(len(texts), None), {}
    for code, text in enumerate(texts):
        try:
            cells[code] = parse_cell(column, text.strip())
        except CellError as error:
            errors[code] = error.args
    is_bad = np.isin(codes, list(errors))
    for row, code in zip(values.index[is_bad].tolist(), codes[is_bad].tolist(), strict=True):
        faults.append(Fault(table.file, row, column.name, *errors[code]))
    return cells[codes]


def resolved(table: Table, cells: pd.Series, find: Callable[[str], str], faults: list[Fault]) -> pd.Series:
    """Each name as `find` gives it. Where that raises CellError, the cell is emptied and adds to `faults`."""
    found, errors = {}, {}
    for text in cells.dropna().unique():
        try:
            found[text] = find(text)
        except CellError as error:
            errors[text] = error.args
    if not errors and cells.dtype == "str" and all(text == name for text, name in found.items()):
        return cells
    bad = cells[cells.isin(list(errors))]
    faults.extend(
        Fault(table.file, row, str(cells.name), *errors[text])
        for row, text in dict(zip(bad.index, bad, strict=True)).items()
    )
    return cells.map(found).astype("str")


def misspelt(table: Table, unused: list[str], others: list[str]) -> Iterator[Fault]:
    for name in others:
        for near in get_close_matches(name.strip().lower(), unused, n=1, cutoff=_ALIKE):
            yield Fault(table.file, 1, name, "there is no such column", f"Did you mean {near!r}? Rename it")


def duplicate_rows(table: Table, keys: pd.DataFrame, otherwise: str = "") -> Iterator[Fault]:
    """Yield the rows whose keys an earlier row has. `otherwise` follows the usual remedy."""
    if not keys.duplicated().any():
        return
    keys, remedy = keys.dropna(), f"Merge the rows, or delete one{otherwise}"
    first: dict[tuple[object, ...], int] = {}
    for row, *key in keys[keys.duplicated(keep=False)].itertuples():
        if first.setdefault(tuple(key), row) != row:
            problem = f"duplicate of row {first[tuple(key)]} ({', '.join(filter(None, map(str, key)))})"
            yield Fault(table.file, row, "/".join(table.key), problem, remedy)

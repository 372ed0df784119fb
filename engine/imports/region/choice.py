"""The stations that the user chose for a region: by their names, in a file, or by a box."""

import math
from collections.abc import Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path

import pandas as pd

from engine.instance.junctions import junctions_of
from engine.phrases import briefly, counted
from engine.tables.faults import Fault, InputError, bad_option
from engine.tables.names import Names
from engine.tables.notes import Notes
from engine.tables.raw_table import Sheet, text_of
from engine.tables.sheets import loader
from engine.tables.text_file import read_bytes

Listed = Iterable[str] | str | PathLike[str]
Box = Sequence[float] | str
_HEADERS = ("station", "stations", "station_name", "stop_name", "name")  # the first that a file has counts
_BOX_FORM = "Give south,west,north,east in degrees, as in 51.48,-0.2,51.54,-0.05"


def chosen_stations(table: pd.DataFrame, listed: Listed | None, box: Box | None, notes: Notes) -> set[str]:
    """Name the stations that are listed or lie in the box. Raises InputError."""
    if listed is None and box is None:
        raise InputError([Fault("region", None, None, "no stations are chosen", "Give stations or a box")])
    chosen = set() if box is None else _in_box(table, box)
    return chosen if listed is None else chosen | _in_list(Names(table["station"]), listed, notes)


def _in_list(names: Names, listed: Listed, notes: Notes) -> set[str]:
    if isinstance(listed, str) and ";" in listed and not _is_file(listed):
        listed = listed.split(";")
    entries: list[tuple[int | None, str]]
    if isinstance(listed, str | PathLike):
        if not _is_file(listed) and not (path := Path(listed)).suffix:
            remedy = "Name a file that exists, or two stations or more with semicolons between them"
            raise bad_option("stations", str(path), remedy)
        sheet = loader(read_bytes(path := Path(listed)), path.name, notes)(_HEADERS)
        label, entries = sheet.label, list(_entries(sheet, names, notes))
    else:
        label, entries = "stations", [(None, text) for text in map(text_of, listed) if text]
    faults = [
        Fault(label, row, None, f"unknown station {text!r}", f"{names.nearest(text)}Correct or delete it")
        for row, text in entries
        if not names.find(text)
    ]
    if faults or not entries:
        raise InputError(faults or [Fault(label, None, None, "no station is listed", "List two or more")])
    return {names.of("station", text) for _, text in entries}


def _is_file(path: str | PathLike[str]) -> bool:
    try:
        return Path(path).exists()
    except OSError:  # a list of stations may be too long for a file's name
        return False


def _entries(sheet: Sheet, names: Names, notes: Notes) -> Iterator[tuple[int, str]]:
    """Yield the names in a table's column of stations, or else all that a plain list has, with their rows."""
    header, found = sheet.best_header([key for key in _HEADERS if not names.find(key)])
    rows = sheet.rows
    if found:
        table = sheet.table(_HEADERS, notes)
        if len(table.cells.columns) - len(table.unnamed) > 1:
            if faults := list(table.stray_values()):
                raise InputError(faults)
            cells = table.cells[next(key for key in _HEADERS if key in table.cells)].map(text_of)
            yield from ((row, text) for row, text in zip(cells.index, cells, strict=True) if text)
            return
        rows = rows[header + 1 :]
    for row, given in rows:
        texts = [text for text in map(text_of, given) if text]
        # A name may hold the separator, and nobody quotes it in a plain list.
        whole = [between.join(texts) for between in (sheet.separator, f"{sheet.separator} ")]
        yield from ((row, text) for text in [text for text in whole if names.find(text)][:1] or texts)


def _in_box(table: pd.DataFrame, box: Box) -> set[str]:
    try:
        south, west, north, east = numbers = list(map(float, box.split(",") if isinstance(box, str) else box))
    except (TypeError, ValueError):
        raise bad_option("box", box, _BOX_FORM) from None
    if not all(map(math.isfinite, numbers)) or south >= north or west >= east:
        raise bad_option("box", box, f"South must be less than north, and west less than east. {_BOX_FORM}")
    names, lat, lon = table["station"], table["lat"], table["lon"]
    if unplaced := names[lat.isna() & ~names.isin(junctions_of(table))].tolist():
        problem = f"a box needs coordinates, and there are none for {counted(len(unplaced), 'station')}"
        remedy = "Fill in lat and lon, or list the region's stations"
        raise InputError([Fault("stations.csv", None, "lat", f"{problem} ({briefly(unplaced)})", remedy)])
    if inside := set(names[lat.between(south, north) & lon.between(west, east)]):
        return inside
    is_swapped = (lon.between(south, north) & lat.between(west, east)).any()
    extent = ",".join(f"{degrees:g}" for degrees in (lat.min(), lon.min(), lat.max(), lon.max()))
    remedy = f"{'Give each latitude before its longitude. ' * bool(is_swapped)}All stations lie in {extent}"
    raise InputError([Fault("box", None, None, "no station lies in it", remedy)])

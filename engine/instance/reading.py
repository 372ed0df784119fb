"""Reading an instance from a folder, a zip or a workbook."""

import tomllib
from dataclasses import replace
from difflib import get_close_matches
from os import PathLike
from pathlib import Path, PurePosixPath

from engine.bulk import collector_paused
from engine.instance.demand import DEMANDS
from engine.instance.demand_layout import DEMAND_HEADERS, demand_table
from engine.instance.instance import Instance
from engine.instance.omx import is_omx, omx_table
from engine.instance.ptv import is_ptv, ptv_table
from engine.instance.raw import RawInstance, checked
from engine.instance.settings import SETTINGS, SETTINGS_FILE, SETTINGS_HEADERS, settings_of_table
from engine.instance.station_codes import CODE_HEADERS, CODES
from engine.tables.encodings import decoding
from engine.tables.faults import Fault, InputError
from engine.tables.files import Files
from engine.tables.limits import MOST_STATIONS, check_limit
from engine.tables.names import header_key
from engine.tables.notes import Notes, issue_warnings
from engine.tables.schema import SINCE_1_0, TABLES
from engine.tables.sheets import TABLE_ENDINGS, Loader, ending, loader
from engine.tables.sources import opened
from engine.tables.workbook import Book

_NAMES = (CODES, *TABLES, SETTINGS)  # the demand comes after all that names its stations
NOTES, BASELINE = "notes", "baseline"  # sheets that an import adds
_MATRIX_ENDINGS = (".omx", ".fma", ".mtx")
_ALIKE = 0.75


def read_instance(folder: str | PathLike[str], *, encoding: str | None = None) -> Instance:
    """Read an instance: a folder, a zip or an Excel workbook.

    `encoding`, such as "cp1250", is that of the text files that are not in Unicode. By default it is guessed.

    Raises InputError with all its faults, by file, row and column. What can be read and is probably
    wrong is an InputWarning.
    """
    instance = read_with_notes(Path(folder), notes := Notes(), encoding)
    issue_warnings(notes)
    return instance


@collector_paused()
def read_with_notes(path: Path, notes: Notes, encoding: str | None = None) -> Instance:
    source = opened(path, notes)
    with decoding(encoding, source.heads):
        found = checked(raw_instance(source, notes))
    notes += found.notes
    return found.instance()


def raw_instance(source: Files | Book, notes: Notes) -> RawInstance:
    if isinstance(source, Book):
        places, stem = _sheets(source, notes), Path(source.file).stem
    else:
        places, stem = _files(source, notes), source.name
        if "stations" not in places and (source.find("stop_times.txt") or source.listing("basis")):
            problem, remedy = (
                "this is a GTFS feed or a LinTim data set",
                "Make an instance of it with `lineplan import`",
            )
            raise InputError([Fault(str(source.path), None, None, problem, remedy)])
    raw = RawInstance({}, {"name": stem})
    for name in _NAMES:
        try:
            if name in places:
                raw = _with_own(raw, name, source, places[name], notes)
            elif name == SETTINGS and isinstance(source, Files) and (file := source.find(SETTINGS_FILE)):
                raw = replace(raw, settings={**raw.settings, **_toml(source.text(file, notes))})
            elif name in TABLES and not TABLES[name].optional:
                raw = replace(raw, absent=raw.absent | {name})
                raise _missing(name, source)
        except InputError as error:
            if name in SINCE_1_0:
                fault = error.faults[0]
                notes.warn(f"{fault.file} is not read as the table {name}: {fault.problem}. {fault.remedy}")
            else:
                raw = replace(raw, unread={**raw.unread, name: error.faults})
    return raw


def with_file(
    raw: RawInstance, name: str, data: bytes, file: str, notes: Notes, title: str | None = None
) -> RawInstance:
    """Read a table from a file of any kind. `title` names a workbook's sheet or an OMX file's matrix."""
    if name in DEMANDS and is_omx(data, file):
        periods = raw.period_names if name == "passengers" else []
        return raw.with_table(name, omx_table(data, file, title, raw.station_codes(), periods, notes))
    if name in DEMANDS and is_ptv(data):
        return raw.with_table(name, ptv_table(data, file, raw.station_codes(), notes))
    return with_sheet(raw, name, loader(data, file, notes, title), notes)


def with_sheet(raw: RawInstance, name: str, load: Loader, notes: Notes) -> RawInstance:
    """With a table read in place of any that it has. An optional one may be empty."""
    if name in DEMANDS:
        labels = raw.station_codes().labels
        sheet = load({*DEMAND_HEADERS, *map(header_key, labels)})
    else:
        headers = {CODES: CODE_HEADERS, SETTINGS: SETTINGS_HEADERS}.get(name) or TABLES[name].headers
        sheet = load(headers)
    if not sheet.rows and (name not in TABLES or TABLES[name].optional):
        return raw
    if name == SETTINGS:
        return replace(raw, settings={**raw.settings, **settings_of_table(sheet)}, settings_label=sheet.label)
    if name == "stations":
        check_limit(sheet.label, len(sheet.rows) - 1, MOST_STATIONS, "stations")
    if name in DEMANDS:
        return raw.with_table(name, demand_table(sheet, labels, notes))
    table = sheet.table(headers, notes)
    needed = (
        [column.name for column in TABLES[name].columns if not column.optional] if name in SINCE_1_0 else []
    )
    if missing := [column for column in needed if column not in table.cells]:
        problem, remedy = (
            f"it has no column {missing[0]!r}",
            f"Give it the columns {','.join(needed)}, or rename it",
        )
        raise InputError([Fault(sheet.label, table.header_row, None, problem, remedy)])
    return raw.with_table(name, table)


def _with_own(
    raw: RawInstance, name: str, source: Files | Book, places: list[str], notes: Notes
) -> RawInstance:
    """Read a table from the file or the sheet that is named for it."""
    place, *others = places
    if others:
        raise InputError([Fault(place, None, None, f"{others[0]} has the same name", "Keep one of them")])
    if isinstance(source, Files):
        return with_file(raw, name, source.read(place), place, notes)
    sheet = source.sheet(place)
    notes += sheet.notes
    if place in source.hidden and sheet.rows[1:]:
        notes.warn(f"{sheet.label} is hidden, and is read all the same. Unhide it, or delete it if it is old")
    return with_sheet(raw, name, lambda _: sheet, notes)


def _sheets(book: Book, notes: Notes) -> dict[str, list[str]]:
    """Name the sheets of each table. A hidden one gives way to one that is shown."""
    titles: dict[str, list[str]] = {}
    for title in book.titles:
        titles.setdefault(header_key(title).removesuffix(".csv").removesuffix(".toml"), []).append(title)
    if others := [
        title for name, alike in titles.items() for title in alike if name not in (*_NAMES, NOTES, BASELINE)
    ]:
        notes.skipped(f"{book.file}: sheets that are named for no table: {', '.join(others)}")
    shown = {name: [x for x in alike if x not in book.hidden] or alike for name, alike in titles.items()}
    if hidden := [title for name, alike in titles.items() for title in alike if title not in shown[name]]:
        notes.skipped(f"{book.file}: the hidden sheets {', '.join(hidden)}")
    return shown


def _files(files: Files, notes: Notes) -> dict[str, list[str]]:
    """Name the files of each table.

    Beside stations.csv, an optional table counts only as CSV: a rules.txt there may be anyone's notes.
    """
    named: dict[str, list[str]] = {}
    for endings in (_MATRIX_ENDINGS, TABLE_ENDINGS):
        found: dict[str, list[str]] = {}
        for file in (file for file in files.listing() if ending(file) in endings):
            found.setdefault(header_key(PurePosixPath(file).stem), []).append(file)
        named |= found
    is_plain, chosen = bool(files.find(TABLES["stations"].file)), {}
    for name in filter(named.__contains__, _NAMES):
        plain = [file for file in named[name] if ending(file) == ".csv"]
        if name == SETTINGS and files.find(SETTINGS_FILE):
            continue
        if plain or not is_plain or (name in TABLES and not TABLES[name].optional):
            chosen[name] = [f"{name}.csv"] if f"{name}.csv" in plain else plain or named[name]
    for name, alike in named.items():
        for near in get_close_matches(name, set(TABLES) - set(chosen), 1, _ALIKE):
            notes.skipped(f"{alike[0]}. To have it read, save it as {near}.csv")
    for file in files.listing():
        own = chosen.get(header_key(PurePosixPath(file).stem), [file])
        if ending(file) in _MATRIX_ENDINGS and file not in own:
            notes.warn(f"{file} is not read, as {own[0]} is there. Keep one of them")
    return chosen


def _missing(name: str, source: Files | Book) -> InputError:
    remedy = f"Add it, with {','.join(column.name for column in TABLES[name].columns if not column.optional)}"
    if isinstance(source, Book):
        return InputError([Fault(f"{source.file}, sheet {name}", None, None, "the sheet is missing", remedy)])
    return InputError([Fault(TABLES[name].file, None, None, "the file is missing", remedy)])


def _toml(text: str) -> dict[str, object]:
    try:
        return tomllib.loads(text if "\n" in text else text.replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        remedy = 'Write one setting a line, such as speed_kmh = 160 or name = "My railway"'
        raise InputError([Fault(SETTINGS_FILE, None, None, f"this is not TOML: {error}", remedy)]) from None

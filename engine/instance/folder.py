"""An instance as a folder of CSV files and settings.toml."""

import tomllib
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from engine.instance.instance import Instance, blank_table, validated
from engine.instance.settings import SETTINGS_FILE, Settings, stated
from engine.tables.csv_file import csv_text, read_csv
from engine.tables.faults import Fault, InputError, suggestion
from engine.tables.schema import TABLES, Table
from engine.tables.text_file import read_text, write_text


def read_instance(folder: str | PathLike[str]) -> Instance:
    """Read an instance folder. Raises InputError with all its faults, by file, row and column."""
    return read_folder(Path(folder))


def read_folder(folder: Path, **given: pd.DataFrame) -> Instance:
    """Read the tables that are not given."""
    if not folder.is_dir():
        remedy = "Name the folder that holds stations.csv and the other tables"
        raise InputError([Fault(str(folder), None, None, "there is no such folder", remedy)])
    faults: list[Fault] = []
    raw = dict(given)
    for name, table in TABLES.items():
        try:
            if name not in raw:
                raw[name] = _read_table(folder, table, faults)
        except InputError as error:
            faults += error.faults
    settings = _read_settings(folder, faults)
    return Instance(**validated(raw, settings, faults), settings=settings)


def _read_table(folder: Path, table: Table, faults: list[Fault]) -> pd.DataFrame:
    path = _find(folder, table.file)
    if table.optional and not (path.exists() and read_text(path).strip()):
        return blank_table(table.name)
    if not path.exists():
        columns = ",".join(column.name for column in table.columns if not column.optional)
        raise InputError([Fault(table.file, None, None, "the file is missing", f"Add it, with {columns}")])
    return read_csv(path, faults)


def _find(folder: Path, file: str) -> Path:
    """Letter case is free, as on Windows, so that an optional Freight.csv is not passed over."""
    exact = folder / file
    if exact.exists() or not folder.is_dir():
        return exact
    return next((p for p in folder.iterdir() if p.name.lower() == file), exact)


def _read_settings(folder: Path, faults: list[Fault]) -> Settings:
    path = _find(folder, SETTINGS_FILE)
    values: dict[str, Any] = {"name": folder.resolve().name}
    try:
        values |= tomllib.loads(read_text(path)) if path.exists() else {}
    except InputError as error:
        faults += error.faults
    except tomllib.TOMLDecodeError as error:
        remedy = 'Write one setting a line, such as speed_kmh = 160 or name = "My railway"'
        faults.append(Fault(SETTINGS_FILE, None, None, f"this is not TOML: {error}", remedy))
    known = [setting.name for setting in fields(Settings)]
    for key in [key for key in values if key not in known]:
        remedy = f"{suggestion(key, known)}Correct or delete it"
        faults.append(Fault(SETTINGS_FILE, None, None, f"unknown setting {key!r}", remedy))
        del values[key]
    return Settings(**values)


def write_instance(instance: Instance, folder: str | PathLike[str]) -> None:
    """Write an instance as clean UTF-8 files, in place of any instance that the folder holds."""
    for path, text in _files(instance, Path(folder)).items():
        if text is None:
            path.unlink(missing_ok=True)
        else:
            write_text(path, text)


def would_replace(instance: Instance, folder: Path) -> list[str]:
    """The files in the folder whose content `write_instance` would change or delete."""
    files = _files(instance, folder).items()
    return [
        path.name for path, text in files if path.is_file() and path.read_bytes() != (text or "").encode()
    ]


def _files(instance: Instance, folder: Path) -> dict[Path, str | None]:
    """The text of each file, or None where an optional table is empty."""
    files: dict[Path, str | None] = {_find(folder, SETTINGS_FILE): tomli_w.dumps(stated(instance.settings))}
    for name, table in TABLES.items():
        frame = getattr(instance, name)
        unused = [c.name for c in table.columns if c.optional and _is_unused(frame[c.name])]
        files[_find(folder, table.file)] = (
            None if table.optional and frame.empty else csv_text(frame.drop(columns=unused))
        )
    return files


def _is_unused(cells: pd.Series) -> bool:
    if cells.name in ("lat", "lon"):  # left in for the user to fill
        return False
    return not (cells if cells.dtype == bool else cells.notna()).any()

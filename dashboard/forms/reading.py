"""The tasks on an uploaded network. Their process keeps the engine's draft, and pages get its contents."""

import hashlib
import json
import warnings
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import engine
from dashboard.faults import Refusal
from dashboard.forms.changes import told_by_labels
from dashboard.jobs.queue import BASELINE, SOURCE

_BY_NAME = ("modes", "settings")  # their assumed figures follow the demand, and an edit should outlast that
_LONG_TABLE = 10_000  # rows
Edit = tuple[str, int, str | None, str]  # as Draft.edited takes it

warnings.filterwarnings("ignore", category=engine.InputWarning, module=__name__)  # the page shows them


class Source(NamedTuple):
    """An upload as it now stands. The options and the edits are JSON."""

    folder: Path
    options: str
    uploads: int
    edits: str

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr(self).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Contents:
    """What a page shows of a draft. The last two are None while it has faults."""

    tables: dict[str, pd.DataFrame]
    files: dict[str, str]
    notes: dict[str, list[str]]
    looks_transposed: bool
    advice: str
    has_baseline: bool
    settings: engine.Settings | None
    assumed: pd.DataFrame | None


@dataclass(frozen=True)
class Opened:
    draft: Contents | None  # None if it cannot be read at all
    faults: tuple[engine.Fault, ...]
    edits: tuple[Edit, ...] = ()
    lapsed: int = 0  # edits of rows that have changed in the files since


def opened(source: Source) -> Opened:
    try:
        draft, edits = _edited(source)
        instance = None if draft.faults else draft.instance
    except engine.InputError as error:
        faults = (replace(fault, file=fault.file.replace(f"{source.folder}/", "")) for fault in error.faults)
        return Opened(None, tuple(faults))
    contents = Contents(
        # Or unpacking a million names would hold up the web server.
        {name: t.astype("category") if len(t) > _LONG_TABLE else t for name, t in draft.tables.items()},
        draft.files,
        draft.notes,
        draft.looks_transposed,
        draft.advice,
        bool(instance and draft.baseline is not None),
        instance.settings if instance else None,
        engine.still_assumed(instance) if instance else None,
    )
    return Opened(contents, draft.faults, edits, len(json.loads(source.edits)) - len(edits))


def drawing(source: Source, view: str) -> dict[str, Any] | None:
    return _edited(source)[0].map(view)


def row_under(source: Source, edit: Edit) -> list[list[str]] | None:
    """Check an edit, and give its row as the files have it."""
    (draft := _imported(source._replace(edits=""))).edited([edit])  # it refuses what is not there
    return _row(draft, *edit[:2])


def save(source: Source, path: Path) -> str:
    """Write the clean instance, and return its name."""
    (draft := _ready(source)).save(path)
    return draft.instance.settings.name


def check(source: Source, changes: dict[str, Any]) -> None:
    with told_by_labels({"objective": "Objective", "value_of_time": "Value of an hour"}):
        engine.Scenario(_ready(source).instance, **changes)


def copy(source: Source, folder: Path) -> None:
    """Write what a job starts from."""
    engine.write_instance((draft := _ready(source)).instance, folder / SOURCE)
    if draft.baseline is not None:
        draft.baseline.to_csv(folder / BASELINE, index=False)


def _ready(source: Source) -> engine.Draft:
    if (draft := _edited(source)[0]).faults:
        raise Refusal(f"Mend the faults first. {draft.faults[0]}")
    return draft


@lru_cache(2)
def _imported(source: Source) -> engine.Draft:
    return engine.import_network(source.folder, **json.loads(source.options))


@lru_cache(2)
def _edited(source: Source) -> tuple[engine.Draft, tuple[Edit, ...]]:
    """Make the edits whose rows are as they were, and return those too."""
    draft = _imported(source._replace(edits=""))
    valid = tuple(
        (table, row, column, text)
        for table, row, column, text, before in json.loads(source.edits)
        if table in draft.tables
        and column in (None, *draft.tables[table])
        and _filled(_row(draft, table, row)) == _filled(before)
    )
    return draft.edited(valid) if valid else draft, valid


def _row(draft: engine.Draft, table: str, row: int) -> list[list[str]] | None:
    if (cells := draft.tables.get(table)) is None or row not in cells.index:
        return None
    return [[str(name), str(text)] for name, text in cells.loc[row].items()][
        : 1 if table in _BY_NAME else None
    ]


def _filled(row: list[list[str]] | None) -> dict[str, str] | None:
    """Leave out the empty cells, as a later release shows more optional columns."""
    return None if row is None else {name: text for name, text in row if text}

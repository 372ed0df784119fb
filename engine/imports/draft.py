"""A draft: an import that can be looked at, mended and saved."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from engine.imports.marking import Cell, assumed_table, with_warnings
from engine.imports.railway import Baseline, Check
from engine.imports.saving import save_instance
from engine.imports.today import from_today
from engine.instance.doubts.columns import ignored_columns
from engine.instance.editing import Edit, edited, shown_tables
from engine.instance.instance import Instance
from engine.instance.junctions import junctions_of, station_count
from engine.instance.matrix import is_matrix
from engine.instance.raw import Checked, RawInstance, checked
from engine.instance.settings import ROUTED, SETTINGS
from engine.network.pool import pool_note
from engine.network.tracks import track_count
from engine.phrases import counted, listed
from engine.plan.given_lines import runnable_lines
from engine.plan.plan import Line
from engine.tables.faults import Fault, InputError
from engine.tables.notes import Notes, issue_warnings

_ADVICE = (
    "Routed passengers never mind waiting, so their plan runs far fewer trains than a real railway would,"
    " while choosing passengers weigh waiting and changing, and stay away from a poor service."
)


class Draft:
    """An instance as it was read, with any faults. `import_network` and `template` make one.

    The constructor is not public. As text, it is its notes.
    """

    def __init__(
        self,
        raw: RawInstance,
        notes: Notes,
        baseline: Baseline | None,
        check: Check | None = None,
        typed: frozenset[Cell] = frozenset(),
    ) -> None:
        self._raw, self._read_notes, self._baseline, self._check = raw, notes, baseline, check
        self._typed = typed  # the cells that edits have set

    def __repr__(self) -> str:
        return f"<Draft {self._checked.settings.name!r}, with {counted(len(self.faults), 'fault')}>"

    def __str__(self) -> str:
        return str(self._notes)

    @cached_property
    def _checked(self) -> Checked:
        found, demand = checked(self._raw), self._raw.tables.get("passengers")
        if demand and not is_matrix(demand.cells):  # the instance may lack the other columns of such a list
            for doubt in ignored_columns({"passengers": demand.cells}):
                if not found.faults and doubt.column not in found.frames["passengers"]:
                    found.notes.warn(str(demand.located(doubt)).removesuffix("."))
        return found

    @property
    def faults(self) -> tuple[Fault, ...]:
        return self._checked.faults

    @cached_property
    def instance(self) -> Instance:
        """Raises InputError with the faults, if there are any."""
        instance = self._from_today[0]
        if warnings := self._against_source.by_kind()["warnings"]:
            return replace(instance, assumed=with_warnings(instance.assumed, warnings))
        return instance

    @property
    def looks_transposed(self) -> bool:
        """Whether the demand's rows look like destinations, while `transpose` has not said which they are."""
        return self._checked.looks_transposed

    @cached_property
    def _given(self) -> Instance:
        found = self._checked
        if not found.faults:
            assumed = assumed_table(found, Notes([*self._read_notes, *found.notes]), self._typed)
            found = replace(found, frames=found.frames | {"assumed": assumed})
        return found.instance()

    @cached_property
    def _against_source(self) -> Notes:
        notes = Notes()
        if self._check and not self._running[1]:
            self._check(self._from_today[0], self._running[0], notes)
        return notes

    @cached_property
    def _from_today(self) -> tuple[Instance, Notes]:
        """The instance with the reference minutes of its baseline, and what is to be said of them."""
        return from_today(self._given, self._running[0], notes := Notes()), notes

    @property
    def advice(self) -> str:
        """Why a passenger railway had better plan for passengers who choose. Empty if it does already."""
        if self.faults or self._given.passengers.empty or len(self._given.freight):
            return ""
        return _ADVICE * (self._given.settings.passengers == ROUTED)

    @property
    def notes(self) -> dict[str, list[str]]:
        """What was "read", "merged", "skipped", "assumed" and "checked", and the "warnings"."""
        return self._notes.by_kind()

    @cached_property
    def _notes(self) -> Notes:
        notes = Notes([*self._read_notes, *self._checked.notes])
        with suppress(InputError):
            notes.read(f"In all: {_sizes(instance := self.instance)}")
            if instance.passengers.empty and instance.freight.empty:
                notes.skipped(
                    "There is no demand, so no plan earns. Add it (--demand), or fill in passengers.csv"
                )
            for fault in self._running[1][:1]:
                notes.skipped(f"The baseline, for a fault: {fault}".removesuffix("."))
            notes += self._from_today[1]
            if note := pool_note(instance):
                notes.assumed(note)
            notes += self._against_source
        return notes

    @cached_property
    def baseline(self) -> pd.DataFrame | None:
        """The trains that the source runs, as a table for `evaluate`. None if it has no plan of its own."""
        if not (lines := self._running[0]):
            return None
        rows = [(x.route.text, x.mode, x.period, x.frequency) for x in lines]
        return pd.DataFrame(rows, columns=["route", "mode", "period", "frequency"])

    @cached_property
    def _running(self) -> tuple[list[Line], tuple[Fault, ...]]:
        """The baseline's lines, or why the instance cannot run them. That does not spoil the instance."""
        instance, modes = self._given, self._given.modes
        seated = modes["mode"].iloc[int(modes["passenger_capacity"].gt(0).argmax())]
        if self._baseline is None:
            return [], ()
        try:
            lines = self._baseline(instance)
            return runnable_lines(
                instance, [replace(x, mode=x.mode or seated) for x in lines], "baseline"
            ), ()
        except InputError as error:
            return [], error.faults

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Each as text, the settings too, indexed by the row numbers that faults have."""
        return shown_tables(self._raw)

    @cached_property
    def files(self) -> dict[str, str]:
        """What faults call each table."""
        return {name: self._raw.label(name) for name in self.tables}

    def edited(self, edits: Iterable[Edit]) -> "Draft":
        """Another draft. An edit is (table, row, column, text): it may add a row, or with None delete one."""
        raw = edited(self._raw, edits := list(edits))
        typed = {self._cell(table, row, column) for table, row, column, _ in edits if column}
        return Draft(raw, self._read_notes, self._baseline, self._check, self._typed | typed)

    def _cell(self, table: str, row: int, column: str) -> Cell:
        if table == SETTINGS:
            return table, "", self.tables[table]["setting"].get(row, "")
        return table, row, column

    def map(self, view: str = "network") -> dict[str, Any] | None:
        """A drawing of the "network" or the "demand", like a result's. None without any station."""
        from engine.results.maps.given import given_map

        return given_map(self._checked.frames, view)

    def save(self, path: str | PathLike[str], *, force: bool = False) -> list[str]:
        """Write the clean instance, whole or not at all: as a folder, or as the .xlsx or .zip that is named.

        It returns the names of the files or sheets. Without `force`, nothing that differs is replaced.
        """
        return save_instance(self.instance, Path(path), force, self.baseline, self._notes)


def warned(draft: Draft) -> Draft:
    """Issue a draft's warnings as Python's, for a public function to return it."""
    issue_warnings(draft._notes, depth=2)
    return draft


def _sizes(instance: Instance) -> str:
    counts = {
        "station": station_count(instance.stations),
        "junction": len(junctions_of(instance.stations)),
        "track": track_count(instance),
        "walk": len(instance.walks),
        "route": instance.routes["route"].nunique(),
        "period": len(instance.periods),
        "passenger": instance.passengers["quantity"].sum(),
        "freight unit": instance.freight["quantity"].sum(),
    }
    return listed([counted(count, noun) for noun, count in counts.items() if count])

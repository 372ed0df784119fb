"""A study's definition, checked in full before anything runs, and the combinations of its grid."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from engine.network.pool import route_pool
from engine.network.rules import rules_of
from engine.solver.method_names import ALL_METHODS
from engine.solver.options import FORMULATIONS
from engine.studies.scenarios.base import Base
from engine.studies.scenarios.changes import (
    CHANGES,
    Change,
    Changes,
    checked_changes,
    checked_value,
    flattened,
)
from engine.studies.study_file import StudyFile
from engine.tables.cells import as_text
from engine.tables.faults import Fault, InputError, bad_option, check_choice, suggestion

MOST_RUNS = 5_000
RUN_OPTIONS = {"method": "auto", "time_limit": 60, "formulation": None, "seed": 0}
VARIANT = "variant"
_STRUCTURE = ("instance", "name", "grid", "variants")


@dataclass(frozen=True)
class Combination:
    cells: dict[str, Any]  # by key of the grid, as the table shows them
    settings: Changes  # the changes and the run options


class Definition:
    """A study's checked definition. Raises InputError with every wrong key and value."""

    def __init__(self, content: Mapping[str, Any], file: StudyFile | None = None) -> None:
        self._file, self._faults = file, list[Fault]()
        self._source = file.path.name if file else "study"
        self.base = self._base(content)
        self.name = content.get("name", file.path.stem if file else self.base.instance.settings.name)
        if not isinstance(self.name, str):
            self._fault("", "name", f"{self.name!r} is not allowed", "Give text in quotes")
        self._fixed = self._settings("", {k: v for k, v in content.items() if k not in _STRUCTURE})
        # By key: each value's cell in the table, and what it sets.
        self._axes: dict[str, list[tuple[Any, Changes]]] = {}
        variants = {
            name: self._settings(f"variants.{name}", self._table(f"variants.{name}", changes))
            for name, changes in self._table("variants", content.get("variants", {})).items()
        }
        grid = dict(flattened(self._table("grid", content.get("grid", {}))))
        for key, values in ({VARIANT: list(variants)} | grid if variants else grid).items():
            self._add_axis(key, values, variants)
        self._check_overlaps()
        if (runs := math.prod(map(len, self._axes.values()))) > MOST_RUNS:
            self._fault(
                "", "grid", f"it makes {runs:,} runs", f"Split it into studies of up to {MOST_RUNS:,}"
            )
        self.raise_faults()

    def combinations(self) -> list[Combination]:
        """List the combinations of the grid. The last key of the grid varies fastest."""
        found = []
        for values in product(*self._axes.values()):
            settings = RUN_OPTIONS | self._fixed
            for _, changes in values:
                settings |= changes
            found.append(
                Combination(dict(zip(self._axes, (cell for cell, _ in values), strict=True)), settings)
            )
        return found

    @contextmanager
    def collecting(self, table: str | None = None) -> Iterator[None]:
        """Collect the faults of the block, as faults of the key that each names in this table, or in any."""
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                if table is None and fault.file.endswith((".csv", ".toml")):
                    problem = (
                        f"the changes make a faulty instance ({fault.column or fault.file}: {fault.problem})"
                    )
                    self._faults.append(Fault(self._source, None, None, problem, "Give smaller factors"))
                else:
                    place = "grid" * (fault.file in self._axes) if table is None else table
                    self._fault(place, fault.file, fault.problem, fault.remedy)

    def raise_faults(self) -> None:
        if self._faults:
            raise InputError(sorted(dict.fromkeys(self._faults), key=lambda fault: fault.row or 0))

    def _fault(self, table: str, key: str, problem: str, remedy: str) -> None:
        row = self._file.row_of(table, key) if self._file else None
        name = ".".join(filter(None, (table, key)))
        self._faults.append(Fault(self._source, row, None, f"{name}: {problem}", remedy))

    def _base(self, content: Mapping[str, Any]) -> Base:
        """Read the study's instance, without which nothing else can be checked."""
        if "instance" not in content:
            remedy = 'Begin the file with instance = "FOLDER", or "yangtze-medium" or "yangtze-large"'
            near = [key for key in content if suggestion(key, ["instance"])]
            self._fault("", near[0] if near else "instance", "the study names no instance", remedy)
            self.raise_faults()
        try:
            base = Base(content["instance"], self._file.path.parent if self._file else Path())
        except InputError as error:
            if error.faults[0].file == "instance":
                self._fault("", "instance", error.faults[0].problem, error.faults[0].remedy)
                self.raise_faults()
            raise
        rules_of(base.instance, route_pool(base.instance))  # if either is at fault, every run would fail
        return base

    def _table(self, name: str, value: object) -> Mapping[str, Any]:
        if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
            return value
        self._fault("", name, f"{value!r} is not allowed", f"Write [{name}] on a line, and its keys below")
        return {}

    def _settings(self, table: str, given: Mapping[str, Any]) -> Changes:
        settings: Changes = {}
        for key, value in given.items():
            with self.collecting(table):
                if key.partition(".")[0] not in (known := [*CHANGES, *RUN_OPTIONS]) or key in _STRUCTURE:
                    raise InputError([Fault(key, None, None, *self._unknown(key, table, known))])
                if (
                    isinstance(value, list)
                    and not table
                    and CHANGES.get(key, Change("number")).type not in ("names", "rules", "rows")
                ):
                    raise bad_option(key, value, "Give one value here, or move the list under [grid]")
                if key in RUN_OPTIONS:
                    settings[key] = self._run_option(key, value)
                else:
                    settings |= checked_changes({key: value}, self.base)
        return settings

    def _unknown(self, key: str, table: str, known: list[str]) -> tuple[str, str]:
        if key in _STRUCTURE:
            return "it holds for the whole study", "Move it to the top of the file, above any [table]"
        near = suggestion(key, known if table else [*known, *_STRUCTURE])
        return "there is no such key", f"{near}Correct or delete it"

    def _run_option(self, key: str, value: object) -> Any:
        if key in ("time_limit", "seed"):
            return checked_value(key, value, Change("whole" if key == "seed" else "positive"), self.base)
        check_choice(key, value, ALL_METHODS if key == "method" else FORMULATIONS)
        return value

    def _add_axis(self, key: str, values: object, variants: dict[str, Changes]) -> None:
        is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        listed = list(values) if is_list and isinstance(values, Iterable) else []
        axis, before = list[tuple[Any, Changes]](), len(self._faults)
        for value in listed if is_list else [values]:
            if key != VARIANT:
                changes = self._settings("grid", {key: value})
                axis.append((_cell(key, changes), changes))
            elif isinstance(value, str) and value in variants:
                axis.append((value, variants[value]))
            else:
                remedy = f"{suggestion(str(value), variants)}Define it under [variants.{value}]"
                self._fault("grid", key, f"there is no variant {value!r}", remedy)
        cells = [cell for cell, _ in axis]
        if is_list and not listed:
            self._fault("grid", key, "the list is empty", "Give it a value, or delete the key")
        elif len(self._faults) == before and len(set(cells)) < len(cells):
            self._fault("grid", key, f"{max(cells, key=cells.count)!r} is listed twice", "Delete one")
        self._axes[key] = axis

    def _check_overlaps(self) -> None:
        """Refuse two keys of the grid that set the same thing. The grid may override the top of the file."""
        setter: dict[str, str] = {}
        for key, axis in self._axes.items():
            for name in {name for _, changes in axis for name in changes}:
                if setter.setdefault(name, key) != key:
                    other = "a variant" if VARIANT in (key, setter[name]) else f"grid.{setter[name]}"
                    self._fault("grid", name, f"{other} sets it too", "Keep one of the two")


def _cell(key: str, changes: Changes) -> Any:
    """Give a key's value as a number, flag or text, which a table can hold and group by."""
    values = list(changes.values())
    if key in ("rules", "new_stations", "new_tracks") and values:
        return "; ".join(" ".join(map(as_text, row.values())) for row in values[0]) or "none"
    if len(values) == 1 and ("." in key or key in changes):
        return ", ".join(values[0]) or "none" if isinstance(values[0], list) else values[0]
    return ", ".join(f"{name.partition('.')[2]} = {value:g}" for name, value in changes.items()) or "none"

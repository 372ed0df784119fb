"""Checked changes, made to the tables of a base instance."""

from dataclasses import replace

import pandas as pd

from engine.assignment.references import counted_minutes, with_references
from engine.instance.instance import Instance, with_changes
from engine.instance.route_rows import modes_of
from engine.instance.settings import CHOICE_SETTINGS, changed_settings
from engine.phrases import track_name
from engine.plan.given_lines import lines_of_file
from engine.studies.scenarios.base import Base
from engine.studies.scenarios.changes import SETTINGS, Changes
from engine.studies.scenarios.peaks import with_ratio
from engine.studies.scenarios.rule_changes import changed_rules
from engine.studies.scenarios.short_turns import with_short_turns
from engine.studies.scenarios.works import with_works
from engine.tables.faults import Fault, InputError
from engine.tables.names import Names
from engine.tables.schema import ALLOWED_MODES

# The changes that go to the solver, and leave the tables alone.
OPTIONS = ("scenario", "periodic", "design_routes")
_GENERATOR = ("level", "ratio", "seed")


def changed_instance(base: Base, changes: Changes) -> Instance:
    """Apply changes to a base.

    Values are set first and then scaled, so that the order in which they were given does not matter.
    """
    instance = base.instance
    if base.generated:
        taken = [key for key in _GENERATOR if not (key == "ratio" and "peak_periods" in changes)]
        instance = base.generated(**{key: changes[key] for key in taken if key in changes})
        changes = {key: value for key, value in changes.items() if key not in taken}
        if changes.keys() <= set(OPTIONS):
            return instance

    settings = changed_settings(instance.settings, {key: changes[key] for key in SETTINGS if key in changes})
    demand = {"passenger": instance.passengers, "freight": instance.freight}
    if "ratio" in changes:
        demand["passenger"] = with_ratio(instance, changes["ratio"], changes.get("peak_periods"))
    modes = instance.modes
    modes = modes.assign(
        cost_per_hour=modes["cost_per_hour"] * _factors(changes, "cost_scale", modes[["mode"]])
    )
    for kind, table in demand.items():
        keys, fares = ("", f"{kind}_"), changes.get("fare_scale", 1) * changes.get(f"{kind}_fare_scale", 1)
        settings = replace(
            settings, **{f"{kind}_fare_per_km": getattr(settings, f"{kind}_fare_per_km") * fares}
        )
        table = table.assign(unit_revenue=table["unit_revenue"] * fares)
        for prefix in keys:
            table["quantity"] *= _factors(changes, f"{prefix}demand_scale", table[["origin", "destination"]])
            modes[f"{kind}_capacity"] *= _factors(changes, f"{prefix}capacity_scale", modes[["mode"]])
        demand[kind] = table
    running = set(changes.get("modes", modes["mode"]))
    idle = (
        _named_by_routes(instance) - running
    )  # they stay without trains, so that the routes stay as they are
    modes = modes[modes["mode"].isin(running | idle)]
    changed = with_changes(
        instance,
        tracks=_tracks(instance, changes),
        modes=modes,
        passengers=demand["passenger"],
        freight=demand["freight"],
        rules=changed_rules(instance, changes, running, idle),
        settings=settings,
    )
    changed = with_short_turns(instance, changed, changes.get("turn_short_of"))
    if "reference_plan" in changes:
        changed = _recounted(changed, base, changes["reference_plan"])
    return with_works(changed, _by_name(changes, "run_minutes"), changes)


def _named_by_routes(instance: Instance) -> set[str]:
    cells, names = instance.routes.get(ALLOWED_MODES.name, pd.Series()), Names(instance.modes["mode"])
    return {mode for cell in cells.dropna().unique() for mode in modes_of(cell, names)}


def _recounted(changed: Instance, base: Base, file: str) -> Instance:
    """Take the reference minutes from a plan on the base's railway, under the scenario's weights."""
    weights = {key: getattr(changed.settings, key) for key in CHOICE_SETTINGS}
    then = replace(
        base.instance, passengers=changed.passengers, settings=replace(base.instance.settings, **weights)
    )
    try:
        lines, _ = lines_of_file(then, base.folder / file)
    except InputError as error:
        faults = (
            Fault("reference_plan", None, None, f"{f.file}: {f.problem}", f.remedy) for f in error.faults
        )
        raise InputError(faults) from None
    return with_references(changed, counted_minutes(then, lines))


def _tracks(instance: Instance, changes: Changes) -> pd.DataFrame:
    """Change the tracks' limits.

    A closed track stays, with a limit of 0, so that fares, the pool and the duration limits stay too.
    A station is closed with all its tracks.
    """
    tracks, usual = instance.tracks, instance.settings.trains_per_hour
    names = pd.Series(map(track_name, tracks["from"], tracks["to"]), index=tracks.index)
    before = tracks["trains_per_hour"].fillna(usual)
    limits = pd.Series(changes.get("trains_per_hour", before), index=tracks.index, dtype=float)
    limits = names.map(_by_name(changes, "trains_per_hour")).astype(float).fillna(limits)
    is_closed = names.isin(changes.get("closed_tracks", []))
    is_closed |= tracks[["from", "to"]].isin(changes.get("closed_stations", [])).any(axis=1)
    limits *= _factors(changes, "track_scale", names.to_frame()) * ~is_closed
    return tracks.assign(trains_per_hour=limits.where(limits != before, tracks["trains_per_hour"]))


def _factors(changes: Changes, key: str, names: pd.DataFrame) -> pd.Series:
    """Work out each row's factor: that for everywhere, times that of each name in the row."""
    factors = pd.Series(changes.get(key, 1), index=names.index, dtype=float)
    for name, factor in _by_name(changes, key).items():
        factors[(names == name).any(axis=1)] *= factor
    return factors


def _by_name(changes: Changes, key: str) -> dict[str, float]:
    return {name.partition(".")[2]: value for name, value in changes.items() if name.startswith(f"{key}.")}

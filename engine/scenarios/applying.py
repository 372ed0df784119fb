"""Checked changes, made to the tables of a base instance."""

from dataclasses import replace

import pandas as pd

from engine.instance.instance import Instance
from engine.scenarios.base import Base, track_name
from engine.scenarios.changes import SETTINGS, Changes
from engine.scenarios.peaks import with_ratio
from engine.scenarios.rule_changes import changed_rules

OPTIONS = ("scenario", "periodic")  # the changes that go to the solver, and leave the tables alone
_GENERATOR = ("level", "ratio", "seed")


def changed_instance(base: Base, changes: Changes) -> Instance:
    """Values are set first and then scaled, so that the order in which they were given does not matter."""
    instance = base.instance
    if base.generated:
        taken = [key for key in _GENERATOR if not (key == "ratio" and "peak_periods" in changes)]
        instance = base.generated(**{key: changes[key] for key in taken if key in changes})
        changes = {key: value for key, value in changes.items() if key not in taken}
        if changes.keys() <= set(OPTIONS):
            return instance

    settings = replace(instance.settings, **{key: changes[key] for key in SETTINGS if key in changes})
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
    modes = modes[modes["mode"].isin(changes.get("modes", modes["mode"]))]
    return replace(
        instance,
        tracks=_tracks(instance, changes),
        modes=modes,
        passengers=demand["passenger"],
        freight=demand["freight"],
        rules=changed_rules(instance, changes, set(modes["mode"])),
        settings=settings,
    )


def _tracks(instance: Instance, changes: Changes) -> pd.DataFrame:
    """A closed track stays, with a limit of 0, so that fares, the pool and the duration limits stay too."""
    tracks, usual = instance.tracks, instance.settings.trains_per_hour
    names = pd.Series(map(track_name, tracks["from"], tracks["to"]), index=tracks.index)
    before = tracks["trains_per_hour"].fillna(usual)
    limits = pd.Series(changes.get("trains_per_hour", before), index=tracks.index, dtype=float)
    limits = names.map(_by_name(changes, "trains_per_hour")).astype(float).fillna(limits)
    limits *= _factors(changes, "track_scale", names.to_frame()) * ~names.isin(
        changes.get("closed_tracks", [])
    )
    return tracks.assign(trains_per_hour=limits.where(limits != before, tracks["trains_per_hour"]))


def _factors(changes: Changes, key: str, names: pd.DataFrame) -> pd.Series:
    """By row: the factor for everywhere, times that of each name in the row."""
    factors = pd.Series(changes.get(key, 1), index=names.index, dtype=float)
    for name, factor in _by_name(changes, key).items():
        factors[(names == name).any(axis=1)] *= factor
    return factors


def _by_name(changes: Changes, key: str) -> dict[str, float]:
    return {name.partition(".")[2]: value for name, value in changes.items() if name.startswith(f"{key}.")}

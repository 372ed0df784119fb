"""The trips of the chosen kinds of route, and when those with a headway leave."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.imports.gtfs.feed import Feed, check_unique, numbers, parsed
from engine.phrases import counted, listed
from engine.tables.faults import CellError, Fault, InputError, check_choice
from engine.tables.limits import MOST_ROWS, check_limit
from engine.tables.notes import Notes
from engine.tables.schema import Column

# The route types of each kind, the extended ones included.
KINDS = {
    "rail": {2, *range(100, 200), *range(300, 400)},
    "metro": {1, 12, *range(400, 700)},
    "tram": {0, 5, *range(900, 1000)},
    "bus": {3, 11, *range(200, 300), *range(700, 900)},
    "ferry": {4, *range(1000, 1100), 1200},
}
_DEFAULT = ("rail", "metro")
_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")


def minutes_of(text: str) -> float:
    """NaN if it is blank."""
    if match := _TIME.fullmatch(text):
        return 60 * int(match[1]) + int(match[2]) + int(match[3] or 0) / 60
    if text:
        raise CellError(f"{text!r} is not a time", "Write it like 08:30:00, or 25:10:00 after midnight")
    return np.nan


def read_trips(
    feed: Feed, route_types: Iterable[str | int] | None, notes: Notes
) -> tuple[pd.DataFrame, pd.Series]:
    """With `line`, the name of each one's route, and its `kind`. Then the ids of all trips."""
    routes = feed.table("routes.txt", ["route_id", "route_type"], ["route_short_name", "route_long_name"])
    check_unique("routes.txt", routes["route_id"])
    types = numbers("routes.txt", routes["route_type"], Column("", "whole")).astype(int)
    routes["kind"] = [next((k for k, among in KINDS.items() if t in among), f"type {t}") for t in types]
    names = routes[["route_short_name", "route_long_name", "route_id"]]
    routes["line"] = [next(filter(None, row), "Route") for row in names.itertuples(index=False)]
    asked = _asked(route_types)
    is_chosen = np.isin(types, [number for among in asked.values() for number in among])
    others = listed(
        [counted(n, f"{kind} route") for kind, n in routes.loc[~is_chosen, "kind"].value_counts().items()]
    )
    trips = feed.table("trips.txt", ["route_id", "service_id", "trip_id"], ["shape_id"])
    check_unique("trips.txt", every := trips["trip_id"])
    if strays := (~trips["route_id"].isin(routes["route_id"])).sum():
        notes.skipped(f"{counted(strays, 'trip')} whose route is not in routes.txt")
    trips = trips.merge(routes.loc[is_chosen, ["route_id", "line", "kind"]], on="route_id")
    if trips.empty:
        problem = (
            f"no route of type {' or '.join(asked)} has a trip{f'. The feed has {others}' * bool(others)}"
        )
        remedy = f"Choose other route types (--route-types): {', '.join(KINDS)} or numbers"
        raise InputError([Fault("routes.txt", None, "route_type", problem, remedy)])
    notes.read(f"{counted(trips['route_id'].nunique(), 'route')} of {listed(sorted(set(trips['kind'])))}")
    if others:
        notes.skipped(f"{others}, as not of the route types chosen (--route-types)")
    return trips, every


def _asked(route_types: Iterable[str | int] | None) -> dict[str, set[int]]:
    given = route_types.split(",") if isinstance(route_types, str) else route_types or _DEFAULT
    asked = {}
    for name in (str(each).strip().lower() for each in given):
        if not re.fullmatch(r"\d{1,4}", name):
            check_choice("route_types", name, KINDS, ", or a number")
        asked[name] = KINDS.get(name) or {int(name)}
    return asked


def headway_starts(feed: Feed, trip_ids: pd.Index, notes: Notes) -> dict[int, Floats]:
    """By a trip's position: the minutes at which it leaves, if frequencies.txt repeats it."""
    table = feed.table(file := "frequencies.txt", ["trip_id", "start_time", "end_time", "headway_secs"])
    table = table[table["trip_id"].isin(trip_ids)]
    start, end = (
        parsed(file, table[f"{name}_time"].replace("", "?"), minutes_of) for name in ("start", "end")
    )
    headway = numbers(file, table["headway_secs"], Column("", "number", minimum=1)) / 60
    counts = np.ceil(np.maximum(end - start, 0) / headway - 1e-9).astype(int)
    check_limit(file, counts.sum(), MOST_ROWS, "departures")
    parts: dict[int, list[Floats]] = {}
    for trip, first, step, count in zip(
        trip_ids.get_indexer(pd.Index(table["trip_id"])), start, headway, counts, strict=True
    ):
        parts.setdefault(int(trip), []).append(first + step * np.arange(count))
    if parts:
        notes.read(f"{file}: {counted(len(parts), 'trip')} repeated to {counted(counts.sum(), 'departure')}")
    return {trip: np.concatenate(starts) for trip, starts in parts.items()}

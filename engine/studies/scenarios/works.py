"""Works on the railway: tracks that take another time, new stations and new tracks.

They move neither the pool, nor fares, nor reference minutes. So a faster track wins riders, and a track
that no train uses changes nothing.
"""

from collections.abc import Mapping
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from engine.instance.instance import Instance, with_changes, with_model
from engine.instance.marks import carried_marks
from engine.instance.route_rows import route_rows
from engine.instance.settings import CHOOSING, PROFIT
from engine.network.changes import Changes
from engine.network.demand import shortest_km
from engine.network.network import Network
from engine.network.pool import route_pool
from engine.network.route import routes_table
from engine.network.tracks import track_graph
from engine.phrases import track_name
from engine.studies.scenarios.base import Base
from engine.studies.scenarios.new_stations import Tables, with_station
from engine.tables.faults import Fault, InputError, bad_option, suggestion
from engine.tables.schema import OWN_MINUTES, REFERENCE, TABLES, VIA

_COLUMNS = {
    "new_stations": ["station", "lat", "lon", "terminal", "on", "demand_like", "demand_share"],
    "new_tracks": [name for name in TABLES["tracks"].headers if name != VIA.name],
}
_NEEDED = {"new_stations": ["station"], "new_tracks": ["from", "to", "length_km"]}
_NAMES = {"on": "tracks", "demand_like": "stations"}  # the base's table that each must name a row of
_DEMAND = {"passengers": ("passenger", Changes.of_passengers), "freight": ("freight", Changes.of_freight)}


def checked_works(key: str, value: object, base: Base) -> list[dict[str, Any]]:
    """Check the rows of new stations or tracks, as far as the changed instance will not."""
    rows = [value] if isinstance(value, Mapping) else value
    if not isinstance(rows, list | tuple) or not all(isinstance(row, Mapping) for row in rows):
        raise bad_option(key, value, f"Give a list of tables, each with {', '.join(_NEEDED[key])}")

    def fault(problem: str, remedy: str) -> InputError:
        return InputError([Fault(key, None, None, problem, remedy)])

    for row in rows:
        if missing := [name for name in _NEEDED[key] if row.get(name) in (None, "")]:
            raise fault(f"one of them has no {missing[0]}", "Give it one")
        for name, cell in row.items():
            if name not in _COLUMNS[key]:
                raise fault(f"there is no column {name!r}", f"Choose among {', '.join(_COLUMNS[key])}")
            if name in _NAMES and str(cell) not in (known := base.names(_NAMES[name])):
                remedy = f"{suggestion(str(cell), known)}Correct it"
                raise fault(f"{cell!r} is not among the instance's {_NAMES[name]}", remedy)
            if name in ("lat", "lon", "demand_share") and not isinstance(cell, Real):
                raise fault(f"{name} cannot be {cell!r}", "Give a number, without quotes")
    tracks = base.names("tracks")
    return [dict(row) | ({"on": tracks[row["on"]]} if "on" in row else {}) for row in rows]


def with_works(instance: Instance, minutes: Mapping[str, float], changes: Mapping[str, Any]) -> Instance:
    """Give tracks these minutes, by their names, and add the new stations and tracks of the changes."""
    stations, tracks = changes.get("new_stations", []), changes.get("new_tracks", [])
    if not (minutes or stations or tracks):
        return instance
    tables: Tables = {name: getattr(instance, name) for name in TABLES}
    if instance.routes.empty:
        tables["routes"] = routes_table({f"R{i}": route for i, route in enumerate(route_pool(instance), 1)})
    if minutes:
        tables |= _retimed(instance, tables["routes"], minutes)
    for station in stations:
        tables = with_station(tables, station)
    tables["tracks"] = pd.concat([tables["tracks"], pd.DataFrame(tracks)], ignore_index=True)
    try:
        changed = with_changes(instance, **tables)
    except InputError as error:
        raise InputError(dict.fromkeys(map(_as_of_a_change, error.faults))) from None
    if tracks and (fares := _kept_fares(instance, changed)):
        changed = with_changes(changed, **fares)
    return (
        with_changes(changed, assumed=carried_marks(instance, changed)) if len(instance.assumed) else changed
    )


def _as_of_a_change(fault: Fault) -> Fault:
    key = "new_tracks" if fault.file == TABLES["tracks"].file else "new_stations"
    if fault.problem.startswith("duplicate"):
        return Fault(key, None, None, "the instance has that one already", "Correct it, or delete it")
    return Fault(key, None, None, ": ".join(filter(None, [fault.column, fault.problem])), fault.remedy)


def _retimed(instance: Instance, routes: pd.DataFrame, minutes: Mapping[str, float]) -> Tables:
    """Set the tracks' times. A route with times of its own gains or loses as much as its tracks do."""
    tracks, graph = instance.tracks, track_graph(instance)
    given = pd.Series(map(track_name, tracks["from"], tracks["to"]), tracks.index).map(minutes).astype(float)
    if OWN_MINUTES.name in routes:
        routes = routes.copy()
        for rows in route_rows(routes).values():
            more = 0.0
            for last, row in pairwise(rows):
                usual = graph.edges[last.station, row.station]["minutes"]
                more += minutes.get(track_name(last.station, row.station), usual) - usual
                if more and row.stop and row.minutes_from_last_stop is not None:
                    routes.at[row.row, OWN_MINUTES.name] = max(row.minutes_from_last_stop + more, 0)
                more *= not row.stop
    passengers = instance.passengers
    if REFERENCE.name not in passengers or passengers[REFERENCE.name].hasnans:
        references = Network(with_model(instance, CHOOSING, PROFIT)).demand.reference.clip(REFERENCE.minimum)
        passengers = passengers.assign(**{REFERENCE.name: np.where(np.isinf(references), np.nan, references)})
    tracks = tracks.assign(run_minutes=given.fillna(tracks["run_minutes"]))
    return {"tracks": tracks, "routes": routes, "passengers": passengers}


def _kept_fares(before: Instance, after: Instance) -> Tables:
    """State the fares by distance that a short cut would lower."""
    tables, stations = {}, pd.Index(after.stations["station"])
    for name, (kind, changes_of) in _DEMAND.items():
        if not (table := getattr(before, name))["unit_revenue"].hasnans:
            continue
        origin, destination = (stations.get_indexer(table[end]) for end in ("origin", "destination"))
        old, new = (shortest_km(track_graph(x), changes_of(x), origin, destination) for x in (before, after))
        if (is_shorter := np.isfinite(old) & (new < old - 1e-9)).any():
            fares = pd.Series(old[is_shorter], table.index[is_shorter])
            table, fare = getattr(after, name), getattr(before.settings, f"{kind}_fare_per_km")
            tables[name] = table.assign(unit_revenue=table["unit_revenue"].fillna(fare * fares))
    return tables

"""A GTFS feed as a railway."""

import datetime
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.imports.gtfs import service as day
from engine.imports.gtfs.calendar import runs_on_the_day
from engine.imports.gtfs.fares import read_fares
from engine.imports.gtfs.feed import Feed
from engine.imports.gtfs.patterns import Pattern, read_calls, stop_patterns
from engine.imports.gtfs.shapes import Course, course, read_shapes
from engine.imports.gtfs.stations import merged_stations, points, read_stops
from engine.imports.gtfs.timing import running_times
from engine.imports.gtfs.tracks import Hop, Tracks, pair
from engine.imports.gtfs.trips import headway_starts, read_trips
from engine.imports.railway import Railway, raw_of, simple_routes
from engine.network.route import Route, routes_table
from engine.phrases import briefly, counted
from engine.tables.files import Files
from engine.tables.notes import Notes

_CAPACITIES = {"metro": 1000, "rail": 600, "tram": 250, "ferry": 300}  # standing room included
_SMALL_CAPACITY, _TRANSFER_MINUTES, _TRAINS_PER_HOUR = 80, 5, 12


def read_gtfs(
    files: Files,
    notes: Notes,
    date: datetime.date | str | None,
    route_types: Iterable[str | int] | None,
    has_demand: bool,
) -> Railway:
    feed = Feed(files, notes)
    feed.require("stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
    (trips, every_trip), stops = read_trips(feed, route_types, notes), read_stops(feed)
    runs, trip_ids = runs_on_the_day(feed, trips["service_id"], date, notes), pd.Index(trips["trip_id"])
    calls = read_calls(feed, trip_ids, every_trip, pd.Index(stops["stop_id"]), notes)
    stations, of_stop = merged_stations(stops, np.unique(calls["stop"]), notes)
    names, at = stations["station"].tolist(), points(stations["lat"].to_numpy(), stations["lon"].to_numpy())
    repeated = headway_starts(feed, trip_ids, notes)
    patterns = stop_patterns(calls, of_stop[calls["stop"]], at, runs, repeated, notes)
    patterns = _of_the_day(patterns, names, notes)
    tracks = Tracks(patterns, at, _courses(feed, patterns, trips["shape_id"].tolist(), at, notes))
    if tracks.express_hops:
        notes.merged(
            f"{counted(tracks.express_hops, 'express hop')} onto the tracks of the stations that they pass"
        )
    minutes, dwell = running_times(patterns, tracks, notes)
    routes, service = _routes(patterns, tracks, names, trips["line"].tolist(), notes)

    ends = {station for route in routes.values() for station in (route.stops[0], route.stops[-1])}
    stations = stations.assign(terminal=stations["station"].isin(ends)).iloc[
        sorted({s for t in minutes for s in t})
    ]
    fare, currency = read_fares(feed, stations, set(trips["route_id"]), notes)
    capacity = _CAPACITIES.get(trips["kind"][runs].mode()[0], _SMALL_CAPACITY)
    agencies = feed.table("agency.txt", [], ["agency_name"])["agency_name"].tolist()
    name, busiest = (len(agencies) == 1 and agencies[0]) or feed.name, day.busiest_hour(service)
    settings = {
        "name": name if has_demand else f"{name} (invented demand)",
        "currency": currency,
        "dwell_minutes": dwell,
        "transfer_minutes": _TRANSFER_MINUTES,
        "trains_per_hour": max(busiest, _TRAINS_PER_HOUR),
    }
    notes.assumed(f"There is one kind of train, for {capacity:,} passengers (modes.csv)")
    notes.assumed(
        f"A change takes {_TRANSFER_MINUTES} minutes, and a track {settings['trains_per_hour']} trains an"
        f" hour each way (settings.toml). The busiest has {busiest} now"
    )
    columns = [
        "station",
        "lat",
        "lon",
        "terminal",
        "stop_id",
        *["stop_code"] * bool(stations["stop_code"].any()),
    ]
    tables = {
        "stations": stations[columns],
        "tracks": _tracks_table(minutes, tracks, names, notes),
        "periods": day.default_periods(service),
        "routes": routes_table(routes),
    }
    if not has_demand:
        tables["passengers"] = day.stand_in_demand(service, capacity)
        notes.assumed(
            f"A feed has no demand. passengers.csv is invented, and fills today's trains to {day.LOAD:.0%}"
            " over the day. Give your own demand (--demand)"
        )
    raw = raw_of(tables, settings, capacity, fare=fare)
    return Railway(raw, frozenset({"cost"}), partial(day.lines_by_period, service))


def _of_the_day(patterns: list[Pattern], names: list[str], notes: Notes) -> list[Pattern]:
    """And those of other days that reach another station."""
    kept = [pattern for pattern in patterns if len(pattern.middles)]
    trains = sum(len(pattern.middles) for pattern in kept)
    notes.read(f"{counted(trains, 'train')} in {counted(len(kept), 'stop pattern')}, as the baseline")
    others = {stop for p in patterns for stop in p.stops} - {stop for p in kept for stop in p.stops}
    if others:
        notes.read(f"Patterns of other days, as only they serve {briefly(sorted(names[s] for s in others))}")
    return kept + [pattern for pattern in patterns if others.intersection(pattern.stops)]


def _courses(
    feed: Feed, patterns: Sequence[Pattern], shape_ids: list[str], at: Floats, notes: Notes
) -> dict[Hop, Course]:
    hops = {pair(*hop) for pattern in patterns for hop in pairwise(pattern.stops)}
    drawn = {
        pair(*hop): shape_ids[p.trip] for p in patterns if shape_ids[p.trip] for hop in pairwise(p.stops)
    }
    shapes = read_shapes(feed, set(drawn.values()), notes)
    found = {hop: course(shapes[name], *at[list(hop)]) for hop, name in drawn.items() if name in shapes}
    courses = {hop: each for hop, each in found.items() if each}
    if straight := len(hops) - len(courses):
        notes.assumed(
            f"{straight:,} of {counted(len(hops), 'hop')} are straight lines, as no shape draws them"
        )
    return courses


def _routes(
    patterns: Sequence[Pattern], tracks: Tracks, names: list[str], lines: list[str], notes: Notes
) -> tuple[dict[str, Route], dict[Route, Floats]]:
    """By name, and with the times of their trains."""
    routes, service, seen, cut = {}, dict[Route, Floats](), Counter[str](), 0
    for pattern in sorted(patterns, key=lambda pattern: (lines[pattern.trip], -len(pattern.middles))):
        pieces = simple_routes(tuple(names[s] for s in tracks.way(*hop)) for hop in pairwise(pattern.stops))
        cut += len(pieces) > 1
        for route in pieces:
            if route not in service:
                seen[name := f"{lines[pattern.trip]}: {route.stops[0]} to {route.stops[-1]}"] += 1
                routes[name + f" ({seen[name]})" * (seen[name] > 1)] = route
            service[route] = np.r_[service.get(route, []), pattern.middles]
    if cut:
        notes.assumed(f"{counted(cut, 'pattern')} that pass a station twice are cut there")
    return routes, service


def _tracks_table(minutes: dict[Hop, float], tracks: Tracks, names: list[str], notes: Notes) -> pd.DataFrame:
    """A row for each track, and a second where the way back takes another time."""
    rows = [
        (names[a], names[b], round(tracks.km(a, b), 3), each, (b, a) not in minutes)
        for (a, b), each in sorted(minutes.items(), key=lambda item: (pair(*item[0]), item[0]))
        if a < b or minutes.get((b, a)) != each
    ]
    table = pd.DataFrame(rows, columns=["from", "to", "length_km", "run_minutes", "one_way"])
    if one_way := table["one_way"].sum():
        notes.assumed(f"{counted(one_way, 'track')} that no train runs back over are one-way (tracks.csv)")
    return table

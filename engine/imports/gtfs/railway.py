"""A GTFS feed as a railway."""

import datetime
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.imports.gtfs import service as day
from engine.imports.gtfs.coupled import warn_of_coupled
from engine.imports.gtfs.fares import read_fares
from engine.imports.gtfs.feed import Feed
from engine.imports.gtfs.interchanges import own_transfer_minutes, walks_table
from engine.imports.gtfs.journeys import Journeys
from engine.imports.gtfs.own_times import OwnTimes
from engine.imports.gtfs.routes import TimedRoute, labels_of, routes_table, timed_routes
from engine.imports.gtfs.shapes import Courses, pattern_courses
from engine.imports.gtfs.timetable import Timetable, read_timetable
from engine.imports.gtfs.timing import running_times
from engine.imports.gtfs.tracks import Junctions, lay_tracks
from engine.imports.railway import MODE, Railway, raw_of
from engine.imports.source_check import SourceTrains, check_source
from engine.imports.turns import turns_table
from engine.network.route import Route, named_routes
from engine.phrases import counted, listed
from engine.tables.files import Files
from engine.tables.notes import Notes
from engine.tables.schema import JUNCTION, OWN_TRANSFER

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
    trips, stations, patterns, _, transfers = timetable = read_timetable(feed, date, route_types, notes)
    labels = labels_of(patterns, trips)
    courses = pattern_courses(feed, patterns, trips["shape_id"].tolist(), stations.at, notes)
    ways = lay_tracks(timetable, courses, notes)
    junctions = Junctions(ways, [label.line for label in labels], stations)
    minutes, dwell = running_times(patterns, ways, notes)
    routes = timed_routes(patterns, ways, labels, OwnTimes(minutes, dwell))
    if own := sum(any(each is not None for each in route.own_minutes) for route in routes):
        notes.read(f"Own running times for {own:,} of {counted(len(routes), 'route')} (routes.csv)")
    km = [[sum(step.hop.km for step in way) for way in each] for each in ways]
    warn_of_coupled(patterns, km, trips, stations.names, notes)

    tables = {
        "stations": _stations_table(timetable, junctions, notes),
        "tracks": junctions.tracks_table(minutes, notes),
        "routes": routes_table(routes, junctions, stations.names),
        "modes": (modes := _modes_table(routes, notes)).reset_index(drop=True),
    }
    if len(walks := walks_table(transfers, stations, patterns, notes)):
        tables["walks"] = walks
    if feed.has("pathways.txt"):
        notes.skipped("pathways.txt: transfer times come from transfers.txt alone")
    named = list(zip(named_routes(tables["routes"]).values(), routes, strict=True))
    if len(turns := turns_table(tables, ((route.stations, x.label.kind) for route, x in named), notes)):
        tables["turns"] = turns
    service: dict[tuple[Route, str], Floats] = {}
    for route, timed in named:
        key = route, str(modes.at[timed.label.kind, "mode"])
        service[key] = np.r_[service.get(key, []), timed.middles]
    tables["periods"] = day.default_periods(service)
    if not has_demand:
        capacities = dict(zip(modes["mode"], modes["passenger_capacity"], strict=True))
        tables["passengers"] = day.stand_in_demand(service, capacities)
        cut = f", for the {day.MOST_PAIRS:,} largest pairs" * (len(tables["passengers"]) == day.MOST_PAIRS)
        notes.assumed(
            f"A feed has no demand. passengers.csv is invented, and fills today's trains to {day.LOAD:.0%}"
            f" over the day{cut}. Give your own demand (--demand)",
            "passengers.quantity",
        )

    ends = np.column_stack([pd.Index(stations.names).get_indexer(pd.Index(walks[e])) for e in ("from", "to")])
    steps = [(a, b) for a, b in [*ends.tolist(), *ends[~walks["one_way"].astype(bool), ::-1].tolist()]]
    journeys = Journeys(patterns, trips["route_id"].tolist(), steps)
    fare, currency = read_fares(feed, stations, trips, journeys, notes)
    settings = _settings(feed, trips, service, has_demand, notes) | {
        "currency": currency,
        "dwell_minutes": dwell,
    }
    return Railway(
        raw_of(tables, settings, fare=fare),
        frozenset({"cost"}),
        partial(day.lines_by_period, service),
        partial(check_source, _source(timetable, courses, named)),
    )


def _stations_table(timetable: Timetable, junctions: Junctions, notes: Notes) -> pd.DataFrame:
    """Write stations.csv, without the columns that would be empty."""
    _, stations, patterns, _, transfers = timetable
    table = stations.table[["station", "lat", "lon"]].assign(
        terminal=stations.table.index.isin({p.stops[end] for p in patterns for end in (0, -1)}),
        **{OWN_TRANSFER.name: own_transfer_minutes(transfers, stations, notes)},
        **{ids: stations.table[ids].replace("", None) for ids in ("stop_id", "stop_code", "code")},
    )
    table = table.iloc[sorted({stop for pattern in patterns for stop in pattern.stops})]
    if len(more := junctions.stations_table()):
        parts = [table.assign(**{JUNCTION.name: False}), more.assign(terminal=False, **{JUNCTION.name: True})]
        table = pd.concat(parts)
    return table.reset_index(drop=True).dropna(axis=1, how="all")


def _modes_table(routes: Sequence[TimedRoute], notes: Notes) -> pd.DataFrame:
    """Write a mode for each kind of route, by that kind. The one with the most trains is the first."""
    trains = Counter[str]()
    for route in routes:
        trains[route.label.kind] += len(route.middles)
    places = {kind: _CAPACITIES.get(kind, _SMALL_CAPACITY) for kind, _ in trains.most_common()}
    if {"metro", "rail"} <= places.keys():  # then it is suburban, and its passengers stand too
        places["rail"] = places["metro"]
    if len(places) > 1:
        told = listed([f"{kind} for {count:,}" for kind, count in places.items()])
        notes.assumed(
            f"Each kind of route has its own trains: {told} passengers (modes.csv)",
            "modes.passenger_capacity",
        )
    else:
        notes.assumed(
            f"There is one kind of train, for {max(places.values()):,} passengers (modes.csv)",
            "modes.passenger_capacity",
        )
    columns = {"mode": list(places) if len(places) > 1 else MODE, "passenger_capacity": list(places.values())}
    return pd.DataFrame(columns, list(places)).assign(freight_capacity=0, cost_per_hour=1)


def _settings(
    feed: Feed, trips: pd.DataFrame, service: day.Service, has_demand: bool, notes: Notes
) -> dict[str, object]:
    agencies = feed.table("agency.txt", [], ["agency_id", "agency_name"])
    if len(agencies) > 1:
        agencies = agencies[agencies["agency_id"].isin(trips["agency_id"].unique())]
    name = (len(agencies) == 1 and agencies["agency_name"].iloc[0]) or feed.name
    limit = max(busiest := day.busiest_hour(service), _TRAINS_PER_HOUR)
    notes.assumed(
        f"A change takes {_TRANSFER_MINUTES} minutes, and a track {limit} trains an hour each way"
        f" (settings.toml). The busiest has {busiest} now",
        "settings.transfer_minutes",
        "settings.trains_per_hour",
    )
    return {
        "name": name if has_demand else f"{name} (invented demand)",
        "transfer_minutes": _TRANSFER_MINUTES,
        "trains_per_hour": limit,
    }


def _source(
    timetable: Timetable, courses: Sequence[Courses], named: Sequence[tuple[Route, TimedRoute]]
) -> list[SourceTrains]:
    """List the feed's trains with their own times, and lengths along their shapes, not over the tracks."""
    lengths = []
    for pattern, its_courses in zip(timetable.patterns, courses, strict=True):
        hops = np.linalg.norm(np.diff(timetable.stations.at[list(pattern.stops)], axis=0), axis=1)
        straight = float(hops[[course is None for course in its_courses]].sum())
        lengths.append((straight + sum(course.km for course in its_courses if course), straight))
    return [
        SourceTrains(timed.label.line, route, minutes, *lengths[number])
        for route, timed in named
        for number, minutes in timed.trains.items()
    ]

"""The constraints that an instance sets on any plan, worked out from its tables for the verifier.

This repeats the network's arithmetic on purpose, by other means: a mistake there must not pass here
too. Only the lists of routes and of rules are taken over.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from engine.instance.instance import Instance
from engine.instance.route_rows import modes_of
from engine.instance.settings import CHOOSING, LEAST_COST
from engine.network.pool import route_pool
from engine.network.route import Route, RouteDetails
from engine.network.rules import routes_to_run, rules_of
from engine.plan.plan import Flow, Line
from engine.tables.cells import clock_minutes
from engine.tables.names import Names
from engine.tables.schema import OWN_TRANSFER, REFERENCE

DemandKey = tuple[str, str, str, str | None]  # kind, origin, destination, period


class Track(NamedTuple):
    km: float
    minutes: float
    trains_per_hour: float
    single: bool


class Constraints:
    def __init__(self, instance: Instance, other_routes: Iterable[Route] = ()) -> None:
        self.settings = settings = instance.settings
        self.stations: list[str] = instance.stations["station"].tolist()
        self.period_minutes = {
            row["period"]: clock_minutes(row["end"]) - clock_minutes(row["start"])
            for row in instance.periods.to_dict("records")
        }
        self.modes = {row["mode"]: row for row in instance.modes.to_dict("records")}

        self.tracks: dict[tuple[str, str], Track] = {}
        for row in instance.tracks.to_dict("records"):
            minutes = _given(row["run_minutes"], row["length_km"] / settings.speed_kmh * 60)
            per_hour = _given(row["trains_per_hour"], settings.trains_per_hour)
            track = self.tracks[row["from"], row["to"]] = Track(
                row["length_km"], minutes, per_hour, row["single_track"]
            )
            if not row["one_way"]:
                self.tracks.setdefault((row["to"], row["from"]), track)
        self.walks: dict[tuple[str, str], float] = {}  # minutes
        for row in instance.walks.to_dict("records"):
            self.walks[row["from"], row["to"]] = row["minutes"]
            if not row["one_way"]:
                self.walks.setdefault((row["to"], row["from"]), row["minutes"])
        own = instance.stations.get(OWN_TRANSFER.name, [math.nan] * len(self.stations))
        self._own_transfer = dict(zip(self.stations, own, strict=True))
        self._details = RouteDetails.of(instance.routes)
        self.rules = rules_of(instance, pool := route_pool(instance))
        self.stop_minutes = {r: self._stop_minutes(r) for r in routes_to_run(pool, self.rules, other_routes)}

        self.demand: dict[DemandKey, tuple[float, float]] = {}  # quantity, and unit revenue or NaN
        for kind, table in (("passenger", instance.passengers), ("freight", instance.freight)):
            periods = table["period"].tolist() if kind == "passenger" else [None] * len(table)
            columns = (table[name].tolist() for name in ("origin", "destination", "quantity", "unit_revenue"))
            for period, origin, destination, quantity, revenue in zip(periods, *columns, strict=True):
                self.demand[kind, origin, destination, period] = (quantity, revenue)

        physical = nx.DiGraph((*ends, {"weight": track.km}) for ends, track in self.tracks.items())
        self._physical = {"passenger": physical.copy(), "freight": physical}
        self._physical["passenger"].add_edges_from(self.walks, weight=0)
        self._km: dict[tuple[str, str], dict[str, float]] = {}  # not functools.cache, which cannot be pickled
        self._position = {station: i for i, station in enumerate(self.stations)}
        transfer = [self.transfer_minutes(station) for station in self.stations]
        self._fastest = dict.fromkeys(self._physical, self._fastest_over(pool, transfer, 0))
        if self.walks and len(instance.freight):
            self._fastest["freight"] = self._fastest_over(pool, transfer, None)
        self.references: dict[DemandKey, float] = {}  # perceived minutes, where passengers choose
        if settings.passengers == CHOOSING:
            self.references = self._references(instance, pool)

    def _references(self, instance: Instance, pool: list[Route]) -> dict[DemandKey, float]:
        settings, table, at = self.settings, instance.passengers, self._position
        wait = settings.wait_weight * settings.reference_headway_minutes / 2
        changes = [self.perceived_change(station) for station in self.stations]
        usual = (self._fastest_over(pool, changes, settings.change_minutes) + wait).clip(1e-9).tolist()
        given = table[REFERENCE.name].tolist() if REFERENCE.name in table else [math.nan] * len(table)
        return {
            key: math.inf if self.is_on_foot(key) else _given(minutes, usual[at[key[2]]][at[key[1]]])
            for key, minutes in zip(self.demand, given, strict=False)
        }

    def _fastest_over(self, pool: list[Route], changes: list[float], after_walk: float | None) -> np.ndarray:
        """Find the fastest durations over the pool. Other routes count only where the pool has no path."""
        fastest = self._all_fastest(pool, changes, after_walk)
        if len(pool) == len(self.stop_minutes):
            return fastest
        return np.where(fastest < np.inf, fastest, self._all_fastest(self.stop_minutes, changes, after_walk))

    def _km_from(self, kind: str, origin: str) -> dict[str, float]:
        if (kind, origin) not in self._km:
            self._km[kind, origin] = nx.single_source_dijkstra_path_length(self._physical[kind], origin)
        return self._km[kind, origin]

    def _stop_minutes(self, route: Route) -> list[float]:
        """Add up the minutes from the route's start to each of its stops."""
        details = self._details[route]
        at = list(accumulate((self.tracks[step].minutes for step in pairwise(route.stations)), initial=0.0))
        arcs = (
            (at[last] - at[first] if own is None else own) + self.settings.dwell_minutes
            for (first, last), own in zip(pairwise(details.places), details.minutes, strict=True)
        )
        return list(accumulate(arcs, initial=0.0))

    def _all_fastest(
        self, routes: Iterable[Route], changes: list[float], after_walk: float | None
    ) -> np.ndarray:
        """Find the least minutes, destination by origin.

        Each round adds a leg. Without `after_walk`, nobody walks.
        `changes` are the minutes of a change at each station, and `after_walk` those that one adds to a walk.
        """
        at = self._position
        walks = [(at[a], at[b], each) for (a, b), each in self.walks.items() if after_walk is not None]
        calls = [
            (np.array([at[s] for s in r.stops]), np.array(self.stop_minutes[r])[:, None], _visits(r.stops))
            for r in routes
        ]
        ready, alighted = np.where(np.eye(len(at), dtype=bool), 0.0, np.inf), np.full((len(at),) * 2, np.inf)
        for start, end, minutes in walks:
            ready[end, start] = minutes
        while True:
            before = ready.copy()
            for stops, elapsed, visits in calls:
                arriving = np.minimum.accumulate(ready[stops] - elapsed)[:-1] + elapsed[1:]
                for some in visits:
                    alighted[stops[some]] = np.minimum(alighted[stops[some]], arriving[some - 1])
            np.minimum(ready, alighted + np.array(changes)[:, None], out=ready)
            for start, end, minutes in walks:
                ready[end] = np.minimum(ready[end], alighted[start] + minutes + after_walk)
            if (ready >= before - 1e-9).all():
                break
        fastest = alighted.copy()
        for start, end, minutes in walks:
            fastest[end] = np.minimum(fastest[end], alighted[start] + minutes)
        return fastest

    def track_limit(self, ends: tuple[str, str], period: str) -> int:
        return math.floor(self.tracks[ends].trains_per_hour * self.period_minutes[period] / 60 + 1e-9)

    def cost(self, lines: Sequence[Line]) -> float:
        """Add up the cost of the trains, and of the routes that they use."""
        routes = [line.route for line in lines]
        used = {route for route, line in zip(routes, lines, strict=True) if line.frequency}
        return math.fsum(
            line.frequency * self.modes[line.mode]["cost_per_hour"] * self.stop_minutes[route][-1] / 60
            for route, line in zip(routes, lines, strict=True)
        ) + sum(
            rule.value * (rule.route in used if rule.route else len(used))
            for rule in self.rules
            if rule.kind == "route_cost"
        )

    def revenue(self, flows: Iterable[Flow]) -> float:
        return math.fsum(
            f.quantity * self.unit_revenue((f.kind, f.origin, f.destination, f.period)) for f in flows
        )

    def unit_revenue(self, key: DemandKey) -> float:
        if self.settings.objective == LEAST_COST:
            return 0.0
        kind, origin, destination, _ = key
        if not math.isnan(given := self.demand[key][1]):
            return given
        return float(getattr(self.settings, f"{kind}_fare_per_km") * self._km_from(kind, origin)[destination])

    def longest_minutes(self, key: DemandKey) -> float:
        kind, origin, destination, _ = key
        fastest = self._fastest[kind][self._position[destination], self._position[origin]]
        return float(getattr(self.settings, f"{kind}_detour") * fastest)

    def is_on_foot(self, key: DemandKey) -> bool:
        """Whether one walk takes these passengers there as fast as any train, so that they take none."""
        kind, origin, destination, _ = key
        if kind != "passenger" or (origin, destination) not in self.walks:
            return False
        fastest = self._fastest[kind][self._position[destination], self._position[origin]]
        return bool(self.walks[origin, destination] <= fastest + 1e-6)

    def transfer_minutes(self, station: str) -> float:
        return _given(self._own_transfer[station], self.settings.transfer_minutes)

    def perceived_change(self, station: str) -> float:
        return self.settings.change_minutes + _given(self._own_transfer[station], 0)

    def minutes_off_trains(self, flow: Flow) -> float:
        """Add up a flow's changes and walks. Raises KeyError with the ends of a walk that it cannot take."""
        walks, minutes, station = self.walks if flow.kind == "passenger" else {}, 0.0, flow.origin
        for number, leg in enumerate(flow.legs):
            if leg.board != station:
                minutes += walks[station, leg.board]
            elif number:
                minutes += self.transfer_minutes(station)
            station = leg.alight
        return minutes + (0 if station == flow.destination else walks[station, flow.destination])

    def allows(self, route: Route, mode: str) -> bool:
        cell = self._details[route].modes
        return not cell or mode in modes_of(cell, Names(self.modes))


def _visits(stops: Sequence[str]) -> list[np.ndarray]:
    """Group the places at which one can alight, so that no group has a station twice."""
    groups, seen = defaultdict[int, list[int]](list), Counter[str]()
    for place, stop in enumerate(stops[1:], start=1):
        groups[seen[stop]].append(place)
        seen[stop] += 1
    return list(map(np.array, groups.values()))


def _given(value: float, default: float) -> float:
    return default if math.isnan(value) else value

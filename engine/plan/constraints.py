"""The constraints that an instance sets on any plan, worked out from its tables for the verifier.

This repeats the network's arithmetic on purpose, by other means: a mistake there must not pass here
too. Only the lists of routes and of rules are taken over.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

import networkx as nx
import numpy as np
import pandas as pd

from engine.arrays import Floats, Ints, Objects
from engine.bulk import objects, positions
from engine.instance.instance import Instance
from engine.instance.route_rows import modes_of
from engine.instance.settings import CHOOSING, LEAST_COST
from engine.network.designable import Designable
from engine.network.pool import route_pool
from engine.network.route import Route, RouteDetails
from engine.network.rules import routes_to_run, rules_of
from engine.plan.flows import Flows
from engine.plan.plan import Line, Plan
from engine.tables.cells import clock_minutes
from engine.tables.names import Names
from engine.tables.schema import OWN_TRANSFER, REFERENCE

KINDS = ("passenger", "freight")


class Track(NamedTuple):
    km: float
    minutes: float
    trains_per_hour: float
    single: bool


class Constraints:
    """The arrays over the demand have the rows of the passengers table, and then those of the freight."""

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

        self._instance, self.designed = instance, set[Route]()
        self._position = {station: i for i, station in enumerate(self.stations)}
        self._read_demand(instance, pool)

    def for_plan(self, plan: Plan) -> Self:
        """Admit a designed plan's own routes, which move no duration limit or reference."""
        new = {line.route for line in plan.lines}.difference(self.stop_minutes) if plan.designed else ()
        if not new:
            return self
        other, details = copy(self), self.designable.details(new)
        other._details, other.designed = (
            RouteDetails({**self._details, **details}),
            {*self.designed, *details},
        )
        other.stop_minutes = self.stop_minutes | {route: other._stop_minutes(route) for route in details}
        return other

    @cached_property
    def designable(self) -> Designable:
        return Designable(self._instance)

    def _read_demand(self, instance: Instance, pool: list[Route]) -> None:
        settings, passengers, freight = self.settings, instance.passengers, instance.freight
        origin, destination, self.quantity, given = (
            np.r_[np.asarray(passengers[name]), np.asarray(freight[name])]
            for name in ("origin", "destination", "quantity", "unit_revenue")
        )
        kind = np.repeat(objects(KINDS), [len(passengers), len(freight)])
        period = np.r_[np.asarray(passengers["period"]), np.full(len(freight), None)]
        self.demands = kind, origin, destination, period
        self._keys = pd.Index(self._key(*self.demands))
        self.origin, self.destination = (positions(end, self.stations) for end in (origin, destination))

        transfer = [self.transfer_minutes(station) for station in self.stations]
        fastest = self._fastest_over(pool, transfer, 0)[self.destination, self.origin]
        is_passenger, km = kind == KINDS[0], np.zeros(len(kind))
        if self.walks and len(freight):
            by_train = self._fastest_over(pool, transfer, None)[self.destination, self.origin]
            fastest = np.where(is_passenger, fastest, by_train)
        for rows, walks in ((is_passenger, self.walks), (~is_passenger, {})):
            rows = rows & np.isnan(given)
            km[rows] = self._least_km(walks, self.origin[rows], self.destination[rows])
        fare = np.where(is_passenger, settings.passenger_fare_per_km, settings.freight_fare_per_km)
        revenue = np.where(np.isnan(given), fare * np.where(km < np.inf, km, 0), given)
        self.unit_revenue: Floats = revenue * (settings.objective != LEAST_COST)
        self.longest_minutes: Floats = fastest * np.where(
            is_passenger, settings.passenger_detour, settings.freight_detour
        )
        # Whether one walk takes these passengers there as fast as any train, so that they take none.
        self.is_on_foot = np.zeros(len(kind), dtype=bool)
        if self.walks:
            walk = [self.walks.get(ends, math.nan) for ends in zip(origin, destination, strict=True)]
            self.is_on_foot = is_passenger & (np.array(walk) <= fastest + 1e-6)
        # The perceived minutes of each row of passengers, where they choose.
        self.references = (
            self._references(passengers, pool) if settings.passengers == CHOOSING else np.empty(0)
        )

    def _key(self, kind: Objects, origin: Objects, destination: Objects, period: Objects) -> Ints:
        """Number each demand. A name that the instance lacks gives a number that none of its demands has."""
        names = KINDS, self.stations, self.stations, [None, *self.period_minutes]
        digits = [positions(*x) + 1 for x in zip((kind, origin, destination, period), names, strict=True)]
        return np.asarray(np.ravel_multi_index(digits, [len(known) + 1 for known in names]))

    def demand_rows(self, kind: Objects, origin: Objects, destination: Objects, period: Objects) -> Ints:
        """Find the row of each demand, or -1."""
        return np.asarray(self._keys.get_indexer(pd.Index(self._key(kind, origin, destination, period))))

    def _references(self, passengers: pd.DataFrame, pool: list[Route]) -> Floats:
        settings, rows = self.settings, slice(len(passengers))
        wait = settings.wait_weight * settings.reference_headway_minutes / 2
        changes = [self.perceived_change(station) for station in self.stations]
        fastest = self._fastest_over(pool, changes, settings.change_minutes)
        usual = (fastest[self.destination[rows], self.origin[rows]] + wait).clip(1e-9)
        given = np.asarray(passengers.get(REFERENCE.name, math.nan), dtype=float)
        return np.where(self.is_on_foot[rows], np.inf, np.where(np.isnan(given), usual, given))

    def _fastest_over(self, pool: list[Route], changes: list[float], after_walk: float | None) -> np.ndarray:
        """Find the fastest durations over the pool. Other routes count only where the pool has no path."""
        fastest = self._all_fastest(pool, changes, after_walk)
        if len(pool) == len(self.stop_minutes):
            return fastest
        return np.where(fastest < np.inf, fastest, self._all_fastest(self.stop_minutes, changes, after_walk))

    def _least_km(self, walks: Iterable[tuple[str, str]], origin: Ints, destination: Ints) -> Floats:
        """Find the least km between these stations, by Bellman and Ford. A walk counts for none.

        The steps are swept out and back in a depth-first order, which takes a whole corridor in one round.
        """
        if not len(origin):
            return np.empty(0)
        at, lengths = self._position, {ends: track.km for ends, track in self.tracks.items()}
        lengths |= dict.fromkeys(walks, 0.0)
        rank = {station: i for i, station in enumerate(nx.dfs_preorder_nodes(nx.Graph(list(lengths))))}
        order = sorted(
            lengths, key=lambda s: (0, rank[s[0]]) if rank[s[0]] < rank[s[1]] else (1, -rank[s[0]])
        )
        sources, column = np.unique(origin, return_inverse=True)
        km = np.where(np.arange(len(at))[:, None] == sources, 0.0, np.inf)
        steps, before = [(km[at[a]], km[at[b]], lengths[a, b]) for a, b in order], None
        while before is None or (km < before).any():
            before = km.copy()
            for start, end, length in steps:
                np.minimum(end, start + length, out=end)
        return np.asarray(km[destination, column])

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

    def revenue(self, served: Floats) -> float:
        """Add up the revenue of what is served of each demand."""
        return float((served * self.unit_revenue).sum())

    def revenue_of(self, flows: Flows) -> float:
        """Add up the revenue of flows that may be unsound. It is NaN if a demand is unknown."""
        return float(
            (flows.quantity * np.r_[self.unit_revenue, np.nan][self.demand_rows(*flows.demands)]).sum()
        )

    def transfer_minutes(self, station: str) -> float:
        return _given(self._own_transfer[station], self.settings.transfer_minutes)

    def perceived_change(self, station: str) -> float:
        return self.settings.change_minutes + _given(self._own_transfer[station], 0)

    def allows(self, route: Route, mode: str) -> bool:
        cell = self._details[route].modes if route in self._details else ""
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

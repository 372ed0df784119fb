"""The period-extended change-and-go network of an instance.

Its nodes are (station, period). A ride joins two nodes of one period and takes its minutes, and those of a
change unless it is the first. Freight may also wait from one period into the next, which
takes the length of the period that it leaves.
"""

from collections import Counter
from collections.abc import Iterable
from copy import copy
from functools import cache, cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from scipy import sparse

from engine.arrays import Flags, Floats
from engine.instance.instance import Instance
from engine.instance.route_rows import modes_of
from engine.network.changes import Changes
from engine.network.demand import ANY_PERIOD, KINDS, Demand, demand_arrays
from engine.network.designable import Designable
from engine.network.pool import route_pool
from engine.network.rides import Links, Rides
from engine.network.route import Route, RouteDetails
from engine.network.rules import Rule, routes_to_run, rules_of
from engine.network.tracks import period_minutes, track_graph
from engine.tables.names import Names


class Network:
    """An instance in numbers: stations, periods, routes and tracks are known by their positions."""

    def __init__(self, instance: Instance, other_routes: Iterable[Route] = ()) -> None:
        self.instance = instance
        self.graph = track_graph(instance)
        self.stations: list[str] = instance.stations["station"].tolist()
        self.periods: list[str] = instance.periods["period"].tolist()
        self.period_minutes: Floats = np.array(period_minutes(instance), dtype=float)
        self.changes = Changes.of_passengers(instance), Changes.of_freight(instance)  # by kind
        self.details = RouteDetails.of(instance.routes)
        self.pool = route_pool(instance)
        self.rules = rules_of(instance, self.pool)
        self._lay(routes_to_run(self.pool, self.rules, other_routes))

    def _lay(self, routes: list[Route]) -> None:
        self.routes = routes
        self.links, self.link_stations = self._links()
        self.route_minutes: Floats = np.array(
            [self.links.minutes[links].sum() for links in self.links.of_route]
        )
        self.track_numbers, self.track_routes, self._own_limits = self._tracks()

    @cached_property
    def demand(self) -> Demand:
        """The demand's arrays. They take long on a national network, and an import does without them."""
        pool = set(self.pool)
        in_pool = np.array([route in pool for route in self.routes], dtype=bool)
        return demand_arrays(self.instance, self.graph, self.rides, in_pool)

    @cached_property
    def rides(self) -> Rides:
        """The rides. They grow with the square of a route's stops, so they wait for the check of size."""
        return Rides(self.links)

    def under(self, rules: Iterable[Rule]) -> Self:
        """The same routes and demand, with other rules."""
        other = copy(self)
        other.rules, other.demand = list(rules), self.demand
        return other

    @cached_property
    def designable(self) -> Designable:
        return Designable(self.instance)

    def on(self, routes: Iterable[Route]) -> Self:
        """The same demand and rules, with these routes and those that the rules name.

        Routes that are new must be designable, or are left out. They move no duration limit or reference.
        """
        wanted, other = set(routes), copy(self)
        new = wanted.difference(self.routes)
        designed = self.designable.details(new) if new else {}
        other.demand, other.details = self.demand, RouteDetails({**self.details, **designed})
        vars(other).pop("rides", None)
        other._lay(routes_to_run(wanted - new, self.rules, designed))
        return other

    def with_designed(self, routes: Iterable[Route]) -> Self:
        """The same network, with these routes too."""
        every = {*self.routes, *routes}
        return self.on(every) if len(every) > len(self.routes) else self

    def track_limits(self) -> Floats:
        """Track by period: its own limit, or a rule's if that is lower."""
        limits = self._own_limits.copy()
        for rule in (rule for rule in self.rules if rule.kind == "max_trains"):
            tracks = [number for step, number in self.track_numbers.items() if rule.covers(step)]
            cells = np.ix_(tracks, [rule.period in (None, period) for period in self.periods])
            limits[cells] = np.minimum(limits[cells], rule.value)
        return limits

    def handles(self) -> Flags:
        """Kind by station: whether it may board and alight there."""
        closed = {rule.station for rule in self.rules if rule.kind == "no_freight"}
        return np.array(
            [[kind != "freight" or name not in closed for name in self.stations] for kind in KINDS]
        )

    def changes_anywhere(self) -> Flags:
        """By kind. If not, a path may have to pass one place twice, and cuts that rule this out are false."""
        return np.asarray(self.handles().all(axis=1))

    def never_returns(self) -> tuple[Flags, Flags]:
        """By station: whether no path need leave it twice over one link, and whether none need return.

        A path that comes back could have changed there instead, unless the loop is the quicker. A ring or a
        reversal comes back without any change. Cuts that count each path once hold only where these are true.
        """
        changes, loop = self.changes[0], np.full(len(self.stations), np.inf)
        np.minimum.at(loop, self.links.start, self.links.minutes)
        by_link = changes.at_station <= changes.least + loop
        twice = {stop for route in self.routes for stop in route.stops_twice()}
        return by_link, by_link & np.array([name not in twice for name in self.stations])

    def barred_modes(self) -> Flags:
        """Route by mode of the instance: whether the route does not allow the mode."""
        names = self.instance.modes["mode"].tolist()
        barred, known = np.zeros((len(self.routes), len(names)), dtype=bool), Names(names)
        for number, route in enumerate(self.routes):
            if route in self.details and (cell := self.details[route].modes):
                barred[number] = ~np.isin(names, modes_of(cell, known))
        return barred

    def allowed_legs(self, rides: Rides) -> Flags:
        """By kind, period and ride."""
        handles = self.handles()
        return np.repeat(
            handles[:, rides.board] & handles[:, rides.alight], len(self.periods), axis=0
        ).ravel()

    def route_costs(self) -> Floats:
        """By route: what it costs to use it at all."""
        costs = np.zeros(len(self.routes))
        for rule in (rule for rule in self.rules if rule.kind == "route_cost"):
            costs[self.routes.index(rule.route) if rule.route else slice(None)] += rule.value
        return costs

    def demand_keys(self) -> list[tuple[str, str, str, str | None]]:
        """Each demand by name: kind, origin, destination and period."""
        demand, stations = self.demand, self.stations
        numbers = np.column_stack([demand.kind, demand.origin, demand.destination, demand.period]).tolist()
        return [
            (
                KINDS[kind],
                stations[origin],
                stations[destination],
                None if period == ANY_PERIOD else self.periods[period],
            )
            for kind, origin, destination, period in numbers
        ]

    def _links(self) -> tuple[Links, list[tuple[str, ...]]]:
        """The links, and the stations that each runs through.

        Routes share a link if they take the same time over it. A route's second time over a link is another.
        """
        numbers: dict[tuple[tuple[str, ...], float, int], int] = {}
        over_tracks = cache(lambda run: sum(self.graph.edges[step]["minutes"] for step in pairwise(run)))
        of_route = []
        for route in self.routes:
            details, passes, own = self.details[route], Counter[object](), []
            for (first, last), given in zip(pairwise(details.places), details.minutes, strict=True):
                run = route.stations[first : last + 1]
                passes[key := (run, over_tracks(run) if given is None else given)] += 1
                own.append(numbers.setdefault((*key, passes[key]), len(numbers)))
            of_route.append(np.array(own))
        position, runs = {station: i for i, station in enumerate(self.stations)}, [key[0] for key in numbers]
        links = Links(
            start=np.array([position[run[0]] for run in runs], dtype=np.int64),
            end=np.array([position[run[-1]] for run in runs], dtype=np.int64),
            minutes=np.array([key[1] for key in numbers], dtype=float) + self.instance.settings.dwell_minutes,
            of_route=of_route,
        )
        return links, runs

    def _tracks(self) -> tuple[dict[tuple[str, str], int], sparse.csr_array, Floats]:
        """The track between two stations, how often each route runs over each, and its limit by period."""
        limits = {edge["track"]: edge["limits"] for *_, edge in self.graph.edges(data=True)}
        position = {track: i for i, track in enumerate(limits)}
        number = {(start, end): position[track] for start, end, track in self.graph.edges(data="track")}
        tracks = [number[step] for route in self.routes for step in pairwise(route.stations)]
        routes = [i for i, route in enumerate(self.routes) for _ in route.stations[1:]]
        uses = sparse.csr_array(
            (np.ones(len(tracks)), (tracks, routes)), shape=(len(limits), len(self.routes))
        )
        return number, uses, np.array(list(limits.values()), dtype=float)

"""Closed tracks, and the parts of the pool's routes that turn short of them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from engine.network.network import Network
from engine.network.route import Details, Route
from engine.phrases import briefly, counted, track_name
from engine.tables.schema import SHORT_TURN

Closure = frozenset[str]  # the names of tracks that are closed at one time


class ShortTurn(NamedTuple):
    """A part of a route, from one of its stops to another.

    It offers no ride that the whole route does not, so it moves no duration limit and no reference.
    """

    whole: Route
    first: int  # the place among the whole route's stations at which it begins
    pattern: Route
    details: Details

    @property
    def new_ends(self) -> set[str]:
        """The stations at which it turns, and the whole route does not."""
        return {self.pattern.stops[end] for end in (0, -1)} - {self.whole.stops[0], self.whole.stops[-1]}


def closures(network: Network) -> list[Closure]:
    """Give for each period the tracks that take no train, in one direction or both."""
    is_closed = network.track_limits() == 0
    tracks = [(track_name(*step), number) for step, number in network.track_numbers.items()]
    return [frozenset(name for name, number in tracks if closed[number]) for closed in is_closed.T]


def missing_short_turns(network: Network, closed: Iterable[Closure]) -> list[ShortTurn]:
    """List the parts of the pool's routes between closed tracks, without those that can run already."""
    runs = defaultdict[Route, np.ndarray](lambda: np.zeros(len(network.instance.modes), dtype=bool))
    modes = dict(zip(network.routes, ~network.barred_modes(), strict=True))
    for route, allowed in modes.items():
        runs[route.pattern] |= allowed
    parts = {(part.pattern, part.details): part for part in reversed(list(_short_turns(network, closed)))}
    return [part for part in reversed(parts.values()) if (modes[part.whole] > runs[part.pattern]).any()]


def _short_turns(network: Network, closed: Iterable[Closure]) -> Iterator[ShortTurn]:
    rules = network.rules
    forbidden = {rule.route for rule in rules if rule.kind == "forbidden" and not (rule.period or rule.mode)}
    for closure in sorted(set(filter(None, closed)), key=sorted):
        for route in network.pool:
            if route not in forbidden and any(is_closed := _closed_steps(route, closure)):
                yield from _parts(route, network.details[route], is_closed)


def _closed_steps(route: Route, closure: Closure) -> list[bool]:
    return [track_name(*step) in closure for step in pairwise(route.stations)]


def _parts(route: Route, details: Details, is_closed: list[bool]) -> Iterator[ShortTurn]:
    """Yield each run of hops from stop to stop that use no closed track."""
    is_open = [not any(is_closed[start:end]) for start, end in pairwise(details.places)]
    for can_run, group in groupby(range(len(is_open)), is_open.__getitem__):
        if can_run:
            start, end = (hops := list(group))[0], hops[-1] + 1
            first, last = details.places[start], details.places[end]
            places = tuple(place - first for place in details.places[start : end + 1])
            pattern = Route(route.stations[first : last + 1], route.stops[start : end + 1])
            own = details._replace(places=places, minutes=details.minutes[start:end])
            yield ShortTurn(route, first, pattern, own)


def closure_note(network: Network) -> str:
    """Say that routes were added for a closure, or that none turns short of it. Empty if neither is so."""
    closed = set(filter(None, closures(network)))
    cut = [steps for each in closed for route in network.pool if any(steps := _closed_steps(route, each))]
    if all(map(all, cut)):
        return ""
    tracks, routes = f"({briefly(sorted(set().union(*closed)))})", network.instance.routes
    if not any(_short_turns(network, closed)):
        return (
            f"No route turns short of the closure {tracks}, as none over it has two stops on one side:"
            " list such routes in routes.csv."
        )
    if lacking := sorted({station for each in closed for station in _not_turned_at(network, each)}):
        return (
            f"No route turns short of the closure {tracks} at {briefly(lacking)}, so a better plan may exist:"
            " give a scenario those tracks as turn_short_of, or list such routes in routes.csv."
        )
    if SHORT_TURN.name in routes and (added := routes[SHORT_TURN.name].count()):
        return (
            f"The scenario added {counted(added, 'route')} to turn short of the closure {tracks}. They may"
            " pay without it too: to tell its cost, give the open network those tracks as turn_short_of."
        )
    return ""


def _not_turned_at(network: Network, closure: Closure) -> set[str]:
    """Name the last stops before a closure at which no route that avoids it begins or ends."""
    running = (x for x in {*network.pool, *network.routes} if not any(_closed_steps(x, closure)))
    wanted = {station for part in _short_turns(network, [closure]) for station in part.new_ends}
    return wanted - {route.stops[end] for route in running for end in (0, -1)}

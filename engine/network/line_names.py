"""Names for routes that a person can say: "Shanghai → Nanjing Nan via Wuxi, all stops".

The operator's name for the line, where routes.csv has one, comes first. A route outside the pool is named
by where it stops: "Shanghai → Nanjing Nan, all stops but Anting".
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from engine.instance.junctions import junctions_of
from engine.network.network import Network
from engine.network.route import Route, Way, named_routes
from engine.network.stop_words import pattern_in_words, stop_count, told_apart

_MOST_VIAS = 3


def route_names(network: Network, routes: Iterable[Route]) -> dict[Route, str]:
    """Name some of a network's routes. No two names are alike.

    Those of the pool depend on the pool alone, so two plans agree on them.
    """
    wanted, namer, between = set(routes), _Namer(network), defaultdict[str, list[Route]](list)
    for route in network.routes:
        between[_ends(route)].append(route)
    names = {}
    for ends in set(map(_ends, wanted)):
        seen = Counter[str]()
        for route, name in namer.names(between[ends]):
            seen[name] += 1
            names[route] = name + f" ({seen[name]})" * (seen[name] > 1)
    return {route: names[route] for route in wanted}


def _ends(route: Route) -> str:
    return f"{route.stations[0]} → {route.stations[-1]}"


class _Namer:
    def __init__(self, network: Network) -> None:
        demand = network.demand
        traffic = sum(
            np.bincount(end, demand.quantity, len(network.stations))
            for end in (demand.origin, demand.destination)
        )
        self._size = dict(zip(network.stations, np.asarray(traffic).tolist(), strict=True))
        self._junctions = junctions_of(network.instance.stations)
        self._minutes = dict(zip(network.routes, network.route_minutes.tolist(), strict=True))
        self._details, self._pool, self._given = network.details, set(network.pool), _given_names(network)

    def names(self, routes: list[Route]) -> Iterator[tuple[Route, str]]:
        """Name all routes between two ends, the pool's first. Some names may be alike."""
        by_line = defaultdict[str, list[Route]](list)
        for route in routes:
            if route in self._pool and route not in self._given:
                by_line[self._details[route].line].append(route)
        for line, own in by_line.items():
            yield from self._of_the_pool(f"{line}: " * bool(line), own)
        yield from ((route, self._given[route]) for route in routes if route in self._given)
        yield from self._outside_the_pool(routes)

    def _of_the_pool(self, line: str, routes: list[Route]) -> Iterator[tuple[Route, str]]:
        ways, alike = _ways(routes), Counter(route.pattern for route in routes)
        vias = {way: _via(way, ways, self._size) for way in ways}
        for route in routes:
            name = f"{line}{_ends(route)}{vias[route.stations]}, {stop_count(route, self._junctions)}"
            yield route, name + f", {self._minutes[route]:.0f} min" * (alike[route.pattern] > 1)

    def _outside_the_pool(self, routes: list[Route]) -> Iterator[tuple[Route, str]]:
        known, every = _ways(route for route in routes if route in self._pool), _ways(routes)
        for way in _ways(others := [route for route in routes if route not in self._pool]):
            via = _via(way, known if way in known else every, self._size)
            along = [route for route in routes if route.stations == way]
            for route in (route for route in others if route.stations == way):
                stops = pattern_in_words(route, self._junctions) or told_apart(
                    route, along, self._junctions, self._size
                )
                names_no_station = stops == stop_count(route, self._junctions)
                yield route, f"{_ends(route)}{via * (len(every) > 1 or names_no_station)}, {stops}"


def _given_names(network: Network) -> dict[Route, str]:
    """Find the routes that routes.csv names as this module would, as it does those saved from a plan."""
    table = network.instance.routes
    named = named_routes(table) if table["route"].str.contains(" → ").any() else {}
    return {
        route: name
        for name, route in named.items()
        if name.startswith((f"{_ends(route)}, ", f"{_ends(route)} via "))
    }


def _ways(routes: Iterable[Route]) -> dict[Way, set[str]]:
    return {route.stations: set(route.stations) for route in routes}


def _via(way: Way, ways: Mapping[Way, set[str]], size: Mapping[str, float]) -> str:
    """The fewest stations that tell this way from the others between its ends, and large ones by choice."""
    others, chosen = [passed for other, passed in ways.items() if other != way], set[str]()
    while len(way) > 2 and len(chosen) < _MOST_VIAS and (others or not chosen):
        via = min(way[1:-1], key=lambda station: (sum(station in o for o in others), -size[station]))
        left = [passed for passed in others if via in passed]
        if chosen and len(left) == len(others):
            break
        others, chosen = left, chosen | {via}
    return f" via {' and '.join(station for station in way if station in chosen)}" if chosen else ""

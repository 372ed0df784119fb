"""Names for routes that a person can say: "Shanghai → Nanjing Nan via Wuxi, all stops"."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from engine.network.network import Network
from engine.network.route import Route, Way

_MOST_VIAS = 3


def route_names(network: Network, routes: Iterable[Route]) -> dict[Route, str]:
    """No two are alike. They depend on the pool and not on the plan, so two plans agree on them."""
    demand = network.demand
    traffic = sum(
        np.bincount(end, demand.quantity, len(network.stations))
        for end in (demand.origin, demand.destination)
    )
    size = dict(zip(network.stations, np.asarray(traffic).tolist(), strict=True))
    between = defaultdict(list)
    for route in network.routes:
        between[route.stations[0], route.stations[-1]].append(route)

    wanted, names = set(routes), {}
    for start, end in {(route.stations[0], route.stations[-1]) for route in wanted}:
        ways = {route.stations: set(route.stations) for route in between[start, end]}
        vias, seen = {way: _via(way, ways, size) for way in ways}, Counter[str]()
        for route in between[start, end]:
            name = f"{start} → {end}{vias[route.stations]}, {_pattern(route)}"
            seen[name] += 1
            names[route] = name + f" ({seen[name]})" * (seen[name] > 1)
    return {route: names[route] for route in wanted}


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


def _pattern(route: Route) -> str:
    between = route.stops[1:-1]
    if route.stops == route.stations:
        return "all stops"
    return "non-stop" if not between else "one stop" if len(between) == 1 else f"{len(between)} stops"

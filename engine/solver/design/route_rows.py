"""A plan's routes and trains as the rows of the search, and back."""

from collections import defaultdict
from itertools import compress, pairwise

import numpy as np

from engine.arrays import Floats, Ints
from engine.network.network import Network
from engine.network.route import Details, Route
from engine.network.rules import most_routes
from engine.solver.design.kernels.routes import MOST_CHANGED, NONE, Railway, Routes
from engine.solver.master.trains import Trains

Lines = dict[Route, Ints]  # each route's trains, as period by mode
_LEAST = ("fixed_frequency", "min_frequency")


def route_rows(
    network: Network, trains: Trains, railway: Railway, start: Floats, pairs: int, may_design: bool
) -> Routes:
    """Fill so many pairs of slots with the busiest routes of the start, and list the network's as ready."""
    by_route = trains.by_period(start).transpose(1, 0, 2).astype(np.int64)
    may_run = trains.most.reshape(trains.shape).any(axis=0) @ (1 << np.arange(len(trains.modes)))
    fixed = {rule.route for rule in network.rules if rule.kind in _LEAST and rule.value}
    ready = [pair for pair in _pairs(network) if any(may_run[r] for r in pair if r != NONE)]

    def weight(pair: tuple[int, int]) -> float:
        own = [r for r in pair if r != NONE]
        is_fixed = any(network.routes[r] in fixed for r in own)
        return np.inf if is_fixed else float(by_route[own].sum(axis=(1, 2)) @ network.route_minutes[own])

    slots = 2 * int(min(pairs, most_routes(network.rules)))
    longest = max([len(route.stations) for route in network.routes], default=0)
    shape = slots + MOST_CHANGED + 2 * len(ready), max(longest, _longest_way(railway, longest) * may_design)
    routes = Routes(
        slots=slots,
        length=np.zeros(shape[0], dtype=np.int64),
        station=np.zeros(shape, dtype=np.int16),
        stop=np.zeros(shape, dtype=bool),
        step=np.zeros(shape, dtype=np.int32),
        minutes=np.zeros(shape),
        modes=np.zeros(shape[0], dtype=np.int64),
        number=np.full(shape[0], NONE),
        trains=np.zeros((shape[0], *by_route.shape[1:]), dtype=np.int64),
        total=np.zeros(shape[0], dtype=np.int64),
        is_fixed=np.zeros(shape[0], dtype=bool),
    )
    number, first = {name: i for i, name in enumerate(network.stations)}, slots + MOST_CHANGED
    for row, (own, back) in enumerate((each for pair in ready for each in (pair, pair[::-1])), first):
        route = network.routes[back].back if own == NONE else network.routes[own]
        stations = [number[name] for name in route.stations]
        steps = [railway.step[step] for step in pairwise(stations)]
        places = list(network.details[route].places if own != NONE else Details.plain(route).places)
        if own != NONE:
            routes.modes[row], arcs = may_run[own], network.links.minutes[network.links.of_route[own]]
        else:
            if may_design and not network.designable.fault(route):
                routes.modes[row] = np.bitwise_and.reduce(railway.step_modes[steps])
            arcs = np.add.reduceat(railway.step_minutes[steps], places[:-1]) + railway.dwell
        routes.length[row], routes.number[row], routes.stop[row, places] = len(stations), own, True
        routes.station[row, : len(stations)], routes.step[row, : len(steps)] = stations, steps
        routes.minutes[row, places[1:]] = np.cumsum(arcs)
        np.maximum.accumulate(routes.minutes[row], out=routes.minutes[row])

    weights = np.array([weight(pair) for pair in ready])
    for slot, pair in enumerate(
        np.argsort(-weights, kind="stable")[: min(slots // 2, np.count_nonzero(weights))]
    ):
        for side, own in enumerate(ready[pair]):
            row = 2 * slot + side
            for array in routes[1:]:
                array[row] = array[first + 2 * pair + side]
            routes.trains[row], routes.is_fixed[row] = by_route[own] * (own != NONE), weights[pair] == np.inf
    routes.total[:] = routes.trains.sum(axis=(1, 2))
    return routes


def mirror(routes: Routes) -> None:
    """Give both directions of each route that is not fixed the same trains, where both may run."""
    out, back = routes.trains[: routes.slots : 2], routes.trains[1 : routes.slots : 2]
    modes = routes.modes[: routes.slots : 2] & routes.modes[1 : routes.slots : 2]
    both = np.maximum((out + back) // 2, np.sign(out + back))
    both *= modes[:, None, None] >> np.arange(out.shape[2]) & 1
    is_free = ~routes.is_fixed[: routes.slots : 2]
    out[is_free] = back[is_free] = both[is_free]
    routes.total[:] = routes.trains.sum(axis=(1, 2))


def _pairs(network: Network) -> list[tuple[int, int]]:
    """Pair the network's routes with their ways back, or else with NONE."""
    waiting, pairs = defaultdict[Route, list[int]](list), []
    for number, route in enumerate(network.routes):
        if waiting[route.back]:
            pairs.append((waiting[route.back].pop(0), number))
        else:
            waiting[route.pattern].append(number)
    return pairs + [(number, NONE) for numbers in waiting.values() for number in numbers]


def _longest_way(railway: Railway, known: int) -> int:
    """Allow a designed route twice the longest known one's stations, or its stops, and 64 at least."""
    stops = railway.most_stops if railway.most_stops < len(railway.rank) else railway.least_stops
    return min(len(railway.rank), max(2 * known, 2 * stops, 64))


def running_routes(network: Network, routes: Routes) -> dict[int, Route]:
    """Name the route of each slot that has trains. One that is like a route of the network is that route."""
    known = {route.pattern: route for route in reversed(network.routes)}
    named = {}
    for row in np.flatnonzero(routes.total[: routes.slots]).tolist():
        way = tuple(network.stations[station] for station in routes.station[row, : routes.length[row]])
        route = Route(way, tuple(compress(way, routes.stop[row])))
        named[row] = (
            known.get(route, route) if routes.number[row] == NONE else network.routes[routes.number[row]]
        )
    return named

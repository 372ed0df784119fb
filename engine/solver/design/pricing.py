"""Finds new routes by the master problem's prices: ways by those of tracks, and stops by those of demands."""

from contextlib import suppress
from itertools import compress, pairwise

import networkx as nx
import numpy as np

from engine.arrays import Flags, Floats
from engine.network.network import Network
from engine.network.route import Route, Way
from engine.network.rules import stop_range
from engine.solver.backends.lp import NoOptimum
from engine.solver.clock import Clock, OutOfTime
from engine.solver.lagrangian.augmented_lagrangian import AugmentedLagrangian
from engine.solver.lagrangian.root import Root
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool
from engine.solver.master.trains import Trains
from engine.solver.options import Options

_MOST_ROUTES, _MOST_TERMINALS = 40, 30
_FILLED = 0.8  # of a train's seat minutes, as the riders of a way do not fit together exactly
_LP_SHARE = 0.3  # of the time left, for each round's LP
_NEAR = 0.005  # of its bound: an LP that is solved well enough
_USED = 0.01  # trains


def with_priced_routes(
    network: Network, options: Options, sharing: float, rounds: int, clock: Clock
) -> Network:
    """Add routes in rounds of column generation. A round drops the earlier ones that its LP does not use.

    `sharing` is the number of routes that a plan may have, among which its trains are shared.
    """
    own = network.routes
    with suppress(OutOfTime, NoOptimum):
        for _ in range(rounds):
            clock.check()
            trains = Trains(network, options.scenario, options.periodic)
            if not trains.most.any():
                break
            root = Root(Formulation(network, trains, network.rides), PathPool.of([]))
            for _ in root.rounds(clock, hurry := clock.within(_LP_SHARE * clock.left)):
                if not hurry.left or root.miss < _NEAR:
                    break
            running = trains.by_route(root.lp.frequencies)
            new = _priced_routes(
                root.lp, max(running.sum() / trains.shape[0] / 2 / max(sharing, 1), 1), clock
            )
            network = network.on([*own, *compress(network.routes, running > _USED), *new])
            if not new:
                break
    return network


def _priced_routes(lp: AugmentedLagrangian, trains_each: float, clock: Clock) -> list[Route]:
    """List the routes whose passengers would pay most beyond a train's cost and the price of its tracks."""
    formulation = lp.formulation
    network, trains, demand = formulation.network, formulation.trains, formulation.network.demand
    if not (seats := formulation.mode_loads[0]).any():
        return []
    hourly = network.instance.modes.set_index("mode").loc[trains.modes, "cost_per_hour"].to_numpy(float)
    rate = (hourly[seats > 0] / seats[seats > 0]).min() / 60 / formulation.money_unit
    rent, count = lp.limit_prices[trains.track_row], len(network.stations)
    rows = np.flatnonzero(formulation.servable & (demand.kind == 0))
    tables = np.zeros((3, len(network.periods), count, count))
    for table, column in zip(
        tables, (formulation.quantity / trains_each, lp.least_prices(), demand.longest), strict=True
    ):
        table[demand.period[rows], demand.origin[rows], demand.destination[rows]] = column[rows]
    number, gains, known = (
        {name: i for i, name in enumerate(network.stations)},
        dict[Route, float](),
        set(network.routes),
    )
    for way in _ways(lp, rate, rent.mean(axis=1)):
        if not clock.left:
            break
        at, steps = np.array([number[name] for name in way]), list(pairwise(way))
        minutes = np.cumsum([0, *(network.graph.edges[step]["minutes"] for step in steps)])
        may_stop = np.array([name not in network.designable.junctions for name in way])
        for period, tolls in enumerate(rent[[network.track_numbers[step] for step in steps]].sum(axis=0)):
            own = tables[:, period, at[:, None], at]
            gain, stops = _best_stops(
                own,
                minutes,
                may_stop,
                rate,
                network.instance.settings.dwell_minutes,
                stop_range(network.rules),
            )
            if gain > tolls and (route := Route(way, tuple(compress(way, stops)))) not in known:
                gains[route] = gains.get(route, 0) + gain - tolls
    best = sorted(gains, key=gains.__getitem__, reverse=True)[:_MOST_ROUTES]
    return [*best, *(route.back for route in best)]


def _ways(lp: AugmentedLagrangian, rate: float, rent: Floats) -> list[Way]:
    """List the ways in use, busiest first, and then the cheapest between the busiest terminals."""
    network, running = lp.formulation.network, lp.formulation.trains.by_route(lp.frequencies)
    ways = [network.routes[route].stations for route in np.argsort(-running)[: np.count_nonzero(running)]]
    terminals = network.designable.terminals
    ends = [
        end for end in dict.fromkeys(end for way in ways for end in (way[0], way[-1])) if end in terminals
    ]

    def price(start: str, end: str, edge: dict[str, float]) -> float:
        return float(rate * edge["minutes"] + rent[network.track_numbers[start, end]])

    for start in ends[:_MOST_TERMINALS]:
        cheapest = nx.single_source_dijkstra_path(network.graph, start, weight=price)
        ways += [tuple(cheapest[end]) for end in ends[:_MOST_TERMINALS] if end != start and end in cheapest]
    return [way for way in dict.fromkeys(ways) if not network.designable.fault(Route(way, (way[0], way[-1])))]


def _best_stops(
    tables: Floats, minutes: Floats, stops: Flags, rate: float, dwell: float, allowed: tuple[float, float]
) -> tuple[float, Flags]:
    """Drop the stop that earns least, one after another, and return the best of these patterns with its gain.

    A train is filled with those who pay most for a minute. `tables` has the quantity, the price and the
    duration limit between each two stations of the way.
    """
    first, last = np.nonzero(np.triu(tables[0] * tables[1], 1))
    order = np.argsort((minutes[last] - minutes[first] + dwell) / tables[1, first, last])
    first, last, stops, best = first[order], last[order], stops.copy(), (-np.inf, stops)
    quantity, price, longest = tables[:, first, last]
    while stops.sum() >= allowed[0]:
        elapsed = minutes + dwell * (np.cumsum(stops) - 1)
        riding = elapsed[last] - elapsed[first] + 1e-9
        wanted = np.minimum(quantity, 1) * (stops[first] & stops[last] & (riding <= longest + 1e-6)) * riding
        paid = price * np.diff(np.minimum(np.cumsum(wanted), _FILLED * elapsed[-1]), prepend=0) / riding
        if stops.sum() <= allowed[1] and (gain := paid.sum() - rate * elapsed[-1]) > best[0]:
            best = gain, stops.copy()
        earned = np.where(stops, np.bincount(np.r_[first, last], np.r_[paid, paid], len(stops)), np.inf)
        earned[[0, -1]] = np.inf
        if earned.min() == np.inf:
            break
        stops[earned.argmin()] = False
    return best

"""A bound that holds for every possible route: each unit of demand has a seat on a train of its own.

That train takes the fastest way without a stop, and only the seats in use are paid for. The bound knows no
track limit, no whole train and hardly a rule, so it is loose.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from engine.arrays import Floats
from engine.assignment.market import passenger_market
from engine.instance.settings import CHOOSING, LEAST_TIME
from engine.network.network import Network
from engine.solver.master.rule_rows import served_shares
from engine.solver.master.trains import Trains

_SPLITS = np.linspace(0, 1, 41)  # of a train's cost between its seats and its room for freight
_ROUNDING = 1e-9


def bound_for_any_routes(network: Network, trains: Trains) -> float:
    settings, demand = network.instance.settings, network.demand
    minutes = _least_minutes(network) + settings.dwell_minutes
    quantity, worth = demand.quantity * demand.has_path, demand.revenue.copy()
    is_needed = np.zeros(len(demand), dtype=bool)
    if settings.passengers == CHOOSING:
        market, rows = passenger_market(network)
        perceived = (
            minutes[rows] + _least_wait(network, market.wait)[demand.period[rows], demand.origin[rows]]
        )
        if settings.objective == LEAST_TIME:
            return -float(market.quantity @ np.nan_to_num(perceived, posinf=0))
        quantity[demand.kind == 0] = 0
        quantity[rows] = market.quantity * np.exp(market.elasticity * (1 - perceived / market.reference))
        worth[rows] = market.worth
    else:
        for periods, least in served_shares(network):
            is_needed |= (least == 1) & (demand.kind == 0) & periods[demand.period]
    quantity *= trains.capacity.max(axis=1, initial=0)[demand.kind] > 0
    minutes[quantity == 0] = 0
    rates = network.instance.modes.set_index("mode").loc[trains.modes, "cost_per_hour"].to_numpy(float) / 60

    def most_price(left: Floats, capacity: Floats) -> float:
        """Price a unit for a minute, so that no mode's room is worth more than is left of its cost."""
        return float((left[capacity > 0] / capacity[capacity > 0]).min()) if capacity.any() else 0.0

    def at_prices(split: float) -> float:
        seat = split * most_price(rates, trains.capacity[0])
        prices = np.array([seat, most_price(rates - seat * trains.capacity[0], trains.capacity[1])])
        margin = worth - prices[demand.kind] * minutes
        gains = quantity * np.where(is_needed, margin, margin.clip(0))
        return float(gains.sum() + _ROUNDING * np.abs(gains).sum())

    return min(map(at_prices, _SPLITS))


def _least_minutes(network: Network) -> Floats:
    """Bound each demand's minutes on board without dwells. A route may have its own. A walk counts none."""
    links, walks, count = network.links, network.changes[0], len(network.stations)
    number = {name: i for i, name in enumerate(network.stations)}
    least = {(number[a], number[b]): minutes for a, b, minutes in network.graph.edges(data="minutes")}
    running = (links.minutes - network.instance.settings.dwell_minutes).clip(0)
    for start, end, minutes in zip(links.start.tolist(), links.end.tolist(), running.tolist(), strict=True):
        least[start, end] = min(least.get((start, end), np.inf), minutes)
    least |= dict.fromkeys(zip(walks.walk_start.tolist(), walks.walk_end.tolist(), strict=True), 0.0)
    graph = sparse.csr_array((list(least.values()), tuple(zip(*least, strict=True))), shape=(count, count))
    return np.asarray(dijkstra(graph)[network.demand.origin, network.demand.destination])


def _least_wait(network: Network, wait: Floats) -> Floats:
    """Bound the first wait, as period by station, by the trains that the tracks let leave."""
    limits, leaving = network.track_limits(), np.zeros((len(network.stations), len(wait)))
    number = {name: i for i, name in enumerate(network.stations)}
    for (start, _), track in network.track_numbers.items():
        leaving[number[start]] += limits[track]
    leaving[network.changes[0].walk_start] = np.inf
    return np.asarray((wait / leaving.clip(1)).T)

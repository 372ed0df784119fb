"""Pricing: every demand's cheapest path within its duration limit, at given prices of the legs."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from engine.arrays import Flags, Floats, Ints
from engine.network.demand import ANY_PERIOD, KINDS
from engine.network.network import Network
from engine.network.rides import Rides
from engine.solver.label_setting import cheapest_paths
from engine.solver.paths import Path

SLACK_MINUTES = 1e-7  # a path exactly at its limit must not fall to rounding


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Cheapest:
    """`cost` is by demand, and infinite where no path costs less than the demand's ceiling."""

    def __init__(self, cost: Floats, leg_demands: Ints, legs: Ints) -> None:
        self.cost = cost
        order = np.argsort(leg_demands, kind="stable")
        self._starts = np.searchsorted(leg_demands[order], np.arange(len(cost) + 1))
        self._legs = legs[order]

    def paths(self, demands: Ints) -> list[Path]:
        legs, starts = self._legs.tolist(), self._starts.tolist()
        return [Path(d, tuple(reversed(legs[starts[d] : starts[d + 1]]))) for d in demands.tolist()]


class Pricing:
    """One search for each origin and period of passengers, and for each origin of freight."""

    def __init__(self, network: Network, rides: Rides, wanted: Flags) -> None:
        self._network = network
        self._by_station = np.argsort(rides.board, kind="stable")
        self._departures = np.searchsorted(
            rides.board[self._by_station], np.arange(len(network.stations) + 1)
        )
        self._alight = rides.alight[self._by_station]
        self._minutes = rides.minutes[self._by_station]

        demand = network.demand
        order = np.lexsort((demand.period, demand.kind, demand.origin))
        self._demands = order = order[wanted[order]]
        keys = np.column_stack([demand.origin, demand.kind, demand.period])[order]
        keys, start, size = np.unique(keys, axis=0, return_index=True, return_counts=True)
        period = keys[:, 2]
        last = np.where(period == ANY_PERIOD, len(network.periods) - 1, period)
        searches = np.column_stack([keys[:, :2], np.maximum(period, 0), last, start, start + size])
        workers = max(1, min(cores(), len(searches)))
        self._shares = [np.ascontiguousarray(searches[i::workers]) for i in range(workers)]

    def cheapest(self, leg_prices: Floats, ceiling: Floats) -> Cheapest:
        """Prices may not be negative. An infinite one closes its leg."""
        network, order, rides = self._network, self._demands, len(self._by_station)
        prices = leg_prices.reshape(len(KINDS), len(network.periods), rides).take(self._by_station, axis=2)
        costs = np.full(len(order), np.inf)
        arguments = (
            self._departures,
            self._alight,
            self._minutes,
            prices,
            network.period_minutes,
            network.transfer_minutes,
            network.demand.destination[order],
            network.demand.longest[order] + SLACK_MINUTES,
            ceiling[order],
            costs,
        )
        with ThreadPoolExecutor(len(self._shares)) as threads:
            found = list(threads.map(lambda share: cheapest_paths(share, *arguments), self._shares))
        demands, legs = np.concatenate([np.array(part, dtype=np.int64) for part in found], axis=1)
        layer, ride = np.divmod(legs, rides)
        cost = np.full(len(network.demand), np.inf)
        cost[order] = costs
        return Cheapest(cost, order[demands], layer * rides + self._by_station[ride])

"""Pricing: every demand's cheapest path within its duration limit, at given prices of the legs."""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any

import numpy as np

from engine.arrays import Flags, Floats, Ints
from engine.network.demand import ANY_PERIOD, KINDS
from engine.network.network import Network
from engine.network.rides import Rides
from engine.solver.clock import Clock
from engine.solver.kernels.label_setting import Surcharges, cheapest_paths
from engine.solver.kernels.simplex import Compressed
from engine.solver.master.cuts import Cuts
from engine.solver.master.path_pool import PathPool
from engine.solver.master.paths import Path

SLACK_MINUTES = 1e-7  # a path exactly at its limit must not fall to rounding
_LEGS_PER_THREAD = 100_000  # summed over its searches; for fewer, starting it takes longer than they do
_NO_ENTRIES = Compressed(np.zeros(0, np.uint32), np.zeros(0, np.uint32), np.zeros(0))
_NO_CUTS = Surcharges(np.zeros(0), _NO_ENTRIES, _NO_ENTRIES, np.zeros((0, 0)))


class Cheapest:
    """The cheapest paths. `cost` is by demand, and infinite where no path costs less than its ceiling."""

    def __init__(self, cost: Floats, leg_demands: Ints, legs: Ints) -> None:
        self.cost = cost
        order = np.argsort(leg_demands, kind="stable")
        self._starts = np.searchsorted(leg_demands[order], np.arange(len(cost) + 1))
        self._legs = legs[order]

    def paths(self, demands: Ints) -> list[Path]:
        return self.pool(demands).paths()

    def pool(self, demands: Ints) -> PathPool:
        first, end = self._starts[demands, None], self._starts[demands + 1, None]
        places = end - 1 - np.arange((end - first).max(initial=1))
        legs = np.append(self._legs, -1)[np.where(places >= first, places, -1)]
        return PathPool(demands, legs, np.ones(len(demands)))


class Pricing:
    """The pricer, with one search for each origin and period of passengers, and each origin of freight."""

    def __init__(self, network: Network, rides: Rides, wanted: Flags) -> None:
        self._network = network
        by_station = np.argsort(rides.board, kind="stable")
        departures = np.searchsorted(rides.board[by_station], np.arange(len(network.stations) + 1))
        self._rides = (departures, rides.alight[by_station], rides.minutes[by_station])
        layers = np.arange(len(KINDS) * len(network.periods))
        self._legs = np.add.outer(layers * len(rides), by_station).ravel()  # in the kernel's order
        self._barred = np.where(network.allowed_legs(rides), 0, np.inf)[self._legs]

        demand = network.demand
        order = np.lexsort((demand.period, demand.kind, demand.origin))
        self._demands = order = order[wanted[order]]
        period = demand.period[order]
        last = np.where(period == ANY_PERIOD, len(network.periods) - 1, period)
        self._keys = np.column_stack([demand.origin[order], demand.kind[order], np.maximum(period, 0), last])
        keys, start, size = np.unique(self._keys, axis=0, return_index=True, return_counts=True)
        self._searches = np.column_stack([keys, start, start + size, 0 * start])

    @cached_property
    def _remaining(self) -> Floats:
        """Find the least minutes left to each destination. The passengers' serve for freight, no faster."""
        rides = self._network.rides
        return self._network.changes[0].before_and_after(rides.board, rides.alight, rides.minutes)[1].T.copy()

    def cheapest(
        self, leg_prices: Floats, ceiling: Floats, clock: Clock, cuts: tuple[Cuts, Floats] | None = None
    ) -> Cheapest:
        """Find each demand's cheapest path. Prices may not be negative. An infinite one closes its leg.

        `cuts` come with their prices. A demand that has to pay any gets its own search.
        """
        network, order, start = self._network, self._demands, clock.elapsed
        ceiling, costs = ceiling[order], np.full(len(order), np.inf)
        batches, surcharges = [(self._searches, ceiling)], _NO_CUTS
        if cuts and cuts[1].any():
            pays = (cuts[0].of_demands @ cuts[1])[order] > 0
            own = np.flatnonzero(pays & (ceiling > 0))
            searches = np.column_stack([self._keys[own], own, own + 1, np.ones_like(own)])
            batches = [(self._searches, np.where(pays, 0, ceiling)), (searches, ceiling)]
            surcharges = Surcharges(cuts[1], *cuts[0].for_pricing, self._remaining)
        changes = network.changes[0]  # the freight's are the same, without the walks
        arguments = (
            *self._rides,
            leg_prices[self._legs] + self._barred,
            network.period_minutes,
            changes.at_station,
            changes.first_walk,
            changes.walk_end,
            changes.walk_minutes,
            network.demand.destination[order],
            network.demand.longest[order] + SLACK_MINUTES,
            order,
            self._legs,
            surcharges,
            costs,
        )
        found = [part for batch in batches for part in self._search(*batch, arguments, clock.threads)]
        demands, legs = np.concatenate([np.array(part, dtype=np.int64) for part in found], axis=1)
        cost = np.full(len(network.demand), np.inf)
        cost[order] = costs
        clock.effort.pricing_seconds += clock.elapsed - start
        return Cheapest(cost, order[demands], self._legs[legs])

    def _search(self, searches: Ints, ceiling: Floats, arguments: tuple[Any, ...], most: int) -> list[object]:
        count = min(most, len(searches) * len(self._legs) // _LEGS_PER_THREAD)
        if count < 2:
            return [cheapest_paths(searches, ceiling, *arguments)]
        shares = [searches[i::count].copy() for i in range(count)]
        with ThreadPoolExecutor(count) as threads:
            return list(threads.map(lambda share: cheapest_paths(share, ceiling, *arguments), shares))

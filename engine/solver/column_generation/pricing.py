"""Pricing: every demand's cheapest path within its duration limit, at given prices of the legs."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from scipy import sparse

from engine.arrays import Flags, Floats, Ints
from engine.network.demand import ANY_PERIOD, KINDS
from engine.network.network import Network
from engine.network.rides import Rides
from engine.solver.backends.tableau import compressed
from engine.solver.clock import Clock, OutOfTime
from engine.solver.column_generation.departures import departure_order
from engine.solver.kernels.label_setting import BOUND_ONLY, Surcharges, cheapest_paths
from engine.solver.kernels.simplex import Compressed
from engine.solver.master.cuts import Cuts
from engine.solver.master.path_pool import PathPool
from engine.solver.master.paths import Path

SLACK_MINUTES = 1e-7  # a path exactly at its limit must not fall to rounding
# Work is counted in rides, summed over the searches from the origins.
_WORK_AT_ONCE, _GUIDED_AT_ONCE, _THREADS_PER_BATCH = 5e6, 2_000, 400
_MOST_SHARED_WORK = 3e8  # beyond it, such a search keeps too many labels that trade cost for time
_MOST_HURRIED = 60_000  # guided searches in a hurried round
_MOST_LABELS = 120  # of each, where there are more. Else four times as many
_SURE_SECONDS = 0.5  # that it may take when time is up
_NO_ENTRIES = Compressed(np.zeros(0, np.uint32), np.zeros(0, np.uint32), np.zeros(0))
_NO_CUTS = Surcharges(np.zeros(0), _NO_ENTRIES, _NO_ENTRIES, _NO_ENTRIES)


class Cheapest:
    """The cheapest paths. `cost` is by demand, and infinite where none was found below its ceiling.

    No path costs less than `least`, which is the cost or the ceiling unless the search was hurried.
    """

    def __init__(self, cost: Floats, least: Floats, leg_demands: Ints, legs: Ints) -> None:
        self.cost, self.least = cost, least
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
        self._network, self._random = network, np.random.default_rng(0)
        self._order, self._may_change = departure_order(network, rides), network.handles()
        layers = np.arange(len(KINDS) * len(network.periods))
        self._legs = np.add.outer(layers * len(rides), self._order.rides).ravel()  # in the kernel's order
        self._barred = np.where(network.allowed_legs(rides), 0, np.inf)[self._legs]

        demand = network.demand
        order = np.lexsort((demand.period, demand.kind, demand.origin))
        self._demands = order = order[wanted[order]]
        period = demand.period[order]
        last = np.where(period == ANY_PERIOD, len(network.periods) - 1, period)
        self._keys = np.column_stack([demand.origin[order], demand.kind[order], np.maximum(period, 0), last])
        start = np.flatnonzero(np.diff(self._keys, axis=0, prepend=-1).any(axis=1))
        self._work = len(start) * len(rides)
        self._promising: float = np.inf  # how many demands the guide left to search, the last time
        self._by_destination = np.lexsort((period, demand.kind[order], demand.destination[order]))
        self._searches = np.column_stack(
            [self._keys[start], start, np.append(start, len(order))[1:], 0 * start]
        )

    def cheapest(
        self,
        leg_prices: Floats,
        ceiling: Floats,
        clock: Clock,
        cuts: tuple[Cuts, Floats] | None = None,
        linking: sparse.csr_array | None = None,
        hurried: bool = False,
    ) -> Cheapest:
        """Find each demand's cheapest path. An infinite price closes its leg.

        Prices may not be negative, and a ride may cost no less than its parts, as is so with prices of rows.
        `cuts` come with their prices, and so do the `linking` rows, which need them, by demand and ride.
        A demand that has to pay any of these gets its own search, and so do all on a very large network.

        If time runs out on a large network, it raises OutOfTime. A `hurried` search gives up on the demands
        that are left instead, and on any that take long.
        """
        network, order, start = self._network, self._demands, clock.elapsed
        ceiling, costs, least = ceiling[order], np.full(len(order), np.inf), np.zeros(len(order))
        is_guided, surcharges = np.zeros(len(order), dtype=bool), _NO_CUTS
        linking = sparse.csr_array((len(network.demand), 0)) if linking is None else linking
        if cuts and (cuts[1].any() or linking.nnz):
            is_guided = (cuts[0].of_demands @ cuts[1] + np.diff(linking.indptr))[order] > 0
            linked = compressed(linking)._replace(place=self._order.place[linking.indices].astype(np.uint32))
            surcharges = Surcharges(cuts[1], *cuts[0].for_pricing, linked)
        is_guided |= self._work > _MOST_SHARED_WORK and leg_prices[np.isfinite(leg_prices)].any()
        own = self._by_destination[(is_guided & (ceiling > 0))[self._by_destination]]
        is_left = hurried & (self._random.random(len(own)) * min(len(own), self._promising) > _MOST_HURRIED)
        batches = self._batches(own, is_left, ceiling, np.where(is_guided, 0, ceiling), clock)
        changes = network.changes[0]  # the freight's are the same, without the walks
        arguments: tuple[Any, ...] = (
            self._order.departures,
            self._order.arrivals,
            self._may_change,
            self._order.remaining,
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
            _MOST_LABELS * (1 if is_left.any() else 4) if hurried else np.iinfo(np.int64).max,
            costs,
            least,
        )

        def search(batch: tuple[Ints, Floats]) -> tuple[Ints, Ints]:
            if clock.left or clock.elapsed < start + _SURE_SECONDS:
                return cheapest_paths(*batch, *arguments)
            if not hurried:
                raise OutOfTime
            return order[:0], order[:0]

        with ThreadPoolExecutor(clock.threads) as threads:
            is_shared = clock.threads > 1 and len(batches) > 1
            demands, legs = np.concatenate(list((threads.map if is_shared else map)(search, batches)), axis=1)
        if is_left.any():
            self._promising = len(own) * float(np.mean((least < ceiling)[own[is_left]]))
        by_demand = np.full((2, len(network.demand)), np.inf)
        by_demand[:, order] = costs, least
        clock.effort.pricing_seconds += clock.elapsed - start
        return Cheapest(by_demand[0], by_demand[1], order[demands], self._legs[legs])

    def _batches(
        self, own: Ints, is_left: Flags, ceiling: Floats, shared_ceiling: Floats, clock: Clock
    ) -> list[tuple[Ints, Floats]]:
        """Split the shared searches, and the `own` ones of single demands. There is always a batch."""
        parts = _parts(self._work / _WORK_AT_ONCE, clock) if shared_ceiling.any() else 0
        batches = [(self._searches[n::parts].copy(), shared_ceiling) for n in range(parts)]
        if len(own) or not batches:
            guided = np.column_stack([self._keys[own], own, own + 1, np.where(is_left, BOUND_ONLY, 1)])
            batches += [
                (part, ceiling) for part in np.array_split(guided, _parts(len(own) / _GUIDED_AT_ONCE, clock))
            ]
        return batches


def _parts(batches: float, clock: Clock) -> int:
    """Count the parts for this much work: one for each thread, unless starting it would take longer."""
    return max(math.ceil(batches), min(clock.threads, int(batches * _THREADS_PER_BATCH)), 1)

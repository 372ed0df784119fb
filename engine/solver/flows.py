"""The best flows for given trains. Each period's passengers are an LP of their own, and so is the freight."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, Ints
from engine.network.demand import ANY_PERIOD
from engine.solver.capacity_rows import CapacityRows
from engine.solver.clock import Clock
from engine.solver.path_pool import PathPool
from engine.solver.paths import least_by_demand
from engine.solver.pricing import Pricing
from engine.solver.solution import DUST, Solution
from engine.solver.tableau import Columns, Simplex

_PER_LEG = 1e-4  # a toll that makes the path with fewer changes win a tie
_WORTH_ADDING = 5e-5
_MOST_ROUNDS = 30
_FEW_PATHS = 10


class Flows:
    """Over given rows and paths, for the passengers of some periods and all freight.

    It starts from the prices, and from the paths' scores as their flows.
    """

    def __init__(
        self,
        rows: CapacityRows,
        paths: PathPool,
        periods: Sequence[int],
        frequencies: Floats,
        prices: Floats,
        quantity: Floats | None = None,
    ) -> None:
        formulation = rows.formulation
        self.rows, self.paths, self.periods, self.frequencies = rows, paths, periods, frequencies
        self._prices = rows.padded(prices)
        period, limits = formulation.network.demand.period[paths.demand], rows.supply @ frequencies
        gain = formulation.revenue[paths.demand] - _PER_LEG * (paths.legs >= 0).sum(axis=1)
        quantity = formulation.quantity if quantity is None else quantity
        self.lps: list[Simplex] = []
        self.lp_rows: list[Ints] = []
        self._lp_paths = [np.flatnonzero(period == each) for each in (*periods, ANY_PERIOD)]
        for own in self._lp_paths:
            use = paths[own].matrix(formulation.legs) @ rows.of_legs
            used = np.flatnonzero(np.bincount(use.indices))
            start = self._prices.ravel()[used]
            columns = Columns(use[:, used], gain[own], paths.demand[own], paths.key[own], paths.score[own])
            self.lps.append(Simplex(columns, quantity, limits[used], start))
            self.lp_rows.append(used)

    def profit_at(self, frequencies: Floats, clock: Clock) -> float:
        """Without the other periods' passengers. Raises NoOptimum or OutOfTime."""
        change, self.frequencies = self.rows.supply @ (frequencies - self.frequencies), frequencies
        for lp, rows in zip(self.lps, self.lp_rows, strict=True):
            lp.change_limits(change[rows])
            lp.solve(clock)
        return sum(lp.objective for lp in self.lps) - float(self.rows.formulation.cost @ frequencies)

    def prices(self) -> Floats:
        """By layer and row. The other periods' are those that it was given."""
        prices = self._prices.copy()
        prices[[*self.periods, *range(len(prices) // 2, len(prices))]] = 0
        for lp, rows in zip(self.lps, self.lp_rows, strict=True):
            prices.ravel()[rows] = lp.tableau.price
        return prices

    def by_path(self) -> Floats:
        flows = np.zeros(len(self.paths))
        for lp, own in zip(self.lps, self._lp_paths, strict=True):
            flows[own] = lp.values()
        return flows

    def used(self) -> PathPool:
        """The paths that carry flow, which is their score."""
        flows = self.by_path()
        return self.paths.scored(flows)[flows > DUST]

    def solution(self) -> Solution:
        return self.paths.solution(self.rows.formulation, self.frequencies, self.by_path())

    def missing_paths(self, pricing: Pricing, clock: Clock, least: float = 0) -> PathPool:
        """Those that would pay at today's prices, by more than `least` for their whole demand."""
        formulation = self.rows.formulation
        prices = self.rows.leg_prices(self.prices()) + _PER_LEG
        prices[~formulation.open_legs(self.frequencies)] = np.inf
        to_beat = least_by_demand(formulation.revenue, self.paths.demand, self.paths.total(prices))
        cheapest = pricing.cheapest(prices, to_beat - _WORTH_ADDING, clock)
        found = np.flatnonzero(np.isfinite(cheapest.cost))
        return cheapest.pool(found[(to_beat - cheapest.cost)[found] * formulation.quantity[found] > least])

    def tightened_rows(self) -> CapacityRows:
        leg_flows = self.by_path() @ self.paths.matrix(self.rows.formulation.legs)
        return self.rows.tightened(leg_flows, self.frequencies)


def best_flows(
    rows: CapacityRows, paths: PathPool, frequencies: Floats, prices: Floats, clock: Clock
) -> Flows:
    """For the whole day, with paths and unions added until none is missing."""
    formulation, network = rows.formulation, rows.formulation.network
    pricing, paths = (
        Pricing(network, network.rides, formulation.servable),
        paths.open_in(formulation, frequencies),
    )
    for _ in range(_MOST_ROUNDS):
        flows = Flows(rows, paths, range(len(network.periods)), frequencies, prices)
        flows.profit_at(frequencies, clock)
        prices, missing = flows.prices(), flows.missing_paths(pricing, clock)
        rows = flows.tightened_rows() if len(missing) < _FEW_PATHS else rows
        if rows is flows.rows and not len(missing):
            break
        paths = paths.scored(flows.by_path()).joined(missing.scored(0))
    return flows

"""Finds the best flows for given trains, with one LP for each period's passengers and one for freight."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Ints
from engine.network.demand import ANY_PERIOD
from engine.solver.backends.tableau import Columns, Simplex
from engine.solver.clock import Clock
from engine.solver.column_generation.pricing import Pricing
from engine.solver.master.capacity_rows import CapacityRows
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool
from engine.solver.master.paths import least_by_demand
from engine.solver.master.solution import DUST, Solution

_PER_LEG = 1e-4  # a cost that makes the path with fewer changes win a tie
_PER_PASSENGER = 1e-2  # a trainload that pays nothing still takes free seats
_WORTH_ADDING = 5e-5
_MOST_ROUNDS = 30
_FEW_PATHS = 10


class Flows:
    """Holds the LPs over given rows and paths, for the passengers of some periods and all freight.

    It starts from the prices, and from the paths' scores as their flows. Where a rule asks for service, only
    a period's `allowance` of passengers may stay at home, and any more cost the penalty.
    """

    def __init__(
        self,
        rows: CapacityRows,
        paths: PathPool,
        periods: Sequence[int],
        frequencies: Floats,
        prices: Floats,
        quantity: Floats | None = None,
        allowance: Floats | None = None,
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
        self._penalty = 0.0  # if nobody were served
        # By period under a rule: its LP, if it has such a row.
        self._home_rows: dict[int, Simplex | None] = {}
        for each, own in zip((*periods, ANY_PERIOD), self._lp_paths, strict=True):
            use = paths[own].matrix(formulation.legs) @ rows.of_legs
            used = np.flatnonzero(np.bincount(use.indices))
            start = self._prices.ravel()[used]
            columns = Columns(use[:, used], gain[own], paths.demand[own], paths.key[own], paths.score[own])
            if allowance is None or each == ANY_PERIOD or allowance[each] == np.inf:
                self.lps.append(Simplex(columns, quantity, limits[used], start))
            else:
                self.lps.append(self._serving(each, allowance[each], columns, quantity, limits[used], start))
            self.lp_rows.append(used)

    def _serving(
        self, period: int, allowance: float, paths: Columns, quantity: Floats, limits: Floats, prices: Floats
    ) -> Simplex:
        """Build a period's LP under a service rule. Staying at home is one more column of each demand."""
        formulation, network = self.rows.formulation, self.rows.formulation.network
        demands = np.flatnonzero(formulation.servable & (network.demand.period == period))
        allowance -= formulation.service.asked[period] - quantity[demands].sum()
        self._penalty += formulation.penalty * quantity[demands].sum()
        paths = paths._replace(gain=paths.gain + formulation.penalty + _PER_PASSENGER)
        if allowance <= DUST:
            self._home_rows[period] = None
            return Simplex(paths, quantity, limits, prices)
        ones = np.ones(len(demands))
        at_home = quantity[demands] - np.bincount(paths.group, paths.earlier, len(quantity))[demands]
        home = Columns(sparse.csr_array(ones[:, None]), formulation.penalty * ones, demands, demands, at_home)
        use = sparse.block_diag([paths.use, home.use], format="csr")
        columns = Columns(use, *(np.r_[pair] for pair in zip(paths[1:], home[1:], strict=True)))
        lp = self._home_rows[period] = Simplex(columns, quantity, np.r_[limits, allowance], np.r_[prices, 0])
        return lp

    def profit_at(self, frequencies: Floats, clock: Clock) -> float:
        """Solve for the profit without the other periods' passengers. Raises NoOptimum or OutOfTime."""
        change, self.frequencies = self.rows.supply @ (frequencies - self.frequencies), frequencies
        for lp, rows in zip(self.lps, self.lp_rows, strict=True):
            lp.change_limits(np.pad(change[rows], (0, lp.rows - len(rows))))
            lp.solve(clock)
        return (
            sum(lp.objective for lp in self.lps) - self._penalty - self.rows.formulation.cost_of(frequencies)
        )

    @cached_property
    def all_rows(self) -> tuple[Ints, sparse.csr_array]:
        """Return all LPs' row numbers, and their supply as row by line. Staying at home has neither."""
        padded = (
            np.pad(own, (0, lp.rows - len(own)), constant_values=-1)
            for lp, own in zip(self.lps, self.lp_rows, strict=True)
        )
        rows = np.concatenate(list(padded))
        return rows, sparse.diags_array((rows >= 0).astype(float), format="csr") @ self.rows.supply[rows]

    def prices(self) -> Floats:
        """Return the duals by layer and row. The other periods keep the prices that were given."""
        prices = self._prices.copy()
        prices[[*self.periods, *range(len(prices) // 2, len(prices))]] = 0
        for lp, rows in zip(self.lps, self.lp_rows, strict=True):
            prices.ravel()[rows] = lp.tableau.price[: len(rows)]
        return prices

    def by_path(self) -> Floats:
        flows = np.zeros(len(self.paths))
        for lp, own in zip(self.lps, self._lp_paths, strict=True):
            flows[own] = lp.values()[: len(own)]
        return flows

    def used(self) -> PathPool:
        """Return the paths that carry flow, with that flow as their score."""
        flows = self.by_path()
        return self.paths.scored(flows)[flows > DUST]

    def solution(self) -> Solution:
        return self.paths.solution(self.rows.formulation, self.frequencies, self.by_path())

    def missing_paths(self, pricing: Pricing, clock: Clock, least: float = 0) -> PathPool:
        """Price the paths that would gain more than `least` for their whole demand at the current duals."""
        formulation = self.rows.formulation
        prices = self.rows.leg_prices(self.prices()) + _PER_LEG
        prices[~formulation.open_legs(self.frequencies)] = np.inf
        earnings = formulation.revenue.copy()
        for period, lp in self._home_rows.items():
            price = min(lp.tableau.price[-1] if lp else np.inf, formulation.penalty)
            earnings[formulation.network.demand.period == period] += price + _PER_PASSENGER
        to_beat = least_by_demand(earnings, self.paths.demand, self.paths.total(prices))
        cheapest = pricing.cheapest(prices, to_beat - _WORTH_ADDING, clock)
        found = np.flatnonzero(np.isfinite(cheapest.cost))
        return cheapest.pool(found[(to_beat - cheapest.cost)[found] * formulation.quantity[found] > least])

    def tightened_rows(self) -> CapacityRows:
        leg_flows = self.by_path() @ self.paths.matrix(self.rows.formulation.legs)
        return self.rows.tightened(leg_flows, self.frequencies)


def allowance(
    formulation: Formulation, used: PathPool, periods: Sequence[int], surplus: float = 0
) -> Floats | None:
    """Compute how many may stay at home in these periods, where the paths' scores are the day's flows."""
    if not formulation.service:
        return None
    period, count = formulation.network.demand.period[used.demand], len(formulation.network.periods)
    served = np.bincount(period % (count + 1), used.score, count + 1)[:count].astype(float)
    return formulation.service.allowance(served, periods, surplus)


def best_flows(
    rows: CapacityRows, paths: PathPool, frequencies: Floats, prices: Floats, clock: Clock
) -> Flows:
    """Solve the whole day's flows, generating paths and capacity rows until none is missing."""
    formulation, network = rows.formulation, rows.formulation.network
    pricing = Pricing(network, network.rides, formulation.servable)
    paths, periods = paths.open_in(formulation, frequencies), range(len(network.periods))
    for _ in range(_MOST_ROUNDS):
        flows = Flows(rows, paths, periods, frequencies, prices, None, allowance(formulation, paths, periods))
        flows.profit_at(frequencies, clock)
        prices, missing = flows.prices(), flows.missing_paths(pricing, clock)
        rows = flows.tightened_rows() if len(missing) < _FEW_PATHS else rows
        if rows is flows.rows and not len(missing):
            break
        paths = paths.scored(flows.by_path()).joined(missing.scored(0))
    return flows

"""The master LP, by a first-order (augmented Lagrangian) method. Its flows may overload a row a little."""

from copy import copy
from typing import Self

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Ints
from engine.solver.backends.lp import LinearProgram
from engine.solver.backends.tableau import compressed
from engine.solver.clock import Clock
from engine.solver.column_generation.generation import lagrangian_bound, line_gains
from engine.solver.column_generation.pricing import Pricing
from engine.solver.kernels.multipliers import Columns, move_flows, move_trains
from engine.solver.master.cuts import Cuts, Places
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool
from engine.solver.master.paths import least_by_demand
from engine.solver.master.solution import DUST, Solution

# Money is the formulation's, of which a trainload earns about 100.
STIFFNESS = 3.0  # what an overload of one trainload adds to a row's price
_WORTH_ADDING = 0.1
_WORTH_KEEPING = 5.0  # an unused path may cost this much more than its demand's cheapest
_OVERLOAD = 1e-2  # trainloads
_TURNS = 4  # of the trains, in one sweep of the flows


class AugmentedLagrangian:
    """The first-order LP. Its paths' scores are their flows. Longer segments get rows when overloaded.

    It has no openings. A dive may spread a route's cost over its lines, as `tolls`. `headroom` is kept free
    in every capacity row.
    """

    def __init__(self, formulation: Formulation, paths: PathPool, frequencies: Floats) -> None:
        self.formulation, trains = formulation, formulation.trains
        self.frequencies = frequencies.copy()
        self.lower, self.upper = trains.least.copy(), trains.most.copy()
        self.tolls, self.headroom = np.zeros(trains.lines), 0.0
        # Where nobody may be left behind, no price is too high.
        self._everybody = formulation.service.demands @ formulation.quantity
        self._aim = formulation.service.required
        self.service_prices = formulation.penalty * (self._aim >= self._everybody - DUST)
        self.row_prices, self.limit_prices = np.zeros(formulation.rows), np.zeros(len(trains.limit))
        self.cuts, self.cut_prices = Cuts.none(formulation), np.empty(0)
        self.rows: Ints = formulation.needed_rows(links_only=True)
        self._pricing = Pricing(formulation.network, formulation.rides, formulation.servable)
        self.random = np.random.default_rng(0)
        self._take_rows()
        self._take_paths(paths)

    def copy(self, random: np.random.Generator) -> Self:
        other = copy(self)
        other.frequencies = self.frequencies.copy()
        other.lower, other.upper = self.lower.copy(), self.upper.copy()
        other.paths, other.random = self.paths.scored(self.paths.score), random
        return other

    @property
    def profit(self) -> float:
        """Estimate the profit, with overloads charged at their prices."""
        formulation, paths = self.formulation, self.paths
        earned = formulation.revenue[paths.demand] @ paths.score - formulation.cost @ self.frequencies
        routes = formulation.variable_cost[formulation.trains.opening] @ formulation.trains.opened(self.lower)
        return float(earned - routes - self._prices() @ self._overload())

    def fix(self, frequencies: Floats) -> None:
        """Fix trains that meet the rules, and clear the rules' prices, which a dive may have driven up."""
        self.lower, self.upper, self.frequencies = frequencies, frequencies, frequencies.copy()
        self.limit_prices = np.zeros(len(self.limit_prices))

    def serve_more(self, by: float) -> None:
        """Aim above the service that is required by this share, as some flows will be cut to fit."""
        self._aim = np.minimum(self.formulation.service.required * (1 + by), self._everybody)

    def sweep(self, times: int, clock: Clock, stiffness: float = STIFFNESS) -> None:
        """Move the flows, the trains and the prices this many times, or as often as the clock allows."""
        formulation, start, prices = self.formulation, clock.elapsed, self._prices()
        paths = Columns(self._path_columns, formulation.revenue[self.paths.demand], self.paths.score)
        lines = Columns(self._line_columns, -formulation.cost - self.tolls, self.frequencies)
        demands = np.flatnonzero(np.diff(self._first))
        movable = (self.lower < self.upper) | (self.frequencies != self.lower)
        turns = [
            (demands[turn::_TURNS].copy(), self.random.permutation(np.flatnonzero(movable)))
            for turn in range(_TURNS)
        ]
        pressure = prices + stiffness * self._overload()
        for _ in range(times):
            if not clock.left:
                break
            for some_demands, some_lines in turns:
                move_flows(paths, self._first, formulation.quantity, some_demands, pressure, stiffness)
                move_trains(lines, self.lower, self.upper, some_lines, pressure, stiffness)
            change = np.maximum(pressure, 0) - prices
            prices += change
            pressure += change
        rows, self.limit_prices, self.service_prices, self.cut_prices = np.split(
            prices.clip(0), np.cumsum([len(self.rows), len(self.limit_prices), len(self.service_prices)])
        )
        self.row_prices = np.zeros(formulation.rows)
        self.row_prices[self.rows] = rows
        clock.effort.lp_seconds += clock.elapsed - start

    def price(self, clock: Clock) -> Floats:
        """Renew paths and rows. Returns each demand's earnings less its cheapest path's price, or 0."""
        formulation, paths = self.formulation, self.paths
        prices = np.where(formulation.open_legs(self.upper), formulation.leg_prices(self.row_prices), np.inf)
        known = paths.total(prices) + self._cut_use @ self.cut_prices
        earnings = formulation.earnings(self.service_prices)
        least = least_by_demand(earnings, paths.demand, known)
        cheapest = self._pricing.cheapest(prices, least, clock, (self.cuts, self.cut_prices))
        overload = formulation.overload(paths.score @ self._legs, self.frequencies)
        if len(new := np.setdiff1d(np.flatnonzero(overload > _OVERLOAD), self.rows)):
            self.rows = np.r_[self.rows, new]
            self._take_rows()
        kept = np.isfinite(known) & ((paths.score > 0) | (known < least[paths.demand] + _WORTH_KEEPING))
        entering = cheapest.pool(np.flatnonzero(cheapest.cost < least - _WORTH_ADDING))
        self._take_paths(paths[kept].joined(entering.scored(0)))
        return earnings - np.minimum(least, cheapest.cost)

    def add_paths(self, paths: PathPool) -> None:
        self._take_paths(self.paths.joined(paths.scored(0)))

    def least_prices(self) -> Floats:
        """Return the price of each demand's cheapest known path, or its revenue if that is less."""
        return least_by_demand(self.formulation.revenue, self.paths.demand, self._path_use @ self._prices())

    def bound(self, clock: Clock) -> float:
        """Price, and return a bound on any plan. No frequency may have been bounded."""
        margins, gains = self.price(clock), self.line_gains()
        limit_prices = self.best_limit_prices(gains, clock)
        bound = lagrangian_bound(self.formulation, gains, limit_prices, self.service_prices, margins)
        return bound + float(self.cut_prices @ self.cuts.limit)

    def line_gains(self) -> Floats:
        return line_gains(self.formulation, self.row_prices, self.cut_prices @ self.cuts.weights)

    def best_limit_prices(self, gains: Floats, clock: Clock) -> Floats:
        """Price the limits by the duals of an LP that runs the lines that gain.

        Inexact prices leave many lines a small gain, which would count for every train that each could run.
        """
        trains, lp = self.formulation.trains, LinearProgram()
        if not len(paying := np.flatnonzero((gains > 0) | trains.makes_room)):
            return np.zeros(len(trains.limit))
        lp.add_rows(trains.use[:, :0], np.full(len(trains.limit), -np.inf), trains.limit)
        lp.add_columns(trains.use[:, paying], -gains[paying], trains.most[paying])
        return np.maximum(-lp.solve(clock, dual=True)[1], 0)

    def cut(self, places: Places, most: int) -> None:
        """Replace the cuts that have no price by violated ones."""
        new, kept = places.violated(self.paths, self.frequencies, most), np.flatnonzero(self.cut_prices)
        self.cuts = self.cuts[kept].joined(new)
        self.cut_prices = np.r_[self.cut_prices[kept], np.zeros(len(new))]
        self._take_rows()
        self._take_paths(self.paths)

    def fitted(self) -> Solution:
        """Cut each flow by the share that its fullest row is overloaded."""
        formulation, use = self.formulation, self._legs @ self._legs_in_rows
        flows, overload = self.paths.score, self._overload()[: len(self.rows)]
        excess = (overload - self.headroom).clip(0) / np.maximum(flows @ use, DUST)
        if use.nnz:
            flows = flows * (1 - (use.sign() * excess).max(axis=1).toarray())
        return self.paths.solution(formulation, self.frequencies, flows)

    # The LP's rows are the capacities, the limits, the service and the cuts.

    def _prices(self) -> Floats:
        return np.r_[self.row_prices[self.rows], self.limit_prices, self.service_prices, self.cut_prices]

    def _overload(self) -> Floats:
        trains = self.formulation.trains
        limits = np.r_[np.full(len(self.rows), -self.headroom), trains.limit, -self._aim, self.cuts.limit]
        return self.paths.score @ self._path_use + self.frequencies @ self._line_use - limits

    def _take_rows(self) -> None:
        trains = self.formulation.trains
        supply = trains.by_line(self.formulation.supply(self.rows))
        weights = trains.by_line(self.cuts.weights)
        self._legs_in_rows = self.formulation.legs_in(self.rows)
        service = sparse.csr_array((len(self.service_prices), trains.lines))
        self._line_use = sparse.vstack([-supply, trains.use, service, -weights], format="csr").T.tocsr()
        self._line_columns = compressed(self._line_use)

    def _take_paths(self, paths: PathPool) -> None:
        self.paths = paths = paths[np.argsort(paths.demand, kind="stable")]
        self._first = np.searchsorted(paths.demand, np.arange(len(self.formulation.quantity) + 1))
        self._legs = paths.matrix(self.formulation.legs)
        self._cut_use = self.cuts.use(self._legs, paths.demand)
        limits = sparse.csr_array((len(paths), len(self.limit_prices)))
        serving = self.formulation.service.by_demand[paths.demand]
        capacities = self._legs @ self._legs_in_rows
        self._path_use = sparse.hstack([capacities, limits, -serving, self._cut_use], format="csr")
        self._path_columns = compressed(self._path_use)

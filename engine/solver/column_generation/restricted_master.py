"""The restricted master LP."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Ints
from engine.solver.backends.lp import LinearProgram
from engine.solver.clock import Clock
from engine.solver.master.formulation import Formulation
from engine.solver.master.paths import Path, Paths
from engine.solver.master.solution import Solution

_OVERLOAD = 1e-7  # trainloads
SHORT = 1e-6  # likewise: a smaller shortfall is a rounding error
MOST_REMAINING_ROWS = 5_000


@dataclass(frozen=True)
class Relaxed:
    """An optimum of the restricted master, in the formulation's units."""

    profit: float  # less the penalty
    shortfall: float  # from the service that the rules require
    trains: Floats
    flows: Floats  # by path, as far as the paths went at the time
    row_prices: Floats  # by capacity row, never negative
    limit_prices: Floats
    service_prices: Floats


class RestrictedMaster:
    """The master LP. Its columns are the train variables, the shortfalls of service, then the paths.

    Rows come as they are needed, which keeps the LP a fraction of its full size: the row of a longer
    segment once it is violated, and that of a demand with its second path. A bound holds the first.
    """

    def __init__(self, formulation: Formulation, steepest_edge: bool = False) -> None:
        self.formulation = formulation
        self.paths = Paths(formulation.legs)
        self.rows: Ints = np.empty(0, dtype=np.int64)  # the capacity rows in the LP
        self.legs_in_rows = sparse.csr_array((formulation.legs, 0))
        trains = formulation.trains
        self.lower, self.upper = np.zeros(trains.size), trains.with_sums(trains.most)
        self._row_places: Ints = np.empty(0, dtype=np.int64)
        self._demand_places = np.full(len(formulation.quantity), -1)
        self._tightened = False

        self.lp = LinearProgram(steepest_edge or not formulation.is_pooled)
        required = formulation.service.required
        self._first_path = trains.size + len(required)
        cost = np.r_[formulation.variable_cost, np.full(len(required), formulation.penalty)]
        self.lp.add_columns(sparse.csc_array((0, len(cost))), cost, np.r_[self.upper, required])
        self.lp.add_rows(*trains.rows())
        self._service_places = self._add_rows(
            -sparse.eye_array(len(required), len(cost), k=trains.size), -required
        )
        self.add_capacity_rows(formulation.needed_rows(links_only=True))

    def add_remaining_rows(self) -> None:
        """Add all rows, as a MIP cannot as it goes. If they are too many, it stays a wider relaxation."""
        if 0 < len(rows := np.setdiff1d(self.formulation.needed_rows(), self.rows)) <= MOST_REMAINING_ROWS:
            self.add_capacity_rows(rows)

    def bound_trains(self, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper))
        self.lp.set_bounds(changed, lower[changed], upper[changed])
        self.lower, self.upper = lower.copy(), upper.copy()
        self._tightened |= len(changed) > 0

    def limit_track(self, row: int, trains: float) -> None:
        """Replace the limit of a row of `Trains.use`."""
        self.lp.set_sides(np.array([row]), np.array([-np.inf]), np.array([trains]))
        self._tightened = True

    def fix_frequencies(self, frequencies: Floats) -> None:
        trains = self.formulation.trains.with_sums(frequencies)
        self.bound_trains(trains, trains)

    def solution(self, relaxed: Relaxed) -> Solution:
        return Solution.of(self.formulation, relaxed.trains, self.paths, relaxed.flows)

    def padded(self, flows: Floats) -> Floats:
        """Extend the flows of an earlier solution, with none on the paths added since."""
        return np.pad(flows, (0, len(self.paths) - len(flows)))

    def add_paths(self, paths: Iterable[Path]) -> int:
        """Add these paths, and return how many were new."""
        known, formulation = len(self.paths), self.formulation
        if not (added := self.paths.add(paths)):
            return 0
        several = np.bincount(self.paths.demand, minlength=len(formulation.quantity)) > 1
        self._add_demand_rows(np.flatnonzero(several & (self._demand_places < 0)), known)

        demand = self.paths.demand[known:]
        shared = np.flatnonzero(self._demand_places[demand] >= 0)
        parts = [(np.ones(len(shared)), self._demand_places[demand[shared]], shared)]
        use = (self.paths.legs[known:] @ self.legs_in_rows).tocoo()
        serving = formulation.service.by_demand[demand].tocoo()
        parts.append((use.data, self._row_places[use.col], use.row))
        parts.append((-serving.data, self._service_places[serving.col], serving.row))
        entries, rows, columns = map(np.concatenate, zip(*parts, strict=True))
        matrix = sparse.coo_array((entries, (rows, columns)), shape=(self.lp.rows, added))
        self.lp.add_columns(matrix, -formulation.revenue[demand], formulation.quantity[demand])
        return added

    def solve(self, clock: Clock) -> Relaxed:
        """Find the optimum over the paths so far and all rows. Raises NoOptimum or OutOfTime."""
        formulation, trains = self.formulation, self.formulation.trains
        while True:
            values, duals = self.lp.solve(clock, dual=self._tightened)
            self._tightened = False
            frequencies, flows = values[: trains.lines], np.maximum(values[self._first_path :], 0)
            overload = formulation.overload(flows @ self.paths.legs, frequencies)
            overload[self.rows] = 0
            if not (violated := np.flatnonzero(overload > _OVERLOAD)).size:
                break
            self.add_capacity_rows(violated)
        prices = np.where(duals < -1e-9, -duals, 0)
        row_prices = np.zeros(formulation.rows)
        row_prices[self.rows] = prices[self._row_places]
        values, shortfall = values[: trains.size], float(values[trains.size : self._first_path].sum())
        profit = formulation.revenue[self.paths.demand] @ flows - formulation.variable_cost @ values
        net = float(profit - formulation.penalty * shortfall)
        limit_prices, service_prices = prices[: len(trains.limit)], prices[self._service_places]
        return Relaxed(net, shortfall, values, flows, row_prices, limit_prices, service_prices)

    def add_capacity_rows(self, rows: Ints) -> None:
        legs, supply = self.formulation.legs_in(rows), self.formulation.supply(rows)
        supply.resize(len(rows), self._first_path)
        places = self._add_rows(sparse.hstack([-supply, (self.paths.legs @ legs).T]), np.zeros(len(rows)))
        self.rows, self._row_places = np.r_[self.rows, rows], np.r_[self._row_places, places]
        self.legs_in_rows = sparse.hstack([self.legs_in_rows, legs], format="csr")
        self._tightened = True

    def _add_demand_rows(self, demands: Ints, known: int) -> None:
        paths = np.flatnonzero(np.isin(self.paths.demand[:known], demands))
        first = self._first_path
        entries = (np.ones(len(paths)), (np.searchsorted(demands, self.paths.demand[paths]), first + paths))
        matrix = sparse.coo_array(entries, shape=(len(demands), first + known))
        self._demand_places[demands] = self._add_rows(matrix, self.formulation.quantity[demands])

    def _add_rows(self, matrix: sparse.sparray, upper: Floats) -> Ints:
        self.lp.add_rows(matrix, np.full(len(upper), -np.inf), upper)
        return np.arange(self.lp.rows - len(upper), self.lp.rows)

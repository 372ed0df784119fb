"""The root node of a network of real size: a first-order start, the exact LP, and rounds of cuts."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from engine.solver.clock import Clock, OutOfTime
from engine.solver.column_generation.generation import ColumnGeneration
from engine.solver.lagrangian.augmented_lagrangian import AugmentedLagrangian
from engine.solver.master.cuts import Places
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool

_NEAR_ENOUGH = 5e-4  # of the bound
_MOST_ROUNDS = 40
_SMALL = 1_200  # capacity rows with a price, up to which the simplex method is quick
_SIMPLEX_SECONDS = 0.5  # at a stretch
_LEAST_CUTS = 1_000  # that one round may add
_SWEEPS = 40
_STALLED = 0.01  # five rounds that add this share to what the cuts have gained
_LEAST_CUT_ROUNDS = 12


class Root:
    """The root's LP and bound. Other threads may read them while one tightens them."""

    def __init__(self, formulation: Formulation, paths: PathPool) -> None:
        self.lp = AugmentedLagrangian(formulation, paths, np.zeros(formulation.trains.lines))
        self.bound, self.is_small, self.is_done = np.inf, True, False
        self.lp_bound: float | None = None
        self._steps: Iterator[None] | None = None

    def rounds(self, clock: Clock, hurry: Clock) -> Iterator[None]:
        """Solve the first-order LP until it is near its bound, or `hurry` has run out."""
        lp = self.lp
        for _ in range(_MOST_ROUNDS):
            self.bound = min(self.bound, lp.bound(clock))
            yield
            lp.sweep(20, clock)
            miss = self.bound - lp.profit
            # Until the prices of the rules have settled, the estimate may lie far above the bound too.
            if (miss if lp.formulation.may_be_empty else abs(miss)) <= _NEAR_ENOUGH * abs(self.bound):
                self.lp_bound = self.bound
                break
            if not hurry.left:
                break
        self.is_small = bool(np.count_nonzero(lp.row_prices) <= _SMALL)

    def tighten(self, seconds: float, clock: Clock) -> None:
        """Lower the bound for about this long, always on the same clock. Raises NoOptimum or OutOfTime."""
        self._steps, end = self._steps or self._all_steps(clock), clock.elapsed + seconds
        self.is_done = not any(clock.elapsed > end for _ in self._steps)

    def _all_steps(self, clock: Clock) -> Iterator[None]:
        if self.is_small:
            yield from self._solve_exactly(clock)
        yield from self._cut(clock)

    def _solve_exactly(self, clock: Clock) -> Iterator[None]:
        """Find the LP bound by the simplex method, from the paths and rows of the first-order solution."""
        lp, generation = self.lp, ColumnGeneration(self.lp.formulation, steepest_edge=True)
        generation.master.add_capacity_rows(
            np.setdiff1d(np.flatnonzero(lp.row_prices), generation.master.rows)
        )
        generation.master.add_paths(lp.paths[lp.paths.score > 0].paths())
        while True:
            clock.check()
            with suppress(OutOfTime):
                *_, last = generation.rounds(clock.within(_SIMPLEX_SECONDS))
                self.lp_bound = last.bound(lp.formulation)
                self.bound = min(self.bound, self.lp_bound)
                return
            yield

    def _cut(self, clock: Clock) -> Iterator[None]:
        """Add cuts until they stall. First-order solutions lie amid the many optima, so theirs do most."""
        places, bounds = Places(self.lp.formulation, self.lp.rows), [self.bound]
        while len(bounds) < _LEAST_CUT_ROUNDS or bounds[-6] - self.bound > _STALLED * (
            bounds[0] - self.bound
        ) + 1e-5 * abs(self.bound):
            clock.check()
            lp = self.lp.copy(self.lp.random)
            lp.cut(places, max(_LEAST_CUTS, len(lp.rows) // 3))
            lp.sweep(_SWEEPS, clock)
            self.bound, self.lp = min(self.bound, lp.bound(clock)), lp
            bounds.append(self.bound)
            yield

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
_LEAST_ROUNDS, _MOST_ROUNDS = 3, 40
_THIN_SHARE = 0.1  # of the time for the rounds, where linking rows will change the LP much
_THIN_SECONDS = 6.0  # or these, if a dive comes next and the LP is not yet close
_FEW_TRAINS = 10  # on the mean track in use, in a span
_FULL = 0.2  # of the profit: what the limits are worth at their prices
_CLOSE = 0.02  # of the bound: where trains are many, linking rows gain nothing before the LP is so near it
_SMALL = 1_200  # capacity rows with a price, up to which the simplex method is quick
_SIMPLEX_SECONDS = 0.5  # at a stretch
_LEAST_CUTS = 1_000  # that one round may add
_SWEEPS, _LINKED_SWEEPS = 40, 24
_SWEEPS_TO_LINK = 6  # for the new paths to take some flow
_STALLED = 0.01  # five rounds that add this share to what the cuts have gained
_LEAST_CUT_ROUNDS = 12


class Root:
    """The root's LP and bound. Other threads may read them while one tightens them."""

    def __init__(self, formulation: Formulation, paths: PathPool) -> None:
        self.lp = AugmentedLagrangian(formulation, paths, np.zeros(formulation.trains.lines))
        self.bound, self.is_small, self.is_done = np.inf, True, False
        self.lp_bound: float | None = None
        self.miss = np.inf  # the share of the bound by which the LP's estimate differs from it
        self._steps, self._clock = self._all_steps(), Clock(0)

    @property
    def has_few_trains(self) -> bool:
        """Tell whether the tracks have few trains and room for more, so that connections count most."""
        lp, trains = self.lp, self.lp.formulation.trains
        running, rent = trains.track_use @ lp.frequencies, lp.limit_prices @ trains.limit
        return bool(running.sum() < _FEW_TRAINS * np.count_nonzero(running) and rent < _FULL * abs(lp.profit))

    def rounds(self, clock: Clock, hurry: Clock) -> Iterator[None]:
        """Solve the first-order LP until it is near its bound, or `hurry` has run out."""
        lp = self.lp
        soon = hurry.within(hurry.left * _THIN_SHARE) if lp.formulation.is_thin else hurry
        near = clock.within(min(_THIN_SECONDS, 1.5 * hurry.left) * lp.formulation.is_thin)
        for number in range(1, _MOST_ROUNDS + 1):
            self.bound = min(self.bound, lp.bound(clock))
            yield
            lp.sweep(20, clock)
            miss = self.bound - lp.profit
            self.miss = abs(miss) / (abs(self.bound) or 1)
            # Until the prices of the rules have settled, the estimate may lie far above the bound too.
            if (miss if lp.formulation.may_be_empty else abs(miss)) <= _NEAR_ENOUGH * abs(self.bound):
                self.lp_bound = self.bound
                break
            is_early = (number < _LEAST_ROUNDS and hurry.left) or (near.left and self.miss > _CLOSE)
            if not soon.left and (self.has_few_trains or not is_early):
                break
        self.is_small = bool(np.count_nonzero(lp.row_prices) <= _SMALL) and not lp.formulation.is_large

    def tighten(self, seconds: float, clock: Clock) -> None:
        """Lower the bound for about this long. Raises NoOptimum or OutOfTime."""
        self._clock, end = clock, clock.elapsed + seconds
        self.is_done = not any(clock.elapsed > end for _ in self._steps)

    def _all_steps(self) -> Iterator[None]:
        if self.is_small:
            yield from self._solve_exactly()
        if self.lp.formulation.is_thin:
            yield from self._add_rows(None)
        # Among many trains on a large network, cuts take much memory and gain little.
        if self.has_few_trains or not self.lp.formulation.is_large:
            yield from self._add_rows(Places(self.lp.formulation, self.lp.rows))

    def _solve_exactly(self) -> Iterator[None]:
        """Find the LP bound by the simplex method, from the paths and rows of the first-order solution."""
        lp, generation = self.lp, ColumnGeneration(self.lp.formulation, steepest_edge=True)
        generation.master.add_capacity_rows(
            np.setdiff1d(np.flatnonzero(lp.row_prices), generation.master.rows)
        )
        generation.master.add_paths(lp.paths[lp.paths.score > 0].paths())
        while True:
            self._clock.check()
            with suppress(OutOfTime):
                *_, last = generation.rounds(self._clock.within(_SIMPLEX_SECONDS))
                self.lp_bound = last.bound(lp.formulation)
                self.bound = min(self.bound, self.lp_bound)
                return
            yield

    def _add_rows(self, places: Places | None) -> Iterator[None]:
        """Add linking rows for thin demand, and cuts at these places, until the bound stalls.

        First-order solutions lie amid the many optima, so their cuts do most.
        """
        bounds = [self.bound]
        while len(bounds) < _LEAST_CUT_ROUNDS or bounds[-6] - self.bound > _STALLED * (
            bounds[0] - self.bound
        ) + 1e-5 * abs(self.bound):
            clock, lp = self._clock, self.lp.copy(self.lp.random)
            clock.check()
            must_wait = lp.formulation.is_large and self.miss > _CLOSE and not self.has_few_trains
            is_linked = lp.formulation.is_thin and bool(len(lp.linking) or not must_wait)
            if is_linked:
                lp.sweep(_SWEEPS_TO_LINK, clock)
                lp.link()
            if places:
                lp.cut(places, max(_LEAST_CUTS, len(lp.rows) // 3))
            lp.sweep(_LINKED_SWEEPS if is_linked and not places else _SWEEPS, clock)
            self.bound, self.lp = min(self.bound, lp.bound(clock)), lp
            self.miss = abs(self.bound - lp.profit) / (abs(self.bound) or 1)
            bounds = [*bounds, self.bound] if is_linked or places else [self.bound]
            yield
            if not places and is_linked and len(bounds) > 2 and self.miss <= 2 * _NEAR_ENOUGH:
                return

"""The prover lowers the bound in small steps: the root LP, rounds of cuts, and a tree."""

from collections.abc import Iterator

import numpy as np

from engine.solver.clock import Clock
from engine.solver.lagrangian.augmented_lagrangian import AugmentedLagrangian
from engine.solver.master.cuts import Places
from engine.solver.proof.best_first import BestFirst
from engine.solver.proof.relaxation import Relaxation

_LEAST_CUTS = 1_000  # that one round may add
_SWEEPS = 40
_STALLED = 0.01  # five rounds that add this share to what the cuts have gained
_LEAST_ROUNDS = 12


class Prover:
    """Another thread may read its attributes, and raise `to_beat` to the profit of a known plan."""

    def __init__(self, root: AugmentedLagrangian, bound: float, is_small: bool) -> None:
        """Only a small LP is given to the simplex method, for its exact value and for the tree."""
        self.guide, self.bound, self.to_beat = root, bound, root.formulation.floor
        self.lp_bound: float | None = None
        self.whole: list[np.ndarray] = []  # the frequencies of nodes that needed no branching
        self.is_cutting, self.ended, self._is_small = True, False, is_small
        self._steps: Iterator[None] | None = None

    def advance(self, seconds: float, clock: Clock) -> None:
        """For about this long. The clock must be the same every time. Raises NoOptimum or OutOfTime."""
        self._steps, end = self._steps or self._all_steps(clock), clock.elapsed + seconds
        for _ in self._steps:
            if clock.elapsed > end:
                return
        self.ended = True

    def _all_steps(self, clock: Clock) -> Iterator[None]:
        if self._is_small:
            _, self.lp_bound = yield from Relaxation(self.guide).converge({}, 0, clock)
            self.bound = min(self.bound, self.lp_bound)
        yield from self._cut(clock)
        self.is_cutting = False
        if self._is_small:
            tree = BestFirst(Relaxation(self.guide), self.whole)
            for _ in tree.steps(lambda: self.to_beat, clock):
                self.bound = min(self.bound, tree.bound)
                yield

    def _cut(self, clock: Clock) -> Iterator[None]:
        """Rough solutions lie amid the many optima, so their cuts do more than the simplex method's."""
        formulation, bounds = self.guide.formulation, [self.bound]
        places = Places(formulation, self.guide.rows)
        while len(bounds) < _LEAST_ROUNDS or bounds[-6] - self.bound > _STALLED * (
            bounds[0] - self.bound
        ) + 1e-5 * abs(self.bound):
            clock.check()
            lp = self.guide.copy(self.guide.random)
            lp.cut(places, max(_LEAST_CUTS, len(lp.rows) // 3))
            lp.sweep(_SWEEPS, clock)
            self.bound, self.guide = min(self.bound, lp.bound(clock)), lp
            bounds.append(self.bound)
            yield

"""Adaptive large neighbourhood search, for thin demand: dives and covering take turns by what they gain."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from engine.arrays import Floats
from engine.solver.clock import Clock
from engine.solver.heuristics.covering import Covering
from engine.solver.heuristics.dive import settle
from engine.solver.heuristics.diver import Diver
from engine.solver.lagrangian.augmented_lagrangian import AugmentedLagrangian
from engine.solver.lagrangian.root import Root

_SECONDS_PER_DEMAND, _LEAST_SECONDS = 3e-5, 0.05  # of a usual covering
_COVERING_SHARE = 0.2  # of the time left, at most
_FIRST_SECONDS, _FIRST_SHARE = 10.0, 0.1  # of the time left: the longer is for the first plan
_GROWTH = 0.06  # of the time gone, at least
_HEAT, _CAUTION, _BREADTH = (0.02, 0.2), (0.5, 1.6), (0.1, 1.5)  # the last: of the mean frequency in the LP
_SETTLED = 0.02  # of the bound: a dive is wasted on an LP that misses it by more
_FADING = 0.6  # of what an operator has gained and spent, with each use
_EXPLORING = 0.1  # of the best operator's share of the time, for one that gains nothing


@dataclass
class _Operator:
    apply: Callable[[AugmentedLagrangian, Clock], AugmentedLagrangian]
    gain: float = 0.0  # of late
    seconds: float = 0.0
    due: float = 0.0  # the least goes next


class AdaptiveSearch(Diver):
    """A diver whose guide has linking rows, and that also finds trains by covering."""

    def __init__(self, root: Root, seed: int) -> None:
        super().__init__(lambda: root.lp, seed)
        self._root, self._covering = root, cache(lambda: Covering(root.lp.formulation))
        self._coverings = [
            _Operator(lambda plan, clock: self._covered(plan, root.lp, True, clock)),
            _Operator(lambda plan, clock: self._covered(plan, plan, False, clock)),
        ]
        self._dives = [
            _Operator(lambda _, clock: self.fresh(clock)),
            _Operator(lambda plan, clock: self._dived_again(plan, root.lp, clock)),
        ]
        formulation, self._operators = root.lp.formulation, self._coverings
        if not root.has_few_trains:
            self._operators = self._dives + self._coverings * (not formulation.is_large)
        elif not formulation.may_be_empty or len(formulation.trains.opening):  # covering knows neither
            self._operators = self._dives + self._coverings

    def follows_news(self, clock: Clock) -> bool:
        """Find a first plan: by covering, where that is all that is used at first."""
        if self.plan:
            return False
        if self._operators is not self._coverings:
            return super().follows_news(clock.within(max(_FIRST_SECONDS, _FIRST_SHARE * clock.left)))
        empty = self._copy(guide := self._guide())
        empty.drop_cuts()
        empty.fix(np.zeros(len(guide.lower)))
        self._keep(self._covered(empty, guide, True, clock))
        return True

    def improve(self, plan: AugmentedLagrangian, clock: Clock) -> None:
        with self._lock:
            if (
                self._operators is self._coverings
                and self._root.miss < _SETTLED
                and len(self._root.lp.linking)
            ):
                self._operators = self._dives + self._coverings
                for dive in self._dives:
                    dive.due = min(each.due for each in self._coverings)
            operator, start = min(self._operators, key=lambda each: each.due), clock.elapsed
            operator.due += operator.seconds + _LEAST_SECONDS  # so that another thread takes another
        gain = 0.0
        try:
            other = operator.apply(plan, clock)
            if clock.left and other.formulation.trains.allow(other.lower):
                before = self.profit
                self._keep(self._crossed(self.plan or plan, other, clock))
                gain = self.profit - before
        finally:
            self._reward(operator, gain, clock.elapsed - start)

    def _reward(self, operator: _Operator, gain: float, seconds: float) -> None:
        """Give each operator time in proportion to its recent gain in a second."""
        with self._lock:
            operator.gain = _FADING * operator.gain + gain
            operator.seconds = _FADING * operator.seconds + seconds
            best = max(each.gain / each.seconds for each in self._operators if each.seconds)
            share = operator.gain / operator.seconds / best if best else 1.0
            operator.due += seconds / max(share, _EXPLORING)

    def _covered(
        self, plan: AugmentedLagrangian, loaded: AugmentedLagrangian, by_track: bool, clock: Clock
    ) -> AugmentedLagrangian:
        """Anneal the plan's trains for the loads of an LP, and route over the result."""
        lp, formulation = self._copy(plan), plan.formulation
        seconds = max(
            _SECONDS_PER_DEMAND * formulation.servable.sum(),
            _LEAST_SECONDS,
            _GROWTH * clock.elapsed * by_track,
        )
        heat, caution, breadth = np.exp(lp.random.uniform(*np.log([_HEAT, _CAUTION, _BREADTH]).T))
        liking: Floats = self._guide().frequencies
        frequencies = self._covering().annealed(
            plan.lower,
            self._covering().loads(loaded.paths, by_track, caution),
            liking + breadth * liking.mean() + 1e-9,
            heat,
            lp.random,
            clock.within(min(seconds, _COVERING_SHARE * clock.left)),
        )
        lp.fix(frequencies)
        settle(lp, 3, clock)
        return lp

"""The diver finds the first good plan. On a network too large to anneal, it goes on improving it."""

from collections.abc import Callable
from threading import Lock

import numpy as np

from engine.arrays import Flags, Floats
from engine.solver.backends.lp import NoOptimum
from engine.solver.clock import Clock
from engine.solver.heuristics.dive import dive, settle
from engine.solver.heuristics.rounding import rounded
from engine.solver.lagrangian.augmented_lagrangian import AugmentedLagrangian
from engine.solver.master.path_pool import PathPool
from engine.solver.master.service import SURPLUS

_DIVE_SHARE = 0.3  # of the time left
_ROUNDING_SECONDS = 1.0
_SLIVERS = (0.2, 0.03)  # of a train: what gets a whole one in further dives, where passengers must be served
_FREED = (0.1, 0.6)  # the share of the routes that a later dive chooses anew
_NEWS = 0.2  # of the gap: once the guide has moved by this, a dive starts afresh


class Diver:
    def __init__(self, guide: Callable[[], AugmentedLagrangian], seed: int) -> None:
        """Follow `guide`, which gives the best relaxation so far. Cuts make it a far better one."""
        self._guide, self._random, self._lock = guide, np.random.default_rng(seed), Lock()
        self.plan: AugmentedLagrangian | None = None
        self.profit = guide().formulation.floor  # the plan's, which takes a while to work out
        self._followed = np.inf  # the profit of the guide of the latest fresh dive

    def offer(self, frequencies: Floats, paths: PathPool, clock: Clock) -> None:
        lp = self._copy(self._guide())
        if lp.formulation.is_thin:
            lp.drop_cuts()
        lp.add_paths(paths)
        lp.lower = lp.upper = frequencies
        settle(lp, 4, clock)
        if not lp.formulation.trains.allow(frequencies):
            _meet_the_rules(lp, clock)
            settle(lp, 2, clock)
        self._keep(lp)

    def fresh(self, clock: Clock) -> AugmentedLagrangian:
        lp = self._copy(self._guide())
        _dive(lp, clock)
        settle(lp, 2, clock.within(_DIVE_SHARE * clock.left))
        return lp

    def follows_news(self, clock: Clock) -> bool:
        """Dive afresh if there is no plan, or if cuts have changed the guide much since the last time."""
        with self._lock:
            plan, guide = self.plan, self._guide().profit
            if plan and self._followed - guide <= _NEWS * abs(guide - self.profit):
                return False
            self._followed = guide
        self._keep(self.fresh(clock))
        return True

    def improve(self, plan: AugmentedLagrangian, clock: Clock) -> None:
        """Dive again on a part of the network."""
        other = self._dived_again(plan, plan, clock)
        self._keep(self._crossed(self.plan or plan, other, clock))

    def _dived_again(
        self, plan: AugmentedLagrangian, guide: AugmentedLagrangian, clock: Clock
    ) -> AugmentedLagrangian:
        lp, trains = self._copy(guide), plan.formulation.trains
        near = self._neighbourhood(lp)[:, None]
        freed = near & (lp.random.random(trains.shape) < lp.random.uniform(0.5, 1.2))
        lp.lower, lp.upper = np.where(freed.ravel(), trains.least, plan.lower), trains.most.copy()
        lp.frequencies = plan.lower.copy()
        if guide is not plan:
            lp.add_paths(plan.paths[plan.paths.score > 0])
        settle(lp, 2, clock, stiffer=1)
        _dive(lp, clock)
        settle(lp, 2, clock)
        return lp

    def _copy(self, lp: AugmentedLagrangian) -> AugmentedLagrangian:
        with self._lock:
            return lp.copy(self._random.spawn(1)[0])

    def _keep(self, lp: AugmentedLagrangian) -> None:
        profit = lp.profit
        with self._lock:
            if self.plan is None or profit > self.profit:
                self.profit, self.plan = profit, lp

    @staticmethod
    def _neighbourhood(lp: AugmentedLagrangian) -> Flags:
        """Flag the routes that share most links with a random one, and with its neighbours."""
        corridors = lp.formulation.trains.corridors
        nearness = np.eye(1, corridors.shape[1], lp.random.integers(corridors.shape[1]))[0]
        for _ in range(2):
            nearness = (corridors @ nearness / corridors.sum(axis=1)) @ corridors / corridors.sum(axis=0)
        return nearness >= np.quantile(nearness, 1 - lp.random.uniform(*_FREED))

    def _crossed(
        self, plan: AugmentedLagrangian, other: AugmentedLagrangian, clock: Clock
    ) -> AugmentedLagrangian:
        """Take the better plan in each span. Freight that only changes its period counts in neither."""
        formulation, trains = plan.formulation, plan.formulation.trains
        worth = np.where(formulation.network.demand.kind, plan.least_prices(), formulation.revenue)
        better = other.profit_by_span(worth) > plan.profit_by_span(worth)
        mixed = np.where(np.repeat(better, trains.lines // len(better)), other.lower, plan.lower)
        if better.all() or not better.any() or formulation.service or not trains.allow(mixed):
            return other
        lp = self._copy(plan)
        lp.adopt(other, better)
        settle(lp, 3 if formulation.network.demand.kind[formulation.servable].any() else 0, clock)
        return lp


def _dive(lp: AugmentedLagrangian, clock: Clock) -> None:
    trains, service = lp.formulation.trains, lp.formulation.service
    lp.serve_more(SURPLUS)
    dive(lp, clock.within(_DIVE_SHARE * clock.left))
    if lp.formulation.is_thin:
        lp.drop_cuts()
    for wanted in _SLIVERS if service else ():
        _reopen(lp, clock)
        dive(lp, clock.within(_DIVE_SHARE * clock.left), wanted)
    if is_short := not service.is_met(lp.paths.demand, lp.paths.score):  # full tracks shut some out
        _reopen(lp, clock)
    if is_short or not trains.allow(lp.lower):
        _meet_the_rules(lp, clock)
    elif trains.has_rules:
        lp.fix(lp.lower)


def _reopen(lp: AugmentedLagrangian, clock: Clock) -> None:
    lp.upper = lp.formulation.trains.most.copy()
    settle(lp, 2, clock)


def _meet_the_rules(lp: AugmentedLagrangian, clock: Clock) -> None:
    """Round again for the flows of these trains. Raises NoOptimum if that finds none that meet the rules."""
    flows = lp.paths.solution(lp.formulation, lp.frequencies, lp.paths.score)
    if (frequencies := rounded(flows, lp.rows, None, min(_ROUNDING_SECONDS, clock.left / 4), clock)) is None:
        raise NoOptimum
    clock.check()  # or no time is left to see what they earn
    lp.fix(frequencies)

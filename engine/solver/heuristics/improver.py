"""The improver betters the plan: by dives at first, then by annealing if the network is small enough."""

from collections.abc import Iterator
from threading import Lock

import numpy as np

from engine.arrays import Floats
from engine.solver.clock import Clock
from engine.solver.heuristics.adaptive_search import AdaptiveSearch
from engine.solver.heuristics.diver import Diver
from engine.solver.heuristics.first_order_routing import first_order_routing
from engine.solver.heuristics.loading import start_loading
from engine.solver.heuristics.local_search.annealer import Annealer
from engine.solver.heuristics.local_search.neighbourhood import GAIN
from engine.solver.incumbent.start import Start
from engine.solver.lagrangian.root import Root
from engine.solver.routing.disaggregation import Journey
from engine.solver.routing.routing import on_real_lines

_MOST_TO_ANNEAL = 350  # capacity rows with a price, in one period
# A per-line LP can stall, and no newer plan is routed meanwhile. So routing ends after the longer of these.
_ROUTING_SHARE, _ROUTING_SECONDS = 0.1, 4.0


class Improver:
    def __init__(self, node: Root, start: Start | None, seed: int) -> None:
        root = self._root = node.lp
        self._node = node
        self._start, self._is_small, self._seed, self._lock = start, node.is_small, seed, Lock()
        self._diver = AdaptiveSearch(node, seed) if root.formulation.is_thin else Diver(lambda: node.lp, seed)
        self._annealer: Annealer | None = None
        self._offered: Floats | None = None
        priced = np.count_nonzero(root.row_prices.reshape(root.formulation.layers, -1), axis=1)
        can_anneal = priced.max() <= _MOST_TO_ANNEAL and not root.formulation.is_large
        self._kernels = start_loading() if can_anneal else None

    @property
    def frequencies(self) -> Floats | None:
        """Return the frequencies of the best plan. A better plan is another object."""
        if self._annealer:
            return self._annealer.incumbent.frequencies
        return None if (plan := self._diver.plan) is None else plan.lower

    @property
    def profit(self) -> float:
        """Estimate the profit of the best plan."""
        return (self._annealer or self._diver).profit

    @property
    def columns(self) -> int:
        annealer = self._annealer
        return len(annealer.incumbent.spare if annealer else (self._diver.plan or self._root).paths)

    def learn_of(self, frequencies: Floats, profit: float) -> None:
        """Go on from the incumbent if the trees have made it the better plan."""
        if profit > self.profit + GAIN:
            self._offered = frequencies

    def episode(self, clock: Clock) -> None:
        diver, start = self._diver, self._start
        if start and not diver.plan:
            diver.offer(start.frequencies, start.paths(self._root.formulation), clock)
        dived = diver.follows_news(clock)
        annealer = self._current_annealer()
        if dived or not diver.plan:
            return
        if not annealer:
            diver.improve(diver.plan, clock)
            return
        with self._lock:
            other, self._offered = self._offered, None
        if other is None:
            annealer.episode(clock)
        else:
            annealer.offer(other, clock)

    def _current_annealer(self) -> Annealer | None:
        """Return the annealer, if there is one. Start it anew where a dive has overtaken it."""
        with self._lock:
            plan, start = self._diver.plan, self._start
            kernels, annealer = self._kernels, self._annealer
            if plan and kernels and kernels.done() and (not annealer or plan.profit > annealer.profit):
                kernels.result()
                self._annealer = Annealer(plan, self._root, self._is_small, self._diver.fresh, self._seed)
                if start:
                    self._annealer.suggest(start.frequencies, start.paths(plan.formulation))
            return self._annealer

    def routed(self, clock: Clock, overtime: Clock) -> Iterator[tuple[Floats, list[Journey]]]:
        """Route the best plan on real lines, once or more with better flows."""
        annealer, plan = self._annealer, self._diver.plan
        if annealer and self._is_small:
            whole = annealer.solution(overtime)
            search = overtime.within(max(_ROUTING_SHARE * clock.limit, _ROUTING_SECONDS))
            for journeys in on_real_lines(whole, search, overtime):
                yield whole.frequencies, journeys
        elif plan:
            incumbent = annealer and annealer.incumbent
            frequencies, flows = (
                (incumbent.frequencies, incumbent.used) if incumbent else (plan.lower, plan.paths)
            )
            yield from first_order_routing(
                plan.formulation, frequencies, flows, self._node.bound, clock, overtime
            )

"""The best flows for trains that are given, whatever limits they break."""

from contextlib import suppress

from engine.arrays import Floats
from engine.solver.backends.lp import NoOptimum
from engine.solver.clock import Clock, OutOfTime
from engine.solver.column_generation.generation import ColumnGeneration
from engine.solver.heuristics.dive import settle
from engine.solver.heuristics.first_order_routing import first_order_routing
from engine.solver.lagrangian.augmented_lagrangian import AugmentedLagrangian
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool
from engine.solver.routing.disaggregation import Journey, disaggregate, served_by
from engine.solver.routing.routing import on_real_lines

_QUICK_SECONDS, _QUICK_SHARE = 4.0, 0.3  # a simplex method that needs longer may need far longer
_POOLED_SHARE = 0.7  # of the time left
_FIRST_ORDER_ROUNDS = 8
_OVERTIME_SECONDS = 5.0  # for disaggregation


class GivenTrains:
    """A search for the best flows. `journeys` are the best so far. `paths` are some to begin with."""

    def __init__(self, formulation: Formulation, frequencies: Floats, paths: PathPool, clock: Clock) -> None:
        self._formulation, self._frequencies, self._paths = formulation, frequencies, paths
        self._clock, self._overtime = clock, clock.extended(_OVERTIME_SECONDS)
        self.journeys: list[Journey] = []

    def route(self) -> bool:
        """Find the journeys. Return whether they are the best that there are, as time may run out first."""
        clock, generation = self._clock, ColumnGeneration(self._formulation)
        generation.master.fix_frequencies(self._frequencies)
        generation.master.add_paths(self._paths.paths())
        with suppress(OutOfTime, NoOptimum):
            try:
                relaxed = generation.converge(clock.within(min(_QUICK_SECONDS, _QUICK_SHARE * clock.left)))
            except (OutOfTime, NoOptimum):
                generation.master.add_paths(self._route_first_order().paths())
                relaxed = generation.converge(clock.within(_POOLED_SHARE * clock.left))
            steps = on_real_lines(generation.master.solution(relaxed), clock, self._overtime)
            try:
                while True:
                    self._keep(next(steps))
            except StopIteration as end:
                return bool(end.value)
        return False

    def _route_first_order(self) -> PathPool:
        """Route by the first-order LP, and return the pooled paths in use."""
        formulation, frequencies, clock = self._formulation, self._frequencies, self._clock
        lp = AugmentedLagrangian(formulation, self._paths.scored(0), frequencies)
        lp.fix(frequencies)
        settle(lp, _FIRST_ORDER_ROUNDS, clock.within(clock.left / 2))
        for whole in first_order_routing(formulation, frequencies, lp.paths, lp.profit, clock, may_add=False):
            self._keep(disaggregate(whole, self._overtime))
        return lp.paths[lp.paths.score > 0]

    def _keep(self, journeys: list[Journey]) -> None:
        self.journeys = max(journeys, self.journeys, key=self._earnings)

    def _earnings(self, journeys: list[Journey]) -> float:
        formulation, (demand, flows) = self._formulation, served_by(journeys)
        shortfall = (-formulation.service.surplus(demand, flows)).clip(0).sum()
        return float(formulation.revenue[demand] @ flows - formulation.penalty * shortfall)

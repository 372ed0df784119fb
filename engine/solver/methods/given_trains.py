"""The best flows for trains that are given, whatever limits they break."""

from contextlib import suppress
from operator import attrgetter

from engine.arrays import Floats
from engine.plan.plan import NEAR_SHARE
from engine.solver.backends.lp import NoOptimum
from engine.solver.clock import Clock, OutOfTime
from engine.solver.column_generation.generation import ColumnGeneration
from engine.solver.heuristics.dive import settle
from engine.solver.heuristics.first_order_routing import (
    boarded,
    first_order_routing,
    on_lines,
    routing_rounds,
)
from engine.solver.incumbent.start import Start
from engine.solver.lagrangian.augmented_lagrangian import AugmentedLagrangian
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool
from engine.solver.routing.disaggregation import Journey, served_by
from engine.solver.routing.routing import on_real_lines
from engine.solver.routing.sequential_loading import SequentialLoading, loaded

_QUICK_SECONDS, _QUICK_SHARE = 4.0, 0.3  # a simplex method that needs longer may need far longer
_POOLED_SHARE = 0.7  # of the time left
_FIRST_ORDER_ROUNDS = 8
_MOST_CROWDED_ARCS = 2_000  # for the simplex method, on a large network
_WARM, _STALLED, _ROUNDING = 0.95, 5e-4, 1e-12  # of the bound: a good start, two rounds' gain, and nothing
_OVERTIME_SECONDS = 5.0  # for disaggregation


class GivenTrains:
    """A search for the best flows, which may begin with those of a start. `journeys` are the best so far."""

    def __init__(
        self, formulation: Formulation, frequencies: Floats, start: Start | None, clock: Clock
    ) -> None:
        self._formulation, self._frequencies = formulation, frequencies
        self._start = start or Start(frequencies, [])
        self._clock, self._overtime = clock, clock.extended(_OVERTIME_SECONDS)
        self.journeys: list[Journey] = []
        self.is_near = False  # they are proven to earn within NEAR_SHARE of the best

    def route(self) -> bool:
        """Find the journeys. Return whether they are the best that there are.

        Time may run out first, and a large network with many full trains is only routed nearly.
        """
        formulation, frequencies = self._formulation, self._frequencies
        if not (formulation.is_large or formulation.is_thin) or formulation.service or not frequencies.any():
            return self._route_exactly()
        per_line = formulation.per_line(running := formulation.trains.running(frequencies))
        loading = loaded(per_line, frequencies, self._start.on(running).flows(per_line), self._clock)
        most = bound = loading.most_revenue(self._clock)
        if formulation.is_large and loading.revenue < (1 - NEAR_SHARE / 2) * bound:
            loading, bound = self._polished(per_line, loading, bound)
        if loading.revenue >= (1 - _ROUNDING) * most:  # all have found room
            self.journeys = loading.journeys()
            return True
        if not formulation.is_large or loading.crowded_arcs <= _MOST_CROWDED_ARCS:
            if formulation.is_large:
                self._start = Start(frequencies, loading.journeys())
            if self._route_exactly():
                return True
        self._keep(loading.journeys())
        self.is_near = formulation.is_large and loading.revenue >= (1 - NEAR_SHARE) * bound
        return False

    def _polished(
        self, per_line: Formulation, loading: SequentialLoading, bound: float
    ) -> tuple[SequentialLoading, float]:
        """Route by the first-order LP until it stalls near a bound on the revenue. Return that bound too."""
        frequencies, revenue = self._frequencies, attrgetter("revenue")
        if loading.revenue > _WARM * bound:
            flows = loading.flows()
        else:
            flows = on_lines(self._formulation, per_line, frequencies, self._pooled().paths)
        lp, cost = AugmentedLagrangian(per_line, flows, frequencies), per_line.cost_of(frequencies)
        lp.fix(frequencies)
        for profit, gain, tighter in routing_rounds(lp, self._clock):
            bound = min(bound, tighter)
            if profit + cost >= (1 - NEAR_SHARE / 2) * bound or gain <= _STALLED * bound:
                loading = max(loading, boarded(lp, self._overtime), key=revenue)
                if loading.revenue >= (1 - NEAR_SHARE) * bound:
                    return loading, bound
        return max(loading, boarded(lp, self._overtime), key=revenue), bound

    def _route_exactly(self) -> bool:
        clock, generation = self._clock, ColumnGeneration(self._formulation)
        generation.master.fix_frequencies(self._frequencies)
        generation.master.add_paths(self._start.paths(self._formulation).paths())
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
        lp = self._pooled()
        for _, journeys in first_order_routing(
            formulation, frequencies, lp.paths, lp.profit, clock, self._overtime, may_add=False
        ):
            self._keep(journeys)
        return lp.paths[lp.paths.score > 0]

    def _pooled(self) -> AugmentedLagrangian:
        formulation, clock = self._formulation, self._clock
        lp = AugmentedLagrangian(formulation, self._start.flows(formulation), self._frequencies)
        lp.fix(self._frequencies)
        settle(lp, _FIRST_ORDER_ROUNDS, clock.within(clock.left / 2), stiffer=1)
        return lp

    def _keep(self, journeys: list[Journey]) -> None:
        self.journeys = max(journeys, self.journeys, key=self._earnings)

    def _earnings(self, journeys: list[Journey]) -> float:
        formulation, (demand, flows) = self._formulation, served_by(journeys)
        shortfall = (-formulation.service.surplus(demand, flows)).clip(0).sum()
        return float(formulation.revenue[demand] @ flows - formulation.penalty * shortfall)

"""The steps that all methods share: the root LP, and from whole trains to a plan on real lines."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from engine.arrays import Floats
from engine.solver.clock import Clock, OutOfTime
from engine.solver.column_generation.generation import ColumnGeneration
from engine.solver.column_generation.restricted_master import Relaxed, RestrictedMaster
from engine.solver.heuristics.greedy import Greedy
from engine.solver.heuristics.rounding import rounded
from engine.solver.incumbent.incumbent import Incumbent
from engine.solver.incumbent.start import Start
from engine.solver.master.formulation import Formulation
from engine.solver.master.solution import Solution
from engine.solver.routing.disaggregation import disaggregate, served_by
from engine.solver.routing.routing import journey_paths, on_real_lines

_OVERTIME_SECONDS = 0.6  # for a first plan, and for disaggregating one that was found in time
_MENDING_SECONDS = 0.3  # for a greedy plan that breaks a rule
_ROUNDING_SHARE = 0.03  # of the time left


class Search:
    """The master of one formulation, at work for an incumbent."""

    def __init__(
        self,
        best: Incumbent,
        formulation: Formulation,
        clock: Clock,
        seed: int = 0,
        start: Start | None = None,
        any_plan: bool = False,
    ) -> None:
        """Set up the search. With `any_plan`, it is done as soon as there is one."""
        self.best, self.formulation, self.clock, self.seed = best, formulation, clock, seed
        self.trains, self.start, self._any_plan = formulation.trains, start, any_plan
        self.disaggregation_seconds = 0.0
        self.overtime = clock.extended(_OVERTIME_SECONDS)

    @cached_property
    def generation(self) -> ColumnGeneration:
        return ColumnGeneration(self.formulation)

    @property
    def master(self) -> RestrictedMaster:
        return self.generation.master

    @cached_property
    def _pooled(self) -> ColumnGeneration:
        """Return the pooled master. Whatever chose the trains, their flows are quickest found there first."""
        if self.formulation.is_pooled:
            return self.generation
        generation = ColumnGeneration(self.best.formulation)
        generation.master.add_remaining_rows()
        return generation

    @property
    def is_done(self) -> bool:
        return self.best.proven or (self._any_plan and self.best.has_plan)

    @property
    def finishing_seconds(self) -> float:
        """Return the time to keep back for rounding a solution, and routing it."""
        return min(0.4 * self.clock.left, 4 + 0.05 * self.clock.left)

    def report(self, phase: str | None = None) -> None:
        self.best.columns = max(self.best.columns, len(self.master.paths))
        self.best.report(phase)

    def greedy(self, seconds: float = 0) -> None:
        clock = replace(self.clock, limit=self.clock.elapsed + max(seconds, _OVERTIME_SECONDS))
        pooled, (frequencies, journeys) = self.best.formulation, Greedy(self.best.formulation).plan(clock)
        self.best.offer(frequencies, journeys)
        if not self.trains.allow(frequencies) and not pooled.service and self.clock.left:
            paths, values = list(journey_paths(pooled, journeys)), self.trains.with_sums(frequencies)
            direct = Solution(pooled, values, paths, served_by(journeys)[1], 0)
            rows = pooled.needed_rows(True)
            whole = rounded(direct, rows, None, _MENDING_SECONDS, self.clock.within(4 * _MENDING_SECONDS))
            mended = self._with_trains(direct, whole)
            with suppress(OutOfTime):
                self.best.offer(mended.frequencies, disaggregate(mended, self.overtime))

    def root(self, seconds: float) -> Relaxed:
        """Solve the root LP, as far as these seconds allow. Every round tightens the bound."""
        root, self.best.lp_bound = None, None
        with suppress(OutOfTime):
            for step in self.generation.rounds(self.clock.within(seconds)):
                root, bound = step.relaxed, step.bound(self.formulation)
                self.best.tighten(bound)
                self.report("root LP")
            self.best.lp_bound = bound
        return root or self.master.solve(self.clock)

    def round(self, relaxed: Solution, fixed: Floats | None = None) -> Solution:
        """Find whole trains for these flows, which may not all fit. With no time left, take a moment."""
        clock = self.clock if self.clock.left else self.overtime.within(_OVERTIME_SECONDS)
        seconds = min(max(1.5, _ROUNDING_SHARE * clock.left), clock.left / 3)
        master = self.master if relaxed.formulation is self.formulation else self._pooled.master
        return self._with_trains(relaxed, rounded(relaxed, master.rows, fixed, seconds, clock))

    def _with_trains(self, flows: Solution, frequencies: Floats | None) -> Solution:
        """Give the flows these trains, or the incumbent's where rounding found none that meet the rules."""
        frequencies = self.best.frequencies if frequencies is None else frequencies
        return replace(flows, trains=self.trains.with_sums(frequencies))

    def round_off(self, relaxed: Solution, fixed: Floats | None = None) -> None:
        """Round and realise. Per line, the LP spreads its flows too thinly to round, so they are pooled."""
        self.realise(self.round(relaxed.pooled(self.best.formulation), fixed))

    def realise(self, whole: Solution) -> None:
        """Offer these trains with the best flows that the time allows."""
        try:
            self._pooled.master.add_paths(whole.pooled(self.best.formulation).paths)
            plan = self.with_flows(whole.frequencies)
        except OutOfTime:
            self.disaggregate(whole)
            raise
        self.route(self._pooled.master.solution(plan))

    def with_flows(self, frequencies: Floats) -> Relaxed:
        """Find the best pooled flows for these trains. Where that takes long, offer those on the way."""
        clock, master = self.clock, self._pooled.master
        master.fix_frequencies(frequencies)
        due = clock.elapsed + min(2.0, clock.left / 3)
        for step in self._pooled.rounds(clock):
            if clock.elapsed > due:
                self.disaggregate(master.solution(step.relaxed))
                due = clock.elapsed + min(2.0 + 5 * self.disaggregation_seconds, clock.left / 2)
        return step.relaxed

    def disaggregate(self, whole: Solution) -> None:
        """Offer these trains with the flows that disaggregation fits on real lines."""
        start = self.clock.elapsed
        self.best.offer(whole.frequencies, disaggregate(whole, self.overtime))
        self.disaggregation_seconds = self.clock.elapsed - start
        self.report()

    def route(self, whole: Solution) -> None:
        """Disaggregate the flows, and win back by routing what did not fit. Skip it if it cannot gain."""
        service = self.formulation.service
        if whole.profit > self.best.profit + 1e-6 and service.is_met(whole.demands, whole.flows):
            for journeys in on_real_lines(whole, self.clock, self.overtime):
                self.best.offer(whole.frequencies, journeys)
                self.report()

"""The `auto` method: a greedy plan, the pooled root LP, rounding, then a proof or a local search."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.solver.clock import Clock, OutOfTime
from engine.solver.column_generation import ColumnGeneration, lagrangian_bound
from engine.solver.enumeration import all_paths
from engine.solver.formulation import Formulation
from engine.solver.greedy import Greedy
from engine.solver.incumbent import Incumbent
from engine.solver.local_search import LocalSearch
from engine.solver.lp import NoOptimum
from engine.solver.master import Master, Relaxed
from engine.solver.mip import Mip, Workers, run_alone
from engine.solver.pricing import cores
from engine.solver.programs import master_program
from engine.solver.rounding import rounded
from engine.solver.routing import route
from engine.solver.seating import Journey, seat

MOST_ENUMERATED = 4_000  # paths
# Shares of the time left. The search goes on from a step that is cut short.
_GREEDY_SHARE = 0.3
_ROOT_SHARE = 0.5
_ROUNDING_SHARE = 0.03
_PROOF_SHARE = 0.4
_ROUTING_SHARE = 0.12  # of the time gone, until the end is near
_OVERTIME_SECONDS = 0.6  # for the first plan, and for seating one that was found in time
_POOR = 0.85  # of the root's profit: below this, the greedy plan may be the better start


class Auto:
    """Improves an incumbent until it is proven or the clock runs out."""

    def __init__(self, best: Incumbent, clock: Clock) -> None:
        self._best, self._clock = best, clock
        self._pooled = best.formulation
        self._trains = best.formulation.trains
        self._generation = ColumnGeneration(best.formulation)
        self._master = self._generation.master
        self._seating_seconds = 0.0
        self._overtime = clock.extended(_OVERTIME_SECONDS)

    def run(self) -> None:
        """Raises OutOfTime, or NoOptimum if the LP solver fails at the root."""
        best, clock = self._best, self._clock
        seconds = max(_GREEDY_SHARE * clock.left, _OVERTIME_SECONDS)
        best.offer(*Greedy(self._pooled).plan(replace(clock, limit=clock.elapsed + seconds)))
        self._report("first plan")
        root = self._root()
        if best.proven:
            return
        plan = self._round(root)
        if self._prove(self._pooled):  # a relaxation, whose optimum may not fit on real lines
            self._prove(self._pooled.per_line(np.arange(self._trains.shape[1])))
        if best.proven:
            return
        if best.profit > plan.profit:
            plan = self._generation.with_frequencies(best.frequencies, clock)
        self._improve(root, plan)

    def _report(self, phase: str | None = None) -> None:
        self._best.columns = len(self._master.paths)
        self._best.report(phase)

    def _root(self) -> Relaxed:
        root = None
        try:
            for step in self._generation.rounds(self._clock.within(_ROOT_SHARE * self._clock.left)):
                root = step.relaxed
                self._best.tighten(lagrangian_bound(self._pooled, step))
                self._report("root LP")
            self._best.lp_bound = self._best.bound
        except OutOfTime:
            self._clock.check()
        return root or self._master.solve(self._clock)

    def _round(self, root: Relaxed) -> Relaxed:
        """The better of the rounded root and the incumbent, with its best pooled flows."""
        clock, earlier = self._clock, self._best.frequencies
        self._report("rounding")
        frequencies = rounded(
            self._master, root, min(max(1.5, _ROUNDING_SHARE * clock.left), clock.left / 3), clock
        )
        try:
            plan = self._with_flows(frequencies)
        except OutOfTime:
            self._offer(self._master, frequencies, root.flows)
            raise
        if plan.profit < _POOR * root.profit:
            return max(plan, self._with_flows(earlier), key=lambda relaxed: relaxed.profit)
        return plan

    def _with_flows(self, frequencies: Floats) -> Relaxed:
        """Where pricing takes long, the flows found on the way are offered too."""
        self._master.fix_frequencies(frequencies)
        due = self._clock.elapsed + min(2.0, self._clock.left / 3)
        for step in self._generation.rounds(self._clock):
            if self._clock.elapsed > due:
                self._offer(self._master, frequencies, step.relaxed.flows)
                due = self._clock.elapsed + min(2.0 + 5 * self._seating_seconds, self._clock.left / 2)
        self._offer(self._master, frequencies, step.relaxed.flows)
        return step.relaxed

    def _offer(self, master: Master, frequencies: Floats, flows: Floats) -> list[Journey]:
        start = self._clock.elapsed
        journeys = seat(master.formulation, frequencies, master.paths.all, flows, self._overtime)
        self._best.offer(frequencies, journeys)
        self._seating_seconds = self._clock.elapsed - start
        self._report()
        return journeys

    def _realise(self, master: Master, plan: Relaxed) -> None:
        """Seat the plan's flows, and win back by routing what found no seat."""
        clock, frequencies = self._clock, self._trains.whole(plan.trains)
        journeys = self._offer(master, frequencies, plan.flows)
        if plan.profit > self._best.profit + 1e-6:
            search = clock.within(clock.left - self._seating_seconds)
            with suppress(NoOptimum):
                journeys = route(self._pooled, frequencies, journeys, plan.profit, search, self._overtime)
            self._best.offer(frequencies, journeys)

    def _prove(self, formulation: Formulation) -> bool:
        """Solve the whole MIP, where all paths can be listed. True if it was solved and a gap remains."""
        if self._best.proven or (paths := all_paths(formulation, MOST_ENUMERATED)) is None:
            return False
        self._report("proving")
        master = Master(formulation, all_rows=True)
        master.add_paths(paths)
        nothing = np.zeros(len(paths))
        program = master_program(
            master, master.lower, master.upper, nothing, free=np.ones(len(paths), dtype=bool)
        )
        start = np.r_[self._trains.with_sums(self._best.frequencies), nothing]
        mip = Mip(program, start, _PROOF_SHARE * self._clock.left)
        run_alone(mip, self._clock)
        self._best.tighten(mip.bound)
        values = mip.best()
        frequencies = self._trains.whole(values)
        if not self._clock.left:
            self._offer(master, frequencies, values[self._trains.size :])
        # The LP's flows are the better ones, as its tolerances are tighter than the MIP's.
        master.fix_frequencies(frequencies)
        self._realise(master, master.solve(self._clock))
        return mip.solved and not self._best.proven

    def _improve(self, root: Relaxed, plan: Relaxed) -> None:
        best, clock = self._best, self._clock
        search = LocalSearch(self._generation, root, plan)
        self._report("local search")
        realised = None
        spent = latest = 3 * self._seating_seconds  # a guess, until a plan has been routed
        with Workers(cores()) as workers:
            try:
                for _ in search.steps(workers, clock):
                    # No MIP starts while a plan is routed, so on a large instance not every step is.
                    if search.plan is not realised and (
                        spent < _ROUTING_SHARE * clock.elapsed or clock.left < latest + 2
                    ):
                        realised, start = search.plan, clock.elapsed
                        self._realise(self._master, realised)
                        latest = clock.elapsed - start
                        spent += latest
                    self._report()
                    if best.proven:
                        return
            except OutOfTime:
                if search.plan is not realised:
                    self._offer(self._master, self._trains.whole(search.plan.trains), search.plan.flows)
                raise

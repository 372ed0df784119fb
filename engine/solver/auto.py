"""The `auto` method: pooled root LP, rounding, then a proof or a local search."""

from contextlib import suppress

import numpy as np

from engine.arrays import Floats
from engine.solver.clock import Clock, OutOfTime
from engine.solver.column_generation import ColumnGeneration, lagrangian_bound
from engine.solver.enumeration import all_paths
from engine.solver.formulation import Formulation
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
_ROOT_SHARE = 0.5  # of the time left; the search goes on from an unfinished root
_PROOF_SHARE = 0.4
_ROUTING_SHARE = 0.1  # of the time gone, until the end is near


class Auto:
    """Improves an incumbent until it is proven or the clock runs out."""

    def __init__(self, best: Incumbent, clock: Clock) -> None:
        self._best, self._clock = best, clock
        self._pooled = best.formulation
        self._trains = best.formulation.trains
        self._generation = ColumnGeneration(best.formulation)
        self._master = self._generation.master
        self._seating_seconds = 0.0
        self._routing_seconds = [0.0]

    def run(self) -> None:
        """Raises OutOfTime, or NoOptimum if the LP solver fails at the root."""
        root = self._root()
        if self._best.proven:
            return
        self._report("rounding")
        frequencies = self._round(root, seconds=max(1.5, 0.02 * self._clock.limit))
        if self._best.profit > self._offer(self._master, frequencies, root.flows)[0]:
            frequencies = self._best.frequencies
        plan = self._generation.with_frequencies(frequencies, self._clock)
        self._offer(self._master, frequencies, plan.flows)
        self._report("rounding")

        if self._prove(self._pooled):  # a relaxation, whose optimum may not fit on real lines
            self._prove(self._pooled.per_line(np.arange(self._trains.shape[1])))
        if not self._best.proven:
            self._improve(root, self._generation.with_frequencies(self._best.frequencies, self._clock))

    def _report(self, phase: str) -> None:
        self._best.columns = len(self._master.paths)
        self._best.report(phase)

    def _root(self) -> Relaxed:
        """Column generation, with a quick plan from its first trains and then each time the time has tripled."""
        best, clock = self._best, self._clock
        root_clock, next_plan, root = clock.within(_ROOT_SHARE * clock.left), 0.0, None
        for step in self._generation.rounds(clock):
            root = step.relaxed
            best.tighten(lagrangian_bound(self._pooled, step))
            if root.profit > 0 and clock.elapsed >= next_plan:
                self._offer(self._master, self._round(root, seconds=max(0.3, 0.2 * clock.elapsed)), root.flows)
                next_plan = 3 * clock.elapsed + 2
            self._report("root LP")
            if root.profit > 0 and not root_clock.left:
                return root
        assert root is not None
        best.lp_bound = best.bound
        return root

    def _round(self, relaxed: Relaxed, seconds: float) -> Floats:
        return rounded(self._master, relaxed, min(seconds, self._clock.left / 3), self._clock)

    def _offer(self, master: Master, frequencies: Floats, flows: Floats) -> tuple[float, list[Journey]]:
        start = self._clock.elapsed
        journeys = seat(master.formulation, frequencies, master.paths.all, flows, self._clock)
        profit = self._best.offer(frequencies, journeys)
        self._seating_seconds = self._clock.elapsed - start
        return profit, journeys

    def _route(self, plan: Relaxed, journeys: list[Journey]) -> None:
        """Win back what seating the plan's pooled flows lost."""
        clock, start, frequencies = self._clock, self._clock.elapsed, self._trains.whole(plan.trains)
        search = clock.within(clock.left - 1.5 * self._seating_seconds)
        with suppress(NoOptimum):
            self._best.offer(frequencies, route(self._pooled, frequencies, journeys, plan.profit, search, clock))
        self._routing_seconds.append(clock.elapsed - start)

    def _prove(self, formulation: Formulation) -> bool:
        """Solve the whole MIP, where all paths can be listed. True if it was solved and a gap remains."""
        if self._best.proven or (paths := all_paths(formulation, MOST_ENUMERATED)) is None:
            return False
        self._report("proving")
        master = Master(formulation, all_rows=True)
        master.add_paths(paths)
        nothing = np.zeros(len(paths))
        program = master_program(master, master.lower, master.upper, nothing, free=np.ones(len(paths), dtype=bool))
        start = np.r_[self._trains.with_sums(self._best.frequencies), nothing]
        mip = Mip(program, start, _PROOF_SHARE * self._clock.left)
        run_alone(mip, self._clock)
        self._best.tighten(mip.bound)
        # Flows from the LP, whose tolerances are tighter than the MIP's.
        master.fix_frequencies(frequencies := self._trains.whole(mip.best()))
        plan = master.solve(self._clock)
        _, journeys = self._offer(master, frequencies, plan.flows)
        if not self._best.proven:
            self._route(plan, journeys)
        return mip.solved and not self._best.proven

    def _improve(self, root: Relaxed, plan: Relaxed) -> None:
        best, clock = self._best, self._clock
        search = LocalSearch(self._generation, root, plan)
        seated, unrouted = None, None
        with Workers(cores()) as workers:
            for _ in search.steps(workers, clock):
                if seated is not search.plan:
                    seated = search.plan
                    _, unrouted = self._offer(self._master, self._trains.whole(seated.trains), seated.flows)
                affordable = sum(self._routing_seconds) < _ROUTING_SHARE * clock.elapsed
                last_call = clock.left < max(self._routing_seconds[-2:]) + 1.5
                if unrouted is not None and seated.profit > best.profit + 1e-4 and (affordable or last_call):
                    self._route(seated, unrouted)
                    unrouted = None
                self._report("local search")
                if best.proven:
                    return

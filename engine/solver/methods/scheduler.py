"""The main phase of `auto`: the cores share improving the plan, routing it, and proving a bound."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue

import numpy as np

from engine.arrays import Floats
from engine.solver.backends.lp import NoOptimum
from engine.solver.backends.workers import Workers
from engine.solver.clock import TIME_LIMIT, Clock, OutOfTime
from engine.solver.incumbent.incumbent import Incumbent
from engine.solver.methods.any_plan import find_any_plan
from engine.solver.methods.improver import Improver
from engine.solver.proof.prover import Prover
from engine.solver.routing.disaggregation import Journey

# Shares of the time of all cores.
_CUTTING_SHARE = 0.5
_BRANCHING_SHARE = 0.08
_STALE_BRANCHING_SHARE = 0.4  # once the plan has not improved for half of the time gone
_ROUTING_SHARE = 0.06  # until the end is near
_NEWS = 0.3  # of the gap: such a gain is routed at once
_ANY_PLAN_SHARE = 0.6  # of the time left
_OVERTIME_SECONDS = 1.0  # for the last plan to be routed
_PROVING_SECONDS = 0.3  # at a stretch


class Scheduler:
    """The tasks run in workers' threads. Only the caller's changes the incumbent."""

    def __init__(self, best: Incumbent, improver: Improver, prover: Prover, clock: Clock) -> None:
        self._best, self._improver, self._prover, self._clock = best, improver, prover, clock
        self._spent: dict[str, float] = dict.fromkeys(("improving", "routing", "cutting", "branching"), 0.0)
        self._plans: SimpleQueue[tuple[Floats, list[Journey]]] = SimpleQueue()
        self._routed: Floats | None = None
        self._routing_seconds = self._disaggregation_seconds = self._routed_profit = self._improved = 0.0

    def work(self, patience: float) -> None:
        """Until there is a proof. Raises OutOfTime.

        If there is still no plan when the clock shows `patience`, branch-and-price looks for one.
        """
        try:
            with Workers(self._clock) as workers:
                while not self._best.proven:
                    if not self._best.has_plan and self._clock.elapsed > patience:
                        patience = np.inf
                        find_any_plan(self._best, self._clock.within(_ANY_PLAN_SHARE * self._clock.left))
                        continue
                    is_late = self._clock.elapsed > self._clock.limit + _OVERTIME_SECONDS
                    if (
                        self._route not in workers.running.values()
                        or is_late
                        or self._clock.reason != TIME_LIMIT
                    ):
                        self._clock.check()
                    while (
                        workers.idle
                        and self._clock.left
                        and (task := self._next(list(workers.running.values())))
                    ):
                        workers.start(task)
                    workers.wait()
                    self._collect()
        finally:
            self._collect()

    def _collect(self) -> None:
        best, prover, before = self._best, self._prover, self._best.profit
        while not self._plans.empty():
            best.offer(*self._plans.get())
        if best.profit > before:
            self._improved = self._clock.elapsed
        prover.to_beat, best.lp_bound = best.profit, prover.lp_bound or best.lp_bound
        best.tighten(prover.bound)
        best.columns = max(best.columns, self._improver.columns)
        best.report("diving" if self._routed is None else "local search")

    def _next(self, running: list[Callable[[Clock], None]]) -> Callable[[Clock], None] | None:
        clock, prover = self._clock, self._prover
        if self._route not in running and self._is_worth_routing():
            return self._route
        has_plan = self._improver.frequencies is not None
        if not has_plan and self._improve not in running:
            return self._improve
        is_ending = clock.left < self._reserve() + 0.1
        if not prover.ended and self._prove not in running:
            if prover.is_cutting:
                is_due = self._improve in running or self._spent["cutting"] <= _CUTTING_SHARE * sum(
                    self._spent.values()
                )
            else:
                share = _STALE_BRANCHING_SHARE if clock.elapsed > 2 * self._improved else _BRANCHING_SHARE
                is_due = self._spent["branching"] <= share * sum(self._spent.values())
            if is_due or is_ending:
                return self._prove
        return self._improve if has_plan and self._improving_seconds() else None

    def _reserve(self) -> float:
        return 1.2 * self._routing_seconds + 0.1

    def _improving_seconds(self) -> float:
        """Until a plan can just be routed. After that, a core's gain may still be worth seating."""
        left = self._clock.left
        return next(
            (left - end for end in (self._reserve(), self._disaggregation_seconds) if left > end + 0.1), 0
        )

    def _is_near_the_end(self) -> bool:
        return self._clock.left < 2 * self._reserve() + 0.5

    def _is_worth_routing(self) -> bool:
        improver = self._improver
        if improver.frequencies is None or improver.frequencies is self._routed:
            return False
        return (
            self._is_near_the_end()
            or self._spent["routing"] <= _ROUTING_SHARE * sum(self._spent.values())
            or improver.profit - self._routed_profit > _NEWS * (self._best.bound - self._best.profit)
        )

    @contextmanager
    def _spending(self, on: str, clock: Clock) -> Iterator[None]:
        """A numerical failure costs one task."""
        start = clock.elapsed
        with suppress(NoOptimum, OutOfTime):
            yield
        self._spent[on] += clock.elapsed - start

    def _improve(self, clock: Clock) -> None:
        with self._spending("improving", clock):
            self._improver.episode(self._prover.whole, clock.within(self._improving_seconds()))

    def _prove(self, clock: Clock) -> None:
        with self._spending("cutting" if self._prover.is_cutting else "branching", clock):
            self._prover.advance(_PROVING_SECONDS, clock)

    def _route(self, clock: Clock) -> None:
        """Its last steps are left out where there is a newer plan by then."""
        start, improver, thorough = clock.elapsed, self._improver, True
        self._routed, self._routed_profit = improver.frequencies, improver.profit
        with self._spending("routing", clock):
            for number, plan in enumerate(improver.routed(clock, clock.later(_OVERTIME_SECONDS))):
                self._plans.put(plan)
                if not number:
                    self._disaggregation_seconds = clock.elapsed - start
                if improver.frequencies is not self._routed and not self._is_near_the_end():
                    thorough = False
                    break
        self._routing_seconds = max(
            (clock.elapsed - start) * (1 if thorough else 2), 0.8 * self._routing_seconds
        )

"""The main phase of `auto`: the cores are shared among annealing, proving, and putting plans on real lines."""

from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from queue import SimpleQueue

from engine.arrays import Floats
from engine.solver.annealing.annealer import Annealer
from engine.solver.clock import Clock, OutOfTime
from engine.solver.lp import NoOptimum
from engine.solver.proof.prover import Prover
from engine.solver.routing import on_real_lines
from engine.solver.search import Search
from engine.solver.seating import Journey
from engine.solver.workers import Workers

# Shares of the time of all cores.
_CUTTING_SHARE = 0.5
_BRANCHING_SHARE = 0.1  # while the plan improves. Then it is that of cutting
_ROUTING_SHARE = 0.06  # until the end is near
_PROVING_SECONDS = 0.5  # at a stretch


class Team:
    """The tasks run in workers' threads. Only the caller's touches the incumbent."""

    def __init__(self, search: Search, annealer: Annealer, prover: Prover, kernels: Future[None]) -> None:
        self._search, self._annealer, self._prover, self._kernels = search, annealer, prover, kernels
        self._spent: Counter[str] = Counter()
        self._plans: SimpleQueue[tuple[Floats, list[Journey]]] = SimpleQueue()
        self._routed: Floats | None = None
        self._routing_seconds = self._improved = 0.0

    def work(self) -> None:
        """Until there is a proof. Raises OutOfTime."""
        best, clock = self._search.best, self._search.clock
        try:
            with Workers(clock) as workers:
                while not best.proven:
                    clock.check()
                    while workers.idle and (task := self._next(set(workers.running.values()))):
                        workers.start(task)
                    workers.wait()
                    self._collect()
        finally:
            self._collect()

    def _collect(self) -> None:
        best, before = self._search.best, self._search.best.profit
        while not self._plans.empty():
            best.offer(*self._plans.get())
        if best.profit > before:
            self._improved = self._search.clock.elapsed
        if self._kernels.done():
            self._kernels.result()
        self._prover.to_beat = best.profit
        best.tighten(self._prover.bound)
        best.columns = max(best.columns, len(self._annealer.standing.spare))
        self._search.report()

    def _next(self, running: set[Callable[[Clock], None]]) -> Callable[[Clock], None] | None:
        clock, prover, total = self._search.clock, self._prover, self._spent.total()
        ending = clock.left < 1.5 * self._routing_seconds + 0.1
        nearing = clock.left < 3 * self._routing_seconds + 0.7
        unrouted = self._annealer.standing.frequencies is not self._routed and self._kernels.done()
        if unrouted and self._route not in running and (nearing or self._spent["routing"] <= _ROUTING_SHARE * total):
            return self._route
        annealing = self._kernels.done() and self._routed is not None and not ending
        if not prover.ended and self._prove not in running:
            stale = clock.elapsed > 2 * self._improved
            share = _CUTTING_SHARE if prover.is_cutting or stale else _BRANCHING_SHARE
            spent = self._spent["cutting" if prover.is_cutting else "branching"]
            if not annealing or spent <= share * total or (prover.is_cutting and self._anneal in running):
                return self._prove
        return self._anneal if annealing else None

    @contextmanager
    def _spending(self, on: str, clock: Clock) -> Iterator[None]:
        """A numerical failure costs one task."""
        start = clock.elapsed
        with suppress(NoOptimum, OutOfTime):
            yield
        self._spent[on] += clock.elapsed - start

    def _anneal(self, clock: Clock) -> None:
        with self._spending("annealing", clock):
            self._annealer.episode(clock)

    def _prove(self, clock: Clock) -> None:
        with self._spending("cutting" if self._prover.is_cutting else "branching", clock):
            self._prover.advance(_PROVING_SECONDS, clock)
            if self._prover.whole is not None and self._kernels.done():
                whole, self._prover.whole = self._prover.whole, None
                self._annealer.offer(whole, clock)

    def _route(self, clock: Clock) -> None:
        start, self._routed = clock.elapsed, self._annealer.standing.frequencies
        with self._spending("routing", clock):
            whole = self._annealer.solution(clock)
            if whole.profit > self._search.best.profit + 1e-6:
                for journeys in on_real_lines(whole, clock, clock):
                    self._plans.put((whole.frequencies, journeys))
        self._routing_seconds = max(clock.elapsed - start, 0.8 * self._routing_seconds)

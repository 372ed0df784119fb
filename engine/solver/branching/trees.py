"""The trees of a decomposition: which to search next, the bound that they prove, and the plans they find."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from threading import Lock

import numpy as np

from engine.arrays import Floats
from engine.solver.branching.periods import Decomposition, Subproblem, demands_of
from engine.solver.branching.priced_tree import PricedTree, WarmStart
from engine.solver.clock import Clock
from engine.solver.incumbent.incumbent import Incumbent
from engine.solver.master.formulation import Formulation
from engine.solver.master.solution import Solution
from engine.solver.routing.disaggregation import Journey, served_by


@dataclass
class _Search:
    """The state of one subproblem. `best` is its part of a plan on real lines, and earns `to_beat`."""

    subproblem: Subproblem
    tree: PricedTree | None = None
    to_beat: float = -np.inf
    best: tuple[int, Floats, list[Journey]] | None = None  # its span, the plan's trains, its journeys
    seconds: float = 0.0
    lock: Lock = field(default_factory=Lock)

    @property
    def times(self) -> int:
        return len(self.subproblem.spans) or 1

    @property
    def bound(self) -> float:
        return self.tree.bound if self.tree else np.inf

    @property
    def gap(self) -> float:
        """What its tree could still take off the day's bound. It counts as 1 while that is unknown."""
        return self.times * max(gap if (gap := self.bound - self.to_beat) < np.inf else 1.0, 1e-9)

    @property
    def is_open(self) -> bool:
        return not (self.tree and (self.tree.solved or self.tree.cut_short))


class Trees:
    """Any threads may `advance` them side by side, while one thread tells them of plans."""

    def __init__(
        self, day: Formulation, parts: Decomposition, start: WarmStart, seed: int, heuristics: bool
    ) -> None:
        self._day, self._parts, self._start, self._seed, self._heuristics = (
            day,
            parts,
            start,
            seed,
            heuristics,
        )
        self.is_exact = parts.is_exact
        self._searches = [_Search(subproblem) for subproblem in parts.subproblems]

    @property
    def bound(self) -> float:
        bounds = [search.times * search.bound for search in self._searches]
        return -np.inf if -np.inf in bounds else self._parts.constant + sum(bounds)

    @property
    def open(self) -> int:
        """How many trees have nodes left."""
        return sum(search.is_open for search in self._searches)

    @property
    def solved(self) -> bool:
        return all(search.tree and search.tree.solved for search in self._searches)

    @property
    def columns(self) -> int:
        return sum(len(search.tree.lp.paths) for search in self._searches if search.tree)

    def advance(self, seconds: float, trains: Floats, clock: Clock) -> Solution | None:
        """Search the tree that has had the least time for its gap, and return any better solution.

        In the other spans that solution has these `trains`, and no flows. The clock must be the same every
        time. Raises NoOptimum.
        """
        waiting = sorted(self._searches, key=lambda search: search.seconds / search.gap)
        if not (search := next((s for s in waiting if s.is_open and s.lock.acquire(blocking=False)), None)):
            return None
        try:
            start, part = clock.elapsed, search.subproblem
            tree = search.tree = search.tree or PricedTree(
                part.formulation, self._start, clock, self._seed, self._heuristics
            )
            before = tree.best
            tree.advance(seconds, search.to_beat)
            search.seconds += clock.elapsed - start
            if tree.best is before or tree.best is None or not self.is_exact:
                return None
            frequencies, used = tree.lp.split(tree.best)
        finally:
            search.lock.release()
        others = ~np.isin(np.arange(len(trains)), self._day.trains.frequency[part.spans[:1] or slice(None)])
        return used.solution(self._day, np.where(others, trains, frequencies.round()), used.score)

    def offer(self, best: Incumbent, frequencies: Floats, journeys: list[Journey]) -> None:
        """Offer a plan, or a span of one, to the incumbent, and then the best plan of each span joined."""
        best.offer(frequencies, journeys)
        self.consider(frequencies, journeys)
        if joined := self._joined():
            best.offer(*joined)
        self.consider(best.frequencies, best.journeys)

    def consider(self, frequencies: Floats, journeys: list[Journey]) -> None:
        """Let each subproblem prune by its part of these trains and flows, if that is its best."""
        trains, (demand, flows) = self._day.trains, served_by(journeys)
        if not trains.allow(frequencies):
            return
        for search in self._searches:
            part = search.subproblem.formulation
            for span, number, own in self._as_first_span(search.subproblem, frequencies):
                kept = np.flatnonzero(number[demand] >= 0)
                served = number[demand[kept]]
                profit = part.revenue[served] @ flows[kept] - part.variable_cost @ trains.with_sums(own)
                if profit > search.to_beat and part.service.is_met(served, flows[kept]):
                    search.to_beat, search.best = (
                        float(profit),
                        (span, frequencies, [journeys[i] for i in kept]),
                    )

    def _joined(self) -> tuple[Floats, list[Journey]] | None:
        """Join the best part of each span into a plan, where the spans are independent."""
        day, frequencies, journeys = self._day, np.zeros(self._day.trains.shape), list[Journey]()
        for search in self._searches:
            if not (search.best and self.is_exact and search.subproblem.spans):
                return None
            source, trains, own = search.best
            for span in search.subproblem.spans:
                frequencies[span] = trains.reshape(frequencies.shape)[source]
                number = dict(
                    zip(demands_of(day, source).tolist(), demands_of(day, span).tolist(), strict=True)
                )
                journeys += [
                    Journey(number[demand], tuple(leg._replace(period=span) for leg in legs), amount)
                    for demand, legs, amount in own
                ]
        return frequencies.ravel(), journeys

    def close(self) -> None:
        for search in self._searches:
            if search.tree:
                search.tree.close()

    def _as_first_span(
        self, part: Subproblem, frequencies: Floats
    ) -> Iterator[tuple[int, np.ndarray, Floats]]:
        """For each of the spans, number its demands and move its trains as if it were the first."""
        day = self._day
        if not part.spans:
            yield 0, np.where(day.servable, np.arange(len(day.quantity)), -1), frequencies
        for span in part.spans:
            number, own = np.full(len(day.quantity), -1), np.zeros(day.trains.shape)
            number[demands_of(day, span)] = demands_of(day, part.spans[0])
            own[part.spans[0]] = frequencies.reshape(own.shape)[span]
            yield span, number, own.ravel()

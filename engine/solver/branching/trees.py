"""The trees of a decomposition: which to search next, the bound that they prove, and the plans they find."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from threading import Lock

import numpy as np

from engine.arrays import Floats, Ints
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
        """Give what its tree could still take off the day's bound, or 1 while that is unknown."""
        return self.times * max(gap if (gap := self.bound - self.to_beat) < np.inf else 1.0, 1e-9)

    @property
    def is_open(self) -> bool:
        return not (self.tree and (self.tree.solved or self.tree.cut_short))


class Trees:
    """A tree for each subproblem. Threads may `advance` them side by side, while one tells them of plans."""

    def __init__(
        self, day: Formulation, parts: Decomposition, start: WarmStart, seed: int, heuristics: bool
    ) -> None:
        self._day, self._constant, self.is_exact = day, parts.constant, parts.is_exact
        self._new_tree = partial(PricedTree, start=start, seed=seed, heuristics=heuristics)
        self._searches = [_Search(subproblem) for subproblem in parts.subproblems]

    @property
    def bound(self) -> float:
        bounds = [search.times * search.bound for search in self._searches]
        return -np.inf if -np.inf in bounds else self._constant + sum(bounds)

    @property
    def open(self) -> int:
        """Count the trees that have nodes left."""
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
            tree = search.tree = search.tree or self._new_tree(part.formulation, clock=clock)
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
                    search.to_beat = float(profit)
                    search.best = span, frequencies, [journeys[i] for i in kept]

    def _joined(self) -> tuple[Floats, list[Journey]] | None:
        """Join the best part of each span into a plan, where the spans are independent."""
        frequencies, journeys = np.zeros(self._day.trains.shape), list[Journey]()
        for search in self._searches:
            if not (search.best and self.is_exact and search.subproblem.spans):
                return None
            source, trains, own = search.best
            for span in search.subproblem.spans:
                frequencies[span] = trains.reshape(frequencies.shape)[source]
                number = self._renumbering(source, span).tolist()
                journeys += [
                    Journey(number[demand], tuple(leg._replace(period=span) for leg in legs), amount)
                    for demand, legs, amount in own
                ]
        return frequencies.ravel(), journeys

    def close(self) -> None:
        for search in self._searches:
            if search.tree:
                search.tree.close()

    def _renumbering(self, source: int, target: int) -> Ints:
        """Give each demand of one span the number of its equal in another, and all other demands -1."""
        number = np.full(len(self._day.quantity), -1)
        number[demands_of(self._day, source)] = demands_of(self._day, target)
        return number

    def _as_first_span(self, part: Subproblem, frequencies: Floats) -> Iterator[tuple[int, Ints, Floats]]:
        """For each of the spans, number its demands and move its trains as if it were the first."""
        if not part.spans:
            yield 0, np.arange(len(self._day.quantity)), frequencies
        for span in part.spans:
            own = np.zeros(self._day.trains.shape)
            own[part.spans[0]] = frequencies.reshape(own.shape)[span]
            yield span, self._renumbering(span, part.spans[0]), own.ravel()

"""Runs an iterated local search: each thread perturbs the current plan, anneals it, and keeps any gain."""

from itertools import count
from threading import Lock

import numpy as np

from engine.arrays import Floats, Ints
from engine.solver.choosing.annealing import Annealer, Annealing, Candidate
from engine.solver.clock import Clock

# Moves for each line of the spans, and first temperatures as shares of what a train is worth.
_MOVES, _HOT = (10, 40), (0.06, 0.4)
_LONG_MOVES, _VERY_HOT, _LONG_CHANCE = 200, 2.0, 0.03
_MILD = 0.05
_FREQUENT = 3  # trains for each line that runs. With fewer, one train changes too much for a gradient to tell
_MOST_CLOSED = 4  # lines of a span
_COPY_CHANCE = 0.15  # that a span starts with another's trains
_ALL_SPANS_CHANCE = 0.15  # where rules or freight tie them
_SHARE = 0.12  # of the time limit: the most for an episode over all spans


class LocalSearch:
    """Improves `current`, the best plan by the search's estimate. A better plan is a new object."""

    def __init__(self, shared: Annealing, start: Floats, seed: int, span: int | None = None) -> None:
        """Set up the search of one `span`, or of all."""
        self._shared, self._start, self._seed = shared, start, seed
        self._problem, self._trains = shared.problem, shared.problem.trains
        self._spans = np.arange(self._trains.shape[0]) if span is None else np.array([span])
        self._episodes, self._lock = count(), Lock()
        self._has_time = False  # for an episode to make most of its moves. If not, it perturbs nothing
        self.current: Candidate | None = None
        self.most_riders: Floats | None = None  # a plan that meets the rules only if rationing favours them

    def offer(self, frequencies: Floats) -> bool:
        """Make this plan the current one if it meets the rules and is better. Tell whether it is."""
        bases = self.current and self.current.bases
        return self._trains.allow(frequencies) and self._keep(Annealer(self._shared, frequencies, bases).best)

    def _keep(self, found: Candidate | None) -> bool:
        with self._lock:
            best = self.current
            if found and (not best or found.estimate > best.estimate + 1e-11 * abs(best.estimate)):
                self.current = found
            return self.current is not best

    def episode(self, clock: Clock) -> None:
        number, origin, spans = next(self._episodes), self.current, self._spans
        random = np.random.default_rng([self._seed, number])
        if not origin:
            self._find_feasible(spans, number, random, clock)
            return
        if self._problem.spans_are_apart or (number and random.random() > _ALL_SPANS_CHANCE):
            spans = spans[[number % len(spans)]]
        annealer = Annealer(self._shared, self._copied(origin.frequencies, spans, random), origin.bases)
        moves, hot = (float(np.exp(random.uniform(*np.log(ends)))) for ends in (_MOVES, _HOT))
        if not self._has_time:
            hot = _MILD
        elif random.random() < _LONG_CHANCE:
            moves, hot = _LONG_MOVES, _VERY_HOT
        else:
            annealer.close_lines(spans, int(random.integers(_MOST_CLOSED + 1)), random)
        share = self._anneal(annealer, spans, moves, hot, random, clock)
        self._has_time = self._has_time or share > 0.5
        if found := annealer.best:
            if (current := self.current) and current is not origin:
                self._merge(origin.frequencies, found.frequencies, current.frequencies)
            self._keep(found)

    def _find_feasible(self, spans: Ints, number: int, random: np.random.Generator, clock: Clock) -> None:
        """Search for a first plan that meets the rules. Every fourth episode maximises the riders."""
        is_for_riders = number % 4 == 3
        everybody = np.ones(len(self._trains.span), dtype=bool)
        annealer = Annealer(
            self._shared.for_riders(everybody) if is_for_riders else self._shared, self._start
        )
        self._anneal(annealer, spans, _MOVES[0], _HOT[number % 2], random, clock)
        found = annealer.best
        self._start = found.frequencies if found else annealer.frequencies
        if found and is_for_riders:
            self.most_riders = found.frequencies
        else:
            self._keep(found)

    def _anneal(
        self,
        annealer: Annealer,
        spans: Ints,
        per_line: float,
        hot: float,
        random: np.random.Generator,
        clock: Clock,
    ) -> float:
        """Anneal these spans, and return the share of the moves for which there was time."""
        part = len(spans) / self._trains.shape[0]
        moves = int(per_line * part * self._trains.lines) + 100
        own = annealer.frequencies.reshape(self._trains.shape)[spans]
        is_frequent = bool(self.current and own.sum() >= _FREQUENT * np.count_nonzero(own))
        screens = is_frequent and not (self._has_time or self._problem.counts_freight)
        clock = clock.within(_SHARE * part * clock.limit)
        return sum(annealer.cool(spans, moves, hot, random, clock, screens)) / moves

    def _copied(self, frequencies: Floats, spans: Ints, random: np.random.Generator) -> Floats:
        """Return the frequencies, now and then with another span's trains in the span to be annealed."""
        if len(spans) > 1 or not self._has_time or random.random() > _COPY_CHANCE:
            return frequencies
        copied = frequencies.reshape(self._trains.shape).copy()
        copied[spans] = copied[random.choice(self._spans)]
        return copied.ravel() if self._trains.allow(copied.ravel()) else frequencies

    def _merge(self, origin: Floats, found: Floats, current: Floats) -> None:
        """Copy the spans that this episode changed into the plan that another thread found meanwhile."""
        origin, found, current = (each.reshape(self._trains.shape) for each in (origin, found, current))
        merged = np.where((found != origin).any(axis=(1, 2), keepdims=True), found, current)
        if (merged != current).any() and (merged != found).any():
            self.offer(merged.ravel())

"""Iterated local search: each thread disturbs the best plan, anneals it, and keeps it if it is better."""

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
_MOST_CLOSED = 4  # lines of a span
_COPY_CHANCE = 0.15  # that a span starts with another's trains
_ALL_SPANS_CHANCE = 0.15  # where rules or freight tie them
_SHARE = 0.12  # of the time limit: the most for an episode over all spans


class LocalSearch:
    """`leader` is the best plan by the search's estimate. A better one is another object."""

    def __init__(self, shared: Annealing, start: Floats, seed: int) -> None:
        self._shared, self._start, self._seed = shared, start, seed
        self._problem, self._trains = shared.problem, shared.problem.trains
        self._episodes, self._lock = count(), Lock()
        self._has_time = False  # for an episode to make most of its moves. If not, it disturbs nothing
        self.leader: Candidate | None = None
        self.fullest: Floats | None = None  # a plan that meets the rules only if seats are rationed for them

    def offer(self, frequencies: Floats) -> None:
        """Take this plan if it is the best."""
        if self._trains.allow(frequencies):
            self._keep(Annealer(self._shared, frequencies, self.leader and self.leader.bases).best)

    def _keep(self, found: Candidate | None) -> None:
        with self._lock:
            best = self.leader
            if found and (not best or found.estimate > best.estimate + 1e-11 * abs(best.estimate)):
                self.leader = found

    def episode(self, clock: Clock) -> None:
        number, origin, spans = next(self._episodes), self.leader, np.arange(self._trains.shape[0])
        random = np.random.default_rng([self._seed, number])
        if not origin:
            self._seek_any(spans, number, random, clock)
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
            if (leader := self.leader) and leader is not origin:
                self._merge(origin.frequencies, found.frequencies, leader.frequencies)
            self._keep(found)

    def _seek_any(self, spans: Ints, number: int, random: np.random.Generator, clock: Clock) -> None:
        """While no plan meets the rules. Every fourth episode seeks the most riders, of any worth."""
        is_for_riders = number % 4 == 3
        everybody = np.ones(len(self._trains.span), dtype=bool)
        annealer = Annealer(
            self._shared.for_riders(everybody) if is_for_riders else self._shared, self._start
        )
        self._anneal(annealer, spans, _MOVES[0], _HOT[number % 2], random, clock)
        found = annealer.best
        self._start = found.frequencies if found else annealer.frequencies
        if found and is_for_riders:
            self.fullest = found.frequencies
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
        """Returns the share of its moves that it had time for."""
        part = len(spans) / self._trains.shape[0]
        moves = int(per_line * part * self._trains.lines) + 100
        done = sum(annealer.cool(spans, moves, hot, random, clock.within(_SHARE * part * clock.limit)))
        return done / moves

    def _copied(self, frequencies: Floats, spans: Ints, random: np.random.Generator) -> Floats:
        """Now and then, with another span's trains in the one that is to be annealed."""
        if len(spans) > 1 or not self._has_time or random.random() > _COPY_CHANCE:
            return frequencies
        copied = frequencies.reshape(self._trains.shape).copy()
        copied[spans] = copied[random.integers(len(copied))]
        return copied.ravel() if self._trains.allow(copied.ravel()) else frequencies

    def _merge(self, origin: Floats, found: Floats, leader: Floats) -> None:
        """Another thread has changed the leader meanwhile. Give it the spans that this one changed."""
        origin, found, leader = (each.reshape(self._trains.shape) for each in (origin, found, leader))
        merged = np.where((found != origin).any(axis=(1, 2), keepdims=True), found, leader)
        if (merged != leader).any() and (merged != found).any():
            self.offer(merged.ravel())

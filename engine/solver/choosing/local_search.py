"""Episodes of annealing that several threads run, each from the best plan so far."""

from itertools import count
from threading import Lock

import numpy as np

from engine.arrays import Floats, Ints
from engine.solver.choosing.annealing import Annealer, Annealing, Candidate
from engine.solver.clock import Clock

_FIRST_SHARE, _SHARE = 0.01, 0.2  # of the time limit, for an episode over all spans. It doubles up to that
_HOT, _COLD = (0.03, 0.3), 0.004  # temperatures, as shares of what a train is worth
_POLISHING = 0.01


class LocalSearch:
    """`leader` is the best plan by the search's estimate. A better one is another object."""

    def __init__(self, shared: Annealing, start: Floats, seed: int) -> None:
        self._shared, self._start, self._seed = shared, start, seed
        self._episodes, self._lock = count(), Lock()
        self.leader: Candidate | None = None
        self.fullest: Floats | None = None  # a plan that meets the rules, though not by the estimate
        self.moves = 0
        self._are_apart = shared.problem.spans_are_apart

    def offer(self, frequencies: Floats) -> None:
        """Take this plan if it is the best."""
        if self._shared.problem.trains.allow(frequencies):
            self._keep(Annealer(self._shared, frequencies).best)

    def _keep(self, found: Candidate | None) -> None:
        with self._lock:
            if found and (
                not self.leader or found.estimate > self.leader.estimate + 1e-9 * abs(found.estimate)
            ):
                self.leader = found

    def episode(self, clock: Clock) -> None:
        """Anneal one span or all, for a share of the time limit."""
        number, problem, origin = next(self._episodes), self._shared.problem, self.leader
        random, (spans, seconds) = np.random.default_rng([self._seed, number]), self._schedule(number, clock)
        is_last, hot = seconds > clock.left, np.exp(random.uniform(*np.log(_HOT)))
        is_for_riders = not origin and number % 4 == 3  # the rules may be met only by rationing for them
        shared = self._shared.for_riders(np.ones(len(problem.trains.span), dtype=bool))
        annealer = Annealer(
            shared if is_for_riders else self._shared, origin.frequencies if origin else self._start
        )
        for moves in annealer.cool(
            spans, _POLISHING if is_last else hot, _COLD, random, clock.within(seconds)
        ):
            self.moves += moves
            if not is_for_riders and len(spans) == problem.trains.shape[0]:
                self._keep(annealer.best)
        found = annealer.best
        if not found:
            self._start = annealer.frequencies
        elif is_for_riders:
            self._start = self.fullest = found.frequencies
        elif origin and (leader := self.leader) is not origin and leader:
            self._merge(origin.frequencies, found.frequencies, leader.frequencies)
        self._keep(None if is_for_riders else found)

    def _schedule(self, number: int, clock: Clock) -> tuple[Ints, float]:
        """The first episodes take all spans. Later ones take one, unless rules or freight tie the spans."""
        spans = self._shared.problem.trains.shape[0]
        if not self.leader or number < 2 or not (self._are_apart or number % 3 == 2):
            return np.arange(spans), min(_FIRST_SHARE * 2 ** min(number // 2 * 2, 9), _SHARE) * clock.limit
        turn = number if self._are_apart else number // 3
        share = min(4 * _FIRST_SHARE * 2 ** min((number - 2) // spans, 9), _SHARE)
        return np.array([turn % spans]), share * clock.limit / spans

    def _merge(self, origin: Floats, found: Floats, leader: Floats) -> None:
        """Another thread may have changed the leader meanwhile. Give it the spans that this one changed."""
        trains = self._shared.problem.trains
        origin, found, leader = (each.reshape(trains.shape) for each in (origin, found, leader))
        merged = np.where((found != origin).any(axis=(1, 2), keepdims=True), found, leader)
        if (merged != leader).any() and (merged != found).any():
            self.offer(merged.ravel())

"""Searches each period of a large railway on its own, where nothing ties the periods together."""

from threading import Lock

import numpy as np

from engine.arrays import Floats
from engine.solver.choosing.annealing import Annealing, Candidate
from engine.solver.choosing.local_search import LocalSearch
from engine.solver.clock import Clock

_LEAST_DEMANDS = 20_000  # with fewer, assigning every period for each episode costs little


def local_search(shared: Annealing, start: Floats, seed: int) -> "LocalSearch | PeriodSearch":
    """Choose the search that suits the problem."""
    problem, trains = shared.problem, shared.problem.trains
    is_tied = trains.shape[0] == 1 or trains.has_rules or problem.required or not problem.spans_are_apart
    is_small = len(problem.rows) < _LEAST_DEMANDS
    return (LocalSearch if is_tied or is_small else PeriodSearch)(shared, start, seed)


class PeriodSearch:
    """Has a local search for each period, whose plans run no train in the others. `current` is their sum."""

    most_riders = None

    def __init__(self, shared: Annealing, start: Floats, seed: int) -> None:
        problem, periods = shared.problem, shared.problem.trains.shape[0]
        self._masks = np.eye(periods, dtype=bool).repeat(problem.trains.lines // periods, axis=1)
        self._searches = [LocalSearch(shared, start * mask, seed, p) for p, mask in enumerate(self._masks)]
        period = problem.network.demand.period[problem.rows]
        self._passengers = np.bincount(period, problem.market.quantity, periods) + 1
        self._episodes, self._running, self._lock = np.zeros(periods), np.zeros(periods), Lock()
        self.current: Candidate | None = None

    def offer(self, frequencies: Floats) -> bool:
        """Take each period of this plan that is better than the current one's. Tell whether any is."""
        taken = [own.offer(frequencies * mask) for own, mask in zip(self._searches, self._masks, strict=True)]
        self._add_up()
        return any(taken)

    def episode(self, clock: Clock) -> None:
        """Anneal the period whose turn it is. After a first turn each, turns go by their passengers."""
        with self._lock:
            period = np.lexsort((-self._passengers, self._episodes / self._passengers, self._running))[0]
            self._episodes[period] += 1
            self._running[period] += 1
        self._searches[period].episode(clock)
        with self._lock:
            self._running[period] -= 1
        self._add_up()

    def _add_up(self) -> None:
        with self._lock:
            parts = [search.current for search in self._searches if search.current]
            estimate = sum(part.estimate for part in parts)
            if not self.current or estimate > self.current.estimate:
                self.current = Candidate(estimate, np.sum([part.frequencies for part in parts], axis=0), None)

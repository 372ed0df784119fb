"""The order in which a study's tasks run, and the neighbours whose plans they take."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from engine.instance.allowed_modes import SCENARIOS
from engine.studies.order import within
from engine.studies.store.study_record import Row
from engine.studies.tasks import Task


class Finished(NamedTuple):
    run: int
    value: float


class Schedule:
    """The order in which a study's tasks run.

    A task waits for the tighter ones of its family. To wait for all neighbours would idle cores.
    """

    def __init__(self, rows: Sequence[Row], tasks: Mapping[str, Task], finished: dict[str, Finished]) -> None:
        self.finished = finished
        keys, related = np.array([row.task for row in rows]), within([row.changes for row in rows])
        self._tighter: dict[str, set[str]] = defaultdict(set)
        for row, column in zip(rows, related.T, strict=True):
            self._tighter[row.task] |= set(keys[column].tolist()) - {row.task}
        self._before = {
            key: {other for other in self._tighter[key] if tasks[other].family == task.family}
            for key, task in tasks.items()
        }
        # The tightest first, as most others wait for them.
        options = {key: task.options for key, task in tasks.items()}
        rank = {key: SCENARIOS.index(o.scenario) - o.periodic + o.design_routes for key, o in options.items()}
        self.waiting = sorted((key for key in tasks if key not in finished), key=rank.__getitem__)
        self._open = set(self.waiting)
        ranks = [rank[key] for key in self.waiting]
        self.width = max(map(ranks.count, set(ranks)), default=0)  # how many can run side by side

    def take(self) -> str | None:
        """Take the next task that waits for none."""
        key = next((key for key in self.waiting if self._open.isdisjoint(self._before[key])), None)
        if key:
            self.waiting.remove(key)
        return key

    def close(self, key: str, finished: Finished | None) -> None:
        """Mark a task as ended. One that failed holds up no other."""
        self._open.discard(key)
        if finished:
            self.finished[key] = finished

    def best_neighbour(self, key: str) -> Finished | None:
        """Find the best of the finished runs that are tighter."""
        neighbours = (self.finished[other] for other in self._tighter[key] if other in self.finished)
        return max(neighbours, key=lambda run: (run.value, run.run), default=None)

    def in_families(self) -> list[tuple[str, str]]:
        """Pair each finished task with each finished, looser one of its family."""
        return [
            (key, looser)
            for looser in self.finished
            for key in sorted(self._before[looser])
            if key in self.finished
        ]

    def out_of_order(self) -> Iterator[tuple[str, Finished]]:
        """Pair each finished task that is worth less than a tighter one with that one, the tightest first."""
        for key in sorted(self.finished, key=lambda key: len(self._tighter[key])):
            if (neighbour := self.best_neighbour(key)) and neighbour.value > self.finished[key].value:
                yield key, neighbour

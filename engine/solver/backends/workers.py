"""Runs the solver's work in threads, so that the caller's thread stays free for Ctrl-C."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import replace
from threading import Event
from typing import Self

from engine.solver.backends.mip import Mip
from engine.solver.clock import Clock

_LOOK_SECONDS = 0.05


class Workers:
    """Runs tasks in a pool of threads. Each task gets a clock that runs out when the pool is closed."""

    def __init__(self, clock: Clock) -> None:
        self._count, self._threads = clock.threads, ThreadPoolExecutor(clock.threads)
        self._clock = replace(clock, interrupted=Event())
        self.running: dict[Future[None], Callable[[Clock], None]] = {}
        self._taken: dict[Future[None], int] = {}  # cores

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._clock.interrupted.set()
        self._threads.shutdown()

    @property
    def idle(self) -> int:
        return self._count - sum(self._taken.values())

    def start(self, task: Callable[[Clock], None], threads: int = 1) -> None:
        future = self._threads.submit(task, replace(self._clock, threads=threads))
        self.running[future], self._taken[future] = task, threads

    def wait(self) -> None:
        """Wait until a task ends, or for a moment. Raises what a task raised."""
        if not self.running:
            self._clock.interrupted.wait(_LOOK_SECONDS)
        for future in wait(self.running, _LOOK_SECONDS, FIRST_COMPLETED).done:
            del self.running[future], self._taken[future]
            future.result()


def run_alone(mip: Mip, clock: Clock) -> None:
    """Solve the MIP in a thread, until it ends or the clock runs out."""
    with Workers(clock) as workers:
        workers.start(lambda _: mip.run())
        try:
            while workers.running and clock.left:
                workers.wait()
        finally:
            mip.stop()

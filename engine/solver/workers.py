"""Threads that run MIPs, so that the caller's thread stays free for Ctrl-C."""

from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Self

from engine.solver.clock import Clock, OutOfTime
from engine.solver.mip import Mip


class Workers:
    def __init__(self, count: int) -> None:
        self.idle = count
        self._threads = ThreadPoolExecutor(count)
        self._running: dict[Future[None], Mip] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for mip in self._running.values():
            mip.stop()
        self._threads.shutdown()

    def start(self, mip: Mip) -> None:
        self._running[self._threads.submit(mip.run)] = mip
        self.idle -= 1

    def finished(self, clock: Clock) -> Iterator[Mip]:
        """Those that are done. With no thread idle it waits for one, or raises OutOfTime."""
        while (
            not (done := wait(self._running, 0 if self.idle else 0.05, FIRST_COMPLETED).done)
            and not self.idle
        ):
            clock.check()
        for future in done:
            future.result()
            self.idle += 1
            yield self._running.pop(future)


def run_alone(mip: Mip, clock: Clock) -> None:
    """Until it ends, or the clock runs out."""
    with Workers(1) as workers, suppress(OutOfTime):
        workers.start(mip)
        next(workers.finished(clock))

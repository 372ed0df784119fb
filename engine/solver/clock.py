"""Wall time and interruption, as every part of the solver sees them."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from threading import Event, current_thread, main_thread


class OutOfTime(Exception):
    """Unwinds the search to where the best plan is kept."""


@dataclass(frozen=True)
class Clock:
    limit: float
    start: float = field(default_factory=time.monotonic)
    interrupted: Event = field(default_factory=Event)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.start

    @property
    def left(self) -> float:
        return 0.0 if self.interrupted.is_set() else max(0.0, self.limit - self.elapsed)

    def check(self) -> None:
        if not self.left:
            raise OutOfTime

    def within(self, seconds: float) -> "Clock":
        """A clock that runs out after these seconds, or with this one."""
        return Clock(min(self.limit, self.elapsed + seconds), self.start, self.interrupted)

    def extended(self, seconds: float) -> "Clock":
        """A clock for finishing up, which runs on after an interruption."""
        return Clock(self.limit + seconds, self.start)


@contextmanager
def stop_on_ctrl_c(stop: Event) -> Iterator[None]:
    """Ctrl-C sets `stop` and raises nothing, unless the program handles it itself."""
    if (
        current_thread() is not main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: stop.set())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)

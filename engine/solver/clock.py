"""Wall time, cores and interruption, as every part of the solver sees them."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from threading import Event, current_thread, main_thread

from engine.solver.cores import cores

# Why a search stops when its clock runs out.
TIME_LIMIT, GAP_LIMIT, INTERRUPTED = "time limit", "gap limit", "interrupted"
LINGERING_THREAD = "lingering"  # the name of any that may outlive a search, as nothing can stop it


class OutOfTime(Exception):
    """Unwinds the search to where the best plan is kept."""


@dataclass
class Effort:
    """What a solve has spent so far."""

    nodes: int = 0
    lp_seconds: float = 0.0
    pricing_seconds: float = 0.0


@dataclass(frozen=True)
class Clock:
    limit: float
    start: float = field(default_factory=time.monotonic)
    interrupted: Event = field(default_factory=Event)
    satisfied: Event = field(default_factory=Event)  # the gap is as small as was asked
    effort: Effort = field(default_factory=Effort)
    threads: int = field(default_factory=cores)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.start

    @property
    def left(self) -> float:
        return max(0.0, self.limit - self.elapsed) if self.reason == TIME_LIMIT else 0.0

    @property
    def reason(self) -> str:
        """Why it has run out, or will."""
        return (
            INTERRUPTED if self.interrupted.is_set() else GAP_LIMIT if self.satisfied.is_set() else TIME_LIMIT
        )

    def check(self) -> None:
        if not self.left:
            raise OutOfTime

    def within(self, seconds: float) -> "Clock":
        """A clock that runs out after these seconds, or with this one."""
        return replace(self, limit=min(self.limit, self.elapsed + seconds))

    def later(self, seconds: float) -> "Clock":
        return replace(self, limit=self.limit + seconds)

    def extended(self, seconds: float) -> "Clock":
        """A clock for finishing up, which runs on after an interruption."""
        return replace(self, limit=self.limit + seconds, interrupted=Event(), satisfied=Event())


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

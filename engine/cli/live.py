"""The progress of a solve on standard error: one live line in a terminal, a log anywhere else."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich import progress as widgets
from rich.console import Console

from engine.plan.plan import Progress

_LOG_SECONDS = 2.0


@contextmanager
def live_progress() -> Iterator[Callable[[str, Progress], None]]:
    """The display takes a label, which tells several runs apart, and a run's state."""
    console = Console(stderr=True)
    if not console.is_interactive:
        yield _Log(console)
        return
    columns = (widgets.TimeElapsedColumn(), widgets.TextColumn("{task.description}", markup=False))
    with widgets.Progress(*columns, console=console, transient=True) as display:
        task = display.add_task("starting", total=None)
        yield lambda label, now: display.update(task, description=_describe(label, now))


class _Log:
    def __init__(self, console: Console) -> None:
        self._console = console
        self._last: Progress | None = None

    def __call__(self, label: str, now: Progress) -> None:
        if (
            self._last is None
            or now.phase != self._last.phase
            or now.seconds >= self._last.seconds + _LOG_SECONDS
        ):
            with suppress(OSError):  # a log on a full disk must not end the solve
                self._console.out(f"{now.seconds:6.1f} s  {_describe(label, now)}", highlight=False)
            self._last = now


def _describe(label: str, now: Progress) -> str:
    name = "profit" if now.value == now.profit else "value"
    profit = "no plan yet" if math.isnan(now.value) else f"{name} {now.value:,.0f}"
    proof = "" if now.gap is None else f"  bound {now.bound:,.0f}  gap {now.gap:.2%}"
    columns = f"  columns {now.columns:,}" * bool(now.columns)
    nodes = f"  nodes {now.nodes:,}" if now.nodes else ""
    return f"{label}  {now.phase:<12}  {profit}{proof}{columns}{nodes}".lstrip()

"""The progress of a solve on standard error: one live line in a terminal, a log anywhere else."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich import progress as widgets
from rich.console import Console

from engine.plan.plan import Progress
from engine.results.kpis.wording import bound_scope, gap_words

_LOG_SECONDS = 2.0


@contextmanager
def live_progress(designed: bool) -> Iterator[Callable[[str, Progress], None]]:
    """The display takes a label, which tells several runs apart, and a run's state."""
    console, scope = Console(stderr=True), bound_scope(designed)
    if not console.is_interactive:
        yield _Log(console, scope)
        return
    columns = (widgets.TimeElapsedColumn(), widgets.TextColumn("{task.description}", markup=False))
    with widgets.Progress(*columns, console=console, transient=True) as display:
        task = display.add_task("starting", total=None)
        yield lambda label, now: display.update(task, description=_describe(label, now, scope))


class _Log:
    def __init__(self, console: Console, scope: str) -> None:
        self._console, self._scope = console, scope
        self._last: Progress | None = None

    def __call__(self, label: str, now: Progress) -> None:
        if (
            self._last is None
            or now.phase != self._last.phase
            or now.seconds >= self._last.seconds + _LOG_SECONDS
        ):
            with suppress(OSError):  # a log on a full disk must not end the solve
                self._console.out(
                    f"{now.seconds:6.1f} s  {_describe(label, now, self._scope)}", highlight=False
                )
            self._last = now


def _describe(label: str, now: Progress, scope: str) -> str:
    name = "profit" if now.value == now.profit else "value"
    profit = "no plan yet" if math.isnan(now.value) else f"{name} {now.value:,.0f}"
    proof = "" if now.gap is None else f"  bound {now.bound:,.0f}  {gap_words(now.gap, scope)}"
    columns = f"  columns {now.columns:,}" * bool(now.columns)
    nodes = f"  nodes {now.nodes:,}" if now.nodes else ""
    return f"{label}  {now.phase:<12}  {profit}{proof}{columns}{nodes}".lstrip()

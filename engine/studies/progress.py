"""A study's progress on standard error: a bar in a terminal, a line for each run anywhere else."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

from rich import progress as widgets
from rich.console import Console

_BAR = 20  # characters


@contextmanager
def progress_bar(done: int, total: int, shown: bool) -> Iterator[Callable[[str], None]]:
    """Show a progress bar. It yields what to call, with a line of text, as each run ends."""
    if not shown:
        yield lambda _: None
        return
    console, numbers = Console(stderr=True), count(done + 1)
    if done:
        print(f"{done} of {total} runs are in the store already", file=sys.stderr)
    if not console.is_interactive or console.is_jupyter:

        def log(text: str) -> None:
            number = next(numbers)
            print(
                f"[{'#' * (_BAR * number // total):-<{_BAR}}] {number}/{total}  {text}",
                file=sys.stderr,
                flush=True,
            )

        yield log
        return
    columns = (widgets.BarColumn(), widgets.MofNCompleteColumn(), widgets.TimeElapsedColumn())
    left = widgets.TimeRemainingColumn()
    with widgets.Progress(*columns, left, console=console, transient=True, speed_estimate_period=1e9) as bar:
        task = bar.add_task("", total=total, completed=done)

        def show(text: str) -> None:
            console.out(text, highlight=False)
            bar.advance(task)

        yield show

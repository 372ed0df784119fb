"""The best plan of a running solve, kept in a file so that a kill loses little."""

import math
import shlex
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

import typer

from engine.plan.plan import Plan
from engine.results.result import Result
from engine.tables.cells import as_text
from engine.tables.faults import InputError

PAUSE_SECONDS = 5.0  # at least, before the first plan is written and between two


class Checkpoints:
    """Writes plans to `out`, or beside it if a file is there already.

    The only earlier file that it replaces is the start's, and only by a better plan under the same options.
    """

    def __init__(self, out: Path, start: tuple[Path, Plan] | None, context: typer.Context) -> None:
        self._out, self._start, self._context = out, start, context
        self._written: Path | None = None
        self._told = ""

    def write(self, result: Result) -> None:
        """Save a plan. If that fails, say so and let the search go on."""
        start_file = None
        if self._start and _options(self._start[1]) == _options(result._plan):
            if math.isclose(result.value, before := self._start[1].objective_value):
                return  # the start's file has this plan, and may have a better bound
            start_file = self._start[0].resolve() if result.value > before else None
        path = self._written or self._free_path(start_file)
        try:
            result.save(path)
        except InputError as error:
            self._tell(f"The best plan so far is not saved. {error}")
        else:
            self._written = path
            command = going_on(self._context, start=path)
            self._tell(f"The best plan so far is kept in {path}. To go on after a kill: {command}")

    def discard(self) -> None:
        """Delete the file beside `out`, once that has the final plan."""
        if self._written and self._written != self._out:
            with suppress(OSError):
                self._written.unlink()

    def _free_path(self, replaceable: Path | None) -> Path:
        real = self._out.resolve() if self._out.is_symlink() else self._out
        marks = chain(["unfinished"], (f"unfinished-{number}" for number in count(2)))
        paths = chain([self._out], (real.with_name(f"{real.stem}.{mark}{real.suffix}") for mark in marks))
        return next(path for path in paths if not path.exists() or path.resolve() == replaceable)

    def _tell(self, text: str) -> None:
        if text != self._told:
            self._told = text
            with suppress(OSError):  # a log on a full disk must not end the solve
                typer.echo(text, err=True)


def going_on(context: typer.Context, **changes: object) -> str:
    """Write the running `lineplan solve` again, with some options changed, as a line for the shell."""
    values = context.params | changes
    words = ["lineplan", "solve", str(values.pop("folder"))]
    for option in context.command.params:
        if option.name in values and as_text(value := values[option.name]) != as_text(option.default):
            words += [option.opts[0]] if value is True else [option.opts[0], as_text(value)]
    return shlex.join(words)


def _options(plan: Plan) -> tuple[object, ...]:
    return plan.scenario, plan.periodic, plan.designed, plan.passengers, plan.objective

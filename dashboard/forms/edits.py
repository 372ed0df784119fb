"""A run's frequencies with the edits that the address holds, and what they earn.

The run's lines are numbered, and then those of `add=MODE;ROUTE`. `f=4.0.2` gives line 4 two trains in period
0, and `lock=4` turns its lock over.
"""

import re
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import pandas as pd

import engine
from dashboard.view import View

MOST_TRAINS = 999
_SECONDS = 10  # for routing. A page that waits much longer says that the server is gone
_MOST_ROUTED_AHEAD = 10_000  # rows of demand
MOST_ADDED = 20
_LOCK = "fixed_frequency"
_EVALUATING = threading.Lock()  # one at a time, so that a core stays free for the other pages
_Trains = tuple[tuple[str, str, tuple[int, ...]], ...]  # route, mode, and trains by period


@dataclass(frozen=True)
class Line:
    """A route and mode. The trains are by period."""

    route: str
    mode: str
    name: str
    before: tuple[int, ...]
    trains: tuple[int, ...]
    was_locked: bool = False
    is_locked: bool = False


def edited_lines(view: View, read: Callable[[str], list[str]] | None = None) -> list[Line]:
    """`read` gives the values of a key. The grid passes its own, so as not to be drawn again at each edit."""
    result, read = view.runs.result(view.run), read or view.all
    lines, modes = list(_lines_of(result)), result.instance.modes["mode"].tolist()
    none = (0,) * len(result.instance.periods)
    for entry in view.all("add")[:MOST_ADDED]:
        if (found := re.fullmatch(r"(\d{1,4});(.+)", entry)) and int(found[1]) < len(modes):
            route, mode = found[2], modes[int(found[1])]
            lines.append(Line(route, mode, "", none, none))
    for entry in read("f"):
        if found := re.fullmatch(r"(\d{1,5})\.(\d{1,3})\.(\d{1,3})", entry):
            number, period, count = map(int, found.groups())
            if number < len(lines) and period < len(none):
                trains = lines[number].trains
                lines[number] = replace(
                    lines[number], trains=(*trains[:period], count, *trains[period + 1 :])
                )
    turned = set(read("lock"))
    return [replace(line, is_locked=line.was_locked != (str(i) in turned)) for i, line in enumerate(lines)]


@lru_cache(16)
def _lines_of(result: engine.Result) -> tuple[Line, ...]:
    """The busiest first. One that the run's rules fix in every period is locked."""
    if result.lines.empty:
        return ()
    periods, rules = result.instance.periods["period"].tolist(), result.instance.rules
    table = result.lines.pivot_table("frequency", ["route", "mode", "name"], "period", "sum", fill_value=0)
    table = table.reindex(columns=periods, fill_value=0)
    fixed = rules[rules["rule"] == _LOCK].groupby(["route", "mode"])["period"].count()
    lines = [
        Line(route, mode, name, tuple(trains), tuple(trains), bool(fixed.get((route, mode)) == len(periods)))
        for (route, mode, name), trains in zip(table.index, table.to_numpy().tolist(), strict=True)
    ]
    return tuple(sorted(lines, key=lambda line: -sum(line.before)))


def is_large(run: engine.Result) -> bool:
    """Whether routing its demand takes longer than a page should take to open."""
    return len(run.instance.passengers) + len(run.instance.freight) > _MOST_ROUTED_AHEAD


def has_edited_trains(view: View) -> bool:
    return view.has("f") or view.has("add")


def unedited(view: View) -> engine.Result:
    """The run's own trains, routed anew, so that a change in profit is the edit's alone.

    A large run stands as it is until its trains are edited.
    """
    run = view.runs.result(view.run)
    if is_large(run) and not has_edited_trains(view):
        return run
    with _EVALUATING:
        return _evaluated(run, _trains(_lines_of(run)))


def evaluated(view: View) -> engine.Result:
    before, trains = unedited(view), _trains(x for x in edited_lines(view) if any(x.trains))
    if trains == _trains(_lines_of(view.runs.result(view.run))):
        return before
    with _EVALUATING:
        return _evaluated(before, trains)


def _trains(lines: Iterable[Line]) -> _Trains:
    return tuple((line.route, line.mode, line.trains) for line in lines)


@lru_cache(8)
def _evaluated(run: engine.Result, lines: _Trains) -> engine.Result:
    rows = [
        (route, mode, period, count)
        for route, mode, trains in lines
        for period, count in zip(run.instance.periods["period"], trains, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["route", "mode", "period", "frequency"])
    return engine.evaluate(
        run.instance, table, _SECONDS, scenario=run.scenario, periodic=run.periodic, start=run
    )


def judged_by(run: engine.Result, passengers: str) -> engine.Result:
    with _EVALUATING:
        return engine.evaluate(run.instance, run, _SECONDS, passengers=passengers)


def found_route(view: View, text: str, mode: str) -> str:
    """As the grid has it. Raises InputError."""
    run = view.runs.result(view.run)
    with _EVALUATING:
        return str(_evaluated(run, ((text, mode, (1,) * len(run.instance.periods)),)).lines["route"].iloc[0])


def lock_changes(view: View) -> dict[str, Any]:
    """The scenario in which the locked lines keep their trains, and no other line of the grid is fixed."""
    run, lines = view.runs.result(view.run), edited_lines(view)
    periods, own = run.instance.periods["period"].tolist(), run.instance.rules
    replaced = {(line.route, line.mode) for line in lines if line.was_locked or line.is_locked}
    kept = [
        {key: rule[key] for key in ("rule", "value", "period", "mode", "route") if pd.notna(rule[key])}
        for rule in own[own["rule"] == _LOCK].to_dict("records")
        if (rule["route"], rule["mode"]) not in replaced
    ]
    locks = [
        {"rule": _LOCK, "value": count, "period": period, "mode": line.mode, "route": line.route}
        for line in lines
        for period, count in zip(periods, line.trains, strict=True)
        if line.is_locked
    ]
    edited = evaluated(view)  # it may need a wider scenario than the run's
    return {
        "scenario": edited.scenario,
        "periodic": edited.periodic,
        "design_routes": run.designed,
        "without_rules": [_LOCK] * bool((own["rule"] == _LOCK).any()),
        "rules": [*kept, *locks],
    }

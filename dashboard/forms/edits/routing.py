"""The tasks on an edited run: routing its demand, and keeping it as a scenario."""

import json
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import engine
from dashboard.faults import Refusal
from dashboard.forms.changes import told_by_labels
from dashboard.forms.edits.lines import CHANGED, DRAWN, LOCK, Line, lines_of, text_of
from dashboard.jobs.queue import copy_run
from dashboard.stored.runs import Handle, result_of

_SECONDS = 60  # for one routing
_OFFER = "min_frequency"  # with the value 0, it lets the solver run a route outside the pool
Trains = tuple[tuple[str, str, tuple[int, ...]], ...]  # route, mode, and trains by period


class Edited(NamedTuple):
    """All that decides the figures of an edit. `works` are the changes of scenarios, as JSON."""

    run: Handle
    passengers: str
    works: tuple[str, ...]
    trains: Trains


@dataclass(frozen=True)
class Sketch:
    """What the map and a track's panel show of a result."""

    drawing: dict[str, Any]
    tracks: dict[frozenset[str], tuple[float, float, float]]  # km, minutes, and trains an hour


@dataclass(frozen=True)
class Effect:
    sketch: Sketch
    summary: str
    kpis: pd.DataFrame
    caveat: str | None
    caveat_before: str | None  # only if its routing was cut short
    broken: tuple[str, ...]
    options: dict[str, Any]  # of a solve. The edit may need a wider scenario than the run's


def trains_of(lines: tuple[Line, ...]) -> Trains:
    return tuple((line.route, line.mode, line.trains) for line in lines if any(line.trains))


@lru_cache(8)
def sketch(result: engine.Result) -> Sketch:
    settings, tracks = result.instance.settings, result.instance.tracks
    minutes = tracks["run_minutes"].fillna(60 * tracks["length_km"] / settings.speed_kmh)
    limits, ends = tracks["trains_per_hour"].fillna(settings.trains_per_hour), tracks[["from", "to"]]
    facts = zip(tracks["length_km"], minutes, limits, strict=True)
    return Sketch(result.map(), dict(zip(map(frozenset, ends.to_numpy()), facts, strict=True)))


def effect(edited: Edited) -> Effect:
    before, after = _before(edited.run, edited.passengers), _after(edited)
    difference, run = engine.Difference(before, after), result_of(edited.run)
    return Effect(
        sketch(after),
        difference.summary,
        difference.kpis,
        after.caveat,
        None if before.finished or before is after else before.caveat,
        after.broken,
        {"scenario": after.scenario, "periodic": after.periodic, "design_routes": run.designed},
    )


def judge(run: Handle, passengers: str, name: str) -> int:
    """Store a run as judged by these passengers, and return its number."""
    return engine.RunStore().add(_before(run, passengers), name)


def found_line(edited: Edited, text: str, mode: str) -> Line:
    """Find the route that a planner typed, or chose from the pool."""
    row = pd.DataFrame({"route": [text], "mode": mode, "frequency": 1})
    try:
        return lines_of(engine.evaluate(_instance(*edited[:3]), row, time_limit=1e-3))[0]
    except engine.InputError as error:
        raise Refusal(f"{error.faults[0].problem}. {error.faults[0].remedy}.") from None


def save(edited: Edited, lines: tuple[Line, ...], name: str) -> int:
    return engine.RunStore().add(_with_rules(edited, lines), name)


def copy(edited: Edited, lines: tuple[Line, ...], folder: Path) -> None:
    """Write what a job starts from."""
    copy_run(_with_rules(edited, lines), folder)


@lru_cache(4)
def _before(handle: Handle, passengers: str) -> engine.Result:
    """Route the run's own trains anew, so that a change in profit is the edit's alone."""
    run = result_of(handle)
    return engine.evaluate(run.instance, run, _SECONDS, start=run, passengers=passengers)


@lru_cache(8)
def _instance(run: Handle, passengers: str, works: tuple[str, ...]) -> engine.Instance:
    if not works:
        return _before(run, passengers).instance
    with told_by_labels({"new_stations": "New station", "new_tracks": "New track"}):
        return engine.Scenario(_instance(run, passengers, works[:-1]), **json.loads(works[-1])).instance


@lru_cache(4)
def _after(edited: Edited) -> engine.Result:
    before = _before(edited.run, edited.passengers)
    if not edited.works and edited.trains == _own_trains(edited.run):
        return before
    instance = _instance(*edited[:3])
    table = _frequencies(instance, edited.trains)
    return engine.evaluate(
        instance, table, _SECONDS, scenario=before.scenario, periodic=before.periodic, start=before
    )


@lru_cache(4)
def _own_trains(run: Handle) -> Trains:
    return trains_of(lines_of(result_of(run)))


def _frequencies(instance: engine.Instance, trains: Trains) -> pd.DataFrame:
    """Tabulate the trains. Edits may have given two lines one route, and those add up."""
    names, periods = _listed_twice(instance), instance.periods["period"].tolist()
    rows = [
        (names.get(route, route), mode, period, count)
        for route, mode, counts in trains
        for period, count in zip(periods, counts, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["route", "mode", "period", "frequency"])
    return table.groupby(["route", "mode", "period"], as_index=False, sort=False).sum()


@lru_cache(4)
def _listed_twice(instance: engine.Instance) -> dict[str, str]:
    """Name one route for each pattern that routes.csv has several times, with other times or modes."""
    calls, names = defaultdict[str, list[tuple[str, bool]]](list), defaultdict[str, list[str]](list)
    for name, *call in instance.routes.sort_values("sequence")[["route", "station", "stop"]].to_numpy():
        calls[name].append((call[0], call[1]))
    for name, own in calls.items():
        names[text_of(tuple(own))].append(name)
    return {text: min(alike) for text, alike in names.items() if len(alike) > 1}


def _with_rules(edited: Edited, lines: tuple[Line, ...]) -> engine.Result:
    """Give the edited plan the rules that fix its locked lines, and that offer its drawn ones to a solve."""
    after = _after(edited)
    instance, names = after.instance, _listed_twice(after.instance)
    own, regiven = instance.rules, {(line.locked_as, line.mode) for line in lines}
    locked = {(names.get(line.route, line.route), line.mode) for line in lines if line.is_locked}
    kept = [
        {key: rule[key] for key in ("rule", "value", "period", "mode", "route") if pd.notna(rule[key])}
        for rule in own[own["rule"] == LOCK].to_dict("records")
        if (rule["route"], rule["mode"]) not in regiven | locked
    ]
    table = _frequencies(instance, tuple((line.route, line.mode, line.trains) for line in lines))
    locks = [
        {"rule": LOCK, "value": count, "period": period, "mode": mode, "route": route}
        for route, mode, period, count in table.itertuples(index=False)
        if (route, mode) in locked
    ]
    is_designed, in_pool = result_of(edited.run).designed, set(after.lines["route"][after.lines["in_pool"]])
    offered = {x.route for x in lines if any(x.trains) and (x.tag in (DRAWN, CHANGED) or not is_designed)}
    offered -= {*in_pool, *names, *own.loc[own["rule"] == _OFFER, "route"]}
    offers = [{"rule": _OFFER, "value": 0, "route": route} for route in sorted(offered)]
    dropped = [LOCK] * bool((own["rule"] == LOCK).any())
    if not (dropped or locks or offers):
        return after
    ruled = engine.Scenario(instance, without_rules=dropped, rules=[*kept, *locks, *offers], turn_short_of=[])
    return engine.evaluate(ruled.instance, after, _SECONDS)

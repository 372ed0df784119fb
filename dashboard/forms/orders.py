"""What the forms ask for, read from the address and checked: the orders for a solve, a sweep and methods."""

import math
import re
from functools import lru_cache
from typing import Any

import engine
from dashboard.faults import Refusal
from dashboard.forms.edits import edited_lines, lock_changes
from dashboard.forms.numbers import number
from dashboard.forms.rules import rule_kinds, rule_rows
from dashboard.jobs.records import Order
from dashboard.stored.runs import EXAMPLE, NETWORKS, scope_of
from dashboard.view import View

METHODS = ("auto", "diving", "price-and-branch", "branch-and-price")
SCENARIOS = {"P": "P: passenger", "P+F": "+F: freight", "P+F+M": "+M: mixed"}
OBJECTIVES = {"profit": "Most profit", "least-cost": "Least cost, serving all"}
TIMINGS = {"both": "Also periodic", "multi-period": "By period only"}
AXES = {"level": "1, 3, 5, 7, 10", "demand_scale": "0.5, 1, 1.5, 2", "ratio": "1, 2, 3"}  # with first values
SECONDS = {"solve": "60", "sweep": "10", "methods": "20"}
LONGEST_RUN, LONGEST_JOB, MOST_VALUES = 600, 3600, 12
_ALWAYS_SHOWN = ("scenario", "periodic", "objective", "level", "demand_scale", "ratio")


def source_of(view: View) -> str:
    """The key of a run or a network."""
    return view.get("from") or (next(iter(NETWORKS)) if view.run == EXAMPLE else view.run)


def choices_of(view: View) -> dict[str, dict[str, Any]]:
    """The changes that the source allows. A run's own scenario and timing are the defaults."""
    choices = _choices(view.runs.source(source := source_of(view)))
    if source in NETWORKS:
        return choices
    run = view.runs.result(source)
    return choices | {key: choices[key] | {"default": getattr(run, key)} for key in ("scenario", "periodic")}


@lru_cache(16)
def _choices(source: engine.Instance | str) -> Any:
    return engine.Scenario.choices(source).to_dict("index")


def other_changes(view: View) -> dict[str, str]:
    """The labels of those that can be added to the form. Rules have a part of their own."""
    choices = choices_of(view).items()
    return {key: each["label"] for key, each in choices if key not in _ALWAYS_SHOWN and not each["is_rule"]}


def shown_changes(view: View) -> tuple[list[str], list[str]]:
    """Those that the form always has, and those that were added to it."""
    choices, others = choices_of(view), other_changes(view)
    added = [key for key in dict.fromkeys(view.all("more")) if key in others]
    return [key for key in _ALWAYS_SHOWN if key in choices], added


def as_text(value: object) -> str:
    """A value as a form has it."""
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def solve_terms(view: View) -> dict[str, Any]:
    """All that decides a solve's result. A run is stale once this differs from what it was solved under."""
    choices, changes = choices_of(view), dict[str, Any]()
    for key in (*(key for part in shown_changes(view) for key in part), "without_rules"):
        choice, default = choices[key], choices[key]["default"]
        if choice["type"] == "scenario":
            changes[key] = view.among(f"c.{key}", choice["values"], default)
        elif choice["type"] == "objective":
            if (objective := view.among(f"c.{key}", choice["values"], default)) != default:
                changes[key] = objective
        elif choice["type"] == "flag":
            changes[key] = view.among(f"c.{key}", ("False", "True"), str(default)) == "True"
        elif choice["type"] == "names":
            if names := sorted(set(view.all(f"c.{key}")) & set(choice["values"])):
                changes[key] = names
        elif (text := view.get(f"c.{key}").strip()) and (value := number(choice["label"], text)) != default:
            changes[key] = value
    if rules := rule_rows(view, view.runs.source(source_of(view))):
        changes["rules"] = rules
    method = view.among("method", METHODS)
    return {"from": source_of(view), "changes": changes, "method": method, "seconds": _seconds(view, "solve")}


def solve_order(view: View) -> Order:
    terms, choices = solve_terms(view), choices_of(view)
    changes = terms["changes"]
    instance = _checked(view, changes)
    words = [scope_of(changes)]
    words += [
        f"{choices[key]['label']} {', '.join(value) if isinstance(value, list) else as_text(value)}"
        for key, value in changes.items()
        if key not in ("scenario", "periodic", "rules", "without_rules")
    ]
    kinds = (
        rule_kinds(view.runs.source(source_of(view))) if changes.keys() & {"rules", "without_rules"} else {}
    )
    words += [
        f"{kinds[r['rule']]['label']} {as_text(r.get('value'))}".strip() for r in changes.get("rules", ())
    ]
    words += [f"without {kinds[name]['label'].lower()}" for name in changes.get("without_rules", ())]
    name = view.get("name").strip() or f"{instance.settings.name or 'Line plan'}: {', '.join(words)}"
    return _order("solve", name, instance, terms, runs=1)


def rest_order(view: View) -> Order:
    """For the Edit page: the lines that are not locked are solved for."""
    if not (locked := sum(line.is_locked for line in edited_lines(view))):
        raise Refusal("Tick Lock on the lines that must stay. To plan all lines anew, use the Scenario page.")
    changes = lock_changes(view)
    instance = engine.Scenario(view.runs.source(view.run), **changes).instance
    terms = {"from": view.run, "changes": changes, "method": METHODS[0], "seconds": _seconds(view, "solve")}
    name = f"{view.runs.title(view.run)}, with {locked} line{'s' * (locked > 1)} locked"
    return _order("rest", view.get("name").strip() or name, instance, terms, runs=1)


def data_order(view: View, instance: engine.Instance) -> Order:
    """For the Data page."""
    terms = {"changes": {}, "method": METHODS[0], "seconds": _seconds(view, "solve")}
    return _order("data", instance.settings.name or "Line plan", instance, terms, runs=1)


def sweep_axes(view: View) -> dict[str, str]:
    return {key: choices_of(view)[key]["label"] for key in AXES if key in choices_of(view)}


def sweep_order(view: View) -> Order:
    axis = view.among("vary", axes := sweep_axes(view))
    texts = re.split(r"[;\s]+|,\s+", view.get(f"values.{axis}", AXES[axis]).strip(" ,;"))
    values = sorted({number(axes[axis], text) for text in texts})
    if len(values) > MOST_VALUES:
        raise Refusal(f"Give {MOST_VALUES} values at most. `lineplan study` runs larger sweeps.")
    for value in values:
        instance = _checked(view, {axis: value})
    periodic = [False, True][: 1 + (view.among("timing", TIMINGS) == "both")]
    grid: dict[str, list[Any]] = {axis: values, "scenario": list(SCENARIOS), "periodic": periodic}
    terms = {"from": source_of(view), "grid": grid, "seconds": _seconds(view, "sweep")}
    name = f"{instance.settings.name or 'Sweep'}: {axes[axis].lower()} {', '.join(map(as_text, values))}"
    name = view.get("name").strip() or name
    return _order("sweep", name, instance, terms, runs=math.prod(map(len, grid.values())))


def chosen_methods(view: View) -> list[str]:
    return [method for method in METHODS if method in (view.all("methods") or METHODS)]


def methods_order(view: View) -> Order:
    if len(methods := chosen_methods(view)) < 2:
        raise Refusal("Choose two methods or more.")
    changes = {key: choices_of(view)[key]["default"] for key in ("scenario", "periodic")}
    instance = _checked(view, changes)
    terms = {
        "from": source_of(view),
        "changes": changes,
        "methods": methods,
        "seconds": _seconds(view, "methods"),
    }
    return _order(
        "methods", f"{instance.settings.name or 'Line plan'}: methods", instance, terms, len(methods)
    )


def _order(kind: str, name: str, instance: engine.Instance, terms: dict[str, Any], runs: int) -> Order:
    if (seconds := runs * terms["seconds"]) > LONGEST_JOB:
        raise Refusal(
            f"{runs} runs would take {seconds / 60:,.0f} minutes, and a job may take {LONGEST_JOB // 60}."
            " Give fewer values or seconds, or use `lineplan study`."
        )
    currency = instance.settings.currency
    return Order(kind=kind, name=name[:200], currency=currency, seconds=seconds, terms=terms, form={})


def _checked(view: View, changes: dict[str, Any]) -> engine.Instance:
    """The engine's faults, under the labels that the form has."""
    try:
        return engine.Scenario(view.runs.source(source_of(view)), **changes).instance
    except engine.InputError as error:
        labels = {key: choice["label"] for key, choice in choices_of(view).items()}
        faults = [f"{labels.get(f.file, f.file)}: {f.problem}. {f.remedy}." for f in error.faults[:5]]
        raise Refusal("\n".join(faults).replace(", without quotes", "")) from None


def _seconds(view: View, kind: str) -> float:
    seconds = number("Seconds", view.get("seconds", SECONDS[kind]))
    if not 1 <= seconds <= LONGEST_RUN:
        raise Refusal(f"Give 1 to {LONGEST_RUN} seconds. The command line takes longer limits.")
    return seconds

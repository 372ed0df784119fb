"""The orders for a solve, a sweep and methods, read from the address and checked."""

import math
import re
from typing import Any

import engine
from dashboard.faults import Refusal
from dashboard.forms.changes import (
    OPTIONS,
    as_text,
    changed_instance,
    changes_of,
    choices_of,
    source_of,
    told_by_labels,
)
from dashboard.forms.edits import edited_lines, lock_changes
from dashboard.forms.numbers import number
from dashboard.forms.passengers import CHOOSING, WEIGHTS, model_changes, passengers_of
from dashboard.forms.rules import rule_kinds
from dashboard.jobs.records import Order
from dashboard.stored.runs import scope_of
from dashboard.view import View

METHODS = ("auto", "diving", "price-and-branch", "branch-and-price")
SCENARIOS = {"P": "P: passenger", "P+F": "+F: freight", "P+F+M": "+M: mixed"}
TIMINGS = {"both": "Also periodic", "multi-period": "By period only"}
ROUTES = {"False": "Pool", "True": "Designed"}
AXES = {  # with first values
    "level": "1, 3, 5, 7, 10",
    "demand_scale": "0.5, 1, 1.5, 2",
    "ratio": "1, 2, 3",
    "wait_weight": "1, 1.5, 2.5",
    "change_minutes": "5, 10, 15",
    "elasticity": "0.5, 0.9, 1.3",
    "value_of_time": "10, 15, 20",
}
SECONDS = {"solve": "60", "sweep": "10", "methods": "20"}
LONGEST_RUN, LONGEST_JOB, MOST_VALUES = 600, 3600, 12


def solve_terms(view: View) -> dict[str, Any]:
    """All that decides a solve's result. A run is stale once this differs from what it was solved under."""
    changes, method = changes_of(view), view.among("method", METHODS)
    return {"from": source_of(view), "changes": changes, "method": method, "seconds": _seconds(view, "solve")}


def solve_order(view: View) -> Order:
    terms, choices = solve_terms(view), choices_of(view)
    changes = terms["changes"]
    instance = changed_instance(view, changes)
    _check_methods(instance, [terms["method"]])
    words = [scope_of(changes)]
    words += [
        f"{choices[key]['label']} {', '.join(value) if isinstance(value, list) else as_text(value)}"
        for key, value in changes.items()
        if key not in (*OPTIONS, "rules", "without_rules") and (key, value) != ("passengers", CHOOSING)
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
    changes = model_changes(view, instance.settings)
    if passengers_of(view, instance.settings) == CHOOSING:
        text = view.get("c.value_of_time").strip()
        changes |= {"value_of_time": number("Value of an hour", text)} if text else {}
    with told_by_labels({"objective": "Objective", "value_of_time": "Value of an hour"}):
        engine.Scenario(instance, **changes)
    terms = {"changes": changes, "method": METHODS[0], "seconds": _seconds(view, "solve")}
    return _order("data", instance.settings.name or "Line plan", instance, terms, runs=1)


def sweep_axes(view: View) -> dict[str, str]:
    choices = choices_of(view)
    unused = () if choices["passengers"]["default"] == CHOOSING else WEIGHTS
    return {key: choices[key]["label"] for key in AXES if key in choices and key not in unused}


def sweep_routes(view: View) -> str:
    return view.among("routes", ROUTES, str(choices_of(view)["design_routes"]["default"]))


def sweep_order(view: View) -> Order:
    axis = view.among("vary", axes := sweep_axes(view))
    texts = re.split(r"[;\s]+|,\s+", view.get(f"values.{axis}", AXES[axis]).strip(" ,;"))
    values = sorted({number(axes[axis], text) for text in texts})
    if len(values) > MOST_VALUES:
        raise Refusal(f"Give {MOST_VALUES} values at most. `lineplan study` runs larger sweeps.")
    for value in values:
        instance = changed_instance(view, {axis: value})
    periodic = [False, True][: 1 + (view.among("timing", TIMINGS) == "both")]
    grid: dict[str, list[Any]] = {axis: values, "scenario": list(SCENARIOS), "periodic": periodic}
    terms = {"from": source_of(view), "grid": grid, "seconds": _seconds(view, "sweep")}
    terms["changes"] = {"design_routes": True} if sweep_routes(view) == "True" else {}
    name = f"{instance.settings.name or 'Sweep'}: {axes[axis].lower()} {', '.join(map(as_text, values))}"
    name = view.get("name").strip() or name + ", designed routes" * bool(terms["changes"])
    return _order("sweep", name, instance, terms, runs=math.prod(map(len, grid.values())))


def chosen_methods(view: View) -> list[str]:
    return [method for method in METHODS if method in (view.all("methods") or METHODS)]


def methods_order(view: View) -> Order:
    if len(methods := chosen_methods(view)) < 2:
        raise Refusal("Choose two methods or more.")
    changes = {key: choices_of(view)[key]["default"] for key in OPTIONS}
    instance = changed_instance(view, changes)
    _check_methods(instance, methods)
    terms = {
        "from": source_of(view),
        "changes": changes,
        "methods": methods,
        "seconds": _seconds(view, "methods"),
    }
    return _order(
        "methods", f"{instance.settings.name or 'Line plan'}: methods", instance, terms, len(methods)
    )


def _check_methods(instance: engine.Instance, methods: list[str]) -> None:
    if instance.settings.passengers == CHOOSING and methods != [METHODS[0]]:
        raise Refusal(f"Only {METHODS[0]} can plan for passengers who choose. Use it, or routed passengers.")


def _order(kind: str, name: str, instance: engine.Instance, terms: dict[str, Any], runs: int) -> Order:
    if (seconds := runs * terms["seconds"]) > LONGEST_JOB:
        raise Refusal(
            f"{runs} runs would take {seconds / 60:,.0f} minutes, and a job may take {LONGEST_JOB // 60}."
            " Give fewer values or seconds, or use `lineplan study`."
        )
    currency = instance.settings.currency
    return Order(kind=kind, name=name[:200], currency=currency, seconds=seconds, terms=terms, form={})


def _seconds(view: View, kind: str) -> float:
    seconds = number("Seconds", view.get("seconds", SECONDS[kind]))
    if not 1 <= seconds <= LONGEST_RUN:
        raise Refusal(f"Give 1 to {LONGEST_RUN} seconds. The command line takes longer limits.")
    return seconds

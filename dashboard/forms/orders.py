"""The orders for a solve and for methods, read from the address and checked."""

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
)
from dashboard.forms.numbers import number
from dashboard.forms.passengers import CHOOSING, model_changes, passengers_of
from dashboard.forms.rules import rule_kinds
from dashboard.jobs.records import Order
from dashboard.stored.runs import scope_of
from dashboard.view import View

METHODS = ("auto", "diving", "price-and-branch", "branch-and-price")
ROUTES = {"False": "Pool", "True": "Designed"}
SECONDS = {"solve": "60", "sweep": "10", "methods": "20"}
LONGEST_RUN, LONGEST_JOB, LONGEST_NAME = 600, 3600, 200


def solve_terms(view: View) -> dict[str, Any]:
    """All that decides a solve's result. A run is stale once this differs from what it was solved under."""
    changes, method = changes_of(view), view.among("method", METHODS)
    return {
        "from": source_of(view),
        "changes": changes,
        "method": method,
        "seconds": seconds_of(view, "solve"),
    }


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
    return order_of("solve", name, instance.settings, terms, runs=1)


def edit_order(view: View, name: str, options: dict[str, Any]) -> Order:
    """For the Edit page, whose job gets the edited instance."""
    terms = {"from": view.run, "changes": options, "method": METHODS[0], "seconds": seconds_of(view, "solve")}
    return order_of("rest", name, view.runs.result(view.run).instance.settings, terms, runs=1)


def data_order(view: View, settings: engine.Settings) -> Order:
    """For the Data page."""
    changes = model_changes(view, settings)
    if passengers_of(view, settings) == CHOOSING:
        text = view.get("c.value_of_time").strip()
        changes |= {"value_of_time": number("Value of an hour", text)} if text else {}
    terms = {"changes": changes, "method": METHODS[0], "seconds": seconds_of(view, "solve")}
    return order_of("data", settings.name or "Line plan", settings, terms, runs=1)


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
        "seconds": seconds_of(view, "methods"),
    }
    return order_of(
        "methods", f"{instance.settings.name or 'Line plan'}: methods", instance.settings, terms, len(methods)
    )


def _check_methods(instance: engine.Instance, methods: list[str]) -> None:
    if instance.settings.passengers == CHOOSING and methods != [METHODS[0]]:
        raise Refusal(f"Only {METHODS[0]} can plan for passengers who choose. Use it, or routed passengers.")


def order_of(kind: str, name: str, settings: engine.Settings, terms: dict[str, Any], runs: int) -> Order:
    if (seconds := runs * terms["seconds"]) > LONGEST_JOB:
        raise Refusal(
            f"{runs} runs would take {seconds / 60:,.0f} minutes, and a job may take {LONGEST_JOB // 60}."
            " Give fewer values or seconds, or use `lineplan study`."
        )
    name, currency = name[:LONGEST_NAME], settings.currency
    return Order(kind=kind, name=name, currency=currency, seconds=seconds, terms=terms, form={})


def seconds_of(view: View, kind: str) -> float:
    seconds = number("Seconds", view.get("seconds", SECONDS[kind]))
    if not 1 <= seconds <= LONGEST_RUN:
        raise Refusal(f"Give 1 to {LONGEST_RUN} seconds. The command line takes longer limits.")
    return seconds

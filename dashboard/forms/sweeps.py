"""The orders for a sweep of one number, and for holding a sweep's plans."""

import json
import math
from typing import Any

import engine
from dashboard.faults import Refusal
from dashboard.forms.changes import as_text, changed_instance, choices_of, scenarios_of, source_of
from dashboard.forms.numbers import numbers
from dashboard.forms.orders import LONGEST_JOB, ROUTES, order_of, seconds_of
from dashboard.forms.passengers import CHOOSING, WEIGHTS
from dashboard.jobs.records import Order
from dashboard.stored.runs import NETWORKS
from dashboard.view import View

TIMINGS = {"both": "Also periodic", "multi-period": "By period only"}
MOST_VALUES = 12
_NUMBERS = ("number", "positive", "whole")
_FIRST_VALUES = {  # these keys are offered first
    "level": "1, 3, 5, 7, 10",
    "demand_scale": "0.5, 1, 1.5, 2",
    "ratio": "1, 2, 3",
    "wait_weight": "1, 1.5, 2.5",
    "change_minutes": "5, 10, 15",
    "elasticity": "0.5, 0.9, 1.3",
    "value_of_time": "10, 15, 20",
}
_LIMITED = {"budget": "cost", "max_fleet": "fleet"}  # the KPI of each
_ROUTING_SECONDS = 60  # for one held plan


def sweep_axes(view: View) -> dict[str, str]:
    """List the labels of all numbers of a scenario, but those that its passengers do not heed."""
    choices = choices_of(view)
    is_choosing = choices["passengers"]["default"] == CHOOSING
    unused = ("passenger_detour",) if is_choosing else (*WEIGHTS, "reference_headway_minutes")
    keys = [*filter(choices.get, _FIRST_VALUES), *sorted(choices, key=lambda key: "." in key)]
    return {k: choices[k]["label"] for k in keys if choices[k]["type"] in _NUMBERS and k not in unused}


def first_values(view: View, axis: str) -> str:
    """Suggest values around the present one. For a budget or a fleet, that is what the run needs."""
    if axis in _FIRST_VALUES:
        return _FIRST_VALUES[axis]
    usual = choices_of(view)[axis]["default"]
    if axis in _LIMITED and source_of(view) not in NETWORKS:
        need = view.runs.result(source_of(view)).kpis["value"][_LIMITED[axis]]
        return ", ".join(dict.fromkeys(f"{math.ceil(share * need)}" for share in (0.6, 0.8, 1, 1.2)))
    return ", ".join(as_text(float(f"{share * usual:.3g}")) for share in (0.8, 1, 1.2, 1.5)) if usual else ""


def sweep_routes(view: View) -> str:
    return view.among("routes", ROUTES, str(choices_of(view)["design_routes"]["default"]))


def sweep_order(view: View) -> Order:
    axis = view.among("vary", axes := sweep_axes(view))
    values = sorted(set(numbers(axes[axis], view.get(f"values.{axis}", first_values(view, axis)))))
    if len(values) > MOST_VALUES:
        raise Refusal(f"Give {MOST_VALUES} values at most. `lineplan study` runs larger sweeps.")
    for value in values:
        settings = changed_instance(view, {axis: value}).settings
    periodic = [False, True][: 1 + (view.among("timing", TIMINGS) == "both")]
    grid: dict[str, list[Any]] = {axis: values, "scenario": list(scenarios_of(view)), "periodic": periodic}
    terms = {"from": source_of(view), "grid": grid, "seconds": seconds_of(view, "sweep")}
    terms["changes"] = {"design_routes": True} if sweep_routes(view) == "True" else {}
    name = f"{settings.name or 'Sweep'}: {axes[axis].lower()} {', '.join(map(as_text, values))}"
    name = view.get("name").strip() or name + ", designed routes" * bool(terms["changes"])
    return order_of("sweep", name, settings, terms, runs=math.prod(map(len, grid.values())))


def hold_order(view: View, subject: str) -> Order:
    """The subject has the study, the key of its forecasts, and one value of each other key."""
    match json.loads(subject), view.runs.studies():
        case [str(key), str(axis), dict(fixed)], studies if key in studies and axis in studies[key].grid:
            study = studies[key].select(**fixed)
        case _:
            raise Refusal("That study is gone. Choose another.")
    count = len(study) * (len(study) + 1)
    terms = {
        "study": key,
        "key": axis,
        "select": fixed,
        "seconds": min(_ROUTING_SECONDS, LONGEST_JOB // count),
    }
    name = f"{study.name}, with plans held"
    return order_of("hold", name, engine.Settings(currency=study.currency), terms, count)

"""What a form starts from, and the changes that it makes to that."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import engine
from dashboard.faults import Refusal
from dashboard.forms.numbers import number
from dashboard.forms.passengers import CHOOSING, WEIGHTS, model_changes, passengers_of
from dashboard.forms.rules import rule_rows
from dashboard.stored.runs import EXAMPLE, NETWORKS
from dashboard.view import View
from dashboard.words import without_keys

OPTIONS = ("scenario", "periodic", "design_routes")  # of a solve. They leave the instance as it is
_ALWAYS_SHOWN = (*OPTIONS, "level", "demand_scale", "ratio")
_SCENARIOS = {"P": "P: passenger", "P+F": "+F: freight", "P+F+M": "+M: mixed"}
_OF_THE_MODEL = ("passengers", "objective", *WEIGHTS)


def source_of(view: View) -> str:
    """The key of a run or a network."""
    return view.get("from") or (next(iter(NETWORKS)) if view.run == EXAMPLE else view.run)


def choices_of(view: View) -> dict[str, dict[str, Any]]:
    """The changes that the source allows. A run's own options are the defaults."""
    choices = _choices(view.runs.source(source := source_of(view)))
    if source in NETWORKS:
        return choices
    run = view.runs.result(source)
    own = zip(OPTIONS, (run.scenario, run.periodic, run.designed), strict=True)
    return choices | {key: choices[key] | {"default": value} for key, value in own}


@lru_cache(16)
def _choices(source: engine.Instance | str) -> Any:
    return engine.Scenario.choices(source).to_dict("index")


def scenarios_of(view: View) -> dict[str, str]:
    """List the labels of the scenarios that each add a kind of train that the source has."""
    if isinstance(source := view.runs.source(source_of(view)), str):
        return _SCENARIOS
    seats, room = (source.modes[f"{kind}_capacity"] > 0 for kind in ("passenger", "freight"))
    added = zip(_SCENARIOS.items(), (seats & ~room, room & ~seats, seats & room), strict=True)
    return dict(scenario for scenario, modes in added if modes.any())


def scenario_of(view: View) -> str:
    """Give the form's scenario. By default it is the one that allows what the source's does."""
    offered, usual = scenarios_of(view), choices_of(view)["scenario"]["default"]
    return view.among("c.scenario", offered, max((x for x in offered if x <= usual), default=None))


def other_changes(view: View) -> dict[str, str]:
    """The labels of those that can be added to the form. Rules have a part of their own."""
    choices = choices_of(view).items()
    shown = (*_ALWAYS_SHOWN, *_OF_THE_MODEL)
    return {key: each["label"] for key, each in choices if key not in shown and not each["is_rule"]}


def settings_of(view: View) -> engine.Settings:
    """The source's passenger model and objective."""
    return engine.Settings(**{key: choices_of(view)[key]["default"] for key in _OF_THE_MODEL})


def shown_weights(view: View) -> tuple[str, ...]:
    return WEIGHTS if passengers_of(view, settings_of(view)) == CHOOSING else ()


def shown_changes(view: View) -> tuple[list[str], list[str]]:
    """Those that the form always has, and those that were added to it."""
    choices, others = choices_of(view), other_changes(view)
    added = [key for key in dict.fromkeys(view.all("more")) if key in others]
    return [key for key in _ALWAYS_SHOWN if key in choices], added


def as_text(value: object) -> str:
    """A value as a form has it."""
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def changes_of(view: View) -> dict[str, Any]:
    choices, changes = choices_of(view), model_changes(view, settings_of(view))
    for key in (
        *(key for part in shown_changes(view) for key in part),
        *shown_weights(view),
        "without_rules",
    ):
        choice, default = choices[key], choices[key]["default"]
        if choice["type"] == "scenario":
            changes[key] = scenario_of(view)
        elif choice["type"] == "flag":
            changes[key] = view.among(f"c.{key}", ("False", "True"), str(default)) == "True"
        elif choice["type"] == "names":
            if names := sorted(set(view.all(f"c.{key}")) & set(choice["values"])):
                changes[key] = names
        elif (text := view.get(f"c.{key}").strip()) and (value := number(choice["label"], text)) != default:
            changes[key] = value
    if rules := rule_rows(view, view.runs.source(source_of(view))):
        changes["rules"] = rules
    return changes


def changed_instance(view: View, changes: dict[str, Any]) -> engine.Instance:
    with told_by_labels({key: choice["label"] for key, choice in choices_of(view).items()}):
        return engine.Scenario(view.runs.source(source_of(view)), **changes).instance


@contextmanager
def told_by_labels(labels: dict[str, str]) -> Iterator[None]:
    """Refuse with the engine's faults, under the labels that the form has."""
    try:
        yield
    except engine.InputError as error:
        if "value_of_time is set" in error.faults[0].problem:
            raise Refusal("Welfare counts passengers' time in money. Fill in the value of an hour.") from None
        faults = [f"{labels.get(f.file, f.file)}: {f.problem}. {f.remedy}." for f in error.faults[:5]]
        raise Refusal(without_keys("\n".join(faults).replace(", without quotes", ""))) from None

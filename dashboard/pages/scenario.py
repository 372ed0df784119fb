"""The Scenario page: a form, the solve that it started, and the user's runs."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.faults import FAULTS
from dashboard.forms import orders
from dashboard.forms.changes import (
    OPTIONS,
    as_text,
    choices_of,
    other_changes,
    scenario_of,
    scenarios_of,
    settings_of,
    shown_changes,
    shown_weights,
    source_of,
)
from dashboard.pages.own_runs import own_runs
from dashboard.pages.scenario_rules import rules
from dashboard.parts.banners import banners
from dashboard.parts.boxes import cards, caveat, empty, hint, panel
from dashboard.parts.controls import choice, field, go, labelled, run_choice, segments
from dashboard.parts.jobs import job_chart, job_link, job_list, job_state, start_button, watched_job
from dashboard.parts.passengers import model_switches
from dashboard.regions import Screen, region
from dashboard.stored.runs import NETWORKS, report_on
from dashboard.view import View

_TIMINGS = {"False": "By period", "True": "The same all day"}
_SWITCHES = {
    "periodic": ("Timing", _TIMINGS),
    "design_routes": ("Routes", orders.ROUTES),
}
_REFERENCES = (
    "The demand keeps its reference minutes under other weights. To keep today's riders too, set the weights"
    " in the settings on the Data page."
)


def page(view: Screen) -> list[Component]:
    heading = html.Header(
        [html.H1("Scenario"), html.P("Change the demand, the trains or the tracks, add rules, and solve.")]
    )
    left = html.Div(
        [panel("", source(view), form(view), className="form"), job_list(view)], className="stack"
    )
    right = html.Div([solve(view), own_runs(view)], className="stack")
    return [html.Div(heading, className="top"), banners(view), html.Div([left, right], className="work")]


@region
def source(view: Screen) -> Component:
    return run_choice(view, "Start from", "from", source_of(view), NETWORKS)


@region
def form(view: Screen) -> list[Component | None]:
    choices, (always, added) = choices_of(view), shown_changes(view)
    timing, routes = (_control(view, key, choices[key]) for key in _SWITCHES)
    kinds = labelled("Kinds of train", segments("Kinds", "c.scenario", scenarios_of(view), scenario_of(view)))
    passengers, objective = model_switches(view, settings_of(view))
    numbers = [_control(view, key, choices[key]) for key in always if key not in OPTIONS]
    rows = [
        html.Div(
            [
                _control(view, key, choices[key]),
                go("Remove", {"more": [other for other in added if other != key], f"c.{key}": None}, "quiet"),
            ],
            className="row added",
        )
        for key in added
    ]
    others = {key: label for key, label in other_changes(view).items() if key not in added}
    method = choice(
        "Method", "method", {name: name for name in orders.METHODS}, view.among("method", orders.METHODS)
    )
    weights = [_control(view, key, choices[key]) for key in shown_weights(view)]
    source = view.runs.source(source_of(view))
    has_references = not isinstance(source, str) and "reference_minutes" in source.passengers
    return [
        kinds if len(scenarios_of(view)) > 1 else None,
        timing,
        html.Div([routes, passengers], className="row"),
        objective,
        *(html.Div(pair, className="row") for pair in (weights[:2], weights[2:]) if pair),
        hint(_REFERENCES) if weights and has_references else None,
        html.Div(numbers, className="row"),
        *rows,
        choice("Add a change", "+more", others, None, "Fares, costs, a closed track, one station…"),
        rules(view),
        html.Div([method, field(view, "Seconds", "seconds", orders.SECONDS["solve"])], className="row"),
        field(view, "Name of the run", "name", placeholder="Optional"),
        *start_button(view, "Solve", "solve"),
    ]


def _control(view: View, key: str, option: dict[str, Any]) -> Component:
    label, default, name = option["label"], as_text(option["default"]), f"c.{key}"
    if key in _SWITCHES:
        label, texts = _SWITCHES[key]
        return labelled(label, segments(label, name, texts, view.among(name, texts, default)))
    if option["type"] == "names":
        chosen = [value for value in view.all(name) if value in option["values"]]
        return choice(label, name, {value: value for value in option["values"]}, chosen)
    return field(view, label, name, default, "Not set" if key == "value_of_time" else "As it is")


def solve(view: Screen) -> Component:
    return panel("", stale_mark(view), job_state(view), outcome(view), job_chart(view), className="solve")


@region
def stale_mark(view: Screen) -> Component | None:
    if not (job := watched_job(view, "solve")):
        return None
    try:
        if orders.solve_terms(view) == job.order["terms"]:
            return None
    except FAULTS:
        pass  # a form that cannot be read is not the one that was solved
    back = html.A("put the form back", href=job_link(view, job))
    return html.P(["This result no longer matches the form. Solve again, or ", back, "."], className="stale")


@region
def outcome(view: Screen) -> Component | None:
    if not (job := watched_job(view, "solve")):
        view.watch("@jobs")
        if active := view.jobs and view.jobs.active():
            return empty(
                "Being solved now: ", html.A(active[0].order["name"], href=job_link(view, active[0]))
            )
        return empty("Press Solve to watch the profit rise and the bound fall. You can stop at any time.")
    if not job.runs:
        return None
    view.watch("@runs")
    key = str(job.runs[-1])
    # The example's own baseline is none for other runs.
    base = view.baseline if view.get("base") else None
    report = report_on(view.runs.result(key), view.runs.result(base) if base else None)
    source = job.order["terms"]["from"]
    against = base or (None if source in NETWORKS else source)
    links = [
        html.A("Open the plan", href=view.link("/", run=key, base=against), className="button primary"),
        html.A("Compare", href=view.link("/compare", run=key, base=against), className="button"),
    ]
    parts = [
        caveat(report.result.caveat),
        caveat(report.baseline.caveat, "Baseline: ") if report.baseline else None,
        html.P(report.summary),
        cards(report.headlines),
        html.Div([*links, hint(report.proof)], className="buttons"),
    ]
    return html.Div(parts, className="outcome")

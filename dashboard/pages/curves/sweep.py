"""The form that starts a sweep."""

from dash import html
from dash.development.base_component import Component

from dashboard.forms import orders, sweeps
from dashboard.forms.changes import source_of
from dashboard.parts.boxes import panel
from dashboard.parts.controls import choice, field, go, run_choice
from dashboard.parts.jobs import start_button
from dashboard.regions import Screen, region
from dashboard.stored.runs import NETWORKS


@region
def sweep_button(view: Screen) -> Component:
    is_open = bool(view.get("sweep"))
    return go(
        "Close the form" if is_open else "New sweep",
        {"sweep": None if is_open else 1},
        "" if is_open else "primary",
    )


@region
def sweep_form(view: Screen) -> Component | None:
    if not view.get("sweep"):
        return None
    source = run_choice(view, "Start from", "from", source_of(view), NETWORKS)
    return panel(
        "A sweep solves each value of one number, for each kind of train that the network has",
        html.Div([source, sweep_fields(view)], className="pickers"),
        className="form",
    )


@region
def sweep_fields(view: Screen) -> list[Component | None]:
    axis = view.among("vary", options := sweeps.sweep_axes(view))
    return [
        choice("Vary", "vary", options, axis, className="run"),
        field(view, "Values", f"values.{axis}", sweeps.first_values(view, axis), "1; 2; 3"),
        choice("Timing", "timing", sweeps.TIMINGS, view.among("timing", sweeps.TIMINGS)),
        choice("Routes", "routes", orders.ROUTES, sweeps.sweep_routes(view)),
        field(view, "Seconds a run", "seconds", orders.SECONDS["sweep"]),
        field(view, "Name", "name", placeholder="Optional"),
        *start_button(view, "Start the sweep", "sweep"),
    ]

"""The Profit curves page: a study's runs against one of its keys, and a form that starts a sweep."""

from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component
from plotly.graph_objects import Figure

import engine
from dashboard.forms import orders
from dashboard.forms.changes import as_text, source_of
from dashboard.parts import grids
from dashboard.parts.boxes import chart, empty, hint, panel
from dashboard.parts.controls import buttons, choice, field, go, labelled, run_choice
from dashboard.parts.jobs import job_state, start_button, watched_job
from dashboard.regions import Screen, later, region
from dashboard.stored.runs import NETWORKS, SHIPPED
from dashboard.view import View

_AXES = {"level": "Demand level", "demand_scale": "Demand scale", "ratio": "Peak ratio"}
_SERIES = ("scenario", "periodic")
_USUAL = {"level": 5, "ratio": 1.5, "demand_scale": 1}
_CHARTS = (
    "profit",
    "riders",
    "perceived_minutes",
    "gain_from_freight",
    "gain_from_periods",
    "service_level",
    "utilisation",
    "mode_mix",
)
_KEY = (
    "P has passenger trains only, P+F adds freight trains, and P+F+M mixed ones. A periodic plan is the"
    " same all day. The best possible lies within each band. Click a point to open its plan."
)


def page(view: Screen) -> list[Component]:
    heading = html.Header([html.H1("Profit curves"), html.P(_KEY)])
    return [
        html.Div([heading, sweep_button(view)], className="top"),
        sweep_form(view),
        job_state(view),
        axes(view),
        curves(view),
    ]


def _axes_of(study: engine.Study) -> list[str]:
    varied = [key for key, values in study.grid.items() if len(values) > 1] or list(study.grid)
    return [key for key in varied if key not in _SERIES] or varied[:1]


def _label(key: str) -> str:
    return _AXES.get(key) or key.replace("_", " ").replace(".", ": ").capitalize()


def _text(value: object) -> object:
    return ("yes" if value else "no") if isinstance(value, bool) else value


def _chosen(view: View) -> tuple[dict[str, engine.Study], str, str]:
    """All studies, the one to show and its axis. The key is empty while a new sweep has not begun."""
    view.watch("@runs")
    studies = {key: study for key, study in view.runs.studies().items() if study.grid}
    axis, key = view.get("x"), view.get("study")
    if not key and (job := watched_job(view, "sweep")):
        own = (
            k for k, study in studies.items() if study.name == job.order["name"] and not k.startswith(SHIPPED)
        )
        key = next(own, "")
        if job.is_active and not (key and job.started):
            return studies, "", ""
    if key not in studies:
        key = min(
            studies,
            key=lambda k: (axis not in _axes_of(studies[k]), not k.startswith(SHIPPED), -len(studies[k])),
        )
    return studies, key, view.among("x", _axes_of(studies[key]))


def _fixed(view: View, study: engine.Study, axis: str) -> dict[str, Any]:
    """One value of every other key, so that each point is one run."""
    fixed = {}
    for key, values in study.grid.items():
        if key not in (axis, *_SERIES):
            by_text = {as_text(value): value for value in values}
            usual = as_text(_USUAL.get(key))
            fixed[key] = by_text[view.among(f"at.{key}", by_text, usual if usual in by_text else None)]
    return fixed


@region
def axes(view: Screen) -> Component | None:
    studies, key, axis = _chosen(view)
    if not key:
        return None
    study, switches = studies[key], []
    for name in dict.fromkeys([*_AXES, *_axes_of(study)]):
        # An axis that this study lacks leads to one that has it.
        keys = {"x": name} if name in _axes_of(study) else {"x": name, "study": None, "job": None}
        switches.append((_label(name), keys, name == axis))
    titles = {k: f"{s.name} ({'shipped' if k.startswith(SHIPPED) else 'yours'})" for k, s in studies.items()}
    controls = [
        labelled("Against", buttons("Against", "x", switches)),
        choice("Study", "study", titles, key, className="run"),
    ]
    for name, value in _fixed(view, study, axis).items():
        options = {text: text for text in map(as_text, study.grid[name])}
        controls.append(choice(_label(name), f"at.{name}", options, as_text(value), className="narrow"))
    solved = study["run"].notna().sum()
    controls += [hint(f"{solved} of {len(study)} runs are solved.")] * int(solved < len(study))
    return html.Div(controls, className="pickers axes")


@later
def curves(view: Screen) -> Component | list[Component]:
    studies, key, axis = _chosen(view)
    if not key:
        return empty("The curves appear as the runs finish.")
    study, prefix = studies[key].select(**_fixed(view, studies[key], axis)), SHIPPED * key.startswith(SHIPPED)
    if study["run"].isna().all():
        return empty("No run of these is solved yet. If the sweep was stopped, start it again to go on.")
    charts = []
    for name in _CHARTS:
        with suppress(engine.InputError):  # the study lacks the runs for it
            charts.append(
                chart(view, name, _linked(view, _main_series(study, name, axis), prefix), height=370)
            )
    return [html.Div(charts, className="columns curves"), _runs(view, study, prefix)]


def _main_series(study: engine.Study, name: str, axis: str) -> Figure:
    """Periodic plans are shown for the widest scenario."""
    if name == "mode_mix" and False in study.grid.get("periodic", []):
        study = study.select(periodic=False)
    figure = study.figure(name, axis)
    if len(study.grid.get("periodic", [])) > 1 and (scenarios := study.grid.get("scenario")):
        narrower = {f"{scenario}, periodic" for scenario in sorted(scenarios)[:-1]}
        figure.data = [trace for trace in figure.data if trace.legendgroup not in narrower]
    figure.for_each_trace(lambda trace: trace.update(name=(trace.name or "").removesuffix(", multi-period")))
    return figure.update_layout(height=None)


def _linked(view: View, figure: Figure, prefix: str) -> Figure:
    """A point's id becomes the address of its plan."""
    for trace in figure.data:
        trace.ids = trace.ids and [
            view.link("/", run=prefix + id) if id.isdecimal() else id for id in trace.ids
        ]
    return figure


def _runs(view: View, study: engine.Study, prefix: str) -> Component:
    keys = {key: f"key{i}" for i, key in enumerate(study.grid)}
    shown = ["profit", "gap", "bound_scope", "passenger_service_level", "freight_service_level", "status"]
    table = study[shown].assign(
        **{field: study[key].map(_text) for key, field in keys.items()}, run=study["run"]
    )
    rows = [
        row | ({"href": view.link("/", run=f"{prefix}{row['run']}")} if row["run"] else {})
        for row in grids.records(table)
    ]
    columns = [
        *(grids.words(field, _label(key), 110) for key, field in keys.items()),
        grids.numbers("profit", f"Profit {study.currency}", width=130),
        grids.numbers("gap", "Gap", ".2%"),
        grids.words("bound_scope", "Gap holds for", 150),
        grids.numbers("passenger_service_level", "Passengers served", ".1%", 130),
        grids.numbers("freight_service_level", "Freight served", ".1%", 110),
        grids.words("status", "Status") | {"flex": 1, "minWidth": 90},
    ]
    return panel(
        "The runs behind the curves",
        grids.grid("points", rows, columns),
        hint("Choose one to open its plan."),
    )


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
        "A sweep solves P, P+F and P+F+M at each value",
        html.Div([source, sweep_fields(view)], className="pickers"),
        className="form",
    )


@region
def sweep_fields(view: Screen) -> list[Component | None]:
    axis = view.among("vary", options := orders.sweep_axes(view))
    return [
        choice("Vary", "vary", options, axis),
        field(view, "Values", f"values.{axis}", orders.AXES[axis]),
        choice("Timing", "timing", orders.TIMINGS, view.among("timing", orders.TIMINGS)),
        choice("Routes", "routes", orders.ROUTES, orders.sweep_routes(view)),
        field(view, "Seconds a run", "seconds", orders.SECONDS["sweep"]),
        field(view, "Name", "name", placeholder="Optional"),
        *start_button(view, "Start the sweep", "sweep"),
    ]

"""The page's layout: the study and its axis, the curves, and the runs behind them."""

from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component
from plotly.graph_objects import Figure

import engine
from dashboard.forms.changes import as_text
from dashboard.pages.curves.forecasts import hold_form, worst_losses
from dashboard.pages.curves.selection import PLAN, axes_of, baselines_of, chosen_study, fixed_values
from dashboard.pages.curves.sweep import sweep_button, sweep_form
from dashboard.parts import grids
from dashboard.parts.banners import banners
from dashboard.parts.boxes import caveat, chart, empty, hint, panel
from dashboard.parts.controls import buttons, choice, labelled
from dashboard.parts.jobs import job_state
from dashboard.regions import Screen, later, region
from dashboard.stored.runs import SHIPPED
from dashboard.view import View
from dashboard.words import label_of

_AXES = ("level", "demand_scale", "ratio")  # the shipped studies have these
_CHARTS = (
    "profit",
    "gain",
    "loss",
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
        banners(view),
        sweep_form(view),
        job_state(view),
        axes(view),
        curves(view),
    ]


def _text(value: object) -> object:
    return ("yes" if value else "no") if isinstance(value, bool) else value


@region
def axes(view: Screen) -> Component | None:
    studies, key, axis = chosen_study(view)
    if not key:
        return None
    study, switches = studies[key], []
    for name in dict.fromkeys([*_AXES, *axes_of(study)]):
        # An axis that this study lacks leads to one that has it.
        keys = {"x": name} if name in axes_of(study) else {"x": name, "study": None, "job": None}
        switches.append((label_of(name), keys, name == axis))
    titles = {k: f"{s.name} ({'shipped' if k.startswith(SHIPPED) else 'yours'})" for k, s in studies.items()}
    controls = [
        labelled("Against", buttons("Against", "x", switches)),
        choice("Study", "study", titles, key, className="run"),
    ]
    for name, value in fixed_values(view, study, axis).items():
        options = {text: text for text in map(as_text, study.grid[name])}
        controls.append(choice(label_of(name), f"at.{name}", options, as_text(value), className="narrow"))
    if PLAN not in study.grid and (over := baselines_of(study, axis)):
        controls.append(choice("Gain over", "over", {name: name for name in over}, view.among("over", over)))
    solved = study["run"].notna().sum()
    controls += [hint(f"Solved so far: {solved} of {len(study)} runs.")] * int(solved < len(study))
    return html.Div(controls, className="pickers axes")


@later
def curves(view: Screen) -> Component | list[Component | None]:
    studies, key, axis = chosen_study(view)
    if not key:
        return empty("The curves appear as the runs finish.")
    fixed = fixed_values(view, studies[key], axis)
    study, prefix = studies[key].select(**fixed), SHIPPED * key.startswith(SHIPPED)
    if study["run"].isna().all():
        return empty("No run of these is solved yet. If the sweep was stopped, start it again to go on.")
    charts, over = [], baselines_of(study, axis)
    for name in _CHARTS:
        baseline = over.get(view.among("over", over), {}) if name == "gain" else {}
        with suppress(engine.InputError):  # the study lacks the runs for it
            figure = _linked(view, _main_series(study, name, axis, baseline), prefix)
            charts.append(chart(view, name, figure, height=420 if PLAN in study.grid else 380))
    forecasts = worst_losses(view, study, axis) if PLAN in study.grid else None
    if not forecasts and len(study.grid[axis]) > 1:
        forecasts = hold_form(view, key, study, axis, fixed)
    first, rest = (html.Div(some, className="columns curves") for some in (charts[:2], charts[2:]))
    return [_caveats(study), first, forecasts, rest, _runs(view, study, prefix)]


def _caveats(study: engine.Study) -> Component | None:
    """Tell of the points whose plans have a caveat, by one that is unfinished if any is."""
    if (marked := study[study["caveat"].notna()].sort_values("finished")).empty:
        return None
    count, run = f"{len(marked)} of these {len(study)} plans", marked.iloc[0]
    return caveat(
        run["caveat"], f"{count} {'has' if len(marked) == 1 else 'have'} a caveat. Run {run['run']}: "
    )


def _main_series(study: engine.Study, name: str, axis: str, baseline: dict[str, Any]) -> Figure:
    """Periodic plans are shown for the widest scenario."""
    if name == "mode_mix" and False in study.grid.get("periodic", []):
        study = study.select(periodic=False)
    figure = study.figure(name, axis, baseline=baseline)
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
        **{field: study[key].map(_text) for key, field in keys.items()},
        run=study["run"],
        status=study["status"]
        .where(study["finished"].fillna(True), "unfinished")
        .replace("infeasible", "breaks a limit"),
    )
    rows = [
        row | ({"href": view.link("/", run=f"{prefix}{row['run']}")} if row["run"] else {})
        for row in grids.records(table)
    ]
    columns = [
        *(grids.words(field, label_of(key), 200 if key == PLAN else 110) for key, field in keys.items()),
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

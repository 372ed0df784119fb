"""The Edit page: a run's frequencies to type over, what that changes, and solving for the rest."""

from dash import html
from dash.development.base_component import Component

import engine
from dashboard.actions.actions import READ_ONLY
from dashboard.forms import orders
from dashboard.forms.edits import (
    MOST_TRAINS,
    Line,
    edited_lines,
    evaluated,
    has_edited_trains,
    is_large,
    unedited,
)
from dashboard.forms.rules import routes_by_name
from dashboard.parts import grids
from dashboard.parts.boxes import caveat, empty, hint, kpi_changes, panel
from dashboard.parts.controls import action, choice, field, go, run_choice
from dashboard.parts.jobs import job_state, watched_job
from dashboard.parts.maps import line_colours
from dashboard.regions import Screen, later, region

_ABOUT = "Type over a frequency to see what it changes. Lock the lines that must stay, and optimise the rest."
_EDITS = ("f", "lock", "add")


def page(view: Screen) -> list[Component]:
    top = html.Div([html.Header([html.H1("Edit"), html.P(_ABOUT)]), picker(view)], className="top")
    return [html.Div([top, stage(view)], className="screen")]


@region
def picker(view: Screen) -> Component:
    """Edits are by the lines' numbers in one run, so choosing another clears them."""
    runs = run_choice(view, "Plan", "run", view.run, className="wide", clears=(*_EDITS, "job"))
    return html.Div(runs, className="pickers")


@region
def stage(view: Screen) -> Component:
    view.runs.result(view.run)  # if it does not open, that is said once
    if not view.jobs:
        return empty(READ_ONLY)
    aside = html.Aside([buttons(view), rest(view), outcome(view)], className="panel", tabIndex=0)
    return html.Div(
        [panel("", new_line(view), frequencies(view), className="lines"), aside], className="stage"
    )


@region
def frequencies(view: Screen) -> Component:
    result = view.runs.result(view.run)
    view.watch("@visit")
    names = {text: name for name, text in routes_by_name(result.instance).items()}
    colours, new = line_colours(result), set(result.new_routes["name"])
    rows = [
        _row(number, line, line.name or names.get(line.route), colours, line.name in new)
        for number, line in enumerate(edited_lines(view, view.state))
    ]
    periods = result.instance.periods["period"]
    columns = [
        grids.names("Trains on each line"),
        *(grids.editable(f"p{i}", period, MOST_TRAINS) for i, period in enumerate(periods)),
        grids.ticks("lock", "Lock"),
    ]
    rows.sort(key=lambda row: not row["is_added"])
    return grids.grid("edits", rows, columns, "No train runs. Add a line above.")


def _row(
    number: int, line: Line, name: str | None, colours: dict[str, str], is_new: bool
) -> dict[str, object]:
    stops = line.route.split("; ")
    return {
        **grids.line_cells(name or f"{stops[0]} → {stops[-1]}, outside the pool", line.mode, colours, is_new),
        **{f"p{i}": count for i, count in enumerate(line.trains)},
        "number": number,
        "before": {"lock": line.was_locked, **{f"p{i}": count for i, count in enumerate(line.before)}},
        "lock": line.is_locked,
        "is_added": not any(line.before),
    }


@region
def new_line(view: Screen) -> Component:
    instance = view.runs.result(view.run).instance
    routes = {name: name for name in routes_by_name(instance)}
    modes = {name: name for name in instance.modes["mode"]}
    controls = [
        choice("Another line", "new.route", routes, view.get("new.route"), "A route of the pool…"),
        field(view, "or its stops", "new.stops", placeholder="A; B; C"),
        choice("Mode", "new.mode", modes, view.among("new.mode", modes), className="mode"),
        action(view, "Add", "add-line"),
    ]
    return html.Div(controls, className="row")


@region
def buttons(view: Screen) -> list[Component]:
    saving = [field(view, "Name", "name", placeholder="Optional"), action(view, "Save as a run", "save-edit")]
    solving = [
        field(view, "Seconds", "seconds", orders.SECONDS["solve"]),
        action(view, "Optimise the rest", "rest", className="primary"),
    ]
    return [html.Div([*saving, *solving], className="row")]


@region
def rest(view: Screen) -> Component | None:
    if not (job := watched_job(view, "rest")):
        return None
    parts: list[Component | None] = [job_state(view)]
    if job.runs:
        view.watch("@runs")
        key, source = str(job.runs[-1]), job.order["terms"]["from"]
        difference = engine.Difference(view.runs.result(source), view.runs.result(key))
        links = [
            html.A("Open the plan", href=view.link("/", run=key, base=source), className="button primary"),
            html.A("Compare", href=view.link("/compare", run=key, base=source), className="button"),
            html.A("Edit it", href=view.link("/edit", run=key), className="button"),
        ]
        parts += [
            html.P(f"Against the run before editing: {difference.summary}"),
            caveat(difference.after),
            html.Div(links, className="buttons"),
        ]
    return html.Div(parts, className="outcome rest")


@region
def outcome(view: Screen) -> Component:
    """The first edit of a large run needs two routings, which together take too long for one request."""
    is_slow = is_large(view.runs.result(view.run)) and has_edited_trains(view)
    return effect_after_routing(view) if is_slow else effect(view)


@later
def effect_after_routing(view: Screen) -> Component:
    unedited(view)
    return effect(view)


@later
def effect(view: Screen) -> list[Component | None]:
    lines, before, after = edited_lines(view), unedited(view), evaluated(view)
    difference, locked = engine.Difference(before, after), sum(line.is_locked for line in lines)
    summary = "Nothing is edited yet." if after is before else difference.summary
    told = [html.P(f"{summary}{f' {locked} locked.' * bool(locked)}", id="summary")]
    undo = go("Undo all", dict.fromkeys(_EDITS), "quiet") if any(map(view.all, _EDITS)) else None
    broken = [html.B("This plan breaks:"), html.Ul([html.Li(text) for text in after.broken])]
    is_rough = any(side.method == "evaluate" and not side.finished for side in (before, after))
    return [
        html.Header([*told, undo]),
        html.Div(broken, className="broken", role="status") if after.broken else None,
        hint("Routing was cut short, so these trains may earn more. `lineplan evaluate` takes longer.")
        if is_rough
        else None,
        kpi_changes(difference.kpis, "Before", "Edited", "effect"),
    ]

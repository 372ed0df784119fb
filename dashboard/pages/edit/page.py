"""The page's layout: its heading and figures, the map, and beside it the lines and what is in hand."""

from dash import html
from dash.development.base_component import Component

import engine
from dashboard.actions.actions import READ_ONLY
from dashboard.forms import orders
from dashboard.forms.edits.selection import NOTHING_CHOSEN
from dashboard.forms.edits.steps import STEPS, UNDONE
from dashboard.forms.passengers import CHOOSING, PASSENGERS
from dashboard.pages.edit import effect, lines, network
from dashboard.pages.edit.forms import in_hand
from dashboard.parts.banners import banners
from dashboard.parts.boxes import caveat, empty, panel
from dashboard.parts.controls import action, field, labelled, run_choice, segments
from dashboard.parts.jobs import job_state, watched_job
from dashboard.regions import Screen, region


def page(view: Screen) -> list[Component]:
    top = html.Div([html.Header([html.H1("Edit"), effect.heading(view)]), picker(view)], className="top")
    screen = html.Div([top, banners(view), stage(view)], className="screen")
    return [solved(view), screen, effect.below(view)]


@region
def picker(view: Screen) -> list[Component | None] | Component:
    """Edits are by the lines' numbers in one run, so choosing another clears them."""
    runs = run_choice(view, "Plan", "run", view.run, clears=(STEPS, UNDONE, "job", *NOTHING_CHOSEN))
    return html.Div([judges(view), runs], className="pickers")


@region
def judges(view: Screen) -> Component | None:
    if not view.jobs or view.runs.result(view.run).passengers == CHOOSING:
        return None
    return labelled(
        "Judge by passengers", segments("Judge", "judge", PASSENGERS, view.among("judge", PASSENGERS))
    )


@region
def stage(view: Screen) -> list[Component] | Component:
    view.runs.result(view.run)  # if it does not open, that is said once
    if not view.jobs:
        return empty(READ_ONLY)
    aside = html.Aside([lines.frequencies(view), in_hand(view), buttons(view)], className="panel")
    return [effect.figures(view), html.Div([network.map_panel(view), aside], className="stage")]


@region
def buttons(view: Screen) -> Component:
    name = field(view, "Name of the scenario", "name", placeholder="Optional")
    saving = [name, action(view, "Save", "save-edit")]
    solving = [
        field(view, "Seconds", "seconds", orders.SECONDS["solve"]),
        action(
            view, "Solve all anew", "rest", "all", title="No line is fixed. Drawn lines may run, if they pay"
        ),
        action(view, "Optimise the rest", "rest", className="primary", title="The locked lines stay"),
    ]
    return html.Div([*saving, *solving], className="row solving")


@region
def solved(view: Screen) -> Component | None:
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
            caveat(difference.after.caveat),
            html.P(f"Against the run before editing: {difference.summary}"),
            html.Div(links, className="buttons"),
        ]
    return panel("", *parts, className="rest")

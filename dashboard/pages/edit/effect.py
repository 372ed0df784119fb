"""What the edits do: in a sentence, on cards, and in a table of every figure."""

from contextlib import suppress

import pandas as pd
from dash import html
from dash.development.base_component import Component

from dashboard.faults import FAULTS, Pending
from dashboard.forms.edits.effects import edited_of, effect_task
from dashboard.forms.edits.routing import Effect
from dashboard.forms.edits.steps import edit_of
from dashboard.parts import boxes
from dashboard.parts.tasks import task_progress
from dashboard.regions import Screen, later, region
from dashboard.view import View

_UNEDITED = "Nothing is edited yet."
_CARDS = (
    "welfare",
    "profit",
    "cost",
    "riders",
    "passenger_served",
    "passenger_wait_minutes",
    "freight_served",
    "fleet",
)


def _effect(view: View) -> Effect | None:
    """None while it is worked out, or if that fails. The cards then say why."""
    with suppress(*FAULTS):
        return view.outcome(effect_task(view)) if view.jobs else None
    return None


def _is_edited(view: View) -> bool:
    return edited_of(view) != edited_of(view, ())


@region
def heading(view: Screen) -> Component | None:
    """It need not wait for the routing while nothing is edited."""
    with suppress(*FAULTS):
        if view.jobs and not (view.has("e") or any(line.is_locked for line in edit_of(view, ()).lines)):
            return html.P(_UNEDITED, id="summary")
        return summary(view) if view.jobs else None
    return None


@later
def summary(view: Screen) -> Component | None:
    with suppress(*FAULTS):
        locked = sum(line.is_locked for line in edit_of(view).lines)
        if not _is_edited(view):
            text = _UNEDITED
        elif found := _effect(view):
            text = found.summary
        else:
            return None
        return html.P(f"{text}{f' {locked} locked.' * bool(locked)}", id="summary", className="effect")
    return None


def figures(view: Screen) -> Component:
    return html.Div(cards(view), className="figures")


@later
def cards(view: Screen) -> list[Component | None] | Component | None:
    task = effect_task(view)
    try:
        found = view.outcome(task)
    except Pending:
        return task_progress(view, task, "Routing the demand")
    rows = found.kpis.loc[[name for name in _CARDS if name in found.kpis.index]]
    table = pd.DataFrame({"label": rows["label"], "value": rows["after_text"], "detail": ""})
    is_new = found.caveat != view.runs.caveat(view.run)
    return [
        boxes.caveat(found.caveat_before, "Before the edits: "),
        boxes.caveat(found.caveat, "As edited: " * _is_edited(view)) if is_new else None,
        boxes.cards(table.assign(change=rows["change_text"], verdict=rows["verdict"]), "effect"),
    ]


@later
def below(view: Screen) -> Component | None:
    if not (found := _effect(view)):
        return None
    told = [html.Li(text) for text in edit_of(view).told]
    broken = [html.B("This plan breaks:"), html.Ul([html.Li(text) for text in found.broken])]
    edits = boxes.panel(
        "The edits, in order",
        html.Ol(told, id="steps") if told else boxes.hint("None yet."),
        html.Div(broken, className="broken") if found.broken else None,
    )
    changes = boxes.panel("", boxes.kpi_changes(found.kpis, "Before", "Edited", "effect"))
    return html.Div([changes, edits], className="columns")

"""The progress of a task that a page waits for."""

import time
from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.faults import Refusal
from dashboard.jobs.records import DONE, QUEUED, STOPPED
from dashboard.jobs.tasks import Task
from dashboard.parts.controls import action
from dashboard.view import View


def task_progress(view: View, task: Task[Any], doing: str) -> Component | None:
    """Show for how long it has run, with a button that stops it. Show nothing once it is done."""
    with suppress(Refusal):
        view.outcome(task)
    if task.state == DONE:
        return None
    if task.state == STOPPED:
        parts = [html.P(f"{doing} did not end. {task.fault}"), action(view, "Start again", "again", task.key)]
        return html.Div(parts, className="task", role="status")
    view.watch("@second")
    told = f"{doing}: {time.monotonic() - task.created:.0f} s{', waiting its turn' * (task.state == QUEUED)}"
    parts = [html.P(told), html.Progress(), action(view, "Stop", "stop-task", task.key)]
    return html.Div(parts, className="task loading", role="status")

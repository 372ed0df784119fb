"""The task that routes an edit, as pages and actions ask for it."""

import hashlib
import json
from functools import partial

from dashboard.forms.edits import routing
from dashboard.forms.edits.routing import Edited, Effect, Sketch
from dashboard.forms.edits.steps import edit_of, steps_of
from dashboard.forms.passengers import CHOOSING
from dashboard.jobs.tasks import TASKS, Task
from dashboard.view import View

_LOOKING_BACK = 10  # steps, for a map to show while the last is routed


def edited_of(view: View, steps: tuple[str, ...] | None = None) -> Edited:
    edit = edit_of(view, steps)
    passengers = CHOOSING if view.holds("judge", CHOOSING) else view.runs.result(view.run).passengers
    works = tuple(map(json.dumps, edit.works))
    return Edited(view.runs.handle(view.run), passengers, works, routing.trains_of(edit.lines))


def effect_task(view: View, steps: tuple[str, ...] | None = None) -> Task[Effect]:
    """Start routing the address's steps, or these, unless that has been done."""
    edited = edited_of(view, steps)
    return TASKS.start(Task(_key(edited), view.run, partial(routing.effect, edited)))


def latest_sketch(view: View) -> Sketch:
    """Give the map of the last step that has been routed, or else the run's.

    A region that asks for it is drawn again once the last step is routed.
    """
    steps, task = steps_of(view), effect_task(view)
    if steps and not task.ended.is_set():
        view.watch(f"@task {task.key}")
    for count in range(len(steps), 0, -1)[:_LOOKING_BACK]:
        if (earlier := TASKS.get(_key(edited_of(view, steps[:count])))) and earlier.value:
            return earlier.value.sketch
    return routing.sketch(view.runs.result(view.run))


def _key(edited: Edited) -> str:
    return hashlib.sha256(repr(edited).encode()).hexdigest()[:16]

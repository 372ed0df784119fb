"""`perform`, which every action goes through, and the actions on runs and jobs."""

from collections.abc import Callable
from functools import partial

import engine
from dashboard.actions.data import DATA_ACTIONS
from dashboard.faults import FAULTS, Refusal, explained
from dashboard.forms.changes import source_of
from dashboard.forms.edits import MOST_ADDED, edited_lines, evaluated, found_route, judged_by
from dashboard.forms.orders import methods_order, rest_order, solve_order, sweep_order
from dashboard.forms.rules import routes_by_name
from dashboard.jobs.queue import copy_run, submit
from dashboard.jobs.records import Jobs, Order
from dashboard.stored.runs import NETWORKS
from dashboard.view import Outcome, View

READ_ONLY = (
    "This dashboard is read-only. To upload, solve, edit and change runs, start it on your own computer,"
    " or with LINEPLAN_PASSWORD set."
)
_LONGEST_NAME = 200


def perform(view: View, name: str, subject: str) -> Outcome:
    try:
        if view.jobs is None:
            raise Refusal(READ_ONLY)
        return _ACTIONS[name](view, view.jobs, subject)
    except FAULTS as error:
        return {"fault": explained(error)}


def _starting(order_of: Callable[[View], Order]) -> Callable[[View, Jobs, str], Outcome]:
    def start(view: View, jobs: Jobs, _: str) -> Outcome:
        order, source = order_of(view), source_of(view)
        order["form"] = {key: values for key, values in view.read.items() if key not in ("run", "base")}
        order["form"]["from"] = [source]
        number = submit(
            jobs, order, None if source in NETWORKS else partial(copy_run, view.runs.result(source))
        )
        return {
            "go": {"job": number, "from": source, **dict.fromkeys(["pick", "study", "x", "sweep", "runs"])}
        }

    return start


def _optimise_the_rest(view: View, jobs: Jobs, _: str) -> Outcome:
    order = rest_order(view)
    order["form"] = {key: view.all(key) for key in ("f", "lock", "add", "seconds")} | {"run": [view.run]}
    return {"go": {"job": submit(jobs, order, partial(copy_run, evaluated(view)))}}


def _save_edit(view: View, _: Jobs, __: str) -> Outcome:
    name = view.get("name").strip() or f"{view.runs.title(view.run)}, edited"
    number = view.runs.store.add(evaluated(view), name[:_LONGEST_NAME])
    return {"message": f"Saved as run {number}: {name}"}


def _judge(view: View, _: Jobs, passengers: str) -> Outcome:
    """Store the run and its baseline as judged by these passengers. A run with none becomes its own."""

    def judged(key: str) -> str:
        if (run := view.runs.result(key)).passengers == passengers:
            return key
        name = f"{view.runs.title(key)}, judged by {passengers} passengers"[:_LONGEST_NAME]
        return str(view.runs.store.add(judged_by(run, passengers), name))

    return {"go": {"run": judged(view.run), "base": judged(view.baseline) if view.baseline else view.run}}


def _add_line(view: View, _: Jobs, __: str) -> Outcome:
    instance = view.runs.result(view.run).instance
    modes, pool = instance.modes["mode"].tolist(), routes_by_name(instance)
    if not (text := view.get("new.stops").strip() or pool.get(view.get("new.route"))):
        raise Refusal("Choose a route, or type its stops with semicolons between them.")
    try:
        route = found_route(view, text, mode := view.among("new.mode", modes))
    except engine.InputError as error:
        raise Refusal(f"{error.faults[0].problem}. {error.faults[0].remedy}.") from None
    if any((line.route, line.mode) == (route, mode) for line in edited_lines(view)):
        raise Refusal("That line is in the grid already.")
    if len(view.all("add")) >= MOST_ADDED:
        raise Refusal(f"{MOST_ADDED} lines are added. Save the plan as a run, and edit that.")
    return {"go": {"+add": f"{modes.index(mode)};{route}", "new.route": None, "new.stops": None}}


def _stop(_: View, jobs: Jobs, job: str) -> Outcome:
    jobs.ask_to_stop(job)
    return {}


def _rename(view: View, _: Jobs, key: str) -> Outcome:
    name = view.get(f"name.{key}", view.runs.title(key)).strip()
    if not 0 < len(name) <= _LONGEST_NAME:
        raise Refusal(f"Type a name of 1 to {_LONGEST_NAME} characters.")
    view.runs.store.rename(view.runs.number(key), name)
    return {"go": {f"name.{key}": None}, "message": f"Run {key} is now called {name}"}


def _copy(view: View, _: Jobs, key: str) -> Outcome:
    number = view.runs.store.add(view.runs.result(key), f"Copy of {view.runs.title(key)}"[:_LONGEST_NAME])
    return {"go": {"pick": number}, "message": f"The copy is run {number}"}


def _delete(view: View, _: Jobs, key: str) -> Outcome:
    view.runs.store.delete(view.runs.number(key))
    gone = {name: None for name in ("pick", "delete", "run", "base", "from") if view.get(name) == key}
    return {"go": gone, "message": f"Run {key} is deleted"}


_ACTIONS: dict[str, Callable[[View, Jobs, str], Outcome]] = {
    "solve": _starting(solve_order),
    "sweep": _starting(sweep_order),
    "methods": _starting(methods_order),
    "rest": _optimise_the_rest,
    "save-edit": _save_edit,
    "judge": _judge,
    "add-line": _add_line,
    "stop": _stop,
    "rename": _rename,
    "copy": _copy,
    "delete": _delete,
    **DATA_ACTIONS,
}

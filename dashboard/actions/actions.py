"""`perform`, which every action goes through, and the actions on runs and jobs."""

from collections.abc import Callable
from functools import partial

from dashboard.actions.data import DATA_ACTIONS
from dashboard.actions.edits import EDIT_ACTIONS
from dashboard.faults import FAULTS, Refusal, explained
from dashboard.forms.changes import source_of
from dashboard.forms.edits.routing import judge
from dashboard.forms.orders import LONGEST_NAME, methods_order, solve_order
from dashboard.forms.sweeps import hold_order, sweep_order
from dashboard.jobs.queue import copy_run, submit
from dashboard.jobs.records import Jobs, Order
from dashboard.jobs.tasks import TASKS
from dashboard.stored.runs import NETWORKS
from dashboard.view import Outcome, View

READ_ONLY = (
    "This dashboard is read-only. To upload, solve, edit and change runs, start it on your own computer,"
    " or with LINEPLAN_PASSWORD set."
)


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


def _judge(view: View, _: Jobs, passengers: str) -> Outcome:
    """Store the run and its baseline as judged by these passengers. A run with none becomes its own."""

    def judged(key: str) -> str:
        if view.runs.result(key).passengers == passengers:
            return key
        name = f"{view.runs.title(key)}, judged by {passengers} passengers"[:LONGEST_NAME]
        return str(TASKS.run(key, partial(judge, view.runs.handle(key), passengers, name)))

    return {"go": {"run": judged(view.run), "base": judged(view.baseline) if view.baseline else view.run}}


def _hold(view: View, jobs: Jobs, subject: str) -> Outcome:
    order, plan = hold_order(view, subject), view.get("hold")
    order["terms"]["plan"] = plan and view.runs.title(plan)
    job = submit(jobs, order, partial(copy_run, view.runs.result(plan)) if plan else None)
    return {"go": {"job": job, "study": None, "x": order["terms"]["key"]}}


def _stop_task(_: View, __: Jobs, key: str) -> Outcome:
    TASKS.stop(key)
    return {}


def _again(_: View, __: Jobs, key: str) -> Outcome:
    TASKS.forget(key)
    return {}


def _stop(_: View, jobs: Jobs, job: str) -> Outcome:
    jobs.ask_to_stop(job)
    return {}


def _rename(view: View, _: Jobs, key: str) -> Outcome:
    name = view.get(f"name.{key}", view.runs.title(key)).strip()
    if not 0 < len(name) <= LONGEST_NAME:
        raise Refusal(f"Type a name of 1 to {LONGEST_NAME} characters.")
    view.runs.store.rename(view.runs.number(key), name)
    return {"go": {f"name.{key}": None}, "message": f"Run {key} is now called {name}"}


def _copy(view: View, _: Jobs, key: str) -> Outcome:
    number = view.runs.store.add(view.runs.result(key), f"Copy of {view.runs.title(key)}"[:LONGEST_NAME])
    return {"go": {"pick": number}, "message": f"The copy is run {number}"}


def _delete(view: View, _: Jobs, key: str) -> Outcome:
    view.runs.store.delete(view.runs.number(key))
    gone = {name: None for name in ("pick", "delete", "run", "base", "from") if view.get(name) == key}
    return {"go": gone, "message": f"Run {key} is deleted"}


_ACTIONS: dict[str, Callable[[View, Jobs, str], Outcome]] = {
    "solve": _starting(solve_order),
    "sweep": _starting(sweep_order),
    "methods": _starting(methods_order),
    "hold": _hold,
    "judge": _judge,
    "stop": _stop,
    "stop-task": _stop_task,
    "again": _again,
    "rename": _rename,
    "copy": _copy,
    "delete": _delete,
    **DATA_ACTIONS,
    **EDIT_ACTIONS,
}

"""Everything that changes something on the server. All of it goes through `perform`."""

from collections.abc import Callable
from typing import Any

from dashboard.faults import FAULTS, Refusal, explained
from dashboard.forms import methods_order, solve_order, source_of, sweep_order
from dashboard.jobs.queue import submit
from dashboard.jobs.records import Jobs, Order
from dashboard.runs import NETWORKS
from dashboard.view import View

READ_ONLY = (
    "This dashboard is read-only. To solve and to change runs, start it on your own computer,"
    " or with LINEPLAN_PASSWORD set."
)
_LONGEST_NAME = 200
Outcome = dict[str, Any]  # `go`: changes to the address. `message` or `fault`: what to tell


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
        number = submit(jobs, order, None if source in NETWORKS else view.runs.result(source))
        return {
            "go": {"job": number, "from": source, **dict.fromkeys(["pick", "study", "x", "sweep", "runs"])}
        }

    return start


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
    "stop": _stop,
    "rename": _rename,
    "copy": _copy,
    "delete": _delete,
}

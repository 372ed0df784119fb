"""What the Data page changes on the server, but for uploads."""

import json
from collections.abc import Callable
from functools import partial

import engine
from dashboard.faults import Refusal
from dashboard.forms import reading
from dashboard.forms.drafts import keep_edit, reading_task, upload_source, uploads_of
from dashboard.forms.orders import data_order
from dashboard.jobs.queue import submit
from dashboard.jobs.records import Jobs
from dashboard.jobs.tasks import TASKS
from dashboard.stored.uploads import NETWORK, SLOTS
from dashboard.view import Outcome, View

OPTIONS = {"date": "Day", "route_types": "Route types", "sheet": "Demand's sheet", "encoding": "Encoding"}
FRESH = dict.fromkeys(["tab", "row", "job", "delete", *OPTIONS])  # the keys that belong to one network
_LONGEST_CELL = 5000


def _template(view: View, _: Jobs, __: str) -> Outcome:
    key = uploads_of(view).add("Template", {NETWORK: {"template.xlsx": engine.template().save}})
    return {"go": FRESH | {"data": key}}


def _edit(view: View, _: Jobs, subject: str) -> Outcome:
    """Of a cell, or without a column of the row, which is deleted."""
    match json.loads(subject):
        case [str(key), str(table), int(row), str() | None as column, str(text)] if (
            len(text) <= _LONGEST_CELL
        ):
            keep_edit(uploads_of(view), key, (table, row, column, text), is_of_a_cell=column is not None)
            return {}
    raise Refusal(f"A cell takes {_LONGEST_CELL:,} characters at most.")


def _add_row(view: View, _: Jobs, table: str) -> Outcome:
    found = reading_task(uploads_of(view), view.get("data")).result()
    if not found.draft or (cells := found.draft.tables.get(table)) is None:
        raise Refusal("Choose a table first.")
    row = 1 + max([1, *cells.index[-1:].tolist(), *(edit[1] for edit in found.edits if edit[0] == table)])
    keep_edit(uploads_of(view), view.get("data"), (table, row, cells.columns[0], ""), is_of_a_cell=False)
    return {"go": {"tab": table, "row": row}}


def _undo(view: View, _: Jobs, __: str) -> Outcome:
    with uploads_of(view).changing(view.get("data")) as state:
        del state["edits"][-1:]
    return {}


def _transpose(view: View, _: Jobs, value: str) -> Outcome:
    with uploads_of(view).changing(view.get("data")) as state:
        state["options"]["transpose"] = value == str(True)
    return {}


def _read_again(view: View, _: Jobs, __: str) -> Outcome:
    with uploads_of(view).changing(view.get("data")) as state:
        for name in filter(view.all, OPTIONS):
            state["options"][name] = view.get(name).strip() or None
    return {"go": dict.fromkeys(OPTIONS)}


def _remove(view: View, _: Jobs, slot: str) -> Outcome:
    if slot in SLOTS[1:]:
        uploads_of(view).put(view.get("data"), slot, {})
    return {}


def _delete(view: View, _: Jobs, key: str) -> Outcome:
    TASKS.stop(upload_source(uploads_of(view), key).digest)
    uploads_of(view).delete(key)
    return {"go": FRESH | {"data": None}, "message": "The upload is deleted. Its runs are kept"}


def _solve(view: View, jobs: Jobs, _: str) -> Outcome:
    uploads, key = uploads_of(view), view.get("data")
    found, source = reading_task(uploads, key).result(), upload_source(uploads, key)
    if not (found.draft and found.draft.settings):
        raise Refusal(f"Mend the faults first. {found.faults[0]}")
    if found.draft.looks_transposed:
        raise Refusal("Say first whether the demand's rows are origins or destinations.")
    order = data_order(view, found.draft.settings)
    TASKS.run(key, partial(reading.check, source, order["terms"]["changes"]))
    order["terms"] |= {"has_baseline": found.draft.has_baseline, "stamp": uploads.stamp(key)}
    order["form"] = {"data": [key]} | {
        name: values for name, values in view.read.items() if name.startswith("c.")
    }
    job = submit(jobs, order, lambda folder: TASKS.run(key, partial(reading.copy, source, folder)))
    return {"go": {"job": job}}


DATA_ACTIONS: dict[str, Callable[[View, Jobs, str], Outcome]] = {
    "data-template": _template,
    "data-edit": _edit,
    "data-add-row": _add_row,
    "data-undo": _undo,
    "data-transpose": _transpose,
    "data-read": _read_again,
    "data-remove": _remove,
    "data-delete": _delete,
    "data-solve": _solve,
}

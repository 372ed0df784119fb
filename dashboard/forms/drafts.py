"""An uploaded network as pages show it. It is read, and its cells are typed over, in a task."""

import json
from functools import partial
from typing import Any

from dashboard.faults import Refusal
from dashboard.forms import reading
from dashboard.forms.reading import Edit, Opened, Source
from dashboard.jobs.tasks import TASKS, Task
from dashboard.stored.uploads import NETWORK, SLOTS, Uploads
from dashboard.view import View

_KEPT = 6  # readings and maps of one upload


def uploads_of(view: View) -> Uploads:
    if view.uploads is None:
        raise Refusal("This dashboard is read-only, and shows no uploaded data.")
    return view.uploads


def upload_source(uploads: Uploads, key: str) -> Source:
    state = uploads.state(key)
    files = {slot: str(file) for slot in SLOTS[1:] for file in uploads.files(key, slot)}
    options, edits = json.dumps(files | state["options"]), json.dumps(state["edits"])
    return Source(uploads.place(key) / NETWORK, options, state["files"], edits)


def reading_task(uploads: Uploads, key: str) -> Task[Opened]:
    source = upload_source(uploads, key)
    call, then = partial(reading.opened, source), partial(_name, uploads, key)
    return TASKS.start(Task(source.digest, key, call, then), _KEPT)


def drawing_task(uploads: Uploads, key: str, tab: str) -> Task[dict[str, Any] | None]:
    source = upload_source(uploads, key)
    return TASKS.start(Task(f"{source.digest} {tab}", key, partial(reading.drawing, source, tab)), _KEPT)


def keep_edit(uploads: Uploads, key: str, edit: Edit, is_of_a_cell: bool) -> None:
    """Keep an edit with the row as the files have it, so that it is never made to another."""
    row = TASKS.run(key, partial(reading.row_under, upload_source(uploads, key), edit))
    with uploads.changing(key, is_of_a_cell) as state:
        state["edits"].append([*edit, row])


def _name(uploads: Uploads, key: str, found: Opened) -> None:
    """Give an upload the name that its settings have."""
    name = found.draft and dict(found.draft.tables["settings"].to_numpy()).get("name")
    if name not in (None, "", NETWORK, uploads.state(key)["title"]):
        with uploads.changing(key, is_of_a_cell=True) as state:
            state["title"] = name

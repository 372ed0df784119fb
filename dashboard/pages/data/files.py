"""An uploaded network's files, the options of its import, and what the import says."""

import re
from contextlib import suppress

from dash import html
from dash.development.base_component import Component

from dashboard.actions.data import OPTIONS
from dashboard.faults import Pending
from dashboard.forms.drafts import reading_task, uploads_of
from dashboard.forms.reading import Opened
from dashboard.parts.boxes import hint, panel
from dashboard.parts.controls import action, attributes, field, go, labelled
from dashboard.regions import Screen, region
from dashboard.serving.uploading import MOST_BYTES
from dashboard.stored.uploads import NETWORK, Uploads
from dashboard.view import View

_SLOTS = {
    NETWORK: ("Network", ""),
    "demand": ("Demand", "A list, a matrix, OMX or PTV"),
    "codes": ("Codes", "From the demand's codes to stations"),
    "profile": ("Periods", "With their shares of the day"),
}
_WORKBOOKS = (".xlsx", ".xlsm")
_TITLES = {"checked": "Checked against the source"}
_ROWS = {False: "Origins", True: "Destinations"}
_EXAMPLES = {"date": "A usual one", "route_types": "rail, metro", "sheet": "The first", "encoding": "Guessed"}


def chosen(view: View, by: str = "@upload") -> Opened:
    """By "@layout", the region is not drawn again for the edit of a cell."""
    view.watch(f"{by} {view.get('data')}")
    return view.outcome(reading_task(uploads_of(view), view.get("data")))


def without_flags(text: str) -> str:
    """The page has controls in place of the command's options."""
    text = re.sub(r" \(--[a-z][^)]*\)| Import it with --transpose.*", "", text)
    return re.sub(r"with --encoding (\S+),", r"by typing \1 under Encoding,", text)


def upload_button(label: str, slot: str = NETWORK, className: str = "", is_folder: bool = False) -> Component:
    """assets/uploads.js makes it work."""
    told = attributes(data_upload=slot, data_folder="yes" * is_folder, data_most=MOST_BYTES)
    return html.Button(label, className=className, **told)


@region
def files(view: Screen) -> Component:
    key, uploads = view.get("data"), uploads_of(view)
    view.watch(f"@layout {key}")
    options, rows = uploads.state(key)["options"], []
    for slot, (label, about) in _SLOTS.items():
        names = ", ".join(file.name for file in uploads.files(key, slot))
        parts = [
            html.B(label),
            html.Span(names or about, title=names, className="" if names else "hint"),
            action(view, "Remove", "data-remove", slot, "quiet") if names and slot != NETWORK else None,
            upload_button("Add" if uploads.takes_more(key, slot) else "Replace", slot, "quiet"),
        ]
        rows.append(html.Div(parts, className="slot", **attributes(data_drop=slot)))
    transpose: bool | None = bool(options.get("transpose"))
    with suppress(Pending):  # the files can be changed while they are read
        if (draft := chosen(view, "@layout").draft) and draft.looks_transposed:
            transpose = None
    sides = [
        action(view, text, "data-transpose", side, **attributes(aria_pressed=str(side == transpose).lower()))
        for side, text in _ROWS.items()
    ]
    asked = [name for name in OPTIONS if options.get(name) or _may_need(uploads, key, name)]
    fields = [field(view, OPTIONS[name], name, options.get(name) or "", _EXAMPLES[name]) for name in asked]
    return panel(
        "",
        *rows,
        labelled("The demand's rows are", html.Div(sides, className="segments", role="group")),
        html.Div([*fields, action(view, "Read again", "data-read")], className="row options")
        if fields
        else None,
        deletion(view),
    )


def _may_need(uploads: Uploads, key: str, option: str) -> bool:
    if option == "encoding":
        files = (file for slot in _SLOTS for file in uploads.files(key, slot))
        return not all(file.name.lower().endswith(_WORKBOOKS) for file in files)
    slot, endings = (
        ("demand", (*_WORKBOOKS, ".omx")) if option == "sheet" else (NETWORK, (".zip", "trips.txt"))
    )
    return any(file.name.lower().endswith(endings) for file in uploads.files(key, slot))


@region
def deletion(view: Screen) -> Component:
    if (key := view.get("data")) != view.get("delete"):
        return html.Div(go("Delete this upload", {"delete": key}, "quiet"))
    buttons = [
        action(view, "Yes, delete it and its edits", "data-delete", key, "danger"),
        go("Keep it", {"delete": None}),
    ]
    return html.Div(buttons, className="buttons")


@region
def notes(view: Screen) -> Component | None:
    found = chosen(view)
    parts: list[Component] = [
        html.Div(
            [
                html.H3(_TITLES.get(kind, kind.title())),
                html.Ul([html.Li(without_flags(text)) for text in texts]),
            ]
        )
        for kind, texts in reversed((found.draft.notes if found.draft else {}).items())
        if texts and (kind != "warnings" or found.faults)  # else they stand beside Solve
    ]
    if found.lapsed:
        parts.insert(
            0, hint(f"Edits that are set aside, as their rows have changed in the files: {found.lapsed}")
        )
    return html.Section(parts, className="panel notes", tabIndex=0) if parts else None

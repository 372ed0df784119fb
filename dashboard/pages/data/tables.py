"""An uploaded network on the map and in tables whose cells can be typed over, and its faults."""

import json
from collections import Counter

from dash import dcc, html
from dash.development.base_component import Component

import engine
from dashboard.forms.drafts import drawing_task, uploads_of
from dashboard.forms.reading import Opened
from dashboard.pages.data.files import chosen, without_flags
from dashboard.parts import grids, maps
from dashboard.parts.boxes import empty, hint
from dashboard.parts.controls import action, attributes, buttons, go
from dashboard.regions import Screen, later, region
from dashboard.view import View

_MAPS = {"network": "Map", "demand": "Demand map"}
_MOST_FAULTS, _PAGE, _MOST_COLUMNS = 200, 200, 300


def _table_of(found: Opened, fault: engine.Fault) -> str | None:
    files = found.draft.files if found.draft else {}
    return next((table for table, file in files.items() if file == fault.file), None)


def _tab(view: View) -> str:
    """At first the table of the first fault, or else the map."""
    found = chosen(view, "@layout")
    first = next(filter(None, (_table_of(found, fault) for fault in found.faults[:_MOST_FAULTS])), "network")
    return view.among("tab", [*_MAPS, *(found.draft.tables if found.draft else ())], first)


def faults(view: View) -> Component:
    found, items = chosen(view), []
    for fault in found.faults[:_MOST_FAULTS]:
        table, text = _table_of(found, fault), without_flags(str(fault))
        items.append(html.Li(go(text, {"tab": table, "row": fault.row}, "link") if table else text))
    count = len(found.faults)
    advice = (
        "Choose one to see its row, and type over the cell"
        if found.draft
        else "Mend the files, and add them again"
    )
    title = (
        f"{count:,} fault{'s' * (count > 1)}{f', of which the first {_MOST_FAULTS}' * (count > _MOST_FAULTS)}"
    )
    head = html.Header([html.H2(title, id="summary"), hint(advice)])
    return html.Div([head, html.Ul(items)], className="faults", role="status")


@region
def contents(view: Screen) -> Component | None:
    if not chosen(view, "@layout").draft:
        return None
    tab = _tab(view)
    body = [drawing(view)] if tab in _MAPS else [sheet(view), tools(view), marks(view)]
    return html.Section([html.Header(tabs(view)), *body], className="panel map")


@region
def tabs(view: Screen) -> Component:
    found, tab = chosen(view), _tab(view)
    counts = Counter(_table_of(found, fault) for fault in found.faults[: 10 * _MOST_FAULTS])
    tables = {
        name: name.title() + " !" * bool(counts[name])
        for name, cells in (found.draft.tables if found.draft else {}).items()
        if name != "assumed" or len(cells) or counts[name]  # an import writes it, and nobody types it
    }
    switches = ((text, {"tab": name, "row": None}, name == tab) for name, text in (_MAPS | tables).items())
    return buttons("Show", "tab", switches)


@later
def drawing(view: Screen) -> list[Component] | Component:
    drawn = chosen(view).draft and view.outcome(drawing_task(uploads_of(view), view.get("data"), _tab(view)))
    if not drawn:
        return empty("There are no stations to draw yet.")
    return [html.Div(maps.leaflet(drawn), className="maps"), maps.legend(), maps.drawn("given", [drawn])]


def _page(view: View, rows: list[int]) -> tuple[int, int | None]:
    """The position of its first row, and of the row that the address names."""
    wanted = int(text) if (text := view.get("row")).isdecimal() and len(text) < 10 else None
    at = next((i for i, row in enumerate(rows) if row >= wanted), len(rows) - 1) if wanted and rows else None
    return (at or 0) // _PAGE * _PAGE, at


@region
def sheet(view: Screen) -> Component | None:
    if not (draft := chosen(view, "@layout").draft) or (cells := draft.tables.get(tab := _tab(view))) is None:
        return None
    first, at = _page(view, cells.index.tolist())
    shown = cells.iloc[first : first + _PAGE, :_MOST_COLUMNS]
    rows = [
        {"id": f"r{row}", "row": row, **{f"c{i}": text for i, text in enumerate(texts)}}
        for row, *texts in shown.itertuples()
    ]
    widths = {
        name: max([len(name), *map(len, texts)])
        for name, texts in zip(shown.columns, shown.to_numpy().T, strict=True)
    }
    grid = grids.sheet("cells", rows, widths, None if at is None else at - first)
    grid.eventListeners["cellEditingStopped"] = ["confirmCell(params)"]  # type: ignore[attr-defined]
    return html.Div(grid, className="sheet", **attributes(data_sheet=json.dumps([view.get("data"), tab])))


@region
def tools(view: Screen) -> Component | None:
    found, tab = chosen(view), _tab(view)
    if not found.draft or (cells := found.draft.tables.get(tab)) is None:
        return None
    rows = cells.index.tolist()
    first, _ = _page(view, rows)
    about = f"{found.draft.files[tab]}: {len(rows):,} row{'s' * (len(rows) != 1)}"
    about += f". The first {_MOST_COLUMNS} columns are shown" * (len(cells.columns) > _MOST_COLUMNS)
    turns = [("Earlier rows", first - _PAGE), ("Later rows", first + _PAGE)]
    parts = [
        hint(about),
        *(go(label, {"row": rows[at]}) for label, at in turns if 0 <= at < len(rows)),
        action(view, "Undo the last edit", "data-undo") if found.edits or found.lapsed else None,
        action(view, "Add a row", "data-add-row", tab),
    ]
    return html.Footer(parts, className="buttons")


@region
def marks(view: Screen) -> Component | None:
    """The cells that are faulty or edited. A style marks them, so that the grid is not drawn again."""
    found, tab = chosen(view), _tab(view)
    if not found.draft or (cells := found.draft.tables.get(tab)) is None:
        return None
    first, _ = _page(view, cells.index.tolist())
    rows, fields = (
        set(cells.index[first : first + _PAGE]),
        {name: f"c{i}" for i, name in enumerate(cells.columns)},
    )
    file = found.draft.files[tab]
    data = {
        "edited": [
            [row, fields[c]]
            for table, row, c, _ in found.edits
            if table == tab and row in rows and c in fields
        ],
        "faulty": [
            [f.row, fields.get(str(f.column), "row")]
            for f in found.faults
            if f.file == file and f.row in rows
        ],
    }
    return dcc.Store(id={"marks": "cells"}, data=data)

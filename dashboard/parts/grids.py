"""Sortable grids. assets/grids.js has the functions that are named here."""

import re
from collections.abc import Mapping
from typing import Any

import dash_ag_grid as dag
import pandas as pd
from dash.development.base_component import Component

Column = dict[str, Any]
MOST_ROWS = 2000
_LONG_NAME = re.compile(r"[^→]{12,}: ")
# What follows a line's ends. Station names may have commas of their own.
_STOPS = re.compile(r", (?=all stops|non-stop|one stop|\d+ stops|calling at |fast to |outside the pool)")


def grid(
    name: str,
    rows: list[dict[str, Any]],
    columns: list[Column],
    nothing: str = "None",
    listeners: Mapping[str, list[str]] = {},
    **options: Any,
) -> Component:
    """A row's `go` has the keys of the address that choose it, by a click or Enter. Its `href` is a link."""
    return dag.AgGrid(
        id=name,
        rowData=rows[:MOST_ROWS],
        columnDefs=columns,
        defaultColDef={"resizable": False, "suppressMovable": True, "wrapHeaderText": True},
        getRowId="rowId(params)",
        eventListeners={
            "rowClicked": ["chooseRow(params)"],
            "cellKeyDown": ["chooseRowByKey(params)"],
            **listeners,
        },
        dashGridOptions={
            "rowHeight": 42 if any("cellRenderer" in column for column in columns) else 30,
            "headerHeight": 36,
            "animateRows": False,
            "singleClickEdit": True,
            "stopEditingWhenCellsLoseFocus": True,
            "rowBuffer": 3,
            "localeText": {"noRowsToShow": nothing},
            "tabToNextCell": {"function": "leaveGrid(params)"},
            "tabToNextHeader": {"function": "leaveGrid(params)"},
            **options,
        },
        className="grid",
        style={"height": None},
    )


def edited(name: str, rows: list[dict[str, Any]], columns: list[Column], nothing: str) -> Component:
    """Its cells ask the server for each edit. A store with the id {"rows": name} then brings the new rows."""
    return grid(name, rows, columns, nothing, {"cellEditRequest": ["sendStep(params)"]}, readOnlyEdit=True)


def sheet(name: str, rows: list[dict[str, Any]], letters: Mapping[str, int], chosen: int | None) -> Component:
    """Text to type over, in fields c0, c1 and so on. `letters` are by header. `chosen` is a position."""
    text = {"editable": True, "cellDataType": False, "cellClass": "editable", "resizable": True}
    cells = [
        words(f"c{i}", header, min(max(8 * count + 26, 70), 300)) | text
        for i, (header, count) in enumerate(letters.items())
    ]
    number = words("row", "Row", 58) | {"pinned": "left", "cellClass": "none"}
    delete = {
        "colId": "delete",
        "width": 62,
        "pinned": "right",
        "valueGetter": {"function": "'Delete'"},
        "sortable": False,
        "cellClass": "delete",
    }
    listeners = {
        "cellValueChanged": ["keepCell(params)"],
        "cellClicked": ["deleteRow(params)"],
        "cellKeyDown": ["deleteRow(params)"],
        "firstDataRendered": [f"showRow(params, {chosen:d})"] if chosen is not None else [],
    }
    return grid(
        name,
        rows,
        [number, *cells, delete],
        "No rows. Add one below.",
        listeners,
        enterNavigatesVerticallyAfterEdit=True,
    )


def names(header: str, two_lines: bool = True) -> Column:
    """A row's `name`, and any `tag`. Below it stand its `detail` and a dot of its `colour`.

    A long name wraps, as two that were cut short might look alike.
    """
    column = wrapped("name", header) | {"minWidth": 150}
    return column | ({"cellRenderer": "NameAndDetail", "cellClass": "wrapped two"} if two_lines else {})


def words(field: str, header: str, width: int = 100) -> Column:
    return {"field": field, "headerName": header, "width": width}


def wrapped(field: str, header: str) -> Column:
    """Long text, for which a row grows."""
    return words(field, header) | {"flex": 1, "wrapText": True, "autoHeight": True, "cellClass": "wrapped"}


def numbers(field: str, header: str, form: str = ",.0f", width: int = 92, **more: Any) -> Column:
    """`form` is one of d3's."""
    formatter = {"function": f"numberText(params.value, d3.format('{form}'))"}
    own = {"type": "rightAligned", "valueFormatter": formatter, "sortingOrder": ["desc", "asc", None]}
    return words(field, header, width) | own | more


def heat(field: str, header: str, most: int) -> Column:
    return numbers(field, header, width=_width(header), cellStyle={"function": f"heat(params, {most:d})"})


def _width(header: str) -> int:
    """Find the least width at which no word is broken."""
    return min(max(7 * max(map(len, re.split(r"[\s-]", header))) + 14, 44), 110)


def editable(field: str, header: str) -> Column:
    """A number that is typed as text, for the server to read. A row's `before` has what it was, by field."""
    rules = {
        "edited": "(params.value || 0) != params.data.before[params.colDef.field]",
        "none": "!params.value",
    }
    cell: Column = {"cellClass": "ag-right-aligned-cell editable", "cellClassRules": rules}
    return numbers(field, header, width=_width(header), editable=True, cellDataType=False, **cell)


def ticks(field: str, header: str) -> Column:
    return words(field, header, 46) | {"editable": True, "cellDataType": "boolean", "pinned": "right"}


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """With None for what is missing."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def line_cells(name: str, mode: str, colours: dict[str, str], is_new: bool = False) -> dict[str, Any]:
    """A line's ends on top, and below its way, stops and mode, after any long name of the operator's."""
    line = found[0] if (found := _LONG_NAME.match(name)) else ""
    way = name.removeprefix(line)
    ends, *rest = way.split(" via ", 1) if " via " in way else _STOPS.split(way, 1)
    return {
        "name": ends,
        "tag": "new" * is_new,
        "detail": " · ".join(filter(None, [f"{line}{'via ' * (' via ' in way)}{''.join(rest)}", mode])),
        "colour": colours.get(name) or colours.get(mode),
    }

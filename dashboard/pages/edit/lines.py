"""The grid of the lines, whose trains are typed over."""

from typing import Any

from dash import dcc
from dash.development.base_component import Component

from dashboard.faults import FAULTS
from dashboard.forms.edits.edit import Edit
from dashboard.forms.edits.lines import Line
from dashboard.forms.edits.selection import NOTHING_CHOSEN
from dashboard.forms.edits.steps import edit_of, steps_of
from dashboard.parts import grids
from dashboard.parts.maps import line_colours
from dashboard.regions import Screen, region
from dashboard.view import View


def colour_of(view: View, line: Line) -> str:
    return line.colour or line_colours(view.runs.result(view.run))[line.mode]


@region
def frequencies(view: Screen) -> list[Component]:
    """The grid stays, with its place and its focus, while `rows` follows the edits."""
    try:
        edit = edit_of(view, steps_of(view, view.state))
    except FAULTS:  # the cards say why
        edit = edit_of(view, ())
    columns = [
        grids.names("Trains on each line"),
        *(grids.editable(f"p{i}", period) for i, period in enumerate(edit.periods)),
        grids.ticks("lock", "Lock"),
    ]
    grid = grids.edited("edits", _rows(view, edit), columns, "No train runs. Draw a line.")
    return [grid, rows(view)]


@region
def rows(view: Screen) -> Component | None:
    try:
        return dcc.Store(id={"rows": "edits"}, data=_rows(view, edit_of(view))[: grids.MOST_ROWS])
    except FAULTS:
        return None


def _rows(view: View, edit: Edit) -> list[dict[str, Any]]:
    """List the lines that the run lacks first."""
    found = [
        {
            **grids.line_cells(line.name, line.mode, {line.mode: colour_of(view, line)}),
            **{f"p{i}": count for i, count in enumerate(line.trains)},
            "id": f"line={number} ",
            "number": number,
            "tag": line.tag,
            "before": {f"p{i}": count for i, count in enumerate(line.before)},
            "lock": line.is_locked,
            "go": NOTHING_CHOSEN | {"tool": None, "line": number},
        }
        for number, line in enumerate(edit.lines)
    ]
    return sorted(found, key=lambda row: any(row["before"].values()))

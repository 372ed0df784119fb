"""The map that is edited, with its tools. assets/editing.js turns clicks and drags on it into actions."""

from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.faults import FAULTS
from dashboard.forms.edits.edit import Edit
from dashboard.forms.edits.effects import latest_sketch
from dashboard.forms.edits.selection import NOTHING_CHOSEN, STATION, TOOLS, chosen_line, chosen_track
from dashboard.forms.edits.steps import STEPS, UNDONE, edit_of, steps_of
from dashboard.forms.numbers import number
from dashboard.pages.edit.lines import colour_of
from dashboard.parts import maps
from dashboard.parts.controls import attributes, buttons, go
from dashboard.regions import Screen, region
from dashboard.view import View

_CHOSEN = "#1c2733"


def map_panel(view: Screen) -> Component:
    frame = html.Div(maps.leaflet(view.runs.result(view.run).map()), className="maps")
    return html.Section([tools(view), frame, maps.legend(), drawing(view)], className="panel map")


@region
def tools(view: Screen) -> Component:
    tool, made, kept = view.among("tool", TOOLS), len(steps_of(view)), len(view.all(STEPS))
    switches = ((text, NOTHING_CHOSEN | {"tool": key or None}, key == tool) for key, text in TOOLS.items())
    history = [
        html.Button("Undo", title="Ctrl+Z", disabled=not made, **attributes(data_undo=1)),
        html.Button("Redo", title="Ctrl+Y", disabled=made == kept, **attributes(data_undo=-1)),
        go("Undo all", NOTHING_CHOSEN | {UNDONE: kept}, "quiet", disabled=not made),
    ]
    return html.Header([buttons("Tool", "tool", switches), html.Div(history, className="buttons")])


@region
def drawing(view: Screen) -> Component | None:
    try:
        edit, drawn = edit_of(view), latest_sketch(view).drawing
    except FAULTS:  # the cards say why
        return None
    return maps.drawn("edit", [drawn | _in_hand(view, edit, drawn["stations"])])


def _in_hand(view: View, edit: Edit, stations: list[dict[str, Any]]) -> dict[str, Any]:
    """Light up the chosen line or track. A new station is left out until its edit is routed."""
    place, tool = {station["name"]: i for i, station in enumerate(stations)}, view.among("tool", TOOLS)

    def places(names: Any) -> list[int]:
        return [place[name] for name in names if name in place]

    rides, stops, ends, pin = [], dict[str, str](), [], None
    if (chosen := chosen_line(view, edit)) is not None:
        line = edit.lines[chosen]
        colour = colour_of(view, line)
        rides = [{"stations": places(line.stations), "stops": [], "colour": colour}]
        stops, ends = dict.fromkeys(line.stops, colour), [line.stops[0], line.stops[-1]]
    elif track := chosen_track(view, edit):
        rides = [{"stations": places(track), "stops": [], "colour": _CHOSEN}]
    with suppress(*FAULTS):
        pin = [number("", view.get(key)) for key in ("lat", "lon")] if tool == STATION else None
    marked = {view.get("start"), view.get("end"), *ends}
    closed = [places((a, b)) for a, b, is_closed in edit.graph.edges(data="closed") if is_closed]
    return {
        "stations": [s | {"marked": s["name"] in marked, "fill": stops.get(s["name"])} for s in stations],
        "rides": rides,
        "editing": {"tool": tool, "ends": places(ends), "pin": pin, "closed": closed},
    }

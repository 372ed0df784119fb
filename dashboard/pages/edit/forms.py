"""The form for what is in hand: a line, a track, a station, or a new one. Each also works by keyboard."""

import math

from dash import html
from dash.development.base_component import Component

from dashboard.faults import FAULTS
from dashboard.forms.edits import selection
from dashboard.forms.edits.edit import Edit
from dashboard.forms.edits.effects import latest_sketch
from dashboard.forms.edits.line_steps import ALL_PERIODS
from dashboard.forms.edits.lines import Line
from dashboard.forms.edits.selection import NOTHING_CHOSEN, chosen_line, chosen_station, chosen_track
from dashboard.forms.edits.steps import edit_of, step
from dashboard.forms.rules import routes_by_name
from dashboard.parts.boxes import hint
from dashboard.parts.controls import action, attributes, choice, field, go, segments
from dashboard.regions import Screen, region
from dashboard.view import View

_Parts = list[Component | None]
_USUAL_SHARE = "25"  # percent of another station's demand


@region
def in_hand(view: Screen) -> Component | None:
    try:
        edit, tool = edit_of(view), view.among("tool", selection.TOOLS)
    except FAULTS:  # the cards say why
        return None
    if tool == selection.STATION:
        title, parts = "A new station", _new_station(view, edit)
    elif tool == selection.TRACK:
        title, parts = "A new track", _new_track(view, edit)
    elif (number := chosen_line(view, edit)) is not None:
        title, parts = edit.lines[number].name, _line(view, edit, number)
    elif tool == selection.DRAW:
        title, parts = "A new line", _new_line(view, edit)
    elif ends := chosen_track(view, edit):
        title, parts = " - ".join(ends), _track(view, edit, ends)
    elif title := chosen_station(view, edit, "start"):
        parts = _lines_here(edit, [title in line.stations for line in edit.lines])
    else:
        pickers = _row(_tracks(view, edit, "Choose a line above, or a track"), _stations(view, edit, "start"))
        return html.Div(pickers, className="detail")
    head = html.Header([html.H3(title), go("Done", NOTHING_CHOSEN | {"tool": None}, "quiet")])
    return html.Div([head, *parts], className="detail")


def _row(*controls: Component | None) -> Component:
    return html.Div(list(controls), className="row")


def _stations(view: View, edit: Edit, key: str, label: str = "or a station") -> Component:
    options = {name: name for name in edit.stopping_places}
    return choice(label, key, options, view.get(key), "On the map, or here…")


def _tracks(view: View, edit: Edit, label: str) -> Component:
    ends = sorted({tuple(sorted(track)) for track in edit.graph.edges})
    options = {selection.track_key(edit, *track): " - ".join(track) for track in ends}
    return choice(label, "track", options, view.get("track"), "On the map, or here…")


def _switches(view: View) -> Component:
    keys = {"direction": ("Directions", selection.DIRECTIONS), "stops": ("New stops", selection.STOPS)}
    return _row(
        *(segments(label, key, texts, view.among(key, texts)) for key, (label, texts) in keys.items())
    )


def _line(view: View, edit: Edit, number: int) -> _Parts:
    line, both = edit.lines[number], selection.is_both_ways(view)

    def stepper(period: int | str, name: str, count: int) -> Component:
        fewer, more = (
            action(
                view, sign, "edit-step", step("more", number, both, period, by), **attributes(aria_label=told)
            )
            for sign, by, told in (("\N{MINUS SIGN}", -1, f"Fewer in {name}"), ("+", 1, f"More in {name}"))
        )
        return html.Div([html.Small(name), fewer, html.B(count), more], className="stepper")

    def stop(name: str) -> Component:
        toggle = step("stop", number, both, edit.stations.index(name))
        return action(
            view, name, "edit-step", toggle, **attributes(aria_pressed=str(name in line.stops).lower())
        )

    steppers = [stepper(i, name, line.trains[i]) for i, name in enumerate(edit.periods)]
    steppers += [stepper(ALL_PERIODS, "all periods", sum(line.trains))] * (len(steppers) > 1)
    passed = [name for name in dict.fromkeys(line.stations[1:-1]) if name in set(edit.stopping_places)]
    ends = [action(view, "Start there", "edit-end", 0), action(view, "End there", "edit-end", 1)]
    is_alone = both and edit.way_back(number) is None
    return [
        html.Div(steppers, className="steppers"),
        _switches(view),
        hint("No line runs this route back, so only this direction changes.") if is_alone else None,
        _row(_stations(view, edit, "next", "Drag an end on the map, or move it to"), *ends),
        html.Div([html.Small("Stops"), *map(stop, passed)], className="stops") if passed else None,
    ]


def _new_line(view: View, edit: Edit) -> _Parts:
    routes = {name: name for name in routes_by_name(view.runs.result(view.run).instance)}
    start = chosen_station(view, edit, "start")
    modes = choice(
        "Mode", "new.mode", {name: name for name in edit.modes}, view.among("new.mode", edit.modes)
    )
    return [
        _row(
            _stations(view, edit, "next", f"From {start} to" if start else "Its first station"),
            action(view, "Next", "edit-station"),
            modes,
        ),
        _switches(view),
        _row(
            choice("Or a route of the pool", "new.route", routes, view.get("new.route")),
            field(view, "or its stops", "new.stops", placeholder="A; B; C"),
            action(view, "Add", "add-line"),
        ),
    ]


def _track(view: View, edit: Edit, ends: tuple[str, str]) -> _Parts:
    facts = latest_sketch(view).tracks.get(frozenset(ends))
    km, minutes, limit = (f"{each:.4g}" for each in facts) if facts else ("", "", "")
    is_closed = all(track["closed"] for a, b, track in edit.graph.edges(ends, data=True) if {a, b} == {*ends})
    close = action(view, "Close it", "edit-step", step("close", view.get("track")))
    return [
        _row(
            field(view, "Trains an hour", "limit", placeholder=limit),
            action(view, "Set limit", "edit-set-track", "limit"),
            field(view, f"Minutes for {km} km" if km else "Minutes", "minutes", placeholder=minutes),
            action(view, "Set time", "edit-set-track", "time"),
            None if is_closed else close,
        ),
        hint("It is closed. Set a limit to open it.") if is_closed else None,
        *_lines_here(edit, [line.is_over(set(ends)) for line in edit.lines]),
    ]


def _lines_here(edit: Edit, are_here: list[bool]) -> _Parts:
    def link(number: int, line: Line) -> Component:
        return html.Li(go(f"{line.name} · {line.mode}", NOTHING_CHOSEN | {"line": number}, "link"))

    links = [link(i, line) for i, line in enumerate(edit.lines) if are_here[i] and any(line.trains)]
    return [html.Ul(links) if links else hint("No line runs here. Draw one, or drag the end of one here.")]


def _new_station(view: View, edit: Edit) -> _Parts:
    place = [field(view, label, key) for key, label in (("lat", "Latitude"), ("lon", "Longitude"))]
    return [
        hint("Click a track to put it there, or open ground. Lines pass it until you make it a stop."),
        _row(
            field(view, "Name of the station", "new.name"),
            _tracks(view, edit, "On a track"),
            *place * edit.has_coordinates,
        ),
        _row(
            _stations(view, edit, "like", "New trips like those of"),
            field(view, "Percent of them", "share", _USUAL_SHARE),
            action(view, "Add the station", "edit-add-station", _USUAL_SHARE),
        ),
    ]


def _new_track(view: View, edit: Edit) -> _Parts:
    """Suggest the straight line, at the network's mean speed."""
    start, end = (chosen_station(view, edit, key) for key in ("start", "end"))
    km = minutes = ""
    if start and end and math.isfinite(straight := selection.straight_km(edit, start, end)):
        all_km, all_minutes, _ = map(sum, zip(*latest_sketch(view).tracks.values(), strict=True))
        km, minutes = f"{straight:.1f}", f"{straight * all_minutes / (all_km or 1):.1f}"
    return [
        _row(_stations(view, edit, "start", "From"), _stations(view, edit, "end", "To")),
        _row(
            field(view, "Length, km", "km", km),
            field(view, "Minutes", "minutes", minutes),
            action(view, "Add the track", "edit-add-track", f"{km} {minutes}"),
        ),
        hint("The figures offered are for a straight line. Only drawn or designed lines use a new track."),
    ]

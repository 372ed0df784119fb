"""What the Edit page asks for: a step more, and saving or solving the scenario that the steps make."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from dashboard.faults import Refusal
from dashboard.forms.edits import routing, selection
from dashboard.forms.edits.effects import edited_of, effect_task
from dashboard.forms.edits.selection import NOTHING_CHOSEN, chosen_line, chosen_station, chosen_track
from dashboard.forms.edits.steps import STEPS, UNDONE, edit_of, step, steps_of, with_step
from dashboard.forms.orders import LONGEST_NAME, edit_order
from dashboard.forms.rules import routes_by_name
from dashboard.jobs.queue import submit
from dashboard.jobs.records import Jobs
from dashboard.jobs.tasks import TASKS
from dashboard.view import Outcome, View
from dashboard.words import counted


def _adding(view: View, new: str, **keys: object) -> Outcome:
    """Add a step to the address. Its routing starts at once, while the page is still being drawn."""
    effect_task(view, steps := with_step(view, new))
    return {"go": keys | {STEPS: steps, UNDONE: None}}


def _step(view: View, _: Jobs, subject: str) -> Outcome:
    """Add a step that a button or the grid has written."""
    return _adding(view, subject)


def _pick_station(view: View, jobs: Jobs, name: str) -> Outcome:
    """Do what the tool does with a station that was clicked, or chosen from the list."""
    edit, tool = edit_of(view), view.among("tool", selection.TOOLS)
    name, number = _station(view, name), chosen_line(view, edit)
    start, place = chosen_station(view, edit, "start"), edit.stations.index(name)
    if tool == selection.TRACK:
        is_second = start and start != name and not view.get("end")
        return {"go": {"end": name} if is_second else NOTHING_CHOSEN | {"start": name}}
    if tool == selection.DRAW and number is not None:
        return _move_end(view, jobs, f"1{name}")
    if tool == selection.DRAW and start:
        mode, first = edit.modes.index(view.among("new.mode", edit.modes)), edit.stations.index(start)
        new = step("draw", mode, selection.is_both_ways(view), selection.stops_everywhere(view), first, place)
        return _adding(view, new, **NOTHING_CHOSEN | {"line": len(edit.lines)})
    if tool == selection.STATION:
        return {"go": {"like": name}}
    if number is not None and name in edit.lines[number].stations[1:-1]:
        return _adding(view, step("stop", number, selection.is_both_ways(view), place))
    return {"go": NOTHING_CHOSEN | {"start": name}}


def _pick_track(view: View, _: Jobs, subject: str) -> Outcome:
    """The subject has its two stations, and the latitude and longitude of the click."""
    edit = edit_of(view)
    match json.loads(subject):
        case [str(start), str(end), str(lat), str(lon)] if {start, end} <= set(edit.stations):
            track = {"track": selection.track_key(edit, start, end)}
            if view.get("tool") == selection.STATION:
                return {"go": track | ({"lat": lat, "lon": lon} if edit.has_coordinates else {})}
            return {"go": NOTHING_CHOSEN | track | {"tool": None}}
    raise Refusal("There is no such track now. Choose another.")


def _move_end(view: View, _: Jobs, subject: str) -> Outcome:
    """The subject is 0 for the line's first end or 1 for its last, and then any station's name."""
    if (number := chosen_line(view, edit := edit_of(view))) is None:
        raise Refusal("Choose a line first.")
    place = edit.stations.index(_station(view, subject[1:]))
    options = selection.is_both_ways(view), selection.stops_everywhere(view), subject[:1] == "1"
    return _adding(view, step("end", number, *options, place), next=None)


def _station(view: View, name: str) -> str:
    if (name := name or view.get("next")) not in edit_of(view).stopping_places:
        raise Refusal("Choose a station first.")
    return name


def _set_track(view: View, _: Jobs, kind: str) -> Outcome:
    if not chosen_track(view, edit_of(view)):
        raise Refusal("Choose a track first.")
    if not (text := view.get(key := "minutes" if kind == "time" else "limit").strip()):
        raise Refusal("Type the new number first.")
    return _adding(view, step(kind, view.get("track"), text), **{key: None})


def _add_track(view: View, _: Jobs, usual: str) -> Outcome:
    """The subject has the length and the minutes that the form came with."""
    edit, (km, minutes) = edit_of(view), usual.partition(" ")[::2]
    if not all(ends := [chosen_station(view, edit, key) for key in ("start", "end")]):
        raise Refusal("Choose the track's two stations first.")
    new = step("track", *map(edit.stations.index, ends), view.get("km", km), view.get("minutes", minutes))
    return _adding(view, new, **NOTHING_CHOSEN | {"tool": None, "track": selection.track_key(edit, *ends)})


def _add_station(view: View, _: Jobs, share: str) -> Outcome:
    edit = edit_of(view)
    on, like = view.get("track") * bool(chosen_track(view, edit)), chosen_station(view, edit, "like")
    place, name = [view.get(key).strip() for key in ("lat", "lon")], " ".join(view.get("new.name").split())
    new = step("station", on, *place, like and edit.stations.index(like), view.get("share", share), name)
    return _adding(view, new, **NOTHING_CHOSEN | {"tool": None, "start": name})


def _add_line(view: View, _: Jobs, __: str) -> Outcome:
    edit, pool = edit_of(view), routes_by_name(view.runs.result(view.run).instance)
    if not (text := view.get("new.stops").strip() or pool.get(view.get("new.route"))):
        raise Refusal("Choose a route, or type its stops with semicolons between them.")
    mode = view.among("new.mode", edit.modes)
    line = TASKS.run(view.run, partial(routing.found_line, edited_of(view), text, mode))
    way = ".".join(f"{'-' * (not stops)}{edit.stations.index(name)}" for name, stops in line.calls)
    new = step("add", edit.modes.index(mode), way, line.listed_as)
    return _adding(view, new, **NOTHING_CHOSEN | {"tool": None, "line": len(edit.lines)})


def _name(view: View, usual: str) -> str:
    return (view.get("name").strip() or f"{view.runs.title(view.run)}, {usual}")[:LONGEST_NAME]


def _save(view: View, _: Jobs, __: str) -> Outcome:
    name = _name(view, "edited")
    number = TASKS.run(view.run, partial(routing.save, edited_of(view), edit_of(view).lines, name))
    return {"message": f"Saved as run {number}: {name}"}


def _solve(view: View, jobs: Jobs, subject: str) -> Outcome:
    """Solve around the locked lines, or with the subject "all" for every line."""
    lines, edited = edit_of(view).lines, edited_of(view)
    if subject == "all":
        lines, name = tuple(replace(line, is_locked=False) for line in lines), _name(view, "solved anew")
    elif locked := sum(line.is_locked for line in lines):
        name = _name(view, f"with {counted(locked, 'line')} locked")
    else:
        raise Refusal("Tick Lock on the lines that must stay, or press Solve all anew.")
    order = edit_order(view, name, effect_task(view).result().options)
    order["form"] = {key: view.all(key) for key in ("judge", "seconds", "name")}
    order["form"] |= {"run": [view.run], STEPS: list(steps_of(view))}
    job = submit(
        jobs, order, lambda folder: TASKS.run(view.run, partial(routing.copy, edited, lines, folder))
    )
    return {"go": {"job": job}}


EDIT_ACTIONS: dict[str, Callable[[View, Jobs, str], Outcome]] = {
    "edit-step": _step,
    "edit-station": _pick_station,
    "edit-track": _pick_track,
    "edit-end": _move_end,
    "edit-set-track": _set_track,
    "edit-add-track": _add_track,
    "edit-add-station": _add_station,
    "add-line": _add_line,
    "save-edit": _save,
    "rest": _solve,
}

"""The edits of lines. Each takes the fields of its step, and returns the new state with its words."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from dashboard.faults import Refusal
from dashboard.forms.edits.edit import Edit
from dashboard.forms.edits.lines import DRAWN, Calls, Line
from dashboard.forms.numbers import whole_trains
from dashboard.words import counted

MOST_TRAINS = 999
YES, ALL_PERIODS = "1", "*"
Done = tuple[Edit, str]
_Item = TypeVar("_Item")


def at(items: Sequence[_Item], position: str) -> _Item:
    """Raises ValueError or IndexError."""
    if not position.isdecimal():
        raise ValueError(position)
    return items[int(position)]


def trains(edit: Edit, number: str, period: str, text: str) -> Done:
    line, name, count = at(edit.lines, number), at(edit.periods, period), whole_trains(text, MOST_TRAINS)
    counts = tuple(
        count if each == name else old for each, old in zip(edit.periods, line.trains, strict=True)
    )
    told = f"{line.name}: {counted(count, 'train')} in {name}"
    return edit.with_lines({int(number): replace(line, trains=counts)}), told


def more(edit: Edit, number: str, both: str, period: str, by: str) -> Done:
    """Add trains to a line or take them off, in one period or in all."""
    periods, step = edit.periods if period == ALL_PERIODS else (at(edit.periods, period),), int(by)

    def stepped(line: Line, _: bool) -> Line:
        counts = (old + step * (name in periods) for name, old in zip(edit.periods, line.trains, strict=True))
        return replace(line, trains=tuple(min(max(count, 0), MOST_TRAINS) for count in counts))

    when = "each period" if period == ALL_PERIODS else periods[0]
    told = f"{counted(abs(step), 'train')} {'more' if step > 0 else 'fewer'} in {when}"
    return _changed(edit, number, both, stepped, told)


def lock(edit: Edit, number: str) -> Done:
    is_locked = not at(edit.lines, number).is_locked
    told = "locked" if is_locked else "unlocked"
    return _changed(edit, number, "", lambda line, _: replace(line, is_locked=is_locked), told)


def stop(edit: Edit, number: str, both: str, station: str) -> Done:
    """Turn a stop into a station that the line passes, or the reverse."""
    line, name = at(edit.lines, number), at(edit.stations, station)
    if name not in line.stations[1:-1]:
        raise Refusal(f"The line does not pass {name}. Move one of its ends to change its way.")
    if edit.graph.nodes[name]["junction"]:
        raise Refusal(f"{name} is a junction, where no train stops.")
    stops = name not in line.stops[1:-1]
    calls = tuple((each, stops if each == name else old) for each, old in line.calls)
    return _rerouted(edit, number, both, calls, f"{'stops at' if stops else 'passes'} {name}")


def end(edit: Edit, number: str, both: str, everywhere: str, is_last: str, station: str) -> Done:
    line, name, way = at(edit.lines, number), at(edit.stations, station), 1 if is_last == YES else -1
    if line.stations[::way][-1] == name:
        raise Refusal(f"That end of the line is at {name} already.")
    turned = replace(edit, graph=edit.graph if way == 1 else edit.graph.reverse(copy=False))
    calls = turned.ending_at(line.calls[::way], name, everywhere == YES)[::way]
    return _rerouted(edit, number, both, calls, f"{'ends' if way == 1 else 'starts'} at {name}")


def draw(edit: Edit, mode: str, both: str, everywhere: str, first: str, last: str) -> Done:
    """Add a locked line, with one train in each period."""
    calls = edit.ending_at(((at(edit.stations, first), True),), at(edit.stations, last), everywhere == YES)
    ways = [calls, *[calls[::-1]] * (both == YES and edit.has_way(calls[::-1]))]
    lines = [replace(_new(edit, mode, way, 1), is_locked=True) for way in ways]
    return edit.with_lines({}, *lines), f"Drawn: {lines[0].name}{', and back' * (len(lines) > 1)}"


def add(edit: Edit, mode: str, way: str, listed_as: str) -> Done:
    """Add a line without trains. `way` has its stations between dots, and a dash before those passed."""
    calls = tuple((at(edit.stations, each.lstrip("-")), each[0] != "-") for each in way.split("."))
    if len(calls) < 2 or not edit.has_way(calls):
        raise ValueError(way)
    line = replace(_new(edit, mode, calls, 0), listed_as=listed_as)
    if any((each.route, each.mode) == (line.route, line.mode) for each in edit.lines):
        raise Refusal("That line is in the grid already.")
    return edit.with_lines({}, line), f"Added: {line.name}"


def _new(edit: Edit, mode: str, calls: Calls, count: int) -> Line:
    none, trains = ((each,) * len(edit.periods) for each in (0, count))
    return Line(calls=calls, mode=at(edit.modes, mode), trains=trains, before=none, tag=DRAWN).along(calls)


def _rerouted(edit: Edit, number: str, both: str, calls: Calls, told: str) -> Done:
    both = both * edit.has_way(calls[::-1])
    return _changed(edit, number, both, lambda line, back: line.along(calls[:: -1 if back else 1]), told)


def _changed(edit: Edit, number: str, both: str, change: Callable[[Line, bool], Line], told: str) -> Done:
    """Change a line, and with `both` its way back too."""
    line = at(edit.lines, number)
    lines = {int(number): change(line, False)}
    if both == YES and (back := edit.way_back(int(number))) is not None:
        lines[back] = change(edit.lines[back], True)
    return edit.with_lines(lines), f"{line.name}{', and back' * (len(lines) > 1)}: {told}"

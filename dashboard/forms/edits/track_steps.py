"""The edits of tracks and stations. Each is also a change of a scenario."""

import math
from dataclasses import replace
from typing import Any

from dashboard.faults import Refusal
from dashboard.forms.edits.edit import Edit
from dashboard.forms.edits.line_steps import Done, at
from dashboard.forms.edits.lines import Line
from dashboard.forms.numbers import number
from dashboard.words import counted

_LONGEST_NAME = 60


def ends_of(edit: Edit, track: str) -> tuple[str, str]:
    """Read a track, which is its two stations with a dot between them. Raises ValueError or IndexError."""
    start, end = (at(edit.stations, each) for each in track.split("."))
    if not (edit.graph.has_edge(start, end) or edit.graph.has_edge(end, start)):
        raise ValueError(track)
    return start, end


def close(edit: Edit, track: str) -> Done:
    """Close a track. The lines over it keep their trains, and turn short on each side."""
    ends, cut, more = set(pair := ends_of(edit, track)), dict[int, Line](), list[Line]()
    none = (0,) * len(edit.periods)
    for i, line in enumerate(edit.lines):
        if line.is_over(ends) and any(line.trains):
            cut[i], *others = [*map(line.along, line.parts_beside(ends))] or [replace(line, trains=none)]
            more += [replace(other, before=none, locked_as="") for other in others]
    gone = sum(not any(line.trains) for line in cut.values())
    counts = {"cut short of it": len(cut) - gone, "left without trains": gone}
    effects = "".join(f", with {counted(count, 'line')} {how}" for how, count in counts.items() if count)
    edit = _worked(edit.with_lines(cut, *more), {"closed_tracks": [name := " - ".join(pair)]}, pair, True)
    return edit, f"{name} is closed{effects}"


def limit(edit: Edit, track: str, text: str) -> Done:
    name = " - ".join(ends := ends_of(edit, track))
    if not (count := _amount("Trains an hour", text)):
        return close(edit, track)
    return _worked(edit, {f"trains_per_hour.{name}": count}, ends), f"{name}: at most {count:g} an hour"


def time(edit: Edit, track: str, text: str) -> Done:
    name, minutes = " - ".join(ends_of(edit, track)), _amount("Running minutes", text)
    return _worked(edit, {f"run_minutes.{name}": minutes}), f"{name} takes {minutes:g} min"


def track(edit: Edit, first: str, last: str, length: str, duration: str) -> Done:
    start, end = at(edit.stations, first), at(edit.stations, last)
    if start == end or edit.graph.has_edge(start, end) or edit.graph.has_edge(end, start):
        raise Refusal("Choose two stations that no track joins yet.")
    km, minutes = _amount("Length", length), _amount("Running minutes", duration)
    edit = _worked(
        edit, {"new_tracks": [{"from": start, "to": end, "length_km": km, "run_minutes": minutes}]}
    )
    edit.graph.add_edges_from([(start, end), (end, start)], km=km, closed=False)
    return edit, f"New track: {start} - {end}, {km:g} km in {minutes:g} min"


def station(edit: Edit, on: str, lat: str, lon: str, like: str, share: str, name: str) -> Done:
    """Add a station, by itself or on a track. The lines over that track pass it."""
    name = " ".join(name.split())
    if not 0 < len(name) <= _LONGEST_NAME or name.casefold() in map(str.casefold, edit.stations):
        raise Refusal(f"Give the station a name of its own, of up to {_LONGEST_NAME} characters.")
    row, told, demand = dict[str, Any](station=name), f"New station: {name}", "no demand"
    if lat or lon or (edit.has_coordinates and not on):
        row |= {"lat": _degrees("Latitude", lat, 90), "lon": _degrees("Longitude", lon, 180)}
    if on:
        row["on"] = " - ".join(ends_of(edit, on))
        told += f", on {row['on']}"
    if like:
        row |= {"demand_like": at(edit.stations, like), "demand_share": _amount("Percent", share) / 100}
        demand = f"{row['demand_share']:.0%} of the demand of {row['demand_like']}"
    edit = _worked(edit, {"new_stations": [row]})
    edit.graph.add_node(name, at=(row.get("lat", math.nan), row.get("lon", math.nan)), junction=False)
    return _split(edit, ends_of(edit, on), name) if on else edit, f"{told}, with {demand}"


def _split(edit: Edit, ends: tuple[str, str], name: str) -> Edit:
    if math.isnan(edit.graph.nodes[name]["at"][0]):  # it lies half way
        places = zip(*(edit.graph.nodes[end]["at"] for end in ends), strict=True)
        edit.graph.nodes[name]["at"] = tuple(sum(degrees) / 2 for degrees in places)
    for start, end in [step for step in (ends, ends[::-1]) if edit.graph.has_edge(*step)]:
        whole = edit.graph.edges[start, end]
        edit.graph.add_edges_from([(start, name), (name, end)], km=whole["km"] / 2, closed=whole["closed"])
        edit.graph.remove_edge(start, end)
    return replace(edit, lines=tuple(line.passing(name, set(ends)) for line in edit.lines))


def _worked(edit: Edit, change: dict[str, Any], ends: tuple[str, ...] = (), is_closed: bool = False) -> Edit:
    """Add a change. The state that is returned has a graph of its own, with this track open or closed."""
    graph = edit.graph.copy()
    for step in (step for step in (ends, ends[::-1]) if step and graph.has_edge(*step)):
        graph.edges[step]["closed"] = is_closed
    return replace(edit, graph=graph, works=(*edit.works, change))


def _amount(label: str, text: str) -> float:
    if not 0 <= (value := number(label, text)) <= 1e6:
        raise Refusal(f"{label}: give a number from 0 to a million.")
    return value


def _degrees(label: str, text: str, most: int) -> float:
    if not text.strip():
        raise Refusal("Click the map where the station lies, or type its latitude and longitude.")
    if abs(value := number(label, text)) > most:
        raise Refusal(f"{label}: give a number from -{most} to {most}.")
    return value

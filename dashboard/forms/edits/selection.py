"""What the address chooses on the Edit page: the tool, and the line, track or station in hand."""

import math
from contextlib import suppress

from dashboard.forms.edits.edit import Edit
from dashboard.forms.edits.line_steps import at
from dashboard.forms.edits.track_steps import ends_of
from dashboard.view import View

SELECT, DRAW, STATION, TRACK = "", "draw", "station", "track"
TOOLS = {SELECT: "Select", DRAW: "Draw a line", STATION: "Add a station", TRACK: "Add a track"}
DIRECTIONS = {"": "Both directions", "one": "One"}
STOPS = {"": "Stop everywhere", "chosen": "Where chosen"}
_TYPED = (
    "limit",
    "minutes",
    "km",
    "lat",
    "lon",
    "new.name",
    "like",
    "share",
    "next",
    "new.route",
    "new.stops",
)
NOTHING_CHOSEN = dict.fromkeys(["line", "track", "start", "end", *_TYPED])
_KM_A_DEGREE = 111.2


def is_both_ways(view: View) -> bool:
    return not view.among("direction", DIRECTIONS)


def stops_everywhere(view: View) -> bool:
    return not view.among("stops", STOPS)


def chosen_line(view: View, edit: Edit) -> int | None:
    with suppress(ValueError, IndexError):
        return at(range(len(edit.lines)), view.get("line"))
    return None


def chosen_track(view: View, edit: Edit) -> tuple[str, str] | None:
    with suppress(ValueError, IndexError):
        return ends_of(edit, view.get("track"))
    return None


def chosen_station(view: View, edit: Edit, key: str) -> str:
    return view.among(key, edit.stopping_places, "")


def track_key(edit: Edit, start: str, end: str) -> str:
    stations = edit.stations
    return ".".join(str(stations.index(name)) for name in sorted((start, end)))


def straight_km(edit: Edit, start: str, end: str) -> float:
    """It is NaN without coordinates."""
    (lat, lon), (other_lat, other_lon) = (edit.graph.nodes[name]["at"] for name in (start, end))
    across = (other_lon - lon) * math.cos(math.radians((lat + other_lat) / 2))
    return _KM_A_DEGREE * math.hypot(other_lat - lat, across)

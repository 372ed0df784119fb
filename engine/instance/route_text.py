"""A route in one cell: its stops in order, with any stations that it passes in brackets. "A; (B); C"."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from engine.tables.faults import CellError
from engine.tables.names import Names


def stop_places(stations: Sequence[str], stops: Sequence[str]) -> tuple[int, ...]:
    """Find where among a route's stations its stops lie: each as early as it can, and the last at the end.

    Stops that do not follow the stations are left out.
    """
    if stations == stops:
        return tuple(range(len(stops)))
    places: list[int] = []
    for place, station in enumerate(stations[:-1]):
        if len(places) < len(stops) - 1 and station == stops[len(places)]:
            places.append(place)
    return (*places, *[len(stations) - 1] * (tuple(stations[-1:]) == tuple(stops[-1:]) != ()))


def route_text(stations: Sequence[str], stops: Sequence[str]) -> str:
    places = set(stop_places(stations, stops))
    return "; ".join(name if place in places else f"({name})" for place, name in enumerate(stations))


class RouteText:
    def __init__(self, stations: Iterable[str], route_names: Iterable[str]) -> None:
        self._stations, self.route_names = Names(stations), Names(route_names)
        # Matched by name, as a name may hold semicolons and brackets of its own.
        name = "|".join(map(re.escape, sorted(self._stations, key=len, reverse=True))) or "(?!)"
        self._call = re.compile(rf"\s*(?:({name})|\(\s*({name})\s*\))\s*(?:;\s*|$)")

    def calls(self, text: str) -> list[tuple[str, bool]]:
        """Each station, and whether it is a stop. Raises CellError."""
        calls, at = [], 0
        while at < len(text):
            if match := self._call.match(text, at):
                calls.append((match[1] or match[2], bool(match[1])))
                at = match.end()
            else:
                typed = text[at:].partition(";")[0]
                calls.append(self._spelt_otherwise(typed.strip(), is_whole=";" not in text))
                at += len(typed) + 1
        if len(calls) < 2 or not (calls[0][1] and calls[-1][1]):
            raise CellError(f"{text!r} lacks a stop at each end", "List its stops, such as A; B; C")
        stops = [name for name, is_stop in calls if is_stop]
        if twice := next((name for name, following in pairwise(stops) if name == following), None):
            raise CellError(f"the route stops at {twice!r} twice in a row", "Add a stop between the two")
        return calls

    def _spelt_otherwise(self, name: str, is_whole: bool) -> tuple[str, bool]:
        if stop := self._stations.find(name):
            return stop, True
        if name[:1] + name[-1:] == "()" and (passed := self._stations.find(name[1:-1])):
            return passed, False
        if is_whole:
            named = ", or name a route of routes.csv" * bool(self.route_names)
            remedy = f"{self.route_names.nearest(name)}List its stops with semicolons between them{named}"
            raise CellError(f"{name!r} is not a route", remedy)
        remedy = f"{self._stations.nearest(name.strip('()'))}Correct it, or add it to stations.csv"
        raise CellError(f"unknown station {name!r}", remedy)

"""A route in one cell: its stops in order, with any stations that it passes in brackets. "A; (B); C"."""

import re
from collections.abc import Iterable, Sequence

from engine.tables.faults import CellError
from engine.tables.names import Names


def route_text(stations: Sequence[str], stops: Sequence[str]) -> str:
    return "; ".join(name if name in stops else f"({name})" for name in stations)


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
        names = [name for name, _ in calls]
        if len(calls) < 2 or not (calls[0][1] and calls[-1][1]):
            raise CellError(f"{text!r} lacks a stop at each end", "List its stops, such as A; B; C")
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise CellError(f"the route visits {twice!r} twice", "Split it into two routes")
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

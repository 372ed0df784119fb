"""A route in one cell: its stops in order, with any stations that it passes in brackets. "A; (B); C"."""

import re
from collections.abc import Iterable, Sequence

from engine.tables.cells import CellError
from engine.tables.faults import suggestion


def route_text(stations: Sequence[str], stops: Sequence[str]) -> str:
    return "; ".join(name if name in stops else f"({name})" for name in stations)


class RouteText:
    def __init__(self, stations: Iterable[str], route_names: Iterable[str]) -> None:
        self._stations, self.route_names = sorted(stations, key=len, reverse=True), set(route_names)
        # Matched by name, as a name may hold semicolons and brackets of its own.
        name = "|".join(map(re.escape, self._stations)) or "(?!)"
        self._call = re.compile(rf"\s*(?:({name})|\(\s*({name})\s*\))\s*(?:;\s*|$)")

    def calls(self, text: str) -> list[tuple[str, bool]]:
        """Each station, and whether it is a stop. Raises CellError."""
        calls, at = [], 0
        while at < len(text):
            if not (match := self._call.match(text, at)):
                raise self._unknown(text[at:].partition(";")[0].strip(), is_whole=";" not in text)
            calls.append((match[1] or match[2], bool(match[1])))
            at = match.end()
        names = [name for name, _ in calls]
        if len(calls) < 2 or not (calls[0][1] and calls[-1][1]):
            raise CellError(f"{text!r} lacks a stop at each end", "List its stops, such as A; B; C")
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise CellError(f"the route visits {twice!r} twice", "Split it into two routes")
        return calls

    def _unknown(self, name: str, is_whole: bool) -> CellError:
        if is_whole:
            named = ", or name a route of routes.csv" * bool(self.route_names)
            remedy = f"{suggestion(name, self.route_names)}List its stops with semicolons between them{named}"
            return CellError(f"{name!r} is not a route", remedy)
        remedy = f"{suggestion(name.strip('()'), self._stations)}Correct it, or add it to stations.csv"
        return CellError(f"unknown station {name!r}", remedy)

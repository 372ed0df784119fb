"""A line that is being edited: a route and a mode, with its trains by period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import Self

import engine

LOCK = "fixed_frequency"
DRAWN, CHANGED = "drawn", "changed"
Calls = tuple[tuple[str, bool], ...]  # each station on its way, and whether it stops there


@dataclass(frozen=True, kw_only=True)
class Line:
    calls: Calls
    mode: str
    trains: tuple[int, ...]
    before: tuple[int, ...]  # its trains in the run
    name: str = ""
    operator: str = ""  # the operator's name for the line
    colour: str | None = None  # and colour
    listed_as: str = ""  # its route's name in routes.csv, where the calls do not tell which is meant
    tag: str = ""
    locked_as: str = ""  # its route in the run's rules, if they fix it in every period
    is_locked: bool = False

    @property
    def stations(self) -> list[str]:
        return [station for station, _ in self.calls]

    @property
    def stops(self) -> list[str]:
        return [station for station, stops in self.calls if stops]

    @property
    def route(self) -> str:
        """As a rule or a table of frequencies has it."""
        return self.listed_as or text_of(self.calls)

    def along(self, calls: Calls) -> Self:
        """The same trains on another route, which stops at both its ends."""
        calls = ((calls[0][0], True), *calls[1:-1], (calls[-1][0], True))
        between = sum(stops for _, stops in calls[1:-1])
        pattern = {0: "non-stop", 1: "one stop"}.get(between, f"{between} stops")
        pattern = "all stops" if between == len(calls) - 2 > 0 else pattern
        name = f"{self.operator and f'{self.operator}: '}{calls[0][0]} → {calls[-1][0]}, {pattern}"
        return replace(
            self, calls=calls, name=name, listed_as="", tag=DRAWN if self.tag == DRAWN else CHANGED
        )

    def is_over(self, track: set[str]) -> bool:
        return any(set(step) == track for step in pairwise(self.stations))

    def parts_beside(self, track: set[str]) -> Iterator[Calls]:
        """Yield each stretch from stop to stop that keeps off a track."""
        hops = list(pairwise(place for place, (_, stops) in enumerate(self.calls) if stops))
        is_over = (replace(self, calls=self.calls[first : last + 1]).is_over(track) for first, last in hops)
        for is_cut, group in groupby(zip(hops, is_over, strict=True), lambda each: each[1]):
            if not is_cut:
                own = [hop for hop, _ in group]
                yield self.calls[own[0][0] : own[-1][1] + 1]

    def passing(self, station: str, track: set[str]) -> Self:
        """The same line, once a track has a new station."""
        calls = list(self.calls[:1])
        for last, call in pairwise(self.calls):
            calls += [(station, False)] * ({last[0], call[0]} == track) + [call]
        return replace(self, calls=tuple(calls))


def text_of(calls: Calls) -> str:
    return "; ".join(station if stops else f"({station})" for station, stops in calls)


def _calls_of(stations: Sequence[str], stops: Sequence[str]) -> Calls:
    """On a ring or a reversal, each stop is as early as it can be."""
    ahead, calls = list(stops[:-1]), []
    for station in stations[:-1]:
        calls.append((station, is_stop := ahead[:1] == [station]))
        del ahead[:is_stop]
    return (*calls, (stations[-1], True))


def lines_of(result: engine.Result) -> tuple[Line, ...]:
    """List a run's lines, the busiest first. One that the run's rules fix in every period is locked."""
    periods, rules = result.instance.periods["period"].tolist(), result.instance.rules
    fixed = rules[rules["rule"] == LOCK].groupby(["route", "mode"])["period"].count()
    rows = result.lines.fillna({"line_name": "", "line_colour": ""}).to_dict("records")
    counts = {(row["route"], row["mode"], row["period"]): row["frequency"] for row in rows}
    lines = []
    for (route, mode), row in sorted({(row["route"], row["mode"]): row for row in rows}.items()):
        calls = _calls_of(row["stations"], row["stops"])
        trains = tuple(counts.get((route, mode, period), 0) for period in periods)
        is_locked = bool(fixed.get((route, mode)) == len(periods))
        line = Line(
            calls=calls,
            mode=mode,
            trains=trains,
            before=trains,
            name=row["name"],
            operator=row["line_name"],
            colour=row["line_colour"] or None,
            listed_as=route * (route != text_of(calls)),
            tag="new" * row["new"],
            locked_as=route * is_locked,
            is_locked=is_locked,
        )
        lines.append(line)
    return tuple(sorted(lines, key=lambda line: -sum(line.before)))

"""A run's lines and tracks after some edits, and the ways that lines can take over those tracks."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import networkx as nx

import engine
from dashboard.faults import Refusal
from dashboard.forms.edits.lines import Calls, Line, lines_of


@dataclass(frozen=True, eq=False)
class Edit:
    """Lines and stations keep their positions from one edit to the next, and the address has those."""

    lines: tuple[Line, ...]
    periods: tuple[str, ...]
    modes: tuple[str, ...]
    has_coordinates: bool
    graph: nx.DiGraph  # stations with `at` and `junction`, and tracks with `km` and `closed`
    works: tuple[dict[str, Any], ...] = ()  # the changes of a scenario, each made to the one before
    told: tuple[str, ...] = ()  # each edit in words

    @property
    def stations(self) -> list[str]:
        return list(self.graph)

    @property
    def stopping_places(self) -> list[str]:
        return sorted(name for name, is_junction in self.graph.nodes(data="junction") if not is_junction)

    def with_lines(self, changed: dict[int, Line], *more: Line) -> Self:
        return replace(self, lines=(*(changed.get(i, line) for i, line in enumerate(self.lines)), *more))

    def way_back(self, number: int) -> int | None:
        """Find the line that runs the same route the other way, in the same mode."""
        line = self.lines[number]
        alike = [i for i, x in enumerate(self.lines) if (x.calls, x.mode) == (line.calls[::-1], line.mode)]
        return min(set(alike) - {number}, key=lambda i: (self.lines[i].tag != line.tag, -i), default=None)

    def ending_at(self, calls: Calls, station: str, stops_everywhere: bool) -> Calls:
        """Move a route's last end: back along its way, or on by the shortest open one.

        If no way leads on from its end, it turns off as late as it can.
        """
        way = [name for name, _ in calls]
        if self.graph.nodes[station]["junction"]:
            raise Refusal(f"{station} is a junction, where no train stops. Choose a station.")
        if station in way[1:]:
            return calls[: way.index(station, 1) + 1]
        if station == way[0]:
            raise Refusal(f"The line's other end is at {station}. Choose another station.")
        for kept in range(len(way), 0, -1):
            with suppress(nx.NetworkXNoPath):
                onward = self._shortest(way[kept - 1], station, set(way[: kept - 1]))
                stops = (stops_everywhere and not self.graph.nodes[name]["junction"] for name in onward)
                return (*calls[:kept], *zip(onward, stops, strict=True))
        raise Refusal(f"No open track joins {way[-1]} and {station}. Add one first.")

    def _shortest(self, start: str, end: str, passed: set[str]) -> list[str]:
        def length(_: str, ahead: str, track: dict[str, Any]) -> float | None:
            return None if track["closed"] or ahead in passed else track["km"]

        return nx.dijkstra_path(self.graph, start, end, length)[1:]

    def has_way(self, calls: Calls) -> bool:
        return bool(nx.is_path(self.graph, [station for station, _ in calls]))


@lru_cache(16)
def unedited(run: engine.Result) -> Edit:
    instance, graph = run.instance, nx.DiGraph()
    for row in instance.stations.to_dict("records"):
        graph.add_node(row["station"], at=(row["lat"], row["lon"]), junction=row.get("junction_only") is True)
    km = {frozenset((a, b)): km for a, b, km in instance.tracks[["from", "to", "length_km"]].to_numpy()}
    limits = run.tracks.groupby(["from", "to"], as_index=False)[["limit"]].max()
    for start, end, limit in limits.itertuples(index=False):
        graph.add_edge(start, end, km=km[frozenset((start, end))], closed=not limit)
    periods, modes = tuple(instance.periods["period"]), tuple(instance.modes["mode"])
    return Edit(lines_of(run), periods, modes, not run.map()["ground"]["schematic"], graph)

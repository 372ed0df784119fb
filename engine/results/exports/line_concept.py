"""A plan as a LinTim line concept."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import pairwise

import pandas as pd

from engine.instance.instance import Instance
from engine.instance.junctions import junctions_of
from engine.network.route import Route, Way, named_routes
from engine.tables.faults import bad_option

_BACK = " back"  # after a line's id, in the name of its route the other way


def line_concept(instance: Instance, lines: pd.DataFrame, period: str | None) -> bytes:
    """Write one period. What LinTim cannot hold is said in the comments on top.

    Edges have the tracks' `edge_id`, or else count the tracks from 1. Lines keep the ids of an imported pool,
    and all of it is listed, as LinTim expects.
    """
    periods = instance.periods["period"].tolist()
    if period is None and len(periods) > 1:
        raise bad_option(
            "period", period, f"A line concept is for one period. Choose one of {', '.join(periods)}"
        )
    lines = lines[lines["period"] == (period or periods[0])]
    is_directed, junctions = bool(instance.tracks["one_way"].any()), junctions_of(instance.stations)
    edges, comments = _edge_ids(instance.tracks, junctions, is_directed)
    pool = _Pool(named_routes(instance.routes), lines["stations"].tolist(), is_directed)
    frequencies, is_even = pool.frequencies(lines)
    if not is_even:
        comments.append("A line that runs more often one way has that frequency in both")
    if any(len(stops) < sum(s not in junctions for s in way) for way, stops in _ways_and_stops(lines)):
        comments.append("Expresses count as trains that stop everywhere")
    if lines["mode"].nunique() > 1:
        comments.append("The trains of all modes are added up")
    rows = [
        f"{line}; {order}; {edge}; {frequencies[line]}"
        for line, way in pool.ways.items()
        for order, edge in enumerate(_edges_of(way, edges, junctions), start=1)
    ]
    head = [f"# {comment}" for comment in (*comments, "line-id; edge-order; edge-id; frequency")]
    return "\n".join([*head, *rows, ""]).encode()


def _ways_and_stops(lines: pd.DataFrame) -> list[tuple[Way, Way]]:
    return list(zip(lines["stations"], lines["stops"], strict=True))


class _Pool:
    """LinTim's lines by id: the routes that are named by a number, and then any other way."""

    def __init__(self, routes: Mapping[str, Route], running: list[Way], is_directed: bool) -> None:
        self._is_directed = is_directed
        numbers: dict[int, str] = {}
        for name in routes:
            if name.isdecimal() and len(name) < 10:
                numbers.setdefault(int(name), name)
        ways = {line: routes[name].stations for line, name in sorted(numbers.items())}
        every = [*(route.stations for route in routes.values()), *running]
        others = sorted(set(map(self._either_way, every)) - set(map(self._either_way, ways.values())))
        self.ways = ways | dict(enumerate(others, start=max(ways, default=0) + 1))
        self._first = {self._either_way(way): line for line, way in reversed(self.ways.items())}
        self._of_route = {
            routes[own].text: line
            for line, name in sorted(numbers.items(), reverse=True)
            for own in (name + _BACK, name)
            if own in routes and self._either_way(routes[own].stations) == self._either_way(ways[line])
        }

    def _either_way(self, way: Way) -> Way:
        return way if self._is_directed else min(way, way[::-1])

    def frequencies(self, lines: pd.DataFrame) -> tuple[Counter[int], bool]:
        """Count each line's trains, and tell whether they are as many both ways.

        Of the lines over the same edges, the direction counts in which they have more trains together.
        """
        trains = defaultdict[Way, Counter[int]](Counter)
        for route, way, count in zip(lines["route"], lines["stations"], lines["frequency"], strict=True):
            trains[way][self._of_route.get(route, self._first[self._either_way(way)])] += count
        frequencies, is_even = Counter[int](), True
        for first in self._first.values():
            out, back = trains[way := self.ways[first]], trains[way[::-1]]
            if self._is_directed:
                frequencies += out
            elif way == way[::-1]:  # both directions are one route
                frequencies += Counter({line: math.ceil(count / 2) for line, count in out.items()})
                is_even &= not any(count % 2 for count in out.values())
            else:
                frequencies += out if out.total() >= back.total() else back
                is_even &= out.total() == back.total()
        return frequencies, is_even


def _edge_ids(
    tracks: pd.DataFrame, junctions: frozenset[str], is_directed: bool
) -> tuple[dict[tuple[str, str], int], list[str]]:
    """Give the edges by direction, with a comment if the ids are not LinTim's own.

    Two tracks that meet at a junction may share an id. They are the halves of one edge.
    """
    given = tracks.reindex(columns=["edge_id"])["edge_id"].map(str).astype("str").fillna("")
    steps = list(zip(tracks["from"], tracks["to"], strict=True))
    by_id = defaultdict[str, list[set[str]]](list)
    for number, step in zip(given, steps, strict=True):
        by_id[number].append(set(step))
    shared = [ends for ends in by_id.values() if len(ends) > 1]
    middles = [first & second for first, second, *more in shared if not more and first != second]
    is_halved = len(middles) == len(shared) and all(middle and middle <= junctions for middle in middles)
    is_own = is_halved and given.str.fullmatch(r"\d{1,12}").all()
    edges: dict[tuple[str, str], int] = {}
    for step, edge in zip(steps, map(int, given) if is_own else range(1, len(tracks) + 1), strict=True):
        if is_directed or step not in edges:
            edges[step] = edge
        edges.setdefault(step[::-1], edge)
    return edges, [] if is_own else ["Edge 1 is the first track of tracks.csv, and so on"]


def _edges_of(way: Way, edges: Mapping[tuple[str, str], int], junctions: frozenset[str]) -> list[int]:
    ids = [edges[step] for step in pairwise(way)]
    return [edge for i, edge in enumerate(ids) if not (i and way[i] in junctions and edge == ids[i - 1])]

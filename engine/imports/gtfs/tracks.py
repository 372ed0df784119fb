"""The tracks under the stop patterns. A feed has only hops from stop to stop, and some pass stations."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise

import networkx as nx
import numpy as np

from engine.arrays import Floats
from engine.imports.gtfs.patterns import Pattern
from engine.imports.gtfs.shapes import Course

Hop = tuple[int, int]
Way = tuple[int, ...]
# How much longer than a hop the way over other stations may be: than its shape, and than its straight line
# where stopping trains run that way, and where none does.
_ALONG_SHAPE, _AS_TRAINS_RUN, _UNSEEN = 1.2, 2.5, 1.25


def pair(one: int, other: int) -> Hop:
    return (one, other) if one < other else (other, one)


class Tracks:
    """From the longest hop down, one is no track if the others have a way that its trains could take."""

    def __init__(self, patterns: Sequence[Pattern], at: Floats, courses: Mapping[Hop, Course]) -> None:
        self._at, self._courses = at, courses
        self._graph = nx.Graph()
        self._called: dict[Hop, set[int]] = defaultdict(set)  # where the trains of a hop stop besides
        self._beyond: dict[Hop, set[int]] = defaultdict(set)  # from one stop through a second: the third
        for stops in (pattern.stops for pattern in patterns):
            for one, other in pairwise(stops):
                self._graph.add_edge(one, other, km=float(np.linalg.norm(at[one] - at[other])))
                self._called[pair(one, other)].update(stops)
            for before, through, after in zip(stops, stops[1:], stops[2:], strict=False):
                self._beyond[before, through].add(after)
                self._beyond[after, through].add(before)
        self._over: dict[Hop, Way] = {}
        for hop in sorted(self._called, key=lambda hop: (-self._graph.edges[hop]["km"], hop)):
            if way := self._other_way(hop):
                self._graph.remove_edge(*hop)
                self._over[hop] = way
        self.express_hops = len(self._over)

    def km(self, one: int, other: int) -> float:
        course = self._courses.get(pair(one, other))
        return course.km if course else float(self._graph.edges[one, other]["km"])

    def way(self, start: int, end: int) -> Way:
        """Every station of a hop, none twice."""
        way, ahead = [start], [end]
        while ahead:
            if over := self._over.get(pair(way[-1], ahead[-1])):
                ahead += (over[::-1] if over[0] == way[-1] else over)[1:-1]
            elif (station := ahead.pop()) in way:
                del way[way.index(station) + 1 :]
            else:
                way.append(station)
        return tuple(way)

    def _other_way(self, hop: Hop) -> Way | None:
        course, straight = self._courses.get(hop), self._graph.edges[hop]["km"]

        @cache
        def may_pass(station: int) -> bool:
            return station not in self._called[hop] and (not course or course.passes(self._at[station]))

        def length(one: int, other: int, edge: dict[str, float]) -> float | None:
            return edge["km"] if pair(one, other) != hop and (other in hop or may_pass(other)) else None

        longest = _ALONG_SHAPE * course.km if course else _AS_TRAINS_RUN * straight
        try:
            km, way = nx.single_source_dijkstra(self._graph, *hop, longest, length)
        except nx.NetworkXNoPath:
            return None
        turns = zip(way, way[1:], way[2:], strict=False)
        unseen = [(a, via, b) for a, via, b in turns if b not in self._beyond[a, via]]
        # Two stations from which trains go on to the same third lie on one side, as in a wye.
        reverses = any(self._beyond[a, via] & self._beyond[b, via] for a, via, b in unseen)
        return None if reverses or (unseen and not course and km > _UNSEEN * straight) else tuple(way)

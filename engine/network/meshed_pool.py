"""A route pool of bounded size: short ways between terminals, their short turns, and skip-stop patterns.

Stored plans are verified against the pool that stands in for the default, so that pool may never change.
"""

import hashlib
import math
from collections import deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, combinations, pairwise

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import yen

from engine.network.route import Route, Way

PATHS, DETOUR, MOST = 3, 1.3, 600
_MOST_ENDS = 200  # of the terminals, the largest are paired


@dataclass(frozen=True)
class Recipe:
    terminals: frozenset[str]
    size: Mapping[str, float]  # by station, above 0. Pairs of large ones come first
    patterns: Sequence[Collection[str]]  # for each kind of express, where it stops
    turns: Collection[str]  # where a short turn may end
    paths: int = PATHS
    detour: float = DETOUR
    most: int = MOST


def meshed_pool(graph: nx.DiGraph, recipe: Recipe) -> set[Route]:
    """Each route comes with its way back. Routes for tracks that are left over come on top of `most`."""
    routes: set[Route] = set()
    for route in _candidates(_Ways(graph, recipe), recipe):
        if len(routes) + 2 > recipe.most:
            break
        routes |= _both_ways(graph, route)
    served = {step for route in routes if route.stops == route.stations for step in pairwise(route.stations)}
    for step in sorted(graph.edges):
        if step not in served and (way := _covering(graph, step, recipe.terminals)):
            routes |= (added := _both_ways(graph, Route(way, way)))
            served.update(*(pairwise(route.stations) for route in added))
    return routes


def _candidates(ways: "_Ways", recipe: Recipe) -> Iterator[Route]:
    """The fastest ways, which take two thirds of the pool at most. Then the other kinds, turn by turn."""

    def priority(*names: str) -> float:
        return -(_chance(*names) ** (1 / math.prod(recipe.size[name] for name in names)))

    ends = sorted(sorted(recipe.terminals), key=priority)[:_MOST_ENDS]
    pairs = sorted(combinations(sorted(ends), 2), key=lambda pair: priority(*pair))
    found = [ways.between(*pair) for pair in pairs[: max(recipe.most // 3, 1)]]
    fastest = [way for of_pair in found for way in of_pair[0]]
    others = [
        way for rank in range(1, recipe.paths) for of_pair in found for way in chain(*of_pair[rank:][:1])
    ]
    yield from (Route(way, way) for way in fastest)
    kinds = [
        iter([Route(way, way) for way in others]),
        (
            Route(way, (way[0], *filter(large.__contains__, way[1:-1]), way[-1]))
            for way in fastest + others
            for large in recipe.patterns
        ),
        (Route(part, part) for way in fastest + others for part in _short_turns(way, recipe)),
    ]
    while kinds:
        for kind in list(kinds):
            if route := next(kind, None):
                yield route
            else:
                kinds.remove(kind)


def _short_turns(way: Way, recipe: Recipe) -> list[Way]:
    """From each end to the largest station between at which trains may turn, nearest the middle."""
    places = [i for i in range(1, len(way) - 1) if way[i] in recipe.turns]
    at = max(places, key=lambda i: (recipe.size[way[i]], -abs(2 * i - len(way))), default=None)
    return [] if at is None else [way[: at + 1], way[at:]]


class _Ways:
    def __init__(self, graph: nx.DiGraph, recipe: Recipe) -> None:
        self._graph, self._recipe, self._names = graph, recipe, sorted(graph)
        self._number = {name: i for i, name in enumerate(self._names)}
        steps = sorted(graph.edges(data="minutes"))
        # No two ways tie, so that the pool does not depend on the search's order.
        minutes = [(each + 1e-3) * (1 + 1e-6 * _chance(*sorted(step))) for *step, each in steps]
        places = np.array([[self._number[a], self._number[b]] for a, b, _ in steps], np.int32).reshape(-1, 2)
        self._minutes = sparse.csr_array((minutes, tuple(places.T)), shape=(len(graph),) * 2)

    def between(self, one: str, other: str) -> list[list[Way]]:
        """By rank. Where the fastest way cannot be run back, the other direction has ways of its own."""
        out = self._from(one, other)
        back = [] if out and nx.is_path(self._graph, out[0][::-1]) else self._from(other, one)
        return [[*out[rank:][:1], *back[rank:][:1]] for rank in range(max(len(out), len(back), 1))]

    def _from(self, start: str, end: str) -> list[Way]:
        source, sink, ways = self._number[start], self._number[end], []
        minutes, trees = yen(self._minutes, source, sink, self._recipe.paths, return_predecessors=True)
        for before in trees[minutes <= self._recipe.detour * (1 + 1e-5) * minutes[:1]]:
            way = [sink]
            while way[-1] != source:
                way.append(before[way[-1]])
            ways.append(tuple(self._names[i] for i in reversed(way)))
        return ways


def _both_ways(graph: nx.DiGraph, route: Route) -> set[Route]:
    return {route, route.back} if nx.is_path(graph, route.back.stations) else {route}


def _covering(graph: nx.DiGraph, step: tuple[str, str], terminals: Collection[str]) -> Way | None:
    """Over a track, from the nearest terminal before it to the nearest after it."""
    head = _to_terminal(graph.pred, step[0], step[1:], terminals)
    tail = head and _to_terminal(graph.succ, step[1], head, terminals)
    return head[::-1] + tail if head and tail else None


def _to_terminal(
    beside: Mapping[str, Collection[str]], start: str, barred: Way, terminals: Collection[str]
) -> Way | None:
    ways, seen = deque[Way]([(start,)]), {start, *barred}
    while ways:
        if (way := ways.popleft())[-1] in terminals:
            return way
        ways.extend((*way, name) for name in sorted(beside[way[-1]]) if name not in seen)
        seen.update(beside[way[-1]])
    return None


def _chance(*names: str) -> float:
    """From 0 to 1, and the same on every machine."""
    return int.from_bytes(hashlib.sha256("\n".join(names).encode(errors="replace")).digest()[:6]) / 2**48

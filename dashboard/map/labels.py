"""Where names and numbers go on the map, so that they cover little else.

Sizes are shares of the network's extent, which the first view draws some 700 pixels wide.
"""

import math
from collections.abc import Iterable, Mapping

import networkx as nx
import numpy as np

from dashboard.map.positions import Point, Positions

Track = tuple[str, str]

_MOST_NAMED = 30  # more names would cover the map
_LETTER, _LINE, _GAP = 0.012, 0.03, 0.015
_NUMBER = 0.05


def track_between(one: str, other: str) -> Track:
    """The same key for both directions."""
    return min(one, other), max(one, other)


def name_sides(positions: Positions, names: list[str], tracks: Iterable[Track]) -> dict[str, str]:
    """For each name, the side of its station with the least track and no other name."""
    if len(names) > _MOST_NAMED:
        return {}
    at = {name: np.array(point) / positions.extent for name, point in positions.of_station.items()}
    ink = np.concatenate(
        [np.linspace(at[a], at[b], 2 + int(math.dist(at[a], at[b]) / 0.005)) for a, b in tracks]
    )
    sides = {}
    for name in names:
        half = np.array([_LINE, _LETTER * len(name)]) / 2
        steps = {"right": (0, 1), "left": (0, -1), "top": (1, 0), "bottom": (-1, 0)}
        centres = {side: at[name] + (half + _GAP) * step for side, step in steps.items()}
        covered = {side: (np.abs(ink - centre) < half).all(axis=1).sum() for side, centre in centres.items()}
        sides[name] = min(covered, key=covered.__getitem__)
        ink = np.r_[ink, centres[sides[name]] + np.outer(np.linspace(-1, 1, 50), half)]
    return sides


def number_places(positions: Positions, trains: Mapping[Track, int]) -> dict[Point, int]:
    """One number for each stretch that has the same trains throughout, where there is room."""
    at, room = positions.of_station, _NUMBER * positions.extent
    stretches, graph = nx.utils.UnionFind(trains), nx.Graph(list(trains))
    for station in graph:
        if graph.degree(station) == 2:
            one, two = (track_between(station, other) for other in graph[station])
            if trains[one] == trains[two]:
                stretches.union(one, two)

    places: dict[Point, int] = {}
    numbered = set()
    for length, (a, b) in sorted(((math.dist(at[a], at[b]), (a, b)) for a, b in trains), reverse=True):
        middle = ((at[a][0] + at[b][0]) / 2, (at[a][1] + at[b][1]) / 2)
        fits = length > room and all(math.dist(middle, other) > room for other in places)
        if trains[a, b] and fits and stretches[a, b] not in numbered:
            numbered.add(stretches[a, b])
            places[middle] = trains[a, b]
    return places

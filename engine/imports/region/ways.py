"""The fastest way of a demand over the whole network's routes, as stretches inside and outside a region."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from engine.arrays import Flags, Ints
from engine.network.demand import KINDS
from engine.network.network import Network

_TIE = 1e-6  # minutes added outside the region, so that of two ways as fast the one inside is taken
_LAST_RESORT = 1e6  # minutes added to a ride that the pool does not offer to this kind of demand
_START, _BOARD, _ALIGHT, _END, _ARC = range(5)  # the nodes of a station, and then those of the routes' arcs
_KEPT_RIDES = 200_000


class Stretch(NamedTuple):
    """A part of a way that lies all inside the region, or all outside. Stations are known by position."""

    is_inside: bool
    start: int
    end: int
    km: float
    by_train: bool


class Ways:
    """Finds journeys as the model has them: with its routes, changes and walks.

    The graph has a node for each arc of a route, and no rides, as a network may have too many to build.
    """

    def __init__(self, network: Network, kind: int, inside: frozenset[str]) -> None:
        self._changes, self._count = changes, count = network.changes[kind], len(network.stations)
        self._is_inside = [name in inside for name in network.stations]
        position, links = {name: i for i, name in enumerate(network.stations)}, network.links
        self._of_link = [
            _joined(
                self._walk(position[a], position[b])._replace(km=network.graph[a][b]["km"], by_train=True)
                for a, b in pairwise(run)
            )
            for run in network.link_stations
        ]
        self._link = link = np.concatenate(links.of_route)  # by arc
        route = np.repeat(np.arange(len(links.of_route)), list(map(len, links.of_route)))
        leaves = np.array([not inside.issuperset(run) for run in network.link_stations], dtype=bool)
        minutes, start, end = (links.minutes + _TIE * leaves)[link], links.start[link], links.end[link]
        handles = network.handles()[kind]
        is_open = _offered(network, kind)[route] & handles[start]

        each, none, arc = np.arange(count), np.zeros(count), np.arange(len(link))
        walks = changes.walk_start, changes.walk_end, changes.walk_minutes
        onward = arc[1:][np.diff(route) == 0]
        steps = [
            (_BOARD, _ARC, start, arc, minutes + _LAST_RESORT * ~is_open),
            (_ARC, _ARC, onward - 1, onward, minutes[onward]),
            (_ARC, _ALIGHT, arc, end, _LAST_RESORT * ~handles[end]),
            (_START, _BOARD, each, each, none),
            (_ALIGHT, _BOARD, each, each, changes.at_station),
            (_ALIGHT, _END, each, each, none),
            (_START, _BOARD, *walks),
            (_ALIGHT, _BOARD, *walks),
            (_ALIGHT, _END, *walks),
        ]
        tails = np.concatenate([tail * count + first for tail, _, first, _, _ in steps])
        heads = np.concatenate([head * count + last for _, head, _, last, _ in steps])
        lengths = np.concatenate([step[-1] for step in steps])
        self._graph = sparse.csr_array((lengths, (tails, heads)), shape=(_ARC * count + len(link),) * 2)
        self._ride = lru_cache(_KEPT_RIDES)(self._stretches_of_ride)

    def from_station(self, origin: int, destinations: Ints) -> Iterator[list[Stretch]]:
        """Yield the way to each destination. It is empty where there is none."""
        count, first_arc = self._count, _ARC * self._count
        minutes, tree = dijkstra(self._graph, indices=origin, return_predecessors=True)
        walking = self._changes.walking(np.full_like(destinations, origin), destinations)
        on_foot = np.isfinite(walking) & (walking <= minutes[_END * count + destinations] + _TIE)
        before = tree[:first_arc].tolist()
        boarded = np.maximum.accumulate(np.arange(len(self._link)) * (tree[first_arc:] < first_arc))  # by arc
        for destination, walks in zip(destinations.tolist(), on_foot.tolist(), strict=True):
            if walks:
                yield [self._walk(origin, destination)]
                continue
            way, node = list[Stretch](), _END * count + destination
            while (last := before[node]) >= 0:
                if (arc := last - first_arc) >= 0:
                    way[:0] = self._ride(int(boarded[arc]), arc)
                    last = _BOARD * count + way[0].start
                elif last % count != node % count:
                    way.insert(0, self._walk(last % count, node % count))
                node = last
            yield _joined(way)

    def _walk(self, start: int, end: int) -> Stretch:
        return Stretch(self._is_inside[start] and self._is_inside[end], start, end, 0.0, False)

    def _stretches_of_ride(self, first: int, last: int) -> list[Stretch]:
        """Give the stretches from one arc of a route to a later one, both included."""
        return _joined(part for link in self._link[first : last + 1].tolist() for part in self._of_link[link])


def _offered(network: Network, kind: int) -> Flags:
    """Tell, by route, whether it is of the pool and may carry this kind of demand."""
    carries, pool = network.instance.modes[f"{KINDS[kind]}_capacity"].to_numpy() > 0, set(network.pool)
    is_of_pool = np.array([route in pool for route in network.routes], dtype=bool)
    return np.asarray((~network.barred_modes() & carries).any(axis=1) & is_of_pool)


def _joined(stretches: Iterable[Stretch]) -> list[Stretch]:
    """Join the stretches that follow each other on one side of the border."""
    joined = []
    for is_inside, group in groupby(stretches, lambda stretch: stretch.is_inside):
        _, starts, ends, km, by_train = zip(*group, strict=True)
        joined.append(Stretch(is_inside, starts[0], ends[-1], sum(km), any(by_train)))
    return joined

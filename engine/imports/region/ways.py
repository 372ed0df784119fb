"""The fastest way of a demand over the whole network's routes, as stretches inside and outside a region."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from engine.arrays import Flags, Ints
from engine.network.demand import KINDS
from engine.network.network import Network
from engine.network.rides import Rides

_TIE = 1e-6  # minutes added outside the region, so that of two ways as fast the one inside is taken
_LAST_RESORT = 1e6  # minutes added to a ride that the pool does not offer to this kind of demand
_START, _BOARD, _ALIGHT, _END = range(4)  # the nodes of a station


class Stretch(NamedTuple):
    """A part of a way that lies all inside the region, or all outside. Stations are known by position."""

    is_inside: bool
    start: int
    end: int
    km: float
    by_train: bool


class Ways:
    """Finds journeys as the model has them: with its rides, changes and walks."""

    def __init__(self, network: Network, kind: int, inside: frozenset[str]) -> None:
        self._network, self._changes, self._count = network, network.changes[kind], len(network.stations)
        self._position = {name: i for i, name in enumerate(network.stations)}
        self._is_inside = [name in inside for name in network.stations]
        leaves = np.array([not inside.issuperset(run) for run in network.link_stations], dtype=bool)
        self._rides = rides = Rides(replace(network.links, minutes=network.links.minutes + _TIE * leaves))
        minutes = rides.minutes + _LAST_RESORT * ~self._offered(kind)
        order = np.argsort(minutes, kind="stable")
        self._ends, first = np.unique((rides.board * self._count + rides.alight)[order], return_index=True)
        self._best = best = order[first]

        changes, each, none = self._changes, np.arange(self._count), np.zeros(self._count)
        walks = changes.walk_start, changes.walk_end, changes.walk_minutes
        arcs = [
            (_BOARD, _ALIGHT, rides.board[best], rides.alight[best], minutes[best]),
            (_START, _BOARD, each, each, none),
            (_ALIGHT, _BOARD, each, each, changes.at_station),
            (_ALIGHT, _END, each, each, none),
            (_START, _BOARD, *walks),
            (_ALIGHT, _BOARD, *walks),
            (_ALIGHT, _END, *walks),
        ]
        tails = np.concatenate([tail * self._count + start for tail, _, start, _, _ in arcs])
        heads = np.concatenate([head * self._count + end for _, head, _, end, _ in arcs])
        lengths = np.concatenate([arc[-1] for arc in arcs])
        self._graph = sparse.csr_array((lengths, (tails, heads)), shape=(4 * self._count,) * 2)
        self._ride = cache(self._stretches_of_ride)

    def from_station(self, origin: int, destinations: Ints) -> Iterator[list[Stretch]]:
        """Yield the way to each destination. It is empty where there is none."""
        count = self._count
        minutes, tree = dijkstra(self._graph, indices=origin, return_predecessors=True)
        walking = self._changes.walking(np.full_like(destinations, origin), destinations)
        on_foot = np.isfinite(walking) & (walking <= minutes[_END * count + destinations] + _TIE)
        before = tree.tolist()
        for destination, walks in zip(destinations.tolist(), on_foot.tolist(), strict=True):
            if walks:
                yield [self._walk(origin, destination)]
                continue
            way, node = list[Stretch](), _END * count + destination
            while (last := before[node]) >= 0:
                if last // count == _BOARD:
                    way[:0] = self._ride(last % count, node % count)
                elif last % count != node % count:
                    way.insert(0, self._walk(last % count, node % count))
                node = last
            yield _joined(way)

    def _offered(self, kind: int) -> Flags:
        """By ride: whether a route of the pool may carry this kind of demand from its start to its end."""
        network, rides, pool = self._network, self._rides, set(self._network.pool)
        carries = network.instance.modes[f"{KINDS[kind]}_capacity"].to_numpy() > 0
        routes = (~network.barred_modes() & carries).any(axis=1) & [route in pool for route in network.routes]
        handles = network.handles()[kind]
        return np.asarray((rides.carriers @ routes > 0) & handles[rides.board] & handles[rides.alight])

    def _walk(self, start: int, end: int) -> Stretch:
        return Stretch(self._is_inside[start] and self._is_inside[end], start, end, 0.0, False)

    def _stretches_of_ride(self, board: int, alight: int) -> list[Stretch]:
        network, carriers = self._network, self._rides.carriers
        ride = self._best[np.searchsorted(self._ends, board * self._count + alight)]
        route, first = carriers.indices[at := carriers.indptr[ride]], carriers.data[at] - 1
        links = network.links.of_route[route][first : first + self._rides.length[ride]]
        return _joined(
            self._walk(self._position[start], self._position[end])._replace(
                km=network.graph[start][end]["km"], by_train=True
            )
            for link in links.tolist()
            for start, end in pairwise(network.link_stations[link])
        )


def _joined(stretches: Iterable[Stretch]) -> list[Stretch]:
    """Join the stretches that follow each other on one side of the border."""
    joined = []
    for is_inside, group in groupby(stretches, lambda stretch: stretch.is_inside):
        _, starts, ends, km, by_train = zip(*group, strict=True)
        joined.append(Stretch(is_inside, starts[0], ends[-1], sum(km), any(by_train)))
    return joined

"""Sets of stations, and the routes that whoever leaves one of them must take."""

from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from engine.arrays import Flags, Floats, Ints
from engine.assignment.kernels.data import Market
from engine.network.network import Network

_CELLS_AT_ONCE = 4_000_000


class Cuts:
    """For each direction of each track, the stations nearer to its start than to its end; and each station.

    All that goes from inside a cut to outside it needs room on a train that leaves the cut.
    """

    def __init__(self, network: Network) -> None:
        position = {station: i for i, station in enumerate(network.stations)}
        steps = [step for a, b in network.graph.edges for step in ((a, b), (b, a))]
        start, end = (np.array([position[step[i]] for step in steps]) for i in (0, 1))
        tracks = nx.to_scipy_sparse_array(network.graph, nodelist=network.stations, weight="minutes")
        tracks.data += 1e-3
        apart, alone = dijkstra(tracks, directed=False), np.eye(len(position), dtype=bool)
        self.inside = inside = np.unique(np.r_[apart[start] < apart[end], alone, ~alone], axis=0)
        self._inside, self._outside = sparse.csr_array(inside, dtype=float), (~inside).astype(float)
        links = network.links
        leaving = sparse.csr_array(inside[:, links.start] & ~inside[:, links.end], dtype=float)
        self.exits: sparse.csr_array = leaving @ network.rides.carriers[: network.rides.links].sign()

    def flows(self, origin: Ints, destination: Ints, amounts: Floats) -> Floats:
        """By cut: how much of these amounts leaves it."""
        count = self._outside.shape[1]
        table = np.bincount(origin * count + destination, amounts, count**2).reshape(count, count)
        return np.asarray(np.einsum("cd,cd->c", self._inside @ table, self._outside))

    def tolls(self, origin: Ints, destination: Ints, prices: Floats) -> Floats:
        """By journey: the prices of the cuts that it must leave."""
        if not len(priced := np.flatnonzero(prices)):
            return np.zeros(len(origin))
        table = self._inside[priced].T @ (prices[priced, None] * self._outside[priced])
        return np.asarray(table[origin, destination])


class Boardings(NamedTuple):
    """The routes that can start, end, or do the whole of a journey. Each matrix is class by route.

    A journey's near side is its origin with the stations that only the origin joins to the destination, and
    its far side is the same from the other end. Journeys with the same two sides are a class.
    """

    of_journey: Ints
    through: sparse.csr_array  # they stop on the near side, and later on the far side
    leaving: sparse.csr_array  # the others that leave the near side
    entering: sparse.csr_array  # the others that enter the far side


def boardings(network: Network, market: Market, origin: Ints, destination: Ints) -> Boardings:
    """Of journeys whose two stations the tracks connect."""
    sides, side = _sides(network)
    pairs = side[origin, destination] * len(sides) + side[destination, origin]
    classes, of_journey = np.unique(pairs, return_inverse=True)
    calls, starts = np.arange(len(market.station), dtype=np.int32), market.first_call[:-1]

    def first_and_last(inside: Flags) -> tuple[Ints, Ints]:
        """By side and route: its first and its last call there."""
        at = inside[:, market.station]
        return (
            np.minimum.reduceat(np.where(at, calls, len(calls)), starts, axis=1),
            np.maximum.reduceat(np.where(at, calls, -1), starts, axis=1),
        )

    (first_in, last_in), (first_out, last_out), parts = first_and_last(sides), first_and_last(~sides), []
    for some in np.array_split(classes, len(classes) * len(starts) // _CELLS_AT_ONCE + 1):
        near, far = np.divmod(some, len(sides))
        through = first_in[near] < last_in[far]
        others = (first_in[near] < last_out[near]) & ~through, (first_out[far] < last_in[far]) & ~through
        parts.append([sparse.csr_array(routes, dtype=float) for routes in (through, *others)])
    return Boardings(of_journey, *(sparse.vstack(each, format="csr") for each in zip(*parts, strict=True)))


def _sides(network: Network) -> tuple[Flags, Ints]:
    """Sets of stations, and by two stations the number of the first one's side."""
    graph = nx.convert_node_labels_to_integers(network.graph.to_undirected())
    count, joints = len(graph), set(nx.articulation_points(graph))
    sides, side = list(np.eye(count, dtype=bool)), np.repeat(np.arange(count)[:, None], count, axis=1)
    for station in sorted(joints):
        whole = nx.node_connected_component(graph, station)
        for part in nx.connected_components(graph.subgraph(whole - {station})):
            side[station, list(part)] = len(sides)
            sides.append(np.isin(np.arange(count), list(whole - part)))
    return np.array(sides), side

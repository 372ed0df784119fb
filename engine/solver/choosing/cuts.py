"""Finds cuts of the track network: sets of stations, with the routes that leave each set."""

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from engine.arrays import Floats, Ints
from engine.network.network import Network


class Cuts:
    """Holds a cut for each station, and for each end of a track the stations nearer to it than to the other.

    All that goes from inside a cut to outside it needs room on a train that leaves the cut. Stations that
    walks join lie on one side.
    """

    def __init__(self, network: Network) -> None:
        position = {station: i for i, station in enumerate(network.stations)}
        steps = [step for a, b in network.graph.edges for step in ((a, b), (b, a))]
        start, end = (np.array([position[step[i]] for step in steps]) for i in (0, 1))
        tracks = nx.to_scipy_sparse_array(network.graph, nodelist=network.stations, weight="minutes")
        tracks.data += 1e-3
        apart, alone = dijkstra(tracks, directed=False), np.eye(len(position), dtype=bool)
        sets = np.r_[apart[start] < apart[end], alone, ~alone]
        self.inside = inside = np.unique(sets[:, network.changes[0].groups], axis=0)
        self._inside, self._outside = sparse.csr_array(inside, dtype=float), (~inside).astype(float)
        links = network.links
        leaving = sparse.csr_array(inside[:, links.start] & ~inside[:, links.end], dtype=float)
        self.exits: sparse.csr_array = leaving @ network.rides.carriers[: network.rides.links].sign()

    def flows(self, origin: Ints, destination: Ints, amounts: Floats) -> Floats:
        """Sum, for each cut, the amounts that travel from inside it to outside it."""
        count = self._outside.shape[1]
        table = np.bincount(origin * count + destination, amounts, count**2).reshape(count, count)
        return np.asarray(np.einsum("cd,cd->c", self._inside @ table, self._outside))

    def tolls(self, origin: Ints, destination: Ints, prices: Floats) -> Floats:
        """Sum, for each journey, the prices of the cuts that it must leave."""
        if not len(priced := np.flatnonzero(prices)):
            return np.zeros(len(origin))
        table = self._inside[priced].T @ (prices[priced, None] * self._outside[priced])
        return np.asarray(table[origin, destination])

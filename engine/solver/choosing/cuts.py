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
        # Sums run over each cut's smaller side. Where that is its outside, the journeys are turned round.
        is_large = inside.mean(axis=1) > 0.5
        self._halves = [
            (cuts, sparse.csr_array(side[cuts], dtype=float), (~side[cuts]).astype(float))
            for cuts, side in ((np.flatnonzero(~is_large), inside), (np.flatnonzero(is_large), ~inside))
        ]
        links = network.links
        leaving = sparse.csr_array(inside[:, links.start] & ~inside[:, links.end], dtype=float)
        self.exits: sparse.csr_array = leaving @ network.rides.carriers[: network.rides.links].sign()

    def flows(self, origin: Ints, destination: Ints, amounts: Floats) -> Floats:
        """Sum, for each cut, the amounts that travel from inside it to outside it."""
        count, flows = self.inside.shape[1], np.zeros(len(self.inside))
        table = np.bincount(origin * count + destination, amounts, count**2).reshape(count, count)
        for (cuts, near, far), trips in zip(self._halves, (table, table.T), strict=True):
            flows[cuts] = np.einsum("cd,cd->c", near @ trips, far)
        return flows

    def tolls(self, origin: Ints, destination: Ints, prices: Floats) -> Floats:
        """Sum, for each journey, the prices of the cuts that it must leave."""
        tolls, journeys = np.zeros(len(origin)), ((origin, destination), (destination, origin))
        for (cuts, near, far), ends in zip(self._halves, journeys, strict=True):
            if len(priced := np.flatnonzero(prices[cuts])):
                tolls += (near[priced].T @ (prices[cuts[priced], None] * far[priced]))[ends]
        return tolls

"""The rides in the order in which pricing scans them."""

from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from engine.arrays import Floats, Ints
from engine.network.network import Network
from engine.network.rides import Rides
from engine.solver.kernels.label_setting import Arrivals, Departures


class DepartureOrder:
    """The rides from each station form a tree, in which a ride goes on from the one a link shorter."""

    def __init__(self, network: Network, rides: Rides) -> None:
        ends = np.searchsorted(rides.length, np.arange(1, rides.length.max(initial=0) + 1), "right")
        levels, parent = [slice(*pair) for pair in pairwise(ends.tolist())], rides.without_last
        size, last_link = np.ones(len(rides), dtype=np.int64), np.arange(len(rides))
        for level in reversed(levels):
            np.add.at(size, parent[level], size[level])
        links = np.argsort(rides.board[: rides.links], kind="stable")
        self.place: Ints = np.empty(len(rides), dtype=np.int64)  # by ride
        self.place[links] = np.cumsum(size[links]) - size[links]
        for level in levels:  # within one, the rides are in the order of their parents
            own, before = parent[level], np.cumsum(size[level]) - size[level]
            self.place[level] = self.place[own] + 1 + before - before[np.searchsorted(own, own)]
            last_link[level] = last_link[rides.without_first[level]]
        self.rides: Ints = np.argsort(self.place)  # by place
        order = self.rides
        self.departures = Departures(
            np.searchsorted(rides.board[order], np.arange(len(network.stations) + 1)),
            rides.alight[order],
            rides.minutes[order],
            rides.length[order],
            (self.place + size)[order],
            last_link[order],
            np.append(self.place, -1)[rides.without_first[order]],
        )
        changes = network.changes[0]
        to_board, after = changes.before_and_after(rides.board, rides.alight, rides.minutes)
        # By destination and station. The passengers' minutes serve for freight, which is no faster.
        self.remaining: Floats = after.T.copy()
        start, end = (
            np.r_[rides.board[: rides.links], changes.walk_start],
            np.r_[rides.alight[: rides.links], changes.walk_end],
        )
        order = np.argsort(end, kind="stable")
        self.arrivals = Arrivals(
            np.searchsorted(end[order], np.arange(len(network.stations) + 1)),
            start[order],
            np.r_[self.place[: rides.links], np.full(len(changes.walk_end), -1)][order],
            np.ascontiguousarray(to_board),
        )


_KNOWN: WeakKeyDictionary[Rides, DepartureOrder] = WeakKeyDictionary()


def departure_order(network: Network, rides: Rides) -> DepartureOrder:
    """Order these rides of the network, once for all that price over them."""
    if rides not in _KNOWN:
        _KNOWN[rides] = DepartureOrder(network, rides)
    return _KNOWN[rides]

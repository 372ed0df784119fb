"""Rides: the change-and-go network with each stay on board contracted to one arc.

A link is a run from one stop to the next. A ride is a sequence of consecutive links of a route,
from boarding to alighting. Routes that share the links share the ride.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Ints

LINK_PADDING = 1e-3  # minutes added to a link before dividing by its time, which may be zero


@dataclass(frozen=True)
class Links:
    start: Ints  # station
    end: Ints
    minutes: Floats  # running time and one dwell
    of_route: Sequence[Ints]

    def unshared(self, routes: Ints) -> "Links":
        """A private copy of its links for each of these routes, and no links for the others."""
        sizes = np.zeros(len(self.of_route), dtype=np.int64)
        sizes[routes] = [len(self.of_route[route]) for route in routes.tolist()]
        source = _joined([self.of_route[route] for route in np.flatnonzero(sizes).tolist()])
        of_route = [np.arange(end - size, end) for size, end in zip(sizes, np.cumsum(sizes), strict=True)]
        return Links(self.start[source], self.end[source], self.minutes[source], of_route)


class Rides:
    """All rides over some links, shortest first. Ride i is link i, as far as the links go."""

    def __init__(self, links: Links) -> None:
        sizes = np.array([len(sequence) for sequence in links.of_route], dtype=np.int64)
        link = _joined(links.of_route)  # by arc: one route's run over one link
        route = np.repeat(np.arange(len(sizes)), sizes)
        first_arc = np.r_[0, np.cumsum(sizes)]  # by route
        arcs_left = first_arc[route + 1] - np.arange(len(link))

        self.links = len(links.minutes)
        none = np.full(self.links, -1)
        levels = [(links.start, links.end, links.minutes, none, none)]
        arcs = np.arange(len(link))
        ride_at = link.copy()  # the ride of the current length that starts with each arc
        carried = [(link, arcs)]
        count = self.links
        for length in range(2, sizes.max(initial=0) + 1):
            arcs = arcs[arcs_left[arcs] >= length]
            key = ride_at[arcs] * self.links + link[arcs + length - 1]
            _, first, number = np.unique(key, return_index=True, return_inverse=True)
            arc = arcs[first]
            last, shorter = link[arc + length - 1], levels[-1][2]
            minutes = shorter[ride_at[arc] - (count - len(shorter))] + links.minutes[last]
            levels.append((links.start[link[arc]], links.end[last], minutes, ride_at[arc], ride_at[arc + 1]))
            ride_at[arcs] = count + number
            carried.append((count + number, arcs))
            count += len(first)

        board, alight, minutes, without_last, without_first = map(np.concatenate, zip(*levels, strict=True))
        self.board: Ints = board
        self.alight: Ints = alight
        self.minutes: Floats = minutes
        self.without_last: Ints = without_last  # the ride one link shorter, or -1
        self.without_first: Ints = without_first
        self.length: Ints = np.repeat(np.arange(1, len(levels) + 1), [len(level[0]) for level in levels])
        ride, arc = map(np.concatenate, zip(*carried, strict=True))
        # Ride by route: the stop of the route at which the ride starts, counted from 1.
        self.carriers = sparse.csr_array(
            (arc - first_arc[route[arc]] + 1, (ride, route[arc])), shape=(count, len(sizes))
        )

    def __len__(self) -> int:
        return len(self.minutes)

    def by_place(self) -> dict[tuple[int, int, int], int]:
        """The ride on each route, from each of its stops to each later one. Stops count from 0."""
        carriers = self.carriers.tocoo()
        board = carriers.data - 1
        places = np.column_stack([carriers.col, board, board + self.length[carriers.row]]).tolist()
        return dict(zip(map(tuple, places), carriers.row.tolist(), strict=True))

    def over_links(self) -> sparse.csr_array:
        """Ride by link: 1 where the ride runs over the link."""
        return chains(self.without_first) @ chains(self.without_last)[:, : self.links]


def chains(shorter: Ints) -> sparse.csr_array:
    """Ride by ride: 1 for the ride itself, and for each that repeated shortening makes of it."""
    ride = reached = np.arange(len(shorter))
    pairs = [(ride, reached)]
    while len(ride):
        reached = shorter[reached]
        ride, reached = ride[reached >= 0], reached[reached >= 0]
        pairs.append((ride, reached))
    rows, columns = map(np.concatenate, zip(*pairs, strict=True))
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(shorter),) * 2)


def _joined(sequences: Sequence[Ints]) -> Ints:
    return np.concatenate([np.empty(0, dtype=np.int64), *sequences])

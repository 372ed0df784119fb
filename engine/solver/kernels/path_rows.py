"""The rows that paths count toward, found by walking their rides."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from engine.compiling import compiled, inner
from engine.solver.kernels.simplex import Compressed

_VIOLATED = 0.02  # of a train
_SHORT = 0.4  # how much more a link counts than a long segment, whose price a change of train avoids


class Nesting(NamedTuple):
    """Which segments lie within which rides."""

    without_last: Ints  # by ride: the ride one link shorter, or -1
    ending: Ints  # by ride: the longest segment that it ends with
    shorter: Ints  # by segment: the next longest that it ends with, or -1
    length: Ints  # by segment, in links
    most: int  # segments within one ride


@compiled
def path_columns(
    legs: Ints,
    first: Ints,
    nesting: Nesting,
    row_place: Ints,
    own_rows: Compressed,
    cuts: tuple[Compressed, Compressed],
    first_cut: int,
    linking: Compressed,
    first_link: int,
) -> Compressed:
    """Build the LP's columns for paths with these legs. Those of demand d are first[d] to first[d + 1].

    `row_place` is a capacity row's place in the LP, or -1. `own_rows` has a demand's entries whatever its
    path. `cuts` are by demand and by leg. `linking` is by demand and segment, with a row for each entry.
    """
    of_demand, of_leg = cuts
    rides, segments = len(nesting.ending), len(nesting.shorter)
    start: NDArray[Any] = np.zeros(len(legs) + 1, np.uint32)
    place: NDArray[Any] = np.empty(16 * len(legs), np.uint32)
    entry, size = np.empty(16 * len(legs)), 0
    within, link = np.empty(nesting.most, np.int64), np.full(segments, -1)
    in_cut, most = np.full(first_link - first_cut, -1), 2 * nesting.most + first_link
    for demand in range(len(first) - 1):
        for n in range(of_demand.start[demand], of_demand.start[demand + 1]):
            in_cut[of_demand.place[n]] = demand
        for n in range(linking.start[demand], linking.start[demand + 1]):
            link[linking.place[n]] = n
        for path in range(first[demand], first[demand + 1]):
            for step in range(legs.shape[1]):
                leg = legs[path, step]
                if leg < 0:
                    break
                if len(place) < size + most:
                    place, entry = _longer(place, size, most), _longer(entry, size, most)
                for n in range(own_rows.start[demand], own_rows.start[demand + (step == 0)]):
                    place[size], entry[size], size = own_rows.place[n], own_rows.entry[n], size + 1
                for n in range(_segments_within(nesting, leg % rides, within)):
                    row, linked = row_place[leg // rides * segments + within[n]], link[within[n]]
                    if row >= 0:
                        place[size], entry[size], size = row, 1.0, size + 1
                    if linked >= linking.start[demand]:
                        place[size], entry[size], size = first_link + linked, linking.entry[linked], size + 1
                if of_demand.start[demand] < of_demand.start[demand + 1]:
                    for n in range(of_leg.start[leg], of_leg.start[leg + 1]):
                        if in_cut[of_leg.place[n]] == demand:
                            place[size], entry[size] = first_cut + of_leg.place[n], of_leg.entry[n]
                            size += 1
            start[path + 1] = size
    return Compressed(start, place[:size], entry[:size])


@compiled
def violated_links(
    legs: Ints, shares: Floats, first: Ints, nesting: Nesting, trains: Floats, linking: Compressed
) -> Ints:
    """Find, on each leg in use, the segment whose trains fall furthest short of its demand's share there.

    `shares` is by path, and `trains` by capacity row. Segments that the demand has in `linking` are passed
    over. Returns demand x rows + row for each.
    """
    rides, segments = len(nesting.ending), len(nesting.shorter)
    within, found = np.empty(nesting.most, np.int64), [0][:0]
    share, seen, linked = np.zeros(segments), np.full(segments, -1), np.full(segments, -1)
    for demand in range(len(first) - 1):
        for n in range(linking.start[demand], linking.start[demand + 1]):
            linked[linking.place[n]] = demand
        for is_summed in range(2):
            for path in range(first[demand], first[demand + 1]):
                for step in range(legs.shape[1] if shares[path] > 0 else 0):
                    leg = legs[path, step]
                    if leg < 0:
                        break
                    worst, most, layer = -1, 0.0, leg // rides * segments
                    for n in range(_segments_within(nesting, leg % rides, within)):
                        segment = within[n]
                        if not is_summed:
                            share[segment] = share[segment] * (seen[segment] == demand) + shares[path]
                            seen[segment] = demand
                        elif linked[segment] != demand:
                            excess = share[segment] - trains[layer + segment] - _VIOLATED
                            excess *= 1 + _SHORT / nesting.length[segment]
                            if excess > most:
                                worst, most = segment, excess
                    if worst >= 0:
                        linked[worst] = demand
                        found.append(demand * len(trains) + layer + worst)
    return np.array(found)


@compiled
def _longer(values: NDArray[Any], size: int, more: int) -> NDArray[Any]:
    longer = np.empty(2 * size + more, values.dtype)
    for n in range(size):
        longer[n] = values[n]
    return longer


@inner
def _segments_within(nesting: Nesting, ride: int, segments: Ints) -> int:
    """Write the segments within a ride, and return how many they are."""
    count = 0
    while ride >= 0:
        segment = nesting.ending[ride]
        while segment >= 0:
            segments[count], count, segment = segment, count + 1, nesting.shorter[segment]
        ride = nesting.without_last[ride]
    return count

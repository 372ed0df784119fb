"""Which routes resemble each other, for the moves of the annealing."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from engine.network.network import Network
from engine.solver.kernels.moves import NONE, Similarity
from engine.solver.master.rule_rows import reversal
from engine.solver.master.trains import Trains

_SIMILAR = 96
_ROUTES_AT_ONCE = 500


def similarity(network: Network, trains: Trains) -> Similarity:
    """Rank the routes by their distance: the minutes of the tracks and stops that only one of two has."""
    numbers: dict[object, int] = {}
    entries = [
        (number, numbers.setdefault(part, len(numbers)))
        for number, route in enumerate(network.routes)
        for part in (*pairwise(route.stations), *route.stops[1:])
    ]
    dwell = network.instance.settings.dwell_minutes
    minutes = np.array(
        [1 + (dwell if isinstance(p, str) else network.graph.edges[p]["minutes"]) for p in numbers]
    )
    count, (route, part) = len(network.routes) + 1, np.transpose(entries)
    ones = np.ones(len(route), dtype=np.int64)
    parts = sparse.csr_array((ones, (route, part)), shape=(count, len(numbers)))

    total, similar = parts @ minutes, []
    for routes in np.array_split(np.arange(count), count // _ROUTES_AT_ONCE + 1):
        apart = total - 2 * (parts[routes] * minutes @ parts.T).toarray()
        apart[np.arange(len(routes)), routes] = np.inf
        similar.append(np.argsort(apart, axis=1, kind="stable")[:, : min(_SIMILAR, count - 1)])

    signature = parts @ np.random.default_rng(0).integers(2**50, size=len(numbers))
    table = np.zeros(2 ** (count.bit_length() + 6), dtype=np.int64)  # a clash costs a rare move
    table[signature % len(table)] = np.arange(count)
    reverse = np.full(count - 1 if trains.has_rules else 0, NONE)
    if trains.has_rules:
        pairs = reversal(network).tocoo()
        reverse[pairs.row] = pairs.col
    nearest = np.ascontiguousarray(np.concatenate(similar))
    return Similarity(nearest, signature, table, reverse, len(trains.modes))

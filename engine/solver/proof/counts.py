"""The counts of trains that the tree branches on."""

from collections import defaultdict
from fractions import Fraction
from itertools import combinations
from math import lcm

import numpy as np
from scipy import sparse

from engine.solver.master.formulation import Formulation
from engine.solver.master.trains import distinct_rows

_FINEST_UNIT = 8  # of the largest train; finer ones split too little off


def counts(formulation: Formulation) -> sparse.csr_array:
    """Count by line, in whole numbers. Single lines come last: bounding one only moves its trains.

    Counted are the trains over each corridor, track, and pair of tracks at a station: all of them, and in
    units of their room for passengers and for freight.
    """
    network, trains = formulation.network, formulation.trains
    ends = defaultdict(set)
    for (start, end), track in network.track_numbers.items():
        ends[start, "out"].add(track)
        ends[end, "in"].add(track)
    pairs = np.array(
        [pair for tracks in ends.values() for pair in combinations(sorted(tracks), 2)], dtype=int
    ).reshape(-1, 2)
    tracks = network.track_routes
    routes = distinct_rows(
        sparse.vstack(
            [trains.corridors, tracks, (tracks[pairs[:, 0]] + tracks[pairs[:, 1]]).sign()], format="csr"
        )
    )[0]

    weights = [np.ones(len(trains.modes))]
    for loads in formulation.mode_loads:
        units = lcm(*(Fraction(load).limit_denominator(_FINEST_UNIT).denominator for load in loads.tolist()))
        weights.append(np.round(loads * min(units, _FINEST_UNIT)))
    by_mode = sparse.csr_array(np.unique(weights, axis=0))
    by_span = sparse.kron(sparse.eye_array(trains.shape[0]), sparse.kron(routes, by_mode), format="csr")
    by_span.eliminate_zeros()
    return sparse.vstack([by_span[np.diff(by_span.indptr) > 0], sparse.eye_array(trains.lines)], format="csr")

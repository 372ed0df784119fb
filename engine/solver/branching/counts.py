"""The whole-number variables of the tree: the lines, and the counts of trains that it branches on."""

from fractions import Fraction
from math import lcm

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Ints
from engine.solver.backends.scip import Program
from engine.solver.master.formulation import Formulation
from engine.solver.master.trains import distinct_rows

_FINEST_UNIT = 8  # of the largest train; finer ones split too little off


class Counts:
    """The tree's variables: the lines that may run, the distinct sums of those, and the routes' openings.

    Single lines are branched on last, because bounding one only moves its trains to a similar line. The
    sums rank alike, as a strict order among them takes more nodes.
    """

    def __init__(self, formulation: Formulation) -> None:
        self._formulation, trains = formulation, formulation.trains
        self.lines: Ints = np.flatnonzero(trains.most)
        sums = sparse.vstack([sparse.eye_array(trains.lines), trains.sums, _over_tracks(formulation)])
        sums = sums.tocsr()[:, self.lines]
        sums.eliminate_zeros()
        kept = np.flatnonzero(np.diff(sums.indptr))
        self._sums, variable = distinct_rows(sums[kept])
        count, openings = self._sums.shape[0], np.arange(len(trains.opening))
        self._priority = np.full(count + len(openings), 2)
        self._priority[: len(self.lines)] = 1
        self._priority[variable[kept >= trains.lines]] = 2

        own = kept < trains.size - len(openings)
        places = np.r_[kept[own], trains.opening], np.r_[variable[own], count + openings]
        # It rewrites a row over the variables of `Trains` as one over these.
        self.of_trains = sparse.csr_array(
            (np.ones(len(places[0])), places), shape=(trains.size, len(self._priority))
        )

    def program(self) -> Program:
        """Give the program of the trains alone: their costs, their limits, and what defines each sum."""
        trains, (sums, lines) = self._formulation.trains, self._sums.shape
        matrix, left, right = trains.rows()
        limits = np.flatnonzero(left < right)
        defining = (
            sparse.hstack([self._sums, sparse.csr_array((sums, len(self._priority) - lines))])
            - sparse.eye_array(sums, len(self._priority))
        ).tocsr()[lines:]
        nothing = np.zeros(sums - lines)
        return Program(
            -self._formulation.variable_cost @ self.of_trains,
            sparse.vstack([matrix[limits] @ self.of_trains, defining], format="csr"),
            np.r_[left[limits], nothing],
            np.r_[right[limits], nothing],
            np.zeros(len(self._priority)),
            np.r_[self._sums @ trains.most[self.lines], np.ones(len(trains.opening))],
            self._priority,
        )

    def frequencies(self, values: Floats | list[float]) -> Floats:
        """Give the frequency of every line, from the values of the first variables."""
        frequencies = np.zeros(self._formulation.trains.lines)
        frequencies[self.lines] = values[: len(self.lines)]
        return frequencies


def _over_tracks(formulation: Formulation) -> sparse.csr_array:
    """Count the trains over each corridor and track: all of them, and in units of their room."""
    network, trains = formulation.network, formulation.trains
    kinds, weights = np.unique(network.demand.kind[formulation.servable]), [np.ones(len(trains.modes))]
    for loads in formulation.mode_loads[kinds]:
        units = lcm(*(Fraction(load).limit_denominator(_FINEST_UNIT).denominator for load in loads.tolist()))
        weights.append(np.round(loads * min(units, _FINEST_UNIT)))
    spans = np.eye(trains.shape[0])
    if 1 in kinds:  # freight moves freely between periods, so the day's trains count too
        spans = np.r_[spans, np.ones((1, len(spans)))]
    routes = sparse.vstack([trains.corridors, distinct_rows(network.track_routes)[0]])
    by_span = sparse.kron(routes, sparse.csr_array(np.unique(weights, axis=0)), format="csr")
    return sparse.kron(sparse.csr_array(spans), by_span, format="csr")

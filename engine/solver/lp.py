"""SCIP's LP solver behind sparse matrices, and under the clock."""

from itertools import pairwise

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM
from scipy import sparse

from engine.arrays import Floats, Ints
from engine.solver.clock import Clock

_SLICE_SECONDS = 0.5  # a solve holds the GIL, so it comes up this often for Ctrl-C and the display
_WALL_CLOCK = 2
_STEEPEST_EDGE = 4


class NoOptimum(Exception):
    """The LP is infeasible, or the simplex method failed on it."""


class LinearProgram:
    """A minimisation with non-negative columns, which keeps its basis from one solve to the next."""

    def __init__(self, steepest_edge: bool = False) -> None:
        self._lp = LP()
        self._lp.setIntParam(SCIP_LPPARAM.TIMING, _WALL_CLOCK)
        self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        if steepest_edge:
            self._lp.setIntParam(SCIP_LPPARAM.PRICING, _STEEPEST_EDGE)
        self._lp.setRealParam(SCIP_LPPARAM.FEASTOL, 1e-8)

    @property
    def rows(self) -> int:
        return int(self._lp.nrows())

    def add_columns(self, matrix: sparse.sparray, cost: Floats, upper: Floats) -> None:
        if len(cost):
            self._lp.addCols(_entries(matrix.tocsc()), cost.tolist(), None, self._finite(upper))

    def add_rows(self, matrix: sparse.sparray, lower: Floats, upper: Floats) -> None:
        if len(upper):
            self._lp.addRows(_entries(matrix.tocsr()), self._finite(lower), self._finite(upper))

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        for bounds in zip(columns.tolist(), lower.tolist(), self._finite(upper), strict=True):
            self._lp.chgBound(*bounds)

    def set_row_limit(self, row: int, upper: float) -> None:
        self._lp.chgSide(row, -self._lp.infinity(), upper)

    def solve(self, clock: Clock, dual: bool) -> tuple[Floats, Floats]:
        """Column values and row duals."""
        while True:
            clock.check()
            seconds, start = max(min(_SLICE_SECONDS, clock.left), 0.01), clock.elapsed
            self._lp.setRealParam(SCIP_LPPARAM.LPTILIM, seconds)
            try:
                self._lp.solve(dual=dual)
            except Exception as error:  # SCIP raises nothing narrower
                raise NoOptimum from error
            clock.effort.lp_seconds += clock.elapsed - start
            if self._lp.isOptimal():
                return np.array(self._lp.getPrimal()), np.array(self._lp.getDual())
            if clock.elapsed - start < 0.9 * seconds:
                raise NoOptimum

    def _finite(self, values: Floats) -> list[float]:
        return np.clip(values, -self._lp.infinity(), self._lp.infinity()).tolist()


def _entries(matrix: sparse.csr_array | sparse.csc_array) -> list[list[tuple[int, float]]]:
    matrix.sum_duplicates()  # an index named twice crashes the LP solver
    entries = list(zip(matrix.indices.tolist(), matrix.data.astype(float).tolist(), strict=True))
    return [entries[start:end] for start, end in pairwise(matrix.indptr.tolist())]

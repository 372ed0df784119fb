"""Wraps SCIP's LP solver, so that it takes sparse matrices and keeps to the clock.

It is called through SCIP's C interface. `pyscipopt.LP` holds the GIL while it solves, which would stop every
other thread.
"""

import ctypes
import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyscipopt import SCIP_LPPARAM, scip
from scipy import sparse

from engine.arrays import Floats, Ints
from engine.solver.clock import Clock

_SLICE_SECONDS = 0.5  # the solver returns this often, to check for an interruption
_WITH_GIL, _WITHOUT_GIL = ctypes.PyDLL(scip.__file__), ctypes.CDLL(scip.__file__)
# SCIP's constants.
_OKAY, _MINIMISE, _WALL_CLOCK, _STEEPEST_EDGE, _INFINITY = 1, 1, 2, 4, 1e100


class NoOptimum(Exception):
    """The LP is infeasible, or the simplex method failed on it."""


class Infeasible(NoOptimum):
    pass


class LinearProgram:
    """Minimises over non-negative columns, and keeps its basis from one solve to the next."""

    def __init__(self, steepest_edge: bool = False) -> None:
        self.rows = self.columns = 0
        self._lp = ctypes.c_void_p()
        if _WITH_GIL.SCIPlpiCreate(ctypes.byref(self._lp), None, b"lp", _MINIMISE) != _OKAY:
            raise MemoryError
        weakref.finalize(self, _WITH_GIL.SCIPlpiFree, ctypes.byref(self._lp)).atexit = False
        self._call("SetIntpar", SCIP_LPPARAM.TIMING, _WALL_CLOCK)
        self._call("SetIntpar", SCIP_LPPARAM.PRESOLVING, 0)
        if steepest_edge:
            self._call("SetIntpar", SCIP_LPPARAM.PRICING, _STEEPEST_EDGE)
        self._call("SetRealpar", SCIP_LPPARAM.FEASTOL, ctypes.c_double(1e-8))

    def add_columns(self, matrix: sparse.sparray, cost: Floats, upper: Floats) -> None:
        if count := len(cost):
            bounds = (_reals(np.zeros(count)), _reals(upper))
            self._call("AddCols", count, _reals(cost), *bounds, None, *_entries(matrix.tocsc()))
            self.columns += count

    def add_rows(self, matrix: sparse.sparray, lower: Floats, upper: Floats) -> None:
        if count := len(upper):
            self._call("AddRows", count, _reals(lower), _reals(upper), None, *_entries(matrix.tocsr()))
            self.rows += count

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._call("ChgBounds", len(columns), _wholes(columns), _reals(lower), _reals(upper))

    def set_sides(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        self._call("ChgSides", len(rows), _wholes(rows), _reals(lower), _reals(upper))

    def solve(self, clock: Clock, dual: bool) -> tuple[Floats, Floats]:
        """Solve by the dual or the primal simplex method, and return the column values and row duals."""
        while True:
            clock.check()
            seconds, start = max(min(_SLICE_SECONDS, clock.left), 0.01), clock.elapsed
            self._call("SetRealpar", SCIP_LPPARAM.LPTILIM, ctypes.c_double(seconds))
            self._call("SolveDual" if dual else "SolvePrimal", library=_WITHOUT_GIL)
            clock.effort.lp_seconds += clock.elapsed - start
            if _WITH_GIL.SCIPlpiIsOptimal(self._lp):
                values, duals = np.empty(self.columns), np.empty(self.rows)
                self._call("GetSol", None, values.ctypes, duals.ctypes, None, None)
                return values, duals
            if not _WITH_GIL.SCIPlpiIsTimelimExc(self._lp):
                raise Infeasible if _WITH_GIL.SCIPlpiIsPrimalInfeasible(self._lp) else NoOptimum

    def _call(self, name: str, *arguments: object, library: ctypes.CDLL = _WITH_GIL) -> None:
        if getattr(library, f"SCIPlpi{name}")(self._lp, *arguments) != _OKAY:
            raise NoOptimum


def _reals(values: Floats) -> Any:
    return np.clip(values, -_INFINITY, _INFINITY, dtype=float).ctypes


def _wholes(values: NDArray[np.integer]) -> Any:
    return np.ascontiguousarray(values, dtype=np.intc).ctypes


def _entries(matrix: sparse.csr_array | sparse.csc_array) -> tuple[object, ...]:
    matrix.sum_duplicates()  # an index named twice crashes the LP solver
    matrix.eliminate_zeros()
    return matrix.nnz, _wholes(matrix.indptr), _wholes(matrix.indices), _reals(matrix.data)

"""SCIP behind sparse matrices: what every one of its solves has in common."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from pyscipopt import Expr, ExprCons, Model, Variable
from pyscipopt.scip import Solution, Term
from scipy import sparse

from engine.arrays import Floats, Ints

_EMPTY_ROW_SLACK = 1e-9
_ALWAYS = {
    "misc/catchctrlc": False,
    "misc/usesymmetry": 0,
    "conflict/enable": False,
    "presolving/maxrestarts": 0,
}


@dataclass(frozen=True)
class Program:
    """Maximise gain x, with left <= matrix x <= right and lower <= x <= upper."""

    gain: Floats
    matrix: sparse.csr_array
    left: Floats
    right: Floats
    lower: Floats
    upper: Floats
    priority: Ints  # 0 for a continuous variable; whole ones are branched on from the highest down


class Scip:
    """A program as SCIP's minimisation of the loss, so that the signs of its duals are plain."""

    def __init__(self, program: Program, seconds: float) -> None:
        self.failed = False
        self.model = model = Model()
        model.hideOutput()
        model.setParam("limits/time", min(seconds, model.infinity()))

        self.variables: list[Variable] = []
        columns = np.column_stack([program.gain, program.lower, program.upper, program.priority])
        for gain, lower, upper, priority in columns.tolist():
            self.variables.append(model.addVar(vtype="I" if priority else "C", lb=lower, ub=upper, obj=-gain))
            if priority:
                model.chgVarBranchPriority(self.variables[-1], int(priority))

        for row, left, right in zip(self.sums(program.matrix), program.left, program.right, strict=True):
            if row.terms or not left - _EMPTY_ROW_SLACK <= 0 <= right + _EMPTY_ROW_SLACK:
                model.addCons(ExprCons(row, None if left == -np.inf else left, right))

    def sums(self, matrix: sparse.csr_array) -> list[Expr]:
        """Write each row as a sum over the first variables."""
        terms = {j: Term(self.variables[j]) for j in np.unique(matrix.indices).tolist()}
        entries = [(terms[j], a) for j, a in zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True)]
        return [Expr(dict(entries[first:end])) for first, end in pairwise(matrix.indptr.tolist())]

    @property
    def nodes(self) -> int:
        return int(self.model.getNNodes())

    def run(self) -> None:
        self.model.setParams(_ALWAYS)  # last, as SCIP's presets reset some of them
        try:
            self.model.optimizeNogil()
        except Exception:  # SCIP has no narrower class for a numerical failure, which costs this solve alone
            self.failed = True

    def stop(self) -> None:
        """Stop from any thread. Unlike an interrupt, a time limit holds in every stage."""
        self.model.setParam("limits/time", 0)

    def values(self, solution: Solution | None = None) -> Floats:
        """Give the value of each variable in a solution, or in the node's LP."""
        return np.array([self.model.getSolVal(solution, variable) for variable in self.variables])

    def suggest(self, values: Floats) -> None:
        """A solution to start from."""
        solution = self.model.createSol()
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            self.model.setSolVal(solution, variable, value)
        self.model.addSol(solution)

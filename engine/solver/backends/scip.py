"""SCIP behind sparse matrices: what every one of its solves has in common."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from pyscipopt import Constraint, Expr, ExprCons, Model, Variable
from pyscipopt.scip import Term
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
    """A program as SCIP's minimisation of the loss, so that the signs of its duals are plain.

    The last `growing` rows are modifiable: a pricer may add columns to them.
    """

    def __init__(self, program: Program, seconds: float, growing: int = 0) -> None:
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

        matrix, terms = program.matrix, [Term(variable) for variable in self.variables]
        entries = [(terms[j], a) for j, a in zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True)]
        sides = np.column_stack([program.left, program.right]).tolist()
        self.growing: list[Constraint] = []
        for row, (first, end) in enumerate(pairwise(matrix.indptr.tolist())):
            left, right = sides[row]
            rule = ExprCons(Expr(dict(entries[first:end])), None if left == -np.inf else left, right)
            if row >= len(sides) - growing:
                self.growing.append(model.addCons(rule, modifiable=True))
            elif end > first or not left - _EMPTY_ROW_SLACK <= 0 <= right + _EMPTY_ROW_SLACK:
                model.addCons(rule)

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
        """Unlike an interrupt, a time limit holds in every stage, and before the solve begins."""
        self.model.setParam("limits/time", 0)

    def best_values(self) -> Floats:
        solution = self.model.getBestSol()
        return np.array([self.model.getSolVal(solution, variable) for variable in self.variables])

    def suggest(self, values: Floats) -> None:
        """A solution to start from."""
        solution = self.model.createSol()
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            self.model.setSolVal(solution, variable, value)
        self.model.addSol(solution)

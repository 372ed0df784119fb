"""Solves a small MIP from a start. Its results are read once it has ended."""

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from engine.arrays import Floats
from engine.solver.backends.scip import Program, Scip


class Mip(Scip):
    """Solves a program from a start within a time limit, with its fixed variables taken out.

    If the start does not hold, it may take up to `patience` seconds to find a solution.
    """

    def __init__(self, program: Program, start: Floats, seconds: float, patience: float = 0) -> None:
        self._start = start
        self._free = free = np.flatnonzero(program.lower < program.upper)
        fixed = np.where(program.lower < program.upper, 0, program.lower)
        used, self._fixed_gain = program.matrix @ fixed, float(program.gain @ fixed)
        rest = Program(
            program.gain[free],
            program.matrix[:, free],
            program.left - used,
            program.right - used,
            program.lower[free],
            program.upper[free],
            program.priority[free],
        )
        super().__init__(rest, max(seconds, patience))
        if patience > seconds:
            self.model.setParam("limits/softtime", seconds)
        self.model.setSeparating(SCIP_PARAMSETTING.FAST)
        self.model.setPresolve(SCIP_PARAMSETTING.FAST)
        self.suggest(start[free])

    @property
    def bound(self) -> float:
        if not self.failed and self.model.getStatus() == "infeasible":
            return -np.inf
        proven = not self.failed and self.model.getStatus() in ("optimal", "timelimit")
        return self._fixed_gain - self.model.getDualbound() if proven else np.inf

    def best(self) -> Floats:
        values = self._start.copy()
        if not self.failed and self.model.getNSols():
            values[self._free] = self.values(self.model.getBestSol())
        return values

"""SCIP's MIP solver behind sparse matrices, run in threads under the clock."""

from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Expr, ExprCons, Model
from pyscipopt.scip import Term
from scipy import sparse

from engine.arrays import Floats, Ints
from engine.solver.clock import Clock, OutOfTime

_ALWAYS = {
    "misc/catchctrlc": False,
    "misc/usesymmetry": 0,
    "conflict/enable": False,
    "presolving/maxrestarts": 0,
}
# A search that lasts a second gains more from nodes and dives than from cuts and strong branching.
_HURRIED = {"branching/pscost/priority": 10**6, "separating/maxroundsroot": 5, "separating/maxrounds": 0}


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


class Mip:
    """A program without its fixed variables, with a feasible start and a time limit."""

    def __init__(self, program: Program, start: Floats, seconds: float, hurried: bool = False) -> None:
        self._start, self._failed = start, False
        self._model = model = Model()
        model.hideOutput()
        model.setSeparating(SCIP_PARAMSETTING.FAST)
        model.setPresolve(SCIP_PARAMSETTING.FAST)
        if hurried:
            model.setHeuristics(SCIP_PARAMSETTING.AGGRESSIVE)
            model.setParams(_HURRIED)
        model.setParams(_ALWAYS | {"limits/time": min(seconds, model.infinity())})
        model.setMaximize()

        self._free = free = np.flatnonzero(program.lower < program.upper)
        fixed = np.where(program.lower < program.upper, 0, program.lower)
        model.addObjoffset(float(program.gain @ fixed))
        self._variables = []
        columns = np.column_stack([program.gain, program.lower, program.upper, program.priority])[free]
        for gain, lower, upper, priority in columns.tolist():
            self._variables.append(model.addVar(vtype="I" if priority else "C", lb=lower, ub=upper, obj=gain))
            if priority:
                model.chgVarBranchPriority(self._variables[-1], int(priority))

        matrix, used = program.matrix[:, free], program.matrix @ fixed
        terms = [Term(variable) for variable in self._variables]
        entries = [(terms[j], a) for j, a in zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True)]
        sides = np.column_stack([program.left - used, program.right - used]).tolist()
        for (first, end), (left, right) in zip(pairwise(matrix.indptr.tolist()), sides, strict=True):
            if end > first:
                model.addCons(
                    ExprCons(Expr(dict(entries[first:end])), None if left == -np.inf else left, right)
                )

        solution = model.createSol()
        for variable, value in zip(self._variables, start[free].tolist(), strict=True):
            model.setSolVal(solution, variable, value)
        model.addSol(solution)

    def run(self) -> None:
        try:
            self._model.optimizeNogil()
        except Exception:  # SCIP has no narrower class for a numerical failure, which costs this MIP alone
            self._failed = True

    def stop(self) -> None:
        """Unlike an interrupt, a time limit holds in every stage, and before the solve begins."""
        self._model.setParam("limits/time", 0)

    @property
    def solved(self) -> bool:
        return not self._failed and self._model.getStatus() == "optimal"

    @property
    def bound(self) -> float:
        proven = not self._failed and self._model.getStatus() in ("optimal", "timelimit")
        return float(self._model.getDualbound()) if proven else np.inf

    def best(self) -> Floats:
        values = self._start.copy()
        if not self._failed and self._model.getNSols():
            solution = self._model.getBestSol()
            values[self._free] = [self._model.getSolVal(solution, variable) for variable in self._variables]
        return values


class Workers:
    """Threads that run MIPs, so that the caller's thread stays free for Ctrl-C."""

    def __init__(self, count: int) -> None:
        self.idle = count
        self._threads = ThreadPoolExecutor(count)
        self._running: dict[Future[None], Mip] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for mip in self._running.values():
            mip.stop()
        self._threads.shutdown()

    def start(self, mip: Mip) -> None:
        self._running[self._threads.submit(mip.run)] = mip
        self.idle -= 1

    def finished(self, clock: Clock) -> Iterator[Mip]:
        """Those that are done. With no thread idle it waits for one, or raises OutOfTime."""
        while (
            not (done := wait(self._running, 0 if self.idle else 0.05, FIRST_COMPLETED).done)
            and not self.idle
        ):
            clock.check()
        for future in done:
            future.result()
            self.idle += 1
            yield self._running.pop(future)


def run_alone(mip: Mip, clock: Clock) -> None:
    """Until it ends, or the clock runs out."""
    with Workers(1) as workers, suppress(OutOfTime):
        workers.start(mip)
        next(workers.finished(clock))

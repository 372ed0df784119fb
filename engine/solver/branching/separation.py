"""SCIP's plugins that add rows: the rounding cuts at the root, and the unions at whole solutions."""

from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Conshdlr, Sepa
from pyscipopt.scip import Solution

from engine.solver.branching.node_lp import NodeLP
from engine.solver.branching.tree import Tree
from engine.solver.master.capacity_rows import CapacityRows
from engine.solver.master.cuts import Cuts, Places

_MOST_CUTS, _MOST_ROUNDS = 50, 6


class RoundingCuts(Sepa):
    """Adds the cuts that the root's LP violates, for a few rounds."""

    def __init__(self, tree: Tree, lp: NodeLP) -> None:
        self._tree, self._lp = tree, lp
        self._rounds = [Places(lp.formulation, lp.capacities)] * _MOST_ROUNDS  # so the last frees its memory

    def sepaexeclp(self) -> dict[str, Any]:
        with self._tree.callback():
            frequencies, used = self._lp.split(self._tree.values())
            if self._rounds and len(cuts := self._rounds.pop().violated(used, frequencies, _MOST_CUTS)):
                self._lp.add_cuts(cuts)
                return {"result": SCIP_RESULT.CONSADDED}
        return {"result": SCIP_RESULT.DIDNOTFIND}


class Unions(Conshdlr):
    """Refuses a pooled solution that overfills some routes together, and gives those routes a row."""

    def __init__(self, tree: Tree, lp: NodeLP) -> None:
        self._tree, self._lp, self._rows = tree, lp, CapacityRows.of(lp.formulation, np.arange(0))

    def consenfolp(self, *_: object) -> dict[str, Any]:
        with self._tree.callback():
            if (rows := self._tightened(None)) is not self._rows:
                self._lp.add_cuts(Cuts.of_capacities(rows, len(self._rows)), is_needed=True)
                self._rows = rows
                return {"result": SCIP_RESULT.CONSADDED}
        return {"result": SCIP_RESULT.FEASIBLE}

    def consenfops(self, *_: object) -> dict[str, Any]:
        return {"result": SCIP_RESULT.FEASIBLE}

    def conscheck(self, _: object, solution: Solution, *__: object) -> dict[str, Any]:
        with self._tree.callback():
            if self._tightened(solution) is not self._rows:
                return {"result": SCIP_RESULT.INFEASIBLE}
        return {"result": SCIP_RESULT.FEASIBLE}

    def conslock(self, *_: object) -> None:
        """Lock nothing, as the capacity rows lock the same variables."""

    def _tightened(self, solution: Solution | None) -> CapacityRows:
        frequencies, used = self._lp.split(self._tree.values(solution))
        return self._rows.tightened(used.score @ used.matrix(self._lp.formulation.legs), frequencies)

"""The tree of branch-and-price: SCIP branches on trains, and paths are priced at every node."""

from typing import Any

import numpy as np
from pyscipopt import SCIP_HEURTIMING, SCIP_PARAMSETTING, SCIP_RESULT, Heur

from engine.solver.branching.crossings import crossings
from engine.solver.branching.linking_cuts import LinkingCuts
from engine.solver.branching.open_program import OpenProgram
from engine.solver.branching.pricer import PathPricer
from engine.solver.branching.rounding_cuts import RoundingCuts
from engine.solver.branching.tree import Tree
from engine.solver.clock import Clock
from engine.solver.column_generation.restricted_master import RestrictedMaster
from engine.solver.master.solution import Solution

_SNAPSHOT_SECONDS = 0.3
_CROSSINGS_SHARE = 0.1  # of the time left
_PARAMETERS = {
    "nodeselection/bfs/stdpriority": 10**6,  # best bound first
    "pricing/maxvars": 2000,
    "separating/linking/expbackoff": 1,  # at every depth
    "constraints/linear/sepafreq": 1,  # or a cut found in one branch is not used in the others
}


class PricedTree(Tree):
    """The watching thread reads `bound` and `relaxed`, and sets `to_beat`."""

    def __init__(self, program: OpenProgram, master: RestrictedMaster, clock: Clock) -> None:
        super().__init__(program, master, clock, len(master.rows) + master.formulation.servable.sum())
        self.bound = np.inf
        self.relaxed: Solution | None = None  # the LP of a recent node
        self.to_beat = self.formulation.floor  # the profit of a known plan
        model, cuts = self.model, LinkingCuts(self)
        # SCIP's own presolving and cuts can draw nothing from modifiable rows.
        model.setPresolve(SCIP_PARAMSETTING.OFF)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.includePricer(PathPricer(self, cuts), "paths", "the cheapest path of each demand")
        model.includeSepa(cuts, "linking", "a demand's share of a train", priority=20, freq=1)
        if found := crossings(self.formulation, clock.within(_CROSSINGS_SHARE * clock.left)):
            model.includeSepa(RoundingCuts(self, found, program.served), "rounding", "at the root", freq=0)
        model.includeHeur(
            _Exchange(self), "exchange", "with the watching thread", "x", timingmask=_Exchange.WHEN
        )
        model.setParams(_PARAMETERS)

    def run(self) -> None:
        super().run()
        if self.solved:
            self.bound = min(self.bound, -self.model.getUpperbound())


class _Exchange(Heur):
    """SCIP may be asked and told things only from its own thread."""

    WHEN = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGPRICINGLOOP | SCIP_HEURTIMING.DURINGLPLOOP

    def __init__(self, tree: PricedTree) -> None:
        self._tree, self._due = tree, 0.0

    def heurexec(self, timing: int, _: bool) -> dict[str, Any]:
        tree, model = self._tree, self.model
        with tree.callback():
            if timing == SCIP_HEURTIMING.BEFORENODE and -tree.to_beat < model.getUpperbound():
                model.setObjlimit(-tree.to_beat)
            if timing == SCIP_HEURTIMING.DURINGLPLOOP and tree.clock.elapsed >= self._due:
                self._due = tree.clock.elapsed + _SNAPSHOT_SECONDS
                tree.relaxed = tree.solution(tree.lp_values())
            if not tree.cut_short:
                # SCIP moves a node's bound only to a fully priced LP, or to one that the pricer states.
                tree.bound = min(tree.bound, -min(model.getLowerbound(), model.getUpperbound()))
        return {"result": SCIP_RESULT.DIDNOTFIND}

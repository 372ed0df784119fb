"""The tree of branch-and-price: SCIP branches on trains, and paths are priced at every node."""

from typing import NamedTuple

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from engine.arrays import Ints
from engine.solver.branching.counts import Counts
from engine.solver.branching.node_lp import NodeLP
from engine.solver.branching.pricer import PathPricer
from engine.solver.branching.separation import RoundingCuts, Unions
from engine.solver.branching.tree import Tree
from engine.solver.clock import Clock
from engine.solver.lagrangian.augmented_lagrangian import AugmentedLagrangian
from engine.solver.master.cuts import Cuts
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool

_LAST = -2_000_000  # as a priority: after whole numbers and the other rows
_PARAMETERS = {
    "nodeselection/bfs/stdpriority": 10**6,  # best bound first
    "branching/relpscost/inititer": 25,  # strong branching, until a count's pseudo-costs are reliable
    "branching/relpscost/maxlookahead": 4,
    "pricing/maxvars": 2000,
    "misc/allowstrongdualreds": False,  # they would reason from the paths so far
    "propagating/redcost/force": True,  # which is sound for the trains, as every node is priced
    "constraints/linear/sepafreq": 1,  # rows join the LP at any depth, as soon as they are violated
    "constraints/linear/maxsepacuts": 1000,
    "constraints/linear/maxsepacutsroot": 1000,
    "separating/maxcuts": 1000,
    "separating/maxstallrounds": -1,
    "separating/minefficacy": 1e-6,
    "cutselection/hybrid/minortho": 0.0,
    "cutselection/hybrid/minorthoroot": 0.0,
}


class WarmStart(NamedTuple):
    """What a root LP hands to the trees."""

    paths: PathPool
    rows: Ints  # the capacity rows that have a price
    cuts: Cuts

    @classmethod
    def of(cls, lp: AugmentedLagrangian) -> "WarmStart":
        cuts = lp.cuts[np.flatnonzero(lp.cut_prices)]
        return cls(lp.paths[lp.paths.score > 0], np.flatnonzero(lp.row_prices), cuts)


class PricedTree(Tree):
    """`bound` holds for every solution of the formulation, and any thread may read it."""

    def __init__(
        self, formulation: Formulation, start: WarmStart, clock: Clock, seed: int = 0, heuristics: bool = True
    ) -> None:
        """Set `heuristics` where no other part of the solver looks for plans."""
        counts = Counts(formulation)
        super().__init__(counts.program(), clock, seed)
        self.bound, model = np.inf, self.model
        self.lp = lp = NodeLP(
            self, counts, formulation, start.paths[formulation.servable[start.paths.demand]], start.rows
        )
        lp.add_cuts(start.cuts[np.flatnonzero(start.cuts.demands @ formulation.servable)])
        # SCIP's own presolving and cuts can draw nothing from rows that grow.
        model.setPresolve(SCIP_PARAMSETTING.OFF)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.FAST if heuristics else SCIP_PARAMSETTING.OFF)
        model.includePricer(PathPricer(self, counts, lp, self._read_bound), "paths", "the cheapest paths")
        model.includeSepa(RoundingCuts(self, lp), "rounding", "at the root", priority=-10, freq=0)
        if formulation.is_pooled:
            model.includeConshdlr(
                Unions(self, lp), "unions", "", enfopriority=_LAST, chckpriority=_LAST, needscons=False
            )
        model.setParams(_PARAMETERS)

    def advance(self, seconds: float, to_beat: float) -> None:
        """Search for about this long, for solutions above a known profit. Raises NoOptimum."""
        if -to_beat < self.model.getObjlimit():
            self.model.setObjlimit(-to_beat)
        self.watch(seconds=seconds)
        if self.solved:
            self.bound = min(
                self.bound, max(to_beat, -self.model.getPrimalbound() if self.best is not None else -np.inf)
            )
        else:
            self._read_bound()

    def _read_bound(self) -> None:
        """SCIP moves a node's bound only to a fully priced LP, or to one that the pricer states."""
        if not self.cut_short:
            self.bound = min(self.bound, -min(self.model.getLowerbound(), self.model.getUpperbound()))

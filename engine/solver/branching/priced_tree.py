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
    """SCIP's tree with the pricer. `bound` holds for the whole formulation, and any thread may read it."""

    def __init__(
        self, formulation: Formulation, start: WarmStart, clock: Clock, seed: int = 0, heuristics: bool = True
    ) -> None:
        """Build the model, with SCIP's own `heuristics` if no other part of the solver looks for plans."""
        counts = Counts(formulation)
        super().__init__(counts.program(), clock, seed)
        self.bound, model = np.inf, self.model
        paths = start.paths[formulation.servable[start.paths.demand]]
        self.lp = lp = NodeLP(self, counts, formulation, paths, start.rows)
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
            found = -np.inf if self.best is None else -self.model.getPrimalbound()
            self.bound = min(self.bound, max(to_beat, found))
        else:
            self._read_bound()

    def _read_bound(self) -> None:
        """Take SCIP's bound, which rests on fully priced LPs and on the bounds that the pricer states."""
        if not self.cut_short:
            self.bound = min(self.bound, -min(self.model.getLowerbound(), self.model.getUpperbound()))

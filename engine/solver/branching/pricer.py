"""SCIP's pricer plugin, around the pricing kernel."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Constraint, Pricer

from engine.arrays import Floats
from engine.solver.branching.linking_cuts import LinkingCuts
from engine.solver.branching.tree import Tree
from engine.solver.column_generation.generation import WORTH_ADDING, entering
from engine.solver.column_generation.pricing import Pricing
from engine.solver.master.paths import Path, leg_matrix


class PathPricer(Pricer):
    """Every branch is on trains, so it only closes legs. A round that fails or is out of time did not run."""

    def __init__(self, tree: Tree, cuts: LinkingCuts) -> None:
        self._tree, self._cuts, self._formulation = tree, cuts, tree.formulation
        self._demands = np.flatnonzero(tree.formulation.servable)
        self._pricing = Pricing(tree.formulation.network, tree.formulation.rides, tree.formulation.servable)

    def pricerinit(self) -> None:
        tree = self._tree
        with tree.callback():
            tree.growing = [self.model.getTransformedCons(row) for row in tree.growing]
            tree.variables = [self.model.getTransformedVar(variable) for variable in tree.variables]

    def pricerredcost(self) -> dict[str, Any]:
        with self._tree.callback():
            loss = self.model.getLPObjVal()
            margins = self._price(self.model.getDualsolLinear)
            # No plan below this node gains more than if all of each demand took its best new path.
            return {"result": SCIP_RESULT.SUCCESS, "lowerbound": loss - self._formulation.quantity @ margins}
        return {"result": SCIP_RESULT.DIDNOTRUN}

    def pricerfarkas(self) -> dict[str, Any]:
        """The node's LP is infeasible: add the paths that break the proof of it."""
        with self._tree.callback():
            self._price(self.model.getDualfarkasLinear)
            return {"result": SCIP_RESULT.SUCCESS}
        return {"result": SCIP_RESULT.DIDNOTRUN}

    def _price(self, dual_of: Callable[[Constraint], float]) -> Floats:
        """Add paths that pay at these duals. Returns each demand's best margin, or 0."""
        tree, formulation, paths = self._tree, self._formulation, self._tree.paths
        tree.clock.check()
        capacity_duals, demand_duals = np.split([dual_of(row) for row in tree.growing], [len(tree.rows)])
        ceiling = np.zeros(len(formulation.quantity))
        ceiling[self._demands] = -demand_duals
        most = np.array([line.getUbLocal() for line in tree.variables[: formulation.trains.lines]])
        prices = np.where(
            formulation.open_legs(most), tree.legs_in_rows @ np.maximum(-capacity_duals, 0), np.inf
        )
        surcharges = self._cuts.surcharges(dual_of)

        cheapest = self._pricing.cheapest(prices, ceiling, tree.clock, surcharges)
        margins = np.maximum(ceiling - cheapest.cost, 0)
        if (margins > WORTH_ADDING).any():
            known = paths.legs @ prices + paths.legs.multiply(surcharges[paths.demand]).sum(axis=1)
            self._add(cheapest.paths(entering(formulation, paths, known, cheapest.cost, ceiling)))
        return margins

    def _add(self, paths: list[Path]) -> None:
        tree, model = self._tree, self.model
        use = leg_matrix(paths, self._formulation.legs) @ tree.legs_in_rows
        entries, starts = list(zip(use.indices.tolist(), use.data.tolist(), strict=True)), use.indptr.tolist()
        demand_rows = len(tree.rows) + np.searchsorted(self._demands, [path.demand for path in paths])
        for i, path in enumerate(paths):
            variable = model.addVar(pricedVar=True)
            tree.variables.append(variable)
            model.addConsCoeff(tree.growing[demand_rows[i]], variable, -1.0)
            for row, count in entries[starts[i] : starts[i + 1]]:
                model.addConsCoeff(tree.growing[row], variable, count)
                if (cut := self._cuts.rows.get((path.demand, row))) is not None:
                    model.addConsCoeff(cut, variable, count)
        tree.paths.add(paths)

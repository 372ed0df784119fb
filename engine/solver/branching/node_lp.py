"""The restricted master within SCIP: the rows that paths enter, and the paths so far."""

from typing import Any

import numpy as np
from pyscipopt import Constraint, Expr
from scipy import sparse

from engine.arrays import Floats, Ints
from engine.solver.backends.scip import Scip
from engine.solver.branching.counts import Counts
from engine.solver.column_generation.restricted_master import MOST_REMAINING_ROWS
from engine.solver.master.cuts import Cuts
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool

_GROWING: dict[str, Any] = {"modifiable": True, "propagate": False}


class NodeLP:
    """The LP of a node. Its `rows` are the capacities, the service and the cuts, and `use` is path by row.

    The LP starts with the rows that had a price at the root, and SCIP adds another when it is violated. A
    path is bounded by its demand, so most demands' own rows never join, and SCIP's dual simplex method can
    move many demands in one step.
    """

    def __init__(
        self, scip: Scip, counts: Counts, formulation: Formulation, paths: PathPool, priced: Ints
    ) -> None:
        self._scip, self._counts, self.formulation = scip, counts, formulation
        self.capacities, model = formulation.needed_rows(), scip.model
        if len(self.capacities) > MOST_REMAINING_ROWS:  # it stays a wider relaxation
            self.capacities = np.union1d(
                formulation.needed_rows(True), np.intersect1d(self.capacities, priced)
            )
        self._legs_in_rows, self._first_path = formulation.legs_in(self.capacities), len(scip.variables)
        supply = scip.sums(-formulation.supply(self.capacities) @ counts.of_trains)
        self.rows: list[Constraint] = [
            model.addCons(row <= 0, initial=is_priced, removable=True, **_GROWING)
            for row, is_priced in zip(supply, np.isin(self.capacities, priced).tolist(), strict=True)
        ]
        self.rows += [model.addCons(Expr() <= -least, **_GROWING) for least in formulation.service.required]
        several = (np.bincount(paths.demand, minlength=len(formulation.quantity)) > 1).tolist()
        self._demand_rows = {
            demand: model.addCons(Expr() <= formulation.quantity[demand], initial=several[demand], **_GROWING)
            for demand in np.flatnonzero(formulation.servable).tolist()
        }
        self.paths, self.cuts = PathPool.of([]), Cuts.none(formulation)
        self.use = sparse.csr_array((0, len(self.rows)))
        self.add_paths(paths, priced=False)

    def transform(self) -> None:
        """Replace variables and rows by the copies that SCIP solves with."""
        model = self._scip.model
        self._scip.variables = list(map(model.getTransformedVar, self._scip.variables))
        self.rows = list(map(model.getTransformedCons, self.rows))
        self._demand_rows = {d: model.getTransformedCons(row) for d, row in self._demand_rows.items()}

    def split(self, values: Floats) -> tuple[Floats, PathPool]:
        """Give the frequencies of a solution, and the paths in use with their flows as scores."""
        used = np.flatnonzero((flows := values[self._first_path :]) > 0)
        return self._counts.frequencies(values), self.paths[used].scored(flows[used])

    def add_paths(self, paths: PathPool, priced: bool = True) -> None:
        formulation, model, legs = self.formulation, self._scip.model, paths.matrix(self.formulation.legs)
        serving = formulation.service.by_demand[paths.demand]
        use = sparse.hstack(
            [legs @ self._legs_in_rows, -serving, self.cuts.use(legs, paths.demand)], format="csr"
        )
        entries, starts = list(zip(use.indices.tolist(), use.data.tolist(), strict=True)), use.indptr.tolist()
        for i, demand in enumerate(paths.demand.tolist()):
            path = model.addVar(
                ub=formulation.quantity[demand], obj=-formulation.revenue[demand], pricedVar=priced
            )
            self._scip.variables.append(path)
            model.addConsCoeff(self._demand_rows[demand], path, 1.0)
            for row, count in entries[starts[i] : starts[i + 1]]:
                model.addConsCoeff(self.rows[row], path, count)
        self.paths, self.use = self.paths.followed_by(paths), sparse.vstack([self.use, use], format="csr")

    def add_cuts(self, cuts: Cuts, is_needed: bool = False) -> None:
        """Add rows that tighten the LP, or that a solution needs to meet."""
        use = cuts.use(self.paths.matrix(self.formulation.legs), self.paths.demand)
        sums = self._scip.sums(sparse.hstack([-cuts.weights @ self._counts.of_trains, use.T], format="csr"))
        self.rows += [
            self._scip.model.addCons(
                row <= limit, check=is_needed, enforce=is_needed, removable=True, **_GROWING
            )
            for row, limit in zip(sums, cuts.limit.tolist(), strict=True)
        ]
        self.cuts, self.use = self.cuts.joined(cuts), sparse.hstack([self.use, use], format="csr")

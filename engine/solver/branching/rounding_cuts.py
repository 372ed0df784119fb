"""Rounding cuts: demand that needs part of one more train is served only by a whole one."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Sepa

from engine.arrays import Floats, Ints
from engine.solver.branching.crossings import Crossing
from engine.solver.branching.tree import Tree
from engine.solver.master.cuts import rounding_cut

_VIOLATED = 1e-3  # trainloads


class RoundingCuts(Sepa):
    """They name what is served of each demand and no path, so the pricer need not know of them."""

    def __init__(self, tree: Tree, crossings: list[Crossing], served: Ints) -> None:
        """`served` gives each demand's variable."""
        self._tree, self._crossings, self._served = tree, crossings, served
        sizes = [len(crossing.demands) for crossing in crossings]
        # All crossings in one array, with an entry for each of their demands.
        self._demand = np.concatenate([crossing.demands for crossing in crossings])
        self._crossing = np.repeat(np.arange(len(crossings)), sizes)
        self._starts = np.cumsum(sizes) - sizes
        self._capacity = np.array([crossing.capacity for crossing in crossings])[self._crossing]

    def sepaexeclp(self) -> dict[str, Any]:
        result, model = SCIP_RESULT.DIDNOTFIND, self.model
        with self._tree.callback():
            for variables, weights, limit in self._violated(self._tree.lp_values()):
                row = model.createEmptyRowSepa(self, lhs=None, rhs=limit, local=False)
                model.cacheRowExtensions(row)
                for variable, weight in zip(variables.tolist(), weights.tolist(), strict=True):
                    model.addVarToRow(row, self._tree.variables[variable], weight)
                model.flushRowExtensions(row)
                model.addCut(row)
                model.releaseRow(row)
                result = SCIP_RESULT.SEPARATED
        return {"result": result}

    def _violated(self, values: Floats) -> Iterator[tuple[Ints, Floats, float]]:
        """For each crossing the worst cut over its best-served demands, however many, by any mode's train."""
        crossing, capacity, quantity = self._crossing, self._capacity, self._tree.formulation.quantity
        share = values[self._served[self._demand]] / quantity[self._demand]
        demand = self._demand[np.lexsort((-quantity[self._demand], -share.round(6), crossing))]
        total, served = self._so_far(quantity[demand]), self._so_far(values[self._served[demand]])
        trains = np.array([values[each.lines].sum(axis=0) for each in self._crossings])[crossing]

        units = np.where(capacity > 0, capacity, capacity.max(axis=1, keepdims=True)).T
        weights, limits = map(
            np.array, zip(*(rounding_cut(total, capacity, unit) for unit in units), strict=True)
        )
        excess = served - limits - (weights * trains).sum(axis=2)  # unit by entry
        for first, each in zip(self._starts.tolist(), self._crossings, strict=True):
            own = excess[:, first : first + len(each.demands)]
            unit, last = divmod(int(own.argmax()), own.shape[1])
            if own[unit, last] > _VIOLATED:
                yield (
                    np.r_[self._served[demand[first : first + last + 1]], each.lines.ravel()],
                    np.r_[np.ones(last + 1), -np.tile(weights[unit, first + last], len(each.lines))],
                    float(limits[unit, first + last]),
                )

    def _so_far(self, values: Floats) -> Floats:
        """Running totals that start again with each crossing."""
        return np.concatenate([part.cumsum() for part in np.split(values, self._starts[1:])])

"""SCIP's pricer plugin, around the pricing kernel."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Constraint, Pricer

from engine.arrays import Floats
from engine.solver.branching.counts import Counts
from engine.solver.branching.node_lp import NodeLP
from engine.solver.branching.tree import Tree
from engine.solver.column_generation.generation import WORTH_ADDING
from engine.solver.column_generation.pricing import Pricing
from engine.solver.master.paths import least_by_demand

_MOST_IN_A_ROUND = 50


class PathPricer(Pricer):
    """Adds the paths that pay at a node. Every branch is on trains, so it only closes legs.

    A round that fails or is out of time tells SCIP that it did not run.
    """

    def __init__(self, tree: Tree, counts: Counts, lp: NodeLP, before_round: Callable[[], None]) -> None:
        self._tree, self._counts, self._lp, self._before_round = tree, counts, lp, before_round
        self._pricing = Pricing(lp.formulation.network, lp.formulation.rides, lp.formulation.servable)
        self._closing = lru_cache(8)(self._closed_legs)

    def pricerinit(self) -> None:
        with self._tree.callback():
            self._lp.transform()

    def pricerredcost(self) -> dict[str, Any]:
        with self._tree.callback():
            loss = self.model.getLPObjVal()
            gain = self._price(self.model.getDualsolLinear, self._lp.formulation.revenue)
            return {"result": SCIP_RESULT.SUCCESS, "lowerbound": loss - gain}
        return {"result": SCIP_RESULT.DIDNOTRUN}

    def pricerfarkas(self) -> dict[str, Any]:
        """Add the paths that break the proof that the node's LP is infeasible."""
        with self._tree.callback():
            self._price(self.model.getDualfarkasLinear, 0.0)
            return {"result": SCIP_RESULT.SUCCESS}
        return {"result": SCIP_RESULT.DIDNOTRUN}

    def _price(self, dual_of: Callable[[Constraint], float], revenue: Floats | float) -> float:
        """Add the best new paths, and return the most that all new paths together could gain."""
        tree, lp, formulation = self._tree, self._lp, self._lp.formulation
        tree.clock.check()
        self._before_round()
        prices = np.maximum(-np.array([dual_of(row) for row in lp.rows]), 0)
        service, cuts = len(lp.capacities), len(lp.rows) - len(lp.cuts)
        row_prices = np.zeros(formulation.rows)
        row_prices[lp.capacities] = prices[:service]
        may_run = bytes([line.getUbLocal() > 0.5 for line in tree.variables[: len(self._counts.lines)]])
        closed = self._closing(may_run)

        earnings = revenue + formulation.service.by_demand @ prices[service:cuts]
        prices[service:cuts] = 0
        to_beat = least_by_demand(earnings, lp.paths.demand, lp.use @ prices + lp.paths.total(closed))
        leg_prices = formulation.leg_prices(row_prices) + closed
        cheapest = self._pricing.cheapest(
            leg_prices, to_beat - WORTH_ADDING, tree.clock, (lp.cuts, prices[cuts:])
        )
        gains = np.maximum(to_beat - cheapest.cost, 0) * formulation.quantity
        if paying := np.count_nonzero(gains):
            lp.add_paths(cheapest.pool(np.argsort(-gains)[: min(paying, _MOST_IN_A_ROUND)]))
        return float(gains.sum())

    def _closed_legs(self, may_run: bytes) -> Floats:
        """Give an infinite price to each leg that none of these lines runs over."""
        return np.where(self._lp.formulation.open_legs(self._counts.frequencies(list(may_run))), 0, np.inf)

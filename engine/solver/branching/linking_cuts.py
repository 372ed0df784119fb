"""Linking cuts: a demand that is smaller than a train gets only its own size of each."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Constraint, Sepa, quicksum
from scipy import sparse

from engine.arrays import Floats
from engine.solver.branching.tree import Tree

_VIOLATED = 1e-3  # trainloads
_MOST_IN_A_ROUND = 200


class LinkingCuts(Sepa):
    """For a demand and a capacity row: its flow <= the trains, each at min(its capacity, the demand).

    Without them the LP buys a tenth of a train for a demand that fills a tenth, and where demand is
    thin no amount of branching closes the gap. A cut's dual is a price that its demand alone pays.
    """

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self.rows: dict[tuple[int, int], Constraint] = {}  # by demand and place among the tree's rows
        self._keys = np.empty((0, 2), dtype=np.int64)
        self._supply = tree.formulation.supply(tree.rows)
        network = tree.formulation.network
        self._is_cut = network.changes_anywhere()[network.demand.kind]
        segments = tree.formulation.segments[tree.rows % len(tree.formulation.segments)]
        self._is_ridden_once = network.never_returns()[0][tree.formulation.rides.board[segments]]
        self._rows_of_legs = tree.legs_in_rows.T.tocsr()

    def surcharges(self, dual_of: Callable[[Constraint], float]) -> sparse.csr_array:
        """Demand by leg."""
        prices = -np.array([dual_of(cut) for cut in self.rows.values()])
        charged = prices > 0
        shape = (len(self._tree.formulation.quantity), len(self._tree.rows))
        return sparse.csr_array((prices[charged], self._keys[charged].T), shape=shape) @ self._rows_of_legs

    def sepaexeclp(self) -> dict[str, Any]:
        with self._tree.callback():
            if cuts := self._violated(self._tree.lp_values()):
                self._add(cuts)
                return {"result": SCIP_RESULT.CONSADDED}
        return {"result": SCIP_RESULT.DIDNOTFIND}

    def _violated(self, values: Floats) -> list[tuple[int, int]]:
        tree, paths, quantity = self._tree, self._tree.paths, self._tree.formulation.quantity
        trains, flows = values[: tree.formulation.trains.size], values[tree.first_path :]
        used = np.flatnonzero((flows > 0) & self._is_cut[paths.demand])
        by_demand = sparse.csr_array((flows[used], (paths.demand[used], used)), (len(quantity), len(paths)))
        load = (by_demand @ paths.legs @ tree.legs_in_rows).tocoo()
        running = np.flatnonzero(trains > 0)
        supply = self._supply[:, running][load.col].tocoo()
        room = np.minimum(supply.data, quantity[load.row[supply.row]]) * trains[running[supply.col]]
        excess = load.data - np.bincount(supply.row, room, load.nnz)
        excess = excess * self._is_ridden_once[load.col]
        worst = np.argsort(-excess)[: np.count_nonzero(excess > _VIOLATED)]
        keys = zip(load.row[worst].tolist(), load.col[worst].tolist(), strict=True)
        return [key for key in keys if key not in self.rows][:_MOST_IN_A_ROUND]

    def _add(self, cuts: list[tuple[int, int]]) -> None:
        tree, paths = self._tree, self._tree.paths
        self._keys = np.r_[self._keys, cuts]
        demand, row = np.transpose(cuts)
        quantity = tree.formulation.quantity
        room = self._supply[row]
        room.data = np.minimum(room.data, np.repeat(quantity[demand], np.diff(room.indptr)))
        flow = (self._rows_of_legs[row] @ paths.legs.T).multiply(paths.of_demands(len(quantity))[demand])
        room.resize(len(cuts), tree.first_path)
        matrix = sparse.hstack([-room, flow], format="csr")
        for key, columns, weights in zip(
            cuts,
            *(np.split(part, matrix.indptr[1:-1]) for part in (matrix.indices, matrix.data)),
            strict=True,
        ):
            terms = (w * tree.variables[j] for j, w in zip(columns.tolist(), weights.tolist(), strict=True))
            self.rows[key] = self.model.addCons(
                quicksum(terms) <= 0, modifiable=True, check=False, enforce=False, propagate=False
            )

"""The simplex kernel behind sparse matrices, and under the clock."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Ints
from engine.solver.clock import Clock
from engine.solver.kernels.simplex import (
    FREE,
    OPTIMAL,
    UNFINISHED,
    Compressed,
    Tableau,
    reoptimise,
    seed_basis,
)
from engine.solver.lp import NoOptimum

MOST_TIGHT_ROWS = 2_500
_PERTURBATION = 1e-5  # where a trainload earns about 100. Without it, most steps would have no length
_TIED = 1e-7
_STEPS_AT_ONCE = 300
_STEPS_PER_ROW = 50  # more mean that it is going in circles


def compressed(matrix: sparse.csr_array) -> Compressed:
    return Compressed(
        matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data.astype(float)
    )


class Columns(NamedTuple):
    use: sparse.csr_array  # column by row
    gain: Floats
    group: Ints
    name: Ints  # a hash, which gives a column the same perturbation in every LP
    earlier: Floats  # its value at the starting prices, as far as that is known


class Simplex:
    """Maximise gain x, with x use <= limit, and the columns of each group adding up to at most its quantity.

    It starts from any prices. Each is held by a column of no quantity on that row alone, until a real one
    takes its place.
    """

    def __init__(self, columns: Columns, quantity: Floats, limit: Floats, prices: Floats) -> None:
        (use, gain, group, name, earlier), rows = columns, len(limit)
        places = min(rows, MOST_TIGHT_ROWS)
        held = np.flatnonzero(prices > 0)[: places - 1]
        groups, group = np.unique(group, return_inverse=True)
        quantity = np.r_[quantity[groups], np.zeros(len(held))]
        group, groups = np.r_[group, len(groups) + np.arange(len(held))], len(quantity)
        use = sparse.vstack([use, sparse.eye_array(rows, format="csr")[held]], format="csr")

        order, count, options = np.argsort(group, kind="stable"), len(group), len(group) + groups
        first = np.r_[0, np.cumsum(np.bincount(group) + 1)]
        owner, option = np.repeat(np.arange(groups), np.diff(first)), np.empty(count, dtype=np.int64)
        option[order] = np.arange(count) + group[order] + 1
        self._option, holders = np.split(option, [len(gain)])
        sizes, use = np.zeros(options + 1, dtype=np.int64), use[order]
        sizes[option[order] + 1] = np.diff(use.indptr)
        by_option = sparse.csr_array((use.data, use.indices, sizes.cumsum()), shape=(options, rows))

        real_sizes, whole_sizes = (
            [1, 1, options, groups, rows, rows, places],
            [groups, groups, rows, places, places],
        )
        reals, wholes = np.zeros((2, sum(real_sizes))), np.full((2, sum(whole_sizes)), FREE, dtype=np.int32)
        objective, drift, worth, key_flow, slack, price, flow = np.split(reals[0], np.cumsum(real_sizes)[:-1])
        key, extras, place, tight, extra = np.split(wholes[0], np.cumsum(whole_sizes)[:-1])
        inverse, taken = np.zeros((2, places, places)), np.arange(len(held))
        price[held], place[held], tight[taken], extra[taken] = prices[held], taken, held, holders
        inverse[0, taken, taken], extras[:] = 1, quantity.size - np.arange(groups) <= len(held)
        worth[self._option] = (
            gain + _PERTURBATION * (name % 65521) / 65521 - (by_option @ price)[self._option]
        )
        values = np.zeros(options)
        values[self._option] = earlier
        values[first[:-1]] = quantity - np.bincount(owner, values)
        tied = worth > np.maximum.reduceat(worth, first[:-1])[owner] - _TIED
        key[:], key_flow[:] = np.lexsort((-values, ~tied, owner))[first[:-1]], quantity
        values[key] = 0
        slack[:], objective[:] = limit - quantity @ by_option[key], quantity @ worth[key] + price @ limit
        self.tableau = Tableau(
            first.astype(np.uint32),
            owner.astype(np.uint32),
            compressed(by_option),
            compressed(by_option.T.tocsr()),
            reals,
            wholes,
            inverse,
            np.ones(places, dtype=bool),
            np.array([len(held)]),
            *(objective, drift, worth, key, key_flow, extras, slack, price, place, tight, extra, flow),
            rate=np.zeros(options),
            is_touched=np.zeros(groups, dtype=bool),
            touched=np.zeros(groups + 1, dtype=np.uint32),
            heap_step=np.zeros(groups + places),
            heap_option=np.zeros(groups + places, dtype=np.int64),
            dense=np.zeros(places),
            listed=np.zeros(places, dtype=np.uint32),
        )
        seed_basis(self.tableau, np.flatnonzero(tied & (values > 1e-9)), options - 2 * len(held))

    @property
    def objective(self) -> float:
        return float(self.tableau.objective[0])

    def change_limits(self, by: Floats) -> None:
        t = self.tableau
        t.slack[:] += by
        t.objective[:] += t.price @ by

    def solve(self, clock: Clock, cutoff: float = -np.inf) -> bool:
        """False if the optimum is not above the cutoff, or there is no solution. Raises NoOptimum or OutOfTime."""
        start, t = clock.elapsed, self.tableau
        for _ in range(2 + _STEPS_PER_ROW * len(t.slack) // _STEPS_AT_ONCE):
            clock.check()
            status, steps = reoptimise(t, float(cutoff), _STEPS_AT_ONCE)
            if status != UNFINISHED or steps < _STEPS_AT_ONCE:
                break
        clock.effort.lp_seconds += clock.elapsed - start
        if status == UNFINISHED or np.isnan(self.objective):
            raise NoOptimum
        return status == OPTIMAL

    def values(self) -> Floats:
        t = self.tableau
        flows, basic = np.zeros(len(t.worth)), t.extra != FREE
        flows[t.key], flows[t.extra[basic]] = t.key_flow, t.flow[basic]
        return np.maximum(flows[self._option], 0)

"""Wraps the simplex kernel, so that it takes sparse matrices and keeps to the clock."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Ints
from engine.solver.backends.lp import NoOptimum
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

_MOST_TIGHT_ROWS = 2_500
_PERTURBATION = 1e-5  # where a trainload earns about 100. Without it, most pivots would be degenerate
_TIED = 1e-7
_STEPS_AT_ONCE = 300
_STEPS_PER_ROW = 50  # more mean that it is cycling


def compressed(matrix: sparse.csr_array) -> Compressed:
    """Convert a matrix for the kernels. Unsigned indices spare them a test for a negative one."""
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

    It starts from any duals. Each has an artificial column of no quantity in the basis, until a real column
    takes its place.
    """

    def __init__(self, columns: Columns, quantity: Floats, limit: Floats, prices: Floats) -> None:
        held = np.flatnonzero(prices > 0)[: _MOST_TIGHT_ROWS // 2]
        groups, group = np.unique(columns.group, return_inverse=True)
        quantity = np.r_[quantity[groups], np.zeros(len(held))]
        group = np.r_[group, len(groups) + np.arange(len(held))]
        use = sparse.vstack(
            [columns.use, sparse.eye_array(max(len(limit), 1), format="csr")[held, : len(limit)]],
            format="csr",
        )
        option, by_option = _options(group, use)
        self._option, holders = np.split(option, [len(columns.gain)])
        self.tableau = t = _blank(group, by_option)

        places = np.arange(len(held))
        t.price[held], t.place[held], t.tight[places], t.extra[places] = prices[held], places, held, holders
        t.inverse[0, places, places], t.used[0] = 1, len(held)
        t.extras[:] = np.arange(len(quantity)) >= len(groups)
        noise = _PERTURBATION * (columns.name % 65521) / 65521
        t.worth[self._option] = columns.gain + noise - columns.use @ t.price

        values, nothing = np.zeros(len(t.worth)), t.first[:-1].astype(int)
        values[self._option] = columns.earlier
        values[nothing] = quantity - np.bincount(t.group, values)
        tied = t.worth > np.maximum.reduceat(t.worth, nothing)[t.group] - _TIED
        t.key[:], t.key_flow[:] = np.lexsort((-values, ~tied, t.group))[nothing], quantity
        t.slack[:] = limit - quantity @ by_option[t.key]
        t.objective[:] = quantity @ t.worth[t.key] + t.price @ limit
        values[t.key] = 0
        seed_basis(t, np.flatnonzero(tied & (values > 1e-9)), len(values) - 2 * len(held))

    @property
    def objective(self) -> float:
        return float(self.tableau.objective[0])

    @property
    def rows(self) -> int:
        return len(self.tableau.slack)

    def change_limits(self, by: Floats) -> None:
        t = self.tableau
        t.slack[:] += by
        t.objective[:] += t.price @ by

    def solve(self, clock: Clock) -> None:
        """Reoptimise from the current basis. Raises NoOptimum or OutOfTime."""
        start, t = clock.elapsed, self.tableau
        for _ in range(2 + _STEPS_PER_ROW * len(t.slack) // _STEPS_AT_ONCE):
            clock.check()
            status, steps = reoptimise(t, -np.inf, _STEPS_AT_ONCE)
            if status != UNFINISHED or steps < _STEPS_AT_ONCE:
                break
        clock.effort.lp_seconds += clock.elapsed - start
        if status != OPTIMAL or np.isnan(self.objective):
            raise NoOptimum

    def values(self) -> Floats:
        t = self.tableau
        flows, basic = np.zeros(len(t.worth)), t.extra != FREE
        flows[t.key], flows[t.extra[basic]] = t.key_flow, t.flow[basic]
        return np.maximum(flows[self._option], 0)


def _options(group: Ints, use: sparse.csr_array) -> tuple[Ints, sparse.csr_array]:
    """Number the columns as options, after an empty one for each group. Also return option by row."""
    order, option = np.argsort(group, kind="stable"), np.empty(len(group), dtype=np.int64)
    option[order] = np.arange(len(group)) + group[order] + 1
    sizes, use = np.zeros(option.max(initial=-1) + 2, dtype=np.int64), use[order]
    sizes[option[order] + 1] = np.diff(use.indptr)
    return option, sparse.csr_array(
        (use.data, use.indices, sizes.cumsum()), shape=(len(sizes) - 1, use.shape[1])
    )


def _blank(group: Ints, by_option: sparse.csr_array) -> Tableau:
    sizes, (options, rows) = np.bincount(group) + 1, by_option.shape
    groups, places = len(sizes), min(rows, _MOST_TIGHT_ROWS)
    real = {
        "objective": 1,
        "drift": 1,
        "worth": options,
        "key_flow": groups,
        "slack": rows,
        "price": rows,
        "flow": places,
    }
    whole = {"key": groups, "extras": groups, "place": rows, "tight": places, "extra": places}
    reals, wholes = np.zeros((2, sum(real.values()))), np.full((2, sum(whole.values())), FREE, dtype=np.int32)
    state = {
        name: view
        for lengths, live in ((real, reals[0]), (whole, wholes[0]))
        for name, view in zip(lengths, np.split(live, np.cumsum([*lengths.values()])[:-1]), strict=True)
    }
    return Tableau(
        first=np.r_[0, np.cumsum(sizes)].astype(np.uint32),
        group=np.repeat(np.arange(groups, dtype=np.uint32), sizes),
        columns=compressed(by_option),
        rows=compressed(by_option.T.tocsr()),
        reals=reals,
        wholes=wholes,
        inverse=np.zeros((2, places, places)),
        changed=np.ones(places, dtype=bool),
        used=np.zeros(1, dtype=np.int64),
        rate=np.zeros(options),
        is_touched=np.zeros(groups, dtype=bool),
        touched=np.zeros(groups + 1, dtype=np.uint32),
        heap_step=np.zeros(groups + places),
        heap_option=np.zeros(groups + places, dtype=np.int64),
        dense=np.zeros(places),
        listed=np.zeros(places, dtype=np.uint32),
        **state,
    )

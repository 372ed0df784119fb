"""The master problem as a mixed-integer program."""

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Ints
from engine.solver.backends.scip import Program
from engine.solver.column_generation.restricted_master import RestrictedMaster
from engine.solver.master.formulation import Formulation
from engine.solver.master.trains import Trains


def train_program(
    formulation: Formulation,
    rows: Ints,
    bounds: tuple[Floats, Floats],
    use: sparse.sparray,
    gain: Floats,
    shared: tuple[sparse.sparray, Floats] | None = None,
) -> Program:
    """Build a MIP of whole trains, and continuous columns that earn `gain` and `use` capacity in these rows.

    `bounds` covers both. `shared` adds rows over the continuous columns, with their upper limits.
    """
    trains = formulation.trains
    own, left, right = trains.rows()
    sharing, limits = shared or (sparse.csr_array((0, len(gain))), np.empty(0))
    blocks = [[own, None], [-formulation.supply(rows), use], [None, sharing]]
    matrix = sparse.block_array(blocks, format="csr")
    priority = np.zeros(matrix.shape[1], dtype=np.int64)
    priority[trains.frequency], priority[trains.link_trains], priority[trains.link_totals] = 1, 2, 3
    priority[trains.opening] = 3
    return Program(
        np.r_[-formulation.variable_cost, gain],
        matrix,
        np.r_[left, np.full(len(rows) + len(limits), -np.inf)],
        np.r_[right, np.zeros(len(rows)), limits],
        *bounds,
        priority,
    )


def master_program(master: RestrictedMaster) -> Program:
    formulation, paths = master.formulation, master.paths
    several = np.flatnonzero(np.bincount(paths.demand) > 1)
    served, service = paths.of_demands(len(formulation.quantity)), formulation.service
    return train_program(
        formulation,
        master.rows,
        (np.r_[master.lower, np.zeros(len(paths))], np.r_[master.upper, formulation.quantity[paths.demand]]),
        (paths.legs @ master.legs_in_rows).T,
        formulation.revenue[paths.demand],
        (
            sparse.vstack([served[several], -service.demands @ served]),
            np.r_[formulation.quantity[several], -service.required],
        ),
    )


def limits_program(trains: Trains, gain: Floats, most: Floats) -> Program:
    """Build a MIP of trains alone, at most `most` on each line. Sums of lines are left out, fixed at 0."""
    (matrix, left, right), sums = trains.rows(), np.arange(trains.sums.shape[0])
    rows, upper = np.delete(np.arange(len(left)), len(trains.limit) + sums), trains.with_sums(most)
    upper[trains.lines + sums] = 0
    whole = np.ones(trains.size, dtype=np.int64)
    return Program(gain, matrix[rows], left[rows], right[rows], np.zeros(trains.size), upper, whole)

"""Any plan that meets the rules, or the proof that there is none."""

from contextlib import suppress

import numpy as np

from engine.solver.backends.lp import NoOptimum
from engine.solver.backends.mip import Mip
from engine.solver.backends.scip import Program
from engine.solver.backends.workers import run_alone
from engine.solver.clock import Clock, OutOfTime
from engine.solver.methods.branch_and_price import POOLED_OPTIMUM, branch_and_price
from engine.solver.search.incumbent import Incumbent
from engine.solver.search.search import Search

_SAVING_SECONDS = 0.1  # for cheaper trains, once it has some


def has_trains(best: Incumbent, clock: Clock) -> bool:
    """Give the incumbent trains that meet the rules, whatever they serve. False if none are found.

    Every method can fall back on them.
    """
    formulation, trains = best.formulation, best.formulation.trains
    if best.refuted or trains.allow(best.frequencies):
        return not best.refuted
    # Only a line that makes room in some row can be of help, and the sums of lines are of no use here.
    most = trains.most * trains.makes_room
    (matrix, left, right), sums = trains.rows(), np.arange(trains.sums.shape[0])
    rows = np.delete(np.arange(len(left)), len(trains.limit) + sums)
    upper, nothing = trains.with_sums(most), np.zeros(trains.size)
    upper[trains.lines + sums] = 0
    whole = np.ones(trains.size, dtype=np.int64)
    program = Program(
        -formulation.variable_cost, matrix[rows], left[rows], right[rows], nothing, upper, whole
    )
    mip = Mip(program, nothing, _SAVING_SECONDS, clock.left)
    run_alone(mip, clock)
    if mip.bound == -np.inf:
        best.tighten(-np.inf)
    elif trains.allow(found := trains.whole(mip.best())):
        best.frequencies = found
        best.offer(found, [])
    return trains.allow(best.frequencies)


def find_any_plan(best: Incumbent, clock: Clock) -> None:
    """Where passengers must be served. Branch-and-price misses no plan, given the time."""
    lp_bound = best.lp_bound
    with suppress(OutOfTime, NoOptimum):
        if branch_and_price(Search(best, best.formulation, clock, any_plan=True)) == POOLED_OPTIMUM:
            branch_and_price(Search(best, best.formulation.per_line(), clock, any_plan=True))
    best.lp_bound = lp_bound

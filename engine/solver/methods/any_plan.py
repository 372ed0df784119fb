"""Any plan that meets the rules, or the proof that there is none."""

from contextlib import suppress

import numpy as np

from engine.arrays import Floats
from engine.solver.backends.lp import NoOptimum
from engine.solver.backends.mip import Mip
from engine.solver.backends.workers import run_alone
from engine.solver.clock import Clock, OutOfTime
from engine.solver.column_generation.programs import limits_program
from engine.solver.incumbent.incumbent import Incumbent
from engine.solver.master.trains import Trains
from engine.solver.methods.search import Search
from engine.solver.methods.tree_search import POOLED_OPTIMUM, tree_search

_SAVING_SECONDS = 0.1  # for cheaper trains, once it has some


def has_trains(best: Incumbent, clock: Clock) -> bool:
    """Give the incumbent trains that meet the rules, whatever they serve. False if none are found.

    Every method can fall back on them.
    """
    formulation, trains = best.formulation, best.formulation.trains
    if best.refuted or trains.allow(best.frequencies):
        return not best.refuted
    if (found := cheap_trains(trains, formulation.variable_cost, clock)) is None:
        best.tighten(-np.inf)
    elif trains.allow(found):
        best.frequencies = found
        best.offer(found, [])
    return trains.allow(best.frequencies)


def cheap_trains(trains: Trains, variable_cost: Floats, clock: Clock) -> Floats | None:
    """Find frequencies within the limits, unless time runs out. Return None if there provably are none."""
    most = trains.most * trains.makes_room  # only a line that makes room in some row can be of help
    program = limits_program(trains, -variable_cost, most)
    mip = Mip(program, np.zeros(trains.size), _SAVING_SECONDS, clock.left)
    run_alone(mip, clock)
    return None if mip.bound == -np.inf else trains.whole(mip.best())


def find_any_plan(best: Incumbent, clock: Clock) -> None:
    """Find a plan where passengers must be served. Branch-and-price misses no plan, given the time."""
    lp_bound = best.lp_bound
    with suppress(OutOfTime, NoOptimum):
        if tree_search(Search(best, best.formulation, clock, any_plan=True), clock) == POOLED_OPTIMUM:
            tree_search(Search(best, best.formulation.per_line(), clock, any_plan=True), clock)
    best.lp_bound = lp_bound

"""Branch-and-price with no local search beside it: for a few demands, per line, and to find any plan."""

from contextlib import closing

import numpy as np

from engine.solver.backends.lp import NoOptimum
from engine.solver.branching.periods import without_prices
from engine.solver.branching.priced_tree import WarmStart
from engine.solver.branching.trees import Trees
from engine.solver.clock import Clock
from engine.solver.column_generation.restricted_master import SHORT
from engine.solver.master.cuts import Cuts
from engine.solver.master.path_pool import PathPool
from engine.solver.methods.search import Search
from engine.solver.routing.routing import on_real_lines

POOLED_OPTIMUM = "pooled optimum"  # the trees are solved, and their best solution does not fit on real lines
_LOOK_SECONDS = 0.1
MOST_TINY_DEMANDS = 150
_HEAD_START_SHARE, _HEAD_START_SECONDS = 0.25, 10.0


def head_start(search: Search) -> Clock | None:
    """Give the time that the tree has to itself, if the instance is so small that this mostly ends it."""
    is_tiny = search.formulation.servable.sum() <= MOST_TINY_DEMANDS
    return (
        search.clock.within(min(_HEAD_START_SHARE * search.clock.left, _HEAD_START_SECONDS))
        if is_tiny
        else None
    )


def tree_search(search: Search, clock: Clock, phase: str = "branching") -> str | None:
    """Solve the root by the simplex method, round it, and search the trees until this clock runs out."""
    best, master, formulation = search.best, search.master, search.formulation
    root = search.root(min(clock.left, search.clock.left - search.finishing_seconds))
    if not search.is_done and (root.shortfall < SHORT or best.lp_bound is None):
        search.report("rounding")
        search.round_off(master.solution(root))
    if search.is_done or best.lp_bound is None:
        return None
    start = WarmStart(PathPool.of(master.paths.all), np.flatnonzero(root.row_prices), Cuts.none(formulation))
    with closing(
        Trees(formulation, without_prices(formulation), start, search.seed, heuristics=True)
    ) as trees:
        trees.consider(best.frequencies, best.journeys)
        while trees.open and clock.left and not search.is_done:
            search.report(phase)
            if found := trees.advance(_LOOK_SECONDS, best.frequencies, clock):
                for journeys in on_real_lines(found, search.clock, search.overtime):
                    trees.offer(best, found.frequencies, journeys)
            best.tighten(trees.bound)
            best.columns = max(best.columns, trees.columns)
    if search.is_done or not trees.solved or not search.clock.left:
        return None
    if not formulation.is_pooled:  # SCIP's optimum rests on its tolerances, and real lines earn less
        raise NoOptimum
    return POOLED_OPTIMUM

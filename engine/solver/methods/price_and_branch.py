"""The paper's price-and-branch: columns at the root, then SCIP's MIP over them."""

from dataclasses import replace

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from engine.solver.branching.tree import Tree
from engine.solver.clock import OutOfTime
from engine.solver.column_generation.programs import master_program
from engine.solver.column_generation.restricted_master import SHORT
from engine.solver.methods.search import Search

_ROOT_SHARE = 0.5  # of the time; the MIP goes on from a root that is cut short


def price_and_branch(search: Search) -> str | None:
    """The MIP lacks columns, so its bound is never used."""
    best, master, clock = search.best, search.master, search.clock
    # Per line, flows keep to the root's paths, as in the paper. Pooled ones have to be routed anyway.
    offer = search.realise if search.formulation.is_pooled else search.disaggregate
    root = search.root(_ROOT_SHARE * clock.left)
    if best.refuted:
        return None
    master.add_remaining_rows()
    program = master_program(master)

    # On the large network SCIP may find no plan at all without a start.
    search.report("rounding")
    rounded = search.round(master.solution(root))
    master.fix_frequencies(rounded.frequencies)
    try:
        start = master.solve(clock)
    except OutOfTime:
        search.disaggregate(rounded)
        raise
    tree = Tree(program, master, clock.within(clock.left - search.finishing_seconds / 2))
    tree.model.setSeparating(SCIP_PARAMSETTING.FAST)
    tree.model.setHeuristics(SCIP_PARAMSETTING.AGGRESSIVE)
    tree.suggest(np.r_[start.trains, start.flows])
    seen = master.solution(start)
    offer(seen)
    if start.shortfall >= SHORT:  # any solution is better
        seen = replace(seen, profit=-np.inf)

    def look() -> bool:
        nonlocal seen
        if (found := tree.best) and found.profit > seen.profit + 1e-6:
            offer(seen := found)
        search.report("branching")
        return best.proven

    if not best.proven:
        tree.watch(look, search.seed)
    return "MIP solved" if tree.solved else None

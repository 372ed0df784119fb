"""The paper's price-and-branch: columns at the root, then SCIP's MIP over them."""

from contextlib import closing

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from engine.solver.branching.tree import Tree
from engine.solver.clock import OutOfTime
from engine.solver.column_generation.programs import master_program
from engine.solver.column_generation.restricted_master import SHORT
from engine.solver.master.solution import Solution
from engine.solver.methods.search import Search

_ROOT_SHARE = 0.5  # of the time; the MIP goes on from a root that is cut short


def price_and_branch(search: Search) -> str | None:
    """Solve the root LP, then the MIP over its columns. The MIP lacks others, so its bound is never used."""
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
    tree = Tree(program, clock.within(clock.left - search.finishing_seconds / 2), search.seed)
    tree.model.setSeparating(SCIP_PARAMSETTING.FAST)
    tree.model.setHeuristics(SCIP_PARAMSETTING.AGGRESSIVE)
    tree.suggest(np.r_[start.trains, start.flows])
    offer(master.solution(start))
    seen, size = start.profit if start.shortfall < SHORT else -np.inf, search.trains.size

    def look() -> bool:
        nonlocal seen
        if (values := tree.best) is not None and (profit := float(program.gain @ values)) > seen + 1e-6:
            seen = profit
            offer(Solution.of(search.formulation, values[:size], master.paths, values[size:]))
        search.report("branching")
        return best.proven

    with closing(tree):
        if not best.proven:
            tree.watch(look)
            look()
    return "MIP solved" if tree.solved else None

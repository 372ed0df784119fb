"""The `auto` method: a greedy plan, then dives and local search, with its bound from branch-and-price."""

from engine.solver.methods.scheduler import Scheduler, Shares
from engine.solver.methods.search import Search
from engine.solver.methods.tree_search import POOLED_OPTIMUM, head_start, tree_search

_GREEDY_SHARE = 0.05  # of the time
_SHARES = Shares(improving=0.15, delay=20, stale=0.4, is_exact=False)


def auto(search: Search) -> None:
    """Give most of the time to the plan. It ends with a proof, or raises OutOfTime."""
    search.greedy(_GREEDY_SHARE * search.clock.left)
    search.best.report("first plan")
    if (clock := head_start(search)) and tree_search(search, clock, "proving") == POOLED_OPTIMUM:
        per_line = Search(search.best, search.formulation.per_line(), search.clock, search.seed)
        pooled_bound = search.best.lp_bound
        try:
            tree_search(per_line, clock, "proving")
        finally:
            search.best.lp_bound = pooled_bound
    if not search.is_done:
        Scheduler(search, _SHARES).work()

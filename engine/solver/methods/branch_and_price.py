"""Branch-and-price, the exact method: SCIP's tree branches on trains, and paths are priced at every node."""

from engine.solver.methods.scheduler import Scheduler, Shares
from engine.solver.methods.search import Search
from engine.solver.methods.tree_search import head_start, tree_search

_SHARES = Shares(improving=0.5, delay=0, stale=0.9, is_exact=True)


def branch_and_price(search: Search) -> str | None:
    """Give most of the time to the trees, and the rest to the heuristics whose plans they prune by."""
    if not search.formulation.is_pooled:
        return tree_search(search, search.clock)
    if (clock := head_start(search)) and (reason := tree_search(search, clock)):
        return reason
    if search.is_done:
        return None
    search.greedy()
    return Scheduler(search, _SHARES).work()

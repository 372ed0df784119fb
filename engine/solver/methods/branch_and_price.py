"""Branch-and-price: the exact method."""

from contextlib import suppress

from engine.solver.backends.lp import NoOptimum
from engine.solver.branching.open_program import open_program
from engine.solver.branching.priced_tree import PricedTree
from engine.solver.column_generation.restricted_master import SHORT
from engine.solver.master.solution import Solution
from engine.solver.methods.search import Search

POOLED_OPTIMUM = "pooled optimum"  # the tree is solved, and its best solution does not fit on real lines
_FIRST_PAUSE_SECONDS = 1.0
_LAST_ROUNDING_SECONDS = 3.0  # before the end


def branch_and_price(search: Search) -> str | None:
    best, master, clock = search.best, search.master, search.clock
    root = search.root(clock.left - search.finishing_seconds)
    if search.is_done:
        return None
    if root.shortfall < SHORT or best.lp_bound is None:
        search.report("rounding")
        search.round_off(master.solution(root))
    if search.is_done or best.lp_bound is None:
        return None
    master.add_remaining_rows()
    tree = PricedTree(open_program(master), master, clock)
    tree.to_beat = best.profit
    tree.watch(_Watcher(search, tree).look, search.seed)
    if not tree.solved or search.is_done or not clock.left:
        return None
    if not search.formulation.is_pooled:  # SCIP's optimum rests on its tolerances, and real lines earn less
        raise NoOptimum
    return POOLED_OPTIMUM


class _Watcher:
    """Beside the tree, on another core: realises its solutions, and rounds a node's LP now and then."""

    def __init__(self, search: Search, tree: PricedTree) -> None:
        self._search, self._tree = search, tree
        self._seen: Solution | None = None
        self._pause = _FIRST_PAUSE_SECONDS
        self._due = search.clock.elapsed + self._pause

    def look(self) -> bool:
        search, tree, best, clock = self._search, self._tree, self._search.best, self._search.clock
        best.tighten(tree.bound)
        best.columns = max(best.columns, len(tree.paths))
        if (found := tree.best) and found is not self._seen:
            self._seen = found
            if found.profit > best.profit:
                with suppress(NoOptimum):
                    search.realise(found)
        elif (
            clock.elapsed > self._due
            and clock.left > _LAST_ROUNDING_SECONDS
            and not tree.solved
            and tree.relaxed
        ):
            self._round(tree.relaxed)
        tree.to_beat = best.profit
        search.report("branching")
        return search.is_done

    def _round(self, relaxed: Solution) -> None:
        search, before = self._search, self._search.best.profit
        with suppress(NoOptimum):
            search.round_off(relaxed)
        # It takes the GIL from the pricer, so it rests longer while it finds nothing.
        self._pause = _FIRST_PAUSE_SECONDS if search.best.profit > before else 1.5 * self._pause
        self._due = search.clock.elapsed + self._pause

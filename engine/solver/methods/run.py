"""Runs the method that the options name: its start, its formulation, and why it stopped."""

from collections.abc import Callable

from engine.plan.plan import Plan
from engine.solver.backends.lp import NoOptimum
from engine.solver.clock import Clock, OutOfTime
from engine.solver.incumbent.incumbent import Incumbent
from engine.solver.incumbent.start import Start, numbered
from engine.solver.method_names import AUTO, BRANCH_AND_PRICE, DIVING, FRACTIONAL_DIVING, PRICE_AND_BRANCH
from engine.solver.methods.any_plan import find_any_plan, has_trains
from engine.solver.methods.auto import auto
from engine.solver.methods.branch_and_price import branch_and_price
from engine.solver.methods.diving import diving
from engine.solver.methods.price_and_branch import price_and_branch
from engine.solver.methods.search import Search
from engine.solver.methods.tree_search import POOLED_OPTIMUM
from engine.solver.options import PER_LINE, POOLED, Options

_METHODS: dict[str, Callable[[Search], str | None]] = {
    AUTO: auto,
    DIVING: diving,
    FRACTIONAL_DIVING: lambda search: diving(search, least=0),
    PRICE_AND_BRANCH: price_and_branch,
    BRANCH_AND_PRICE: branch_and_price,
}
_OPTIMAL, _FAILURE, _FIRST_PLAN = "optimal", "numerical failure", "first plan"
_START_SHARE = 0.5  # of the time, for the method that finds the start


def run(best: Incumbent, options: Options, start_holds: bool, clock: Clock) -> tuple[str, str]:
    """Run the method. Return the formulation that ran last, and why the search stopped."""
    formulation = options.formulation or POOLED
    start = None
    if isinstance(options.start, Plan):
        start = numbered(best.formulation, options.start)
        if start_holds:
            best.offer(*start)
        best.report("start")
    if not has_trains(best, clock):
        return formulation, clock.reason
    if isinstance(options.start, str):
        _attempt(best, options.start, POOLED, clock.within(_START_SHARE * clock.left), options.seed)
    reason = _attempt(best, options.method, formulation, clock, options.seed, start)
    if reason == POOLED_OPTIMUM and options.formulation is None:
        formulation = PER_LINE
        reason = _attempt(best, options.method, formulation, clock, options.seed)
    if not best.has_plan and not best.refuted and clock.left:
        find_any_plan(best, clock)
        reason = _OPTIMAL if best.proven else _FIRST_PLAN
    return formulation, reason


def _attempt(
    best: Incumbent, method: str, formulation: str, clock: Clock, seed: int, start: Start | None = None
) -> str:
    if best.proven:
        return _OPTIMAL
    chosen = best.formulation if formulation == POOLED else best.formulation.per_line()
    search = Search(best, chosen, clock, seed, start)
    try:
        reason = _METHODS[method](search)
    except OutOfTime:
        reason = None
    except NoOptimum:
        reason = _FAILURE
    if reason in (None, _FAILURE) and method != AUTO and not best.proven:
        _fall_back(search)
    if best.proven:
        return _OPTIMAL
    return reason or clock.reason


def _fall_back(search: Search) -> None:
    """Try the greedy plan, which may beat a method that was cut short with no plan or in its root LP."""
    best, before = search.best, search.best.profit
    if not best.journeys or (best.lp_bound is None and search.clock.left):
        search.greedy(search.clock.left)
        search.report("greedy plan" if best.profit > before else None)

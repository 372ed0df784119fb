"""The `auto` method: a greedy plan, the pooled root LP, rounding, then a proof or a local search."""

import numpy as np

from engine.solver.clock import OutOfTime
from engine.solver.enumeration import all_paths
from engine.solver.formulation import Formulation
from engine.solver.local_search import LocalSearch
from engine.solver.master import Master, Relaxed
from engine.solver.mip import Mip
from engine.solver.programs import master_program
from engine.solver.search import Search
from engine.solver.solution import Solution
from engine.solver.workers import Workers, run_alone

MOST_ENUMERATED = 4_000  # paths
# Shares of the time left. The search goes on from a step that is cut short.
_GREEDY_SHARE = 0.3
_ROOT_SHARE = 0.5
_PROOF_SHARE = 0.4
_ROUTING_SHARE = 0.12  # of the time gone, until the end is near
_POOR = 0.85  # of the root's profit: below this, the greedy plan may be the better start


def auto(search: Search) -> None:
    """It ends with a proof, or raises OutOfTime."""
    best, clock = search.best, search.clock
    search.greedy(_GREEDY_SHARE * clock.left)
    search.report("first plan")
    root = search.root(_ROOT_SHARE * clock.left)
    if best.proven:
        return
    clock.check()
    plan = _round(search, root)
    if _prove(search, search.formulation):  # a relaxation, whose optimum may not fit on real lines
        _prove(search, search.formulation.per_line())
    if best.proven:
        return
    if best.profit > plan.profit:
        plan = search.generation.with_frequencies(best.frequencies, clock)
    _improve(search, root, plan)


def _round(search: Search, root: Relaxed) -> Relaxed:
    """The better of the rounded root and the incumbent, with its best pooled flows."""
    master, earlier = search.master, search.best.frequencies
    search.report("rounding")
    rounded = search.round(master.solution(root))
    try:
        plan = search.with_flows(rounded.frequencies)
    except OutOfTime:
        search.seat(rounded)
        raise
    search.seat(master.solution(plan))
    if plan.profit < _POOR * root.profit:
        other = search.with_flows(earlier)
        search.seat(master.solution(other))
        return max(plan, other, key=lambda relaxed: relaxed.profit)
    return plan


def _prove(search: Search, formulation: Formulation) -> bool:
    """Solve the whole MIP, where all paths can be listed. True if it was solved and a gap remains."""
    best, clock, trains = search.best, search.clock, search.trains
    if best.proven or (paths := all_paths(formulation, MOST_ENUMERATED)) is None:
        return False
    search.report("proving")
    master = Master(formulation)
    master.add_remaining_rows()
    master.add_paths(paths)
    nothing = np.zeros(len(paths))
    program = master_program(master, master.lower, master.upper, nothing, free=nothing == 0)
    mip = Mip(program, np.r_[trains.with_sums(best.frequencies), nothing], _PROOF_SHARE * clock.left)
    run_alone(mip, clock)
    clock.effort.nodes += mip.nodes
    best.tighten(mip.bound)
    values = mip.best()
    found = Solution.of(formulation, values[: trains.size], master.paths, values[trains.size :])
    if not clock.left:
        search.seat(found)
    # The LP's flows are the better ones, as its tolerances are tighter than the MIP's.
    master.fix_frequencies(found.frequencies)
    search.route(master.solution(master.solve(clock)))
    return mip.solved and not best.proven


def _improve(search: Search, root: Relaxed, plan: Relaxed) -> None:
    clock, master = search.clock, search.master
    local = LocalSearch(search.generation, root, plan, search.seed)
    search.report("local search")
    routed = None
    spent = latest = 3 * search.seating_seconds  # a guess, until a plan has been routed
    with Workers(clock.threads) as workers:
        try:
            for _ in local.steps(workers, clock):
                # No MIP starts while a plan is routed, so on a large instance not every step is.
                if local.plan is not routed and (
                    spent < _ROUTING_SHARE * clock.elapsed or clock.left < latest + 2
                ):
                    routed, start = local.plan, clock.elapsed
                    search.route(master.solution(routed))
                    latest = clock.elapsed - start
                    spent += latest
                search.report()
                if search.best.proven:
                    return
        except OutOfTime:
            if local.plan is not routed:
                search.seat(master.solution(local.plan))
            raise

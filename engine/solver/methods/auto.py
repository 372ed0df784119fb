"""The `auto` method: a greedy plan, the pooled root LP, rounding, then a proof or a local search."""

import numpy as np

from engine.solver.clock import OutOfTime
from engine.solver.enumeration import all_paths
from engine.solver.formulation import Formulation
from engine.solver.annealing.annealer import Annealer
from engine.solver.capacity_rows import CapacityRows
from engine.solver.loading import start_loading
from engine.solver.path_pool import PathPool
from engine.solver.paths import Path
from engine.solver.proof.prover import Prover
from engine.solver.proof.relaxation import Relaxation
from engine.solver.team import Team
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
_ROUNDING_SECONDS = 0.5
_ALL_SEGMENTS = 500  # with more, the annealing starts from those that have a price
_ROOT_SCORE = 3.0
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
    paths = all_paths(search.formulation, MOST_ENUMERATED)
    kernels = start_loading() if paths is None else None
    plan = _round(search, root)
    if _prove(search, search.formulation, paths):  # a relaxation, whose optimum may not fit on real lines
        per_line = search.formulation.per_line()
        _prove(search, per_line, all_paths(per_line, MOST_ENUMERATED))
    if best.proven:
        return
    if best.profit > plan.profit:
        plan = search.generation.with_frequencies(best.frequencies, clock)
    master, formulation = search.master, search.formulation
    segments = master.rows[root.row_prices[master.rows] > 0] % len(formulation.segments)
    rows = CapacityRows.of(formulation, segments if len(formulation.segments) > _ALL_SEGMENTS else np.arange(len(formulation.segments)))
    annealer = Annealer(rows, master.solution(plan), PathPool.of(master.paths.all, _ROOT_SCORE), search.seed)
    search.report("local search")
    Team(search, annealer, Prover(Relaxation(master), best.bound), kernels or start_loading()).work()


def _round(search: Search, root: Relaxed) -> Relaxed:
    """The better of the rounded root and the incumbent, with its best pooled flows."""
    master, earlier = search.master, search.best.frequencies
    search.report("rounding")
    rounded = search.round(master.solution(root), seconds=_ROUNDING_SECONDS)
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


def _prove(search: Search, formulation: Formulation, paths: list[Path] | None) -> bool:
    """Solve the whole MIP, where all paths can be listed. True if it was solved and a gap remains."""
    best, clock, trains = search.best, search.clock, search.trains
    if best.proven or paths is None:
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

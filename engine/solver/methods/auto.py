"""The `auto` method: a MIP over all paths if they are few, and else dives, cuts and annealing."""

import numpy as np

from engine.solver.backends.mip import Mip
from engine.solver.backends.workers import run_alone
from engine.solver.column_generation.enumeration import all_paths
from engine.solver.column_generation.programs import master_program
from engine.solver.column_generation.restricted_master import RestrictedMaster
from engine.solver.incumbent.start import Start
from engine.solver.lagrangian.augmented_lagrangian import AugmentedLagrangian
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool
from engine.solver.master.paths import Path
from engine.solver.master.solution import Solution
from engine.solver.methods.improver import Improver
from engine.solver.methods.scheduler import Scheduler
from engine.solver.methods.search import Search
from engine.solver.proof.prover import Prover

MOST_ENUMERATED = 4_000  # paths
# Shares of the time left. The search goes on from a step that is cut short.
_GREEDY_SHARE = 0.05
_ROOT_SHARE = 0.35
_PROOF_SHARE = 0.25
# With no plan that meets the rules, where branch-and-price could look for one.
_PATIENCE_SHARE, _PATIENCE_SECONDS = 0.3, 4.0
_ROUGH_ENOUGH = 5e-4  # of the bound
_MOST_ROUGH_ROUNDS = 40
_SMALL = 1_200  # capacity rows with a price, up to which the simplex method is quick


def auto(search: Search) -> None:
    """It ends with a proof, or raises OutOfTime."""
    best, clock = search.best, search.clock
    search.greedy(_GREEDY_SHARE * clock.left)
    best.report("first plan")
    if (paths := all_paths(search.formulation, MOST_ENUMERATED)) is not None:
        relaxed = search.root(_ROOT_SHARE * clock.left)
        if not best.proven:
            search.report("rounding")
            search.round_off(search.master.solution(relaxed))
        if _prove(search, search.formulation, paths):  # a relaxation, whose optimum may not fit on real lines
            per_line = search.formulation.per_line()
            _prove(search, per_line, all_paths(per_line, MOST_ENUMERATED))
        if best.has_plan:
            search.start = search.start or Start(best.frequencies, best.journeys)
    if best.proven:
        return
    root = _first_order_root(search)
    is_small = bool(np.count_nonzero(root.row_prices) <= _SMALL)
    prover = Prover(root, best.bound, is_small)
    patience = clock.elapsed + min(_PATIENCE_SECONDS, _PATIENCE_SHARE * clock.left) if is_small else np.inf
    Scheduler(best, Improver(prover, search.start, is_small, search.seed), prover, clock).work(patience)


def _first_order_root(search: Search) -> AugmentedLagrangian:
    formulation, best, start = search.formulation, search.best, search.start
    clock, least = search.clock.within(_ROOT_SHARE * search.clock.left), np.inf
    search.clock.check()
    root = AugmentedLagrangian(
        formulation,
        start.paths(formulation).scored(0) if start else PathPool.of([]),
        np.zeros(formulation.trains.lines),
    )
    for _ in range(_MOST_ROUGH_ROUNDS):
        least = min(least, root.bound(search.clock))
        best.tighten(least)
        best.columns = max(best.columns, len(root.paths))
        best.report("root LP")
        root.sweep(20, search.clock)
        miss = least - root.profit
        # Until the prices of the rules have settled, the estimate may lie far above the bound too.
        if (miss if formulation.may_be_empty else abs(miss)) <= _ROUGH_ENOUGH * abs(least):
            best.lp_bound = best.lp_bound or least
            break
        if not clock.left:
            break
    return root


def _prove(search: Search, formulation: Formulation, paths: list[Path] | None) -> bool:
    """Solve the whole MIP, where all paths can be listed. True if it was solved and a gap remains."""
    best, clock, trains = search.best, search.clock, search.trains
    if best.proven or paths is None:
        return False
    search.report("proving")
    master = RestrictedMaster(formulation)
    master.add_remaining_rows()
    master.add_paths(paths)
    nothing = np.zeros(len(paths))
    program = master_program(master)
    mip = Mip(program, np.r_[trains.with_sums(best.frequencies), nothing], _PROOF_SHARE * clock.left)
    run_alone(mip, clock)
    clock.effort.nodes += mip.nodes
    best.tighten(mip.bound)
    values = mip.best()
    if best.refuted or not trains.allow(trains.whole(values)):
        return False
    found = Solution.of(formulation, values[: trains.size], master.paths, values[trains.size :])
    if not clock.left:
        search.disaggregate(found)
    # The LP's flows are the better ones, as its tolerances are tighter than the MIP's.
    master.fix_frequencies(found.frequencies)
    search.route(master.solution(master.solve(clock)))
    return mip.solved and not best.proven

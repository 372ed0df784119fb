"""`solve`: from an instance to a verified result."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace

from engine.instance.instance import Instance, with_objective
from engine.network.network import Network
from engine.network.route import Route
from engine.plan.plan import Plan, Progress
from engine.plan.terms import Terms
from engine.plan.verifier import PlanError, verify
from engine.results.result import Result
from engine.solver.clock import INTERRUPTED, Clock, stop_on_ctrl_c
from engine.solver.cores import cores
from engine.solver.formulation.formulation import Formulation
from engine.solver.formulation.trains import Trains
from engine.solver.method_names import AUTO
from engine.solver.methods.conflicts import no_plan
from engine.solver.methods.run import run
from engine.solver.options import Options
from engine.solver.search.incumbent import Incumbent
from engine.solver.search.write_up import write_up
from engine.tables.faults import Fault, InputError

_FINISH_SECONDS_PER_DEMAND = 5e-5  # for writing up and verifying
_CHECKPOINT_SHARE = 0.1


def solve(
    instance: Instance,
    scenario: str = "P+F+M",
    method: str = "auto",
    time_limit: float = 60,
    *,
    periodic: bool = False,
    objective: str | None = None,
    formulation: str | None = None,
    start: Result | str | None = None,
    seed: int = 0,
    threads: int | None = None,
    gap: float = 0,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    checkpoint: Callable[[Result], object] | None = None,
) -> Result:
    """Find the most profitable line plan that the time allows, with a proven bound, and verify it.

    `scenario` is "P", "P+F" or "P+F+M", and `time_limit` is in seconds of wall time. A `periodic` plan
    runs each line as often in every period. `progress` is called with each new state of the search.
    Ctrl-C, or setting `stop`, ends the search early with the best plan so far. `checkpoint` is called with
    better plans on the way, verified, as often as takes a tenth of the time at most.

    `method` is "auto", "diving", "price-and-branch" or "branch-and-price". The last three take a
    `formulation`, "pooled" or "per-line". Any method can `start` from a result for this instance, and
    then earns no less. "auto" also adapts a result for a changed instance of the same network.
    Branch-and-price also takes a method's name, which gets up to half of the time.
    `seed` sets the random choices of the search, and `threads` how many cores it takes: all, by default.
    It stops once the proven gap is at most `gap`, a fraction. `objective`, "profit" or "least-cost", replaces
    the instance's.

    Raises InputError for a bad option. Raises NoPlanError if the instance's rules conflict, or if no plan
    that meets them is found in time.
    """
    options = checked_options(scenario, periodic, method, time_limit, formulation, start)
    return solve_with(
        with_objective(instance, objective),
        replace(options, seed=seed, threads=threads, gap=gap),
        progress,
        stop or threading.Event(),
        checkpoint=checkpoint,
    )


def solve_with(
    instance: Instance,
    options: Options,
    progress: Callable[[Progress], object] | None,
    stop: threading.Event,
    set_aside: float = 0,
    checkpoint: Callable[[Result], object] | None = None,
) -> Result:
    """`set_aside` seconds of the limit are the caller's, though never most of it."""
    clock = Clock(
        max(options.time_limit - set_aside, options.time_limit / 2),
        interrupted=stop,
        threads=options.threads or cores(),
    )
    with stop_on_ctrl_c(stop):
        instance = replace(instance)  # a checked copy: the caller may have edited its tables, or may yet
        network = Network(instance)
        terms = Terms(instance)
        start_holds = check_start(terms, options)
        pooled = Formulation(network, Trains(network, options.scenario, options.periodic), network.rides)
        kept, due = 0.0 if pooled.may_be_empty else -math.inf, 0.0

        def listen(now: Progress) -> None:
            nonlocal kept, due
            if progress:
                progress(now)
            if options.gap and now.gap is not None and now.gap <= options.gap:
                clock.satisfied.set()
            if checkpoint and now.profit > kept and now.seconds >= due and clock.left:
                checkpoint(Result(network, terms, write_up(best, options, clock.effort, INTERRUPTED)))
                kept, due = now.profit, now.seconds + (clock.elapsed - now.seconds) / _CHECKPOINT_SHARE

        best = Incumbent(pooled, clock, listen)
        best.report()
        reserve = min(_FINISH_SECONDS_PER_DEMAND * len(network.demand), clock.left / 8)
        formulation, reason = run(best, options, start_holds, clock.within(clock.left - reserve))
        if not best.has_plan:
            raise no_plan(best, options, clock)
        best.report("finished")
        plan = write_up(best, replace(options, formulation=formulation), clock.effort, reason)
        return Result(network, terms, plan)


def checked_options(
    scenario: str,
    periodic: bool,
    method: str,
    time_limit: float,
    formulation: str | None,
    start: Result | Plan | str | None,
) -> Options:
    first = start._plan if isinstance(start, Result) else start
    return Options(scenario, bool(periodic), method, time_limit, formulation, first)


def check_start(terms: Terms, options: Options) -> bool:
    """Whether a start holds here. Its bound is not used.

    `auto` adapts one that does not, if it has a route of this network. The other methods refuse it.
    """
    if not isinstance(start := options.start, Plan):
        return False
    try:
        verify(terms, replace(start, scenario=options.scenario, periodic=options.periodic, status="feasible"))
    except PlanError as error:
        if options.method == AUTO and any(
            Route(x.stations, x.stops) in terms.stop_minutes for x in start.lines
        ):
            return False
        problem = f"the plan does not hold here ({error.violations[0]})"
        remedy = f"Start from a plan that holds here, or let {AUTO} adapt one of this network"
        raise InputError([Fault("start", None, None, problem, remedy)]) from None
    return True

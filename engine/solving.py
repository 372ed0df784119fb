"""`solve`: from an instance to a verified result."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace

from engine.instance.instance import Instance, checked_copy, with_model
from engine.instance.settings import CHOOSING, ROUTED, Settings
from engine.network.size import network_to_plan
from engine.plan.constraints import Constraints
from engine.plan.no_plan import NoPlanError
from engine.plan.plan import Plan, Progress
from engine.plan.verifier import PlanError, verify
from engine.results.result import Result
from engine.solver.choosing.loading import COMPILING, load_choice_kernels, loaded
from engine.solver.clock import Clock, stop_on_ctrl_c
from engine.solver.cores import cores
from engine.solver.design.stages import chooses_routes, solve_with_design
from engine.solver.given_routes import finishing_seconds, solve_on_routes
from engine.solver.method_names import AUTO
from engine.solver.options import Options
from engine.tables.faults import Fault, InputError

_GRACE_SECONDS = (
    1.0  # that a solve may run over, if the caller's work would leave it less than half its limit
)
_CHECKPOINT_SHARE = 0.1


def solve(
    instance: Instance,
    scenario: str = "P+F+M",
    method: str = "auto",
    time_limit: float = 60,
    *,
    periodic: bool = False,
    design_routes: bool = False,
    passengers: str | None = None,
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
    """Find the best line plan that the time allows, with a proven bound, and verify it.

    `scenario` is "P", "P+F" or "P+F+M", and `time_limit` is in seconds of wall time. A `periodic` plan
    runs each line as often in every period. `progress` is called with each new state of the search.
    Ctrl-C, or setting `stop`, ends the search early with the best plan so far. `checkpoint` is called with
    better plans on the way, verified, as often as takes a tenth of the time at most.

    `method` is "auto", "diving", "fractional-diving", "price-and-branch" or "branch-and-price". All but
    "auto" take a `formulation`, "pooled" or "per-line". Any method can `start` from a result for this
    instance, and then earns no less. "auto" also adapts a result for a changed instance of the same network.
    Branch-and-price also takes a method's name, which gets up to half of the time.
    `seed` sets the random choices of the search, and `threads` how many cores it takes: all, by default.
    It stops once the proven gap is at most `gap`, a fraction.

    With `design_routes`, the plan may also run any way between two terminals, with any stops. Its `bound`
    then holds for every such route, and its `pool_bound` for the pool and its own routes alone.

    `passengers` and `objective` replace the instance's settings. "routed" passengers, the paper's, go with
    "profit" or "least-cost". "choosing" ones go with "profit", "welfare" or "least-time", and need "auto".

    Raises InputError for a bad option. Raises NoPlanError if the instance's rules conflict, or if no plan
    that meets them is found in time.
    """
    options = checked_options(scenario, periodic, method, time_limit, formulation, start)
    return solve_with(
        with_model(instance, passengers, objective),
        replace(options, seed=seed, threads=threads, gap=gap, design_routes=bool(design_routes)),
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
    pause: float = 0,
) -> Result:
    """Solve with checked options. `set_aside` seconds of the limit are the caller's.

    With a `pause`, checkpoints keep at least so many seconds from each other, the start and the time limit.
    """
    left = max(options.time_limit - set_aside, 0)
    clock = Clock(
        max(left, min(left + _GRACE_SECONDS, options.time_limit / 2)),
        interrupted=stop,
        threads=options.threads or cores(),
    )
    with stop_on_ctrl_c(stop):
        instance = checked_copy(instance)
        check_method(instance.settings, options.method)
        return _Solve(instance, options, clock, progress, checkpoint, pause).result()


class _Solve:
    """One solve, and what it tells its caller on the way."""

    def __init__(
        self,
        instance: Instance,
        options: Options,
        clock: Clock,
        progress: Callable[[Progress], object] | None,
        checkpoint: Callable[[Result], object] | None,
        pause: float,
    ) -> None:
        self._options, self._clock, self._progress, self._checkpoint = options, clock, progress, checkpoint
        self._network, self._constraints = network_to_plan(instance), Constraints(instance)
        self._start_holds = check_start(self._constraints, options)
        self._kept, self._due, self._pause, self._is_compiling = -math.inf, pause, pause, False
        self._cost = finishing_seconds(self._network)  # of a checkpoint, until measured

    def result(self) -> Result:
        options, clock = self._options, self._clock
        is_choosing = self._network.instance.settings.passengers == CHOOSING
        if is_choosing:
            self._clock = clock = loaded(load_choice_kernels, clock, self._tell_of_compiling)
            if self._is_compiling and clock.interrupted.is_set():
                raise NoPlanError(
                    "No plan was found, as the solve was stopped while its kernels were compiled."
                )
        solving = solve_with_design if chooses_routes(self._network, options) else solve_on_routes
        return self._result(solving(self._network, options, self._start_holds, clock, self._listen))

    def _tell_of_compiling(self) -> None:
        self._is_compiling = True
        if self._progress:
            self._progress(Progress(self._clock.elapsed, COMPILING, math.nan, None, 0))

    def _result(self, plan: Plan) -> Result:
        return Result(self._network, self._constraints, plan)

    def _offer(self, checkpoint: Callable[[Result], object], plan: Plan) -> None:
        """Hand a plan on the way to the caller. One that fails verification must not end the search."""
        try:
            result = self._result(plan)
        except PlanError:
            return
        checkpoint(result)

    def _listen(self, best_plan: Callable[[], Plan], now: Progress) -> None:
        clock = self._clock
        if self._progress:
            self._progress(now)
        if self._options.gap and now.gap is not None and now.gap <= self._options.gap:
            clock.satisfied.set()
        is_due = now.seconds >= self._due and clock.left > (self._pause and self._pause + 2 * self._cost)
        if self._checkpoint and self._kept < now.value != 0 and is_due:
            self._offer(self._checkpoint, best_plan())
            self._kept, self._cost = now.value, clock.elapsed - now.seconds
            self._due = now.seconds + max(self._pause, self._cost / _CHECKPOINT_SHARE)


def check_method(settings: Settings, method: str) -> None:
    """Raise InputError if the method cannot plan for these passengers."""
    if settings.passengers == CHOOSING and method != AUTO:
        problem = f"{method} cannot plan for passengers who choose their trains"
        raise InputError([Fault("method", None, None, problem, f"Use {AUTO}, or set passengers to {ROUTED}")])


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


def check_start(constraints: Constraints, options: Options) -> bool:
    """Tell whether a start holds here. Its bound is not used.

    `auto` adapts one that does not, if it has a route of this network. The other methods refuse it.
    """
    if not isinstance(start := options.start, Plan):
        return False
    asked = replace(start, scenario=options.scenario, periodic=options.periodic, status="feasible")
    constraints = constraints.for_plan(asked := replace(asked, designed=options.design_routes))
    try:
        verify(constraints, asked)
    except PlanError as error:
        if options.method == AUTO and any(x.route in constraints.stop_minutes for x in start.lines):
            return False
        problem = f"the plan does not hold here ({error.violations[0]})"
        remedy = f"Start from a plan that holds here, or let {AUTO} adapt one of this network"
        raise InputError([Fault("start", None, None, problem, remedy)]) from None
    return True

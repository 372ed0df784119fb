"""`solve`: from an instance to a verified result."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from engine.instance.instance import Instance, checked_copy, with_model
from engine.instance.settings import CHOOSING, ROUTED, Settings
from engine.network.size import network_to_plan
from engine.plan.constraints import Constraints
from engine.plan.no_plan import NoPlanError
from engine.plan.plan import Plan, Progress
from engine.plan.verifier import PlanError, verify
from engine.results.result import Result
from engine.solver.choosing.incumbent import ChoiceIncumbent
from engine.solver.choosing.loading import load_choice_kernels, loaded
from engine.solver.choosing.no_plan import no_choice_plan
from engine.solver.choosing.problem import Problem
from engine.solver.choosing.search import search
from engine.solver.choosing.write_up import write_up_choice
from engine.solver.clock import INTERRUPTED, Clock, stop_on_ctrl_c
from engine.solver.cores import cores
from engine.solver.incumbent.incumbent import Incumbent
from engine.solver.incumbent.write_up import write_up
from engine.solver.master.formulation import Formulation
from engine.solver.master.presolve import calling_for_slivers, cost_ceilings, needed_trains, paying_trains
from engine.solver.master.trains import Trains
from engine.solver.method_names import AUTO
from engine.solver.methods.any_plan import find_any_plan, has_trains
from engine.solver.methods.conflicts import no_plan
from engine.solver.methods.run import run
from engine.solver.options import Options
from engine.solver.routing.disaggregation import served_by
from engine.tables.faults import Fault, InputError

_FINISH_SECONDS_PER_DEMAND = {ROUTED: 1e-5, CHOOSING: 4e-5}  # for writing up and verifying
_GRACE_SECONDS = (
    1.0  # that a solve may run over, if the caller's work would leave it less than half its limit
)
_CHECKPOINT_SHARE = 0.1
_PRESOLVE_SHARE = 0.5  # of the time left, for each search for a plan of cheap lines
_WIDEST, _LOST = 1e6, 0.5  # passengers: in a trainload, and short of the rules
_COMPILING = "compiling, on first use"


def solve(
    instance: Instance,
    scenario: str = "P+F+M",
    method: str = "auto",
    time_limit: float = 60,
    *,
    periodic: bool = False,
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

    `passengers` and `objective` replace the instance's settings. "routed" passengers, the paper's, go with
    "profit" or "least-cost". "choosing" ones go with "profit", "welfare" or "least-time", and need "auto".

    Raises InputError for a bad option. Raises NoPlanError if the instance's rules conflict, or if no plan
    that meets them is found in time.
    """
    options = checked_options(scenario, periodic, method, time_limit, formulation, start)
    return solve_with(
        with_model(instance, passengers, objective),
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
        solving = _Solve(instance, options, clock, progress, checkpoint, pause)
        return solving.choosing() if instance.settings.passengers == CHOOSING else solving.routed()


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
        self._trains = Trains(self._network, options.scenario, options.periodic)
        self._kept, self._due, self._pause = -math.inf, pause, pause
        self._finish = _FINISH_SECONDS_PER_DEMAND[instance.settings.passengers] * len(self._network.demand)
        self._cost = self._finish  # of a checkpoint, until measured

    def routed(self) -> Result:
        options, clock = self._options, self._clock
        pooled, known = self._presolved()
        self._kept = 0.0 if pooled.may_be_empty else -math.inf
        listen = partial(self._listen, lambda: write_up(best, options, clock.effort, INTERRUPTED))
        best: Incumbent = Incumbent(pooled, clock, listen)
        if known:
            best.offer(known.frequencies, known.journeys)
        best.report()
        formulation, reason = run(best, options, self._start_holds, self._search_clock())
        _check_range(best)
        if not best.has_plan:
            raise no_plan(best, options, clock)
        best.report("finished")
        return self._result(write_up(best, replace(options, formulation=formulation), clock.effort, reason))

    def _presolved(self) -> tuple[Formulation, Incumbent | None]:
        """Formulate the problem. Where figures are extreme, a plan of cheap lines shows what cannot pay."""
        whole = self._formulation(self._trains)
        if (trains := calling_for_slivers(whole)) is not whole.trains:
            whole = self._formulation(trains)
        if not (ceilings := cost_ceilings(whole)):
            return whole, None
        if whole.may_be_empty:
            return self._formulation(trains.at_most(paying_trains(whole, 0))), None
        for ceiling in ceilings:
            cheap = self._formulation(trains.at_most(needed_trains(whole, ceiling)))
            clock = self._clock.within(_PRESOLVE_SHARE * self._clock.left)
            if has_trains(known := Incumbent(cheap, clock, None), clock) and not known.has_plan:
                find_any_plan(known, clock)
            if known.has_plan:
                most = paying_trains(whole, known.profit * cheap.money_unit / whole.money_unit)
                return self._formulation(trains.at_most(np.maximum(most, known.frequencies))), known
        return cheap, None

    def _formulation(self, trains: Trains) -> Formulation:
        return Formulation(self._network, trains, self._network.rides)

    def choosing(self) -> Result:
        options, problem = replace(self._options, formulation=None), Problem(self._network, self._trains)
        self._kept = -math.inf if problem.is_of_time or self._network.rules else 0.0
        listen = partial(self._listen, lambda: write_up_choice(best, options, INTERRUPTED))
        best: ChoiceIncumbent = ChoiceIncumbent(problem, self._clock, listen)
        best.report()
        self._clock = loaded(load_choice_kernels, self._clock, partial(best.report, _COMPILING))
        if best.phase == _COMPILING and self._clock.interrupted.is_set():
            raise NoPlanError("No plan was found, as the solve was stopped while its kernels were compiled.")
        start = options.start if isinstance(options.start, Plan) else None
        search(best, start, self._start_holds, options.seed, self._search_clock())
        if not best.outcome:
            raise no_choice_plan(best, options, self._clock)
        best.report("finished")
        return self._result(write_up_choice(best, options, "optimal" if best.proven else self._clock.reason))

    def _search_clock(self) -> Clock:
        reserve = min(self._finish, self._clock.left / 2)
        return self._clock.within(self._clock.left - reserve)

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
        if self._checkpoint and now.value > self._kept and is_due:
            self._offer(self._checkpoint, best_plan())
            self._kept, self._cost = now.value, clock.elapsed - now.seconds
            self._due = now.seconds + max(self._pause, self._cost / _CHECKPOINT_SHARE)


def _check_range(best: Incumbent) -> None:
    """Raise InputError if passengers who must be served were lost beside a trainload of millions."""
    formulation, demand = best.formulation, best.formulation.network.demand
    trainload, service = formulation.trainload[0], formulation.service
    is_lost = service.surplus(*served_by(best.journeys)).min(initial=0) * trainload < -_LOST
    is_small = formulation.servable & service.covers & (formulation.quantity < 1 / _WIDEST)
    if trainload > _WIDEST and is_lost and is_small.any() and not best.refuted:
        row = int(np.argmax(demand.quantity * (demand.kind == 0)))
        problem = (
            f"{demand.quantity[row]:g} passengers, on trains with room for {trainload:g}, are too many "
            f"to plan beside the {demand.quantity[is_small].max():g} of another row that must be served"
        )
        remedy = f"Lower this quantity, or the passenger_capacity in modes.csv, to {_WIDEST:,.0f} or less"
        raise InputError([Fault("passengers.csv", row + 2, "quantity", problem, remedy)])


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
    try:
        verify(
            constraints,
            replace(start, scenario=options.scenario, periodic=options.periodic, status="feasible"),
        )
    except PlanError as error:
        if options.method == AUTO and any(x.route in constraints.stop_minutes for x in start.lines):
            return False
        problem = f"the plan does not hold here ({error.violations[0]})"
        remedy = f"Start from a plan that holds here, or let {AUTO} adapt one of this network"
        raise InputError([Fault("start", None, None, problem, remedy)]) from None
    return True

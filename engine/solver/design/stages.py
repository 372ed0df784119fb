"""Solves where the routes are a decision too: they are designed, or their number is limited.

The stages are a solve on the routes at hand, the annealing of routes, and a solve on the routes found.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from threading import Event

import numpy as np

from engine.instance.settings import CHOOSING
from engine.network.network import Network
from engine.network.rules import most_routes, stop_range
from engine.network.size import check_design_size
from engine.plan.no_plan import NoPlanError
from engine.plan.plan import ROUTES_SETTLED, Plan, Progress
from engine.solver.choosing.loading import COMPILING, loaded
from engine.solver.clock import TIME_LIMIT, Clock
from engine.solver.design.annealer import Annealer, annealed
from engine.solver.design.bound import bound_for_any_routes
from engine.solver.design.drafts import Drafted
from engine.solver.design.incumbent import DesignIncumbent, routes_of
from engine.solver.design.loading import load_design_kernels
from engine.solver.given_routes import Listener, finishing_seconds, solve_on_routes
from engine.solver.incumbent.start import numbered_trains
from engine.solver.kernels.limits import MOST_CHANGES
from engine.solver.master.rule_rows import counted_routes
from engine.solver.master.trains import Trains
from engine.solver.method_names import AUTO
from engine.solver.methods.conflicts import none_found
from engine.solver.methods.tree_search import MOST_TINY_DEMANDS
from engine.solver.options import Options

_MOST_LISTED = 400  # routes
# Shares of the time left:
_PROOF_SHARE, _FIRST_SHARE = 0.5, 0.4  # the most for a small railway's proof, and for the first solve
_EARLY_SHARE = 0.12  # for the first solve if its gap is fair by then, and for an annealing
_FAIR_GAPS = 0.02, 0.3  # for routed passengers, and for those who choose
_SOLVING, _SOLVING_SECONDS = 1.2, 10.0  # for a later solve: times the first one, or these seconds
_ROUTING_SHARE, _BOUND_SHARE = 0.4, 0.25
_GAIN, _PATIENCE_SECONDS = 1e-3, 0.5  # a solve has settled once it has not gained so much for half its time
_PATIENCE = 3  # on a large network: times the seconds that writing up a plan takes
_DESIGNING = "designing routes"


def chooses_routes(network: Network, options: Options) -> bool:
    """Tell whether a solve needs these stages. Methods other than `auto` keep to `max_routes` unaided."""
    return options.design_routes or (options.method == AUTO and bool(len(counted_routes(network)[1])))


def solve_with_design(
    network: Network, options: Options, start_holds: bool, clock: Clock, listen: Listener
) -> Plan:
    """Find the best routes and frequencies that the clock allows. Raises NoPlanError."""
    check_design_size(network)
    return _Stages(network, options, start_holds, clock, listen).plan()


class _Stages:
    def __init__(
        self, network: Network, options: Options, start_holds: bool, clock: Clock, listen: Listener
    ) -> None:
        self._options = options
        self._clock = clock.within(clock.left - min(finishing_seconds(network), clock.left / 2))
        self._start = options.start if isinstance(options.start, Plan) else None
        self._is_choosing = network.instance.settings.passengers == CHOOSING
        self._best = DesignIncumbent(options, most_routes(network.rules), clock, listen)
        self._failure: NoPlanError | None = None
        self._has_settled, self._random = False, np.random.default_rng(options.seed)
        listed = (
            network.designable.listed(_MOST_LISTED, *stop_range(network.rules))
            if options.design_routes
            else []
        )
        self._has_all_routes = listed is not None
        if options.design_routes:
            network = network.with_designed([*(listed or ()), *routes_of(self._start)])
        self._network, self._trains = network, Trains(network, options.scenario, options.periodic)
        if options.design_routes:
            self._best.bound = bound_for_any_routes(network, self._trains)
        if start_holds:
            self._best.offer(self._start and replace(self._start, scenario=options.scenario))

    def plan(self) -> Plan:
        best, network = self._best, self._network
        best.report("starting")
        if self._has_all_routes and self._options.method != AUTO:
            plan = self._solve(network, 1)
            return self._ended(plan.stop_reason if plan else None)
        if self._has_all_routes and self._is_small():
            self._solve(network, _PROOF_SHARE)
        began, limit = self._clock.elapsed, self._clock.left
        first = self._start if self._start and self._start.designed and best.plan else None
        if not (best.proven or first):
            first = self._solve(_without_limit(network), _FIRST_SHARE, hurry=_EARLY_SHARE * limit)
        solving = max(_SOLVING * (self._clock.elapsed - began), min(_EARLY_SHARE * limit, _SOLVING_SECONDS))
        if not best.proven and self._clock.left and self._trains.modes:
            self._design(first or best.plan or self._start, solving)
        return self._ended(ROUTES_SETTLED if self._has_settled and self._clock.reason == TIME_LIMIT else None)

    def _is_small(self) -> bool:
        """Tell whether a solve under all rules may well end with a proof."""
        if self._is_choosing:
            return math.prod(self._trains.shape[1:]) <= MOST_CHANGES
        return len(self._network.demand) <= MOST_TINY_DEMANDS

    def _ended(self, reason: str | None) -> Plan:
        if not self._best.plan:
            conflict = self._failure.conflict if self._failure else ()
            advice = f" The pool's routes alone cannot meet: {'; '.join(conflict)}." * bool(conflict)
            raise none_found(self._clock, advice)
        self._best.report("finished")
        return self._best.written_up(self._best.plan, reason or self._clock.reason)

    def _solve(
        self, network: Network, share: float, start: Plan | None = None, hurry: float = math.inf
    ) -> Plan | None:
        """Solve for the frequencies on a network's routes, from this start or else from the best plan.

        In a `hurry`, it ends once its plan has settled, or after so many seconds if that plan is fair.
        """
        best, outer = self._best, self._clock
        clock = replace(outer.within(share * outer.left), satisfied=Event())
        has_all = self._has_all_routes and set(network.routes) >= set(self._network.routes)
        is_relaxed = (
            bool(len(counted_routes(network.under(self._network.rules))[1]))
            and network.rules != self._network.rules
        )
        patience = max(_PATIENCE_SECONDS, _PATIENCE * finishing_seconds(network))
        began, gained, value = clock.elapsed, clock.elapsed, -math.inf

        def listen(planner: Callable[[], Plan], now: Progress) -> None:
            nonlocal gained, value
            if has_all and now.bound is not None and not math.isnan(now.value):
                best.bound = min(best.bound, now.bound)
            if now.phase not in ("starting", "finished"):
                best.report(now.phase, None if is_relaxed else (planner, now))
            if now.phase != "local search" or not now.value <= value + _GAIN * abs(now.value):
                gained, value = now.seconds, now.value
            is_settled = now.seconds - gained > max(gained - began, patience)
            is_fair = now.phase == "local search" and (now.gap or 0) < _FAIR_GAPS[self._is_choosing]
            if (
                outer.satisfied.is_set()
                or (hurry < math.inf and is_settled)
                or (is_fair and now.seconds > began + hurry)
            ):
                clock.satisfied.set()

        start = start or best.plan or self._start
        holds = bool(start) and start is best.plan and routes_of(start) <= set(network.routes)
        given = start if holds or self._options.method == AUTO else None
        options = replace(self._options, start=given or (None if self._start else self._options.start))
        try:
            plan = solve_on_routes(network, options, holds, clock, listen)
        except NoPlanError as error:
            if has_all and error.conflict:
                raise
            self._failure = self._failure or error
            return None
        best.offer(plan)
        if has_all and plan.bound is not None:
            best.bound = min(best.bound, plan.bound)
        return plan

    def _design(self, start: Plan | None, solving: float) -> None:
        """Anneal the routes and solve on them, in turn for as long as the solves gain, and else once more."""
        best, options = self._best, self._options
        self._clock = clock = loaded(load_design_kernels, self._clock, partial(best.report, COMPILING))
        annealing, annealer, gains = max(solving, _EARLY_SHARE * clock.left), None, True
        while clock.left and not best.proven:
            best.report(_DESIGNING)
            if is_last := not gains or clock.left < 1.5 * (annealing + solving):
                annealing = clock.left - min(solving, clock.left / 2)
            own, network = clock.within(annealing), self._network.with_designed(routes_of(start))
            if gains or not annealer:
                trains = Trains(network, options.scenario, options.periodic)
                running = numbered_trains(network, trains, start) if start else np.zeros(trains.lines)
                annealer = Annealer(network, trains, running, options.design_routes, own, annealer)
            annealer = annealed(annealer, self._random, own, partial(best.report, _DESIGNING))
            self._has_settled |= annealer.has_settled
            gains = self._solve_on(Drafted.of(annealer, options), min(solving, clock.left), is_last)
            start = best.plan or start
            if is_last:
                return

    def _solve_on(self, drafted: Drafted, seconds: float, is_last: bool) -> bool:
        """Give the routes found their best frequencies. Tell whether that has gained on the annealer's."""
        best, clock = self._best, self._clock
        end, few = clock.elapsed + seconds, drafted.formulation.network

        def share(part: float) -> float:
            return part * (1 if is_last else max(end - clock.elapsed, 0) / (clock.left or 1))

        routed = (
            None
            if self._is_choosing
            else drafted.routed(self._options, clock.within(_ROUTING_SHARE * seconds))
        )
        best.offer(routed)
        best.report(_DESIGNING)
        start, before = (
            routed or drafted.as_start(self._options, clock),
            routed.profit if routed else -math.inf,
        )
        tried = self._network.with_designed([*few.routes, *routes_of(best.plan)])
        is_limited, hurry = bool(len(counted_routes(tried)[1])), math.inf if is_last else seconds
        if (is_limited or self._is_choosing) and (clock.left or not best.plan):
            plan = self._solve(
                few,
                share(1 - _BOUND_SHARE if is_limited else _ROUTING_SHARE),
                start,
                hurry if is_limited else seconds,
            )
            before = plan.trace[0].value if plan else before
        if best.proven or not clock.left:
            return False
        if is_last and not best.plan and self._has_all_routes:
            self._solve(tried, 1)
        elif is_last or not is_limited:
            plan = self._solve(_without_limit(tried), share(1), None if best.plan else start, hurry)
            if is_last and plan and plan.bound is not None:
                best.pool_bound = plan.bound
        return best.value > before + _GAIN * abs(best.value)


def _without_limit(network: Network) -> Network:
    return network.under(rule for rule in network.rules if rule.kind != "max_routes")

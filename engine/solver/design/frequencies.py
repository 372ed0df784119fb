"""Solves for the frequencies on one set of routes after another, for a solve that chooses its routes."""

import math
from collections.abc import Callable
from dataclasses import replace
from threading import Event

from engine.instance.settings import CHOOSING
from engine.network.network import Network
from engine.plan.no_plan import NoPlanError
from engine.plan.plan import Plan, Progress
from engine.solver.clock import Clock
from engine.solver.design.incumbent import DesignIncumbent, routes_of
from engine.solver.given_routes import finishing_seconds, solve_on_routes
from engine.solver.master.rule_rows import counted_routes
from engine.solver.method_names import AUTO
from engine.solver.options import Options

GAIN = 1e-3  # of the value: the least that counts as one
_PATIENCE_SECONDS, _PATIENCE = 0.5, 3  # without a gain: at least these, or times the writing up of a plan
_FAIR_GAPS = 0.02, 0.3  # for routed passengers, and for those who choose


class FrequencySolves:
    """Offers each solve's plan to the incumbent, and its bound too if that holds for every route."""

    def __init__(
        self, network: Network, has_all_routes: bool, options: Options, best: DesignIncumbent
    ) -> None:
        self._network, self._has_all_routes, self._options, self._best = (
            network,
            has_all_routes,
            options,
            best,
        )
        self._fair_gap = _FAIR_GAPS[network.instance.settings.passengers == CHOOSING]
        self.conflict: tuple[str, ...] = ()  # rules that the network's own routes cannot meet

    def on(
        self, network: Network, clock: Clock, start: Plan | None = None, hurry: float = math.inf
    ) -> Plan | None:
        """Solve on a network's routes, from this start or else from the best plan.

        In a `hurry` it ends once it has not gained for half its time, or after so many seconds if its gap is
        fair. Raises NoPlanError only if the rules are proven to conflict for every route.
        """
        best, options, own = self._best, self._options, replace(clock, satisfied=Event())
        has_pool = set(network.routes) >= set(self._network.routes)
        has_all = has_pool and self._has_all_routes
        is_relaxed = network.rules != self._network.rules and is_limited(network.under(self._network.rules))
        patience = max(_PATIENCE_SECONDS, _PATIENCE * finishing_seconds(network))
        began, gained, value = clock.elapsed, clock.elapsed, -math.inf

        def listen(planner: Callable[[], Plan], now: Progress) -> None:
            nonlocal gained, value
            if has_all and now.bound is not None and not math.isnan(now.value):
                best.bound = min(best.bound, now.bound)
            if now.phase not in ("starting", "finished"):
                best.report(now.phase, None if is_relaxed else (planner, now))
            is_searching = now.phase == "local search"
            if not (is_searching and now.value <= value + GAIN * abs(now.value)):
                gained, value = now.seconds, now.value
            is_settled = hurry < math.inf and now.seconds - gained > max(gained - began, patience)
            is_fair = is_searching and (now.gap or 0) < self._fair_gap and now.seconds > began + hurry
            if clock.satisfied.is_set() or is_settled or is_fair:
                own.satisfied.set()

        first = start or best.plan or options.start
        holds = first is best.plan is not None and routes_of(best.plan) <= set(network.routes)
        if isinstance(first, Plan) and not holds and options.method != AUTO:
            first = None
        try:
            plan = solve_on_routes(network, replace(options, start=first), holds, own, listen)
        except NoPlanError as error:
            if has_all and error.conflict:
                raise
            self.conflict = self.conflict or error.conflict * has_pool
            return None
        best.offer(plan)
        if has_all and plan.bound is not None:
            best.bound = min(best.bound, plan.bound)
        return plan


def is_limited(network: Network) -> bool:
    """Tell whether a network has more routes than `max_routes` allows."""
    return bool(len(counted_routes(network)[1]))

"""Solves where the routes are a decision too: they are designed, or their number is limited.

It prices new routes and solves on them. Then it anneals the routes and solves on those found, in turn.
"""

import math
from collections import Counter
from functools import partial

import numpy as np

from engine.instance.settings import CHOOSING
from engine.network.network import Network
from engine.network.route import Route
from engine.network.rules import most_routes, stop_range
from engine.network.size import check_design_size
from engine.plan.plan import ROUTES_SETTLED, Plan
from engine.solver.choosing.loading import COMPILING, loaded
from engine.solver.clock import TIME_LIMIT, Clock
from engine.solver.design.annealer import Annealer, annealed
from engine.solver.design.bound import bound_for_any_routes
from engine.solver.design.drafts import Drafted
from engine.solver.design.frequencies import GAIN, FrequencySolves, is_limited
from engine.solver.design.incumbent import DesignIncumbent, routes_of
from engine.solver.design.loading import load_design_kernels
from engine.solver.design.pricing import with_priced_routes
from engine.solver.given_routes import Listener, finishing_seconds
from engine.solver.incumbent.start import numbered_trains
from engine.solver.kernels.limits import MOST_CHANGES
from engine.solver.master.trains import Trains
from engine.solver.method_names import AUTO
from engine.solver.methods.conflicts import none_found
from engine.solver.methods.tree_search import MOST_TINY_DEMANDS
from engine.solver.options import Options

_MOST_LISTED = 400  # routes
_PROOF_SHARE, _FIRST_SHARE = (
    0.5,
    0.4,
)  # of the time: the most for a small railway's proof, and the first solve
_EARLY_SHARE = 0.12  # likewise: for the first solve if its gap is fair by then, and for an annealing
_SOLVING, _SOLVING_SECONDS = 1.2, 10.0  # for a later solve: times the first one, or these seconds
_ROUTING_SHARE, _BOUND_SHARE = 0.4, 0.25  # of a later solve
_PRICING_ROUNDS, _PRICING_SHARE = 4, 0.1
_MOST_TO_PRICE = 4_000  # demands in a period: a larger LP takes too long
_OVERTIME_SECONDS = 1.0  # for any plan at all
_DESIGNING = "designing routes"


def chooses_routes(network: Network, options: Options) -> bool:
    """Tell whether a solve needs these stages. Methods other than `auto` keep to `max_routes` unaided."""
    return options.design_routes or (options.method == AUTO and is_limited(network))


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
        self._options, self._random = options, np.random.default_rng(options.seed)
        self._clock = clock.within(clock.left - min(finishing_seconds(network), clock.left / 2))
        self._start = options.start if isinstance(options.start, Plan) else None
        self._is_choosing = network.instance.settings.passengers == CHOOSING
        self._best = best = DesignIncumbent(options, most_routes(network.rules), clock, listen)
        self._has_all_routes, self._has_settled = True, False
        if options.design_routes:
            listed = network.designable.listed(_MOST_LISTED, *stop_range(network.rules))
            network = network.with_designed([*(listed or ()), *routes_of(self._start)])
            self._has_all_routes = listed is not None
        self._network, self._trains = network, Trains(network, options.scenario, options.periodic)
        self._solves = FrequencySolves(network, self._has_all_routes, options, best)
        best.bound = bound_for_any_routes(network, self._trains) if options.design_routes else math.inf
        best.offer(self._start if start_holds else None)

    def plan(self) -> Plan:
        best, network, clock = self._best, self._network, self._clock
        best.report("starting")
        if self._has_all_routes and self._options.method != AUTO:
            plan = self._solves.on(network, clock)
            return self._ended(plan.stop_reason if plan else None)
        if self._has_all_routes and self._is_small():
            # After its enumeration, the search for passengers who choose proves nothing more.
            hurry = clock.left if self._is_choosing else math.inf
            self._solves.on(network, clock.within(_PROOF_SHARE * clock.left), hurry=hurry)
        began, left = clock.elapsed, clock.left
        first = self._start if self._start and self._start.designed and best.plan else None
        if not (best.proven or first):
            priced = self._priced(network, _PRICING_ROUNDS, clock.within(_PRICING_SHARE * left))
            first = self._solves.on(priced, clock.within(_FIRST_SHARE * left), hurry=_EARLY_SHARE * left)
        solving = max(_SOLVING * (clock.elapsed - began), min(_EARLY_SHARE * left, _SOLVING_SECONDS))
        if not best.proven and clock.left and self._trains.modes:
            self._design(first or best.plan or self._start, solving)
        if first and not best.plan:
            self._fall_back(first)
        return self._ended(ROUTES_SETTLED if self._has_settled and clock.reason == TIME_LIMIT else None)

    def _is_small(self) -> bool:
        """Tell whether a solve under all rules may well end with a proof."""
        if self._is_choosing:
            return math.prod(self._trains.shape[1:]) <= MOST_CHANGES
        return len(self._network.demand) <= MOST_TINY_DEMANDS

    def _priced(self, network: Network, rounds: int, clock: Clock) -> Network:
        """Lift the limit on routes, and add those that the master problem's prices call for."""
        free = network.under(rule for rule in network.rules if rule.kind != "max_routes")
        is_large = len(free.demand) > _MOST_TO_PRICE * len(free.periods)
        if self._has_all_routes or self._is_choosing or is_large or not rounds:
            return free
        self._best.report("pricing routes")
        return with_priced_routes(free, self._options, most_routes(network.rules), rounds, clock)

    def _design(self, start: Plan | None, solving: float) -> None:
        """Anneal the routes and solve on them, in turn for as long as the solves gain, and else once more."""
        best, options = self._best, self._options
        self._clock = clock = loaded(load_design_kernels, self._clock, partial(best.report, COMPILING))
        annealing, annealer, gains, is_last = max(solving, _EARLY_SHARE * clock.left), None, True, False
        while clock.left and not (best.proven or is_last):
            best.report(_DESIGNING)
            if is_last := not gains or clock.left < 1.5 * (annealing + solving):
                annealing = clock.left - min(solving, clock.left / 2)
            own = clock.within(annealing)
            if gains or not annealer:
                network = self._network.with_designed(routes_of(start))
                trains = Trains(network, options.scenario, options.periodic)
                running = numbered_trains(network, trains, start) if start else np.zeros(trains.lines)
                annealer = Annealer(network, trains, running, options.design_routes, own, annealer)
            annealer = annealed(annealer, self._random, own, partial(best.report, _DESIGNING))
            self._has_settled |= annealer.has_settled
            gains = self._solve_on(Drafted.of(annealer, options), clock.within(solving), is_last)
            start = best.plan or start

    def _solve_on(self, drafted: Drafted, clock: Clock, is_last: bool) -> bool:
        """Give the routes found their best frequencies. Tell whether that has gained on the annealer's."""
        best, solves, few, seconds = self._best, self._solves, drafted.formulation.network, clock.left
        start = (
            None
            if self._is_choosing
            else drafted.routed(self._options, clock.within(_ROUTING_SHARE * seconds))
        )
        best.offer(start)
        best.report(_DESIGNING)
        before, start = start.profit if start else -math.inf, start or drafted.as_start(self._options, clock)
        tried = self._network.with_designed([*few.routes, *routes_of(best.plan)])
        is_few, hurry = is_limited(tried), math.inf if is_last else seconds
        if (is_few or self._is_choosing) and clock.left:
            own = clock.within((1 - _BOUND_SHARE if is_few else _ROUTING_SHARE) * clock.left)
            plan = solves.on(few, own, start, hurry if is_few else seconds)
            before = plan.trace[0].value if plan else before
        if best.proven or not clock.left:
            return False
        if is_last and not best.plan and self._has_all_routes:
            solves.on(tried, clock)
        elif is_last or not is_few:
            tried = self._priced(tried, int(not is_few), clock.within(2 * _PRICING_SHARE * seconds))
            plan = solves.on(tried, clock, None if best.plan else start, hurry)
            if is_last and plan and plan.bound is not None:
                best.pool_bound = plan.bound
        return best.value > before + GAIN * abs(best.value)

    def _fall_back(self, unlimited: Plan) -> None:
        """Keep the busiest routes of a plan that has too many, as the time has ended with no other."""
        trains, clock = Counter[Route](), self._clock.extended(0)
        for line in unlimited.lines:
            trains[line.route.either_way] += int(line.frequency)
        kept = dict(trains.most_common(int(most_routes(self._network.rules))))
        routes = [route for route in routes_of(unlimited) if route.either_way in kept]
        network = self._network.with_designed(routes).on(routes)
        self._solves.on(network, clock.later(_OVERTIME_SECONDS).within(_OVERTIME_SECONDS), unlimited)

    def _ended(self, reason: str | None) -> Plan:
        if not self._best.plan:
            conflict = self._solves.conflict
            advice = f" The pool's routes alone cannot meet: {'; '.join(conflict)}." * bool(conflict)
            raise none_found(self._clock, advice)
        self._best.report("finished")
        return self._best.written_up(self._best.plan, reason or self._clock.reason)

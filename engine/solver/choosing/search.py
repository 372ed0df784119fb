"""Runs `auto` for passengers who choose: it enumerates few plans, or else anneals beside the bound."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from engine.arrays import Floats
from engine.plan.plan import Plan
from engine.solver.backends.lp import NoOptimum
from engine.solver.backends.workers import Workers
from engine.solver.choosing.annealing import Annealing
from engine.solver.choosing.bound import Bound
from engine.solver.choosing.cuts import Cuts
from engine.solver.choosing.enumeration import enumerate_plans
from engine.solver.choosing.freight import routed_freight
from engine.solver.choosing.incumbent import ChoiceIncumbent
from engine.solver.choosing.local_search import LocalSearch
from engine.solver.choosing.period_search import PeriodSearch, local_search
from engine.solver.choosing.relaxation import Relaxation
from engine.solver.choosing.seats_for_all import with_room_for_all
from engine.solver.choosing.starts import nearest_trains, on_few_routes
from engine.solver.clock import Clock, OutOfTime
from engine.solver.incumbent.start import Start, numbered
from engine.solver.methods.any_plan import cheap_trains

_ENUMERATION_SHARE = 0.5  # of the time left
_BOUND_SHARE = 0.25  # of the time of all cores
_EXACT_SHARE = 0.05  # of the time, for the exact outcomes of plans on the way
_RISE, _RISING_SHARE = 0.01, 0.4  # the share while the value still rises by so much at a time
_FIRST_ROUNDS = 3  # of the bound. Its frequencies are then rounded to a plan
_OVERTIME_SECONDS = 1.0  # for the last plan's outcome


def search(best: ChoiceIncumbent, start: Plan | None, start_holds: bool, seed: int, clock: Clock) -> None:
    """Improve the incumbent and its bound, until it is proven optimal or the clock runs out."""
    problem = best.problem
    if not problem.trains.lines:
        best.offer(problem.outcome(np.zeros(0), []))
        best.tighten(best.value)
        return
    relaxation = Relaxation(problem, cuts := Cuts(problem.network))
    trains, first = with_room_for_all(problem, cuts), np.zeros(problem.trains.lines)
    bound = Bound(problem, relaxation, cuts, trains)
    if bound.value > -np.inf and not trains.allow(first):
        found = cheap_trains(trains, trains.variable_cost / (trains.cost.max() or 1), clock)
        first, bound.value = (first, -np.inf) if found is None else (found, bound.value)
    best.tighten(bound.value)
    if best.refuted or not trains.allow(first):
        return
    nearest = partial(nearest_trains, trains, known=first)
    if start:
        given = numbered(problem.freight, start)
        first = nearest(given.frequencies, clock=clock)
        best.offer(problem.outcome(first, given.journeys if start_holds else []))
    else:
        best.offer(problem.outcome(first, []))
    best.report("start" if start else "first plan")

    shared = Annealing(problem, clock)
    with suppress(OutOfTime):
        enumerate_plans(best, shared, clock.within(_ENUMERATION_SHARE * clock.left))
    if not best.proven and clock.left:
        _Scheduler(best, local_search(shared, first, seed), bound, nearest, clock).run(first)


class _Scheduler:
    """Shares the cores between annealing and bounding. Only the caller's thread changes the incumbent."""

    def __init__(
        self,
        best: ChoiceIncumbent,
        local: LocalSearch | PeriodSearch,
        bound: Bound,
        nearest: Callable[..., Floats],
        clock: Clock,
    ) -> None:
        self._best, self._local, self._bound, self._nearest, self._clock = best, local, bound, nearest, clock
        self._bound_seconds = self._exact_seconds = self._exact_due = 0.0
        self._evaluated: Floats | None = None
        self._leads = False  # whether the relaxation's last plan beat the annealing's, as on a large railway

    def run(self, first: Floats) -> None:
        best, clock, began = self._best, self._clock, self._clock.elapsed
        self._local.offer(first)
        with Workers(clock) as workers:
            while not best.proven and clock.left > self._reserve:
                while workers.idle:
                    is_due = self._bound_seconds <= _BOUND_SHARE * clock.threads * (clock.elapsed - began)
                    is_open = not self._bound.is_finished and self._tighten not in workers.running.values()
                    workers.start(self._tighten if is_open and (is_due or self._leads) else self._improve)
                workers.wait()
                if clock.elapsed >= self._exact_due and clock.left > 2 * self._reserve:
                    self._evaluate(clock)
                best.tighten(self._bound.value)
                best.report("local search")
        best.tighten(self._bound.value)
        self._evaluate(replace(clock.extended(0), limit=clock.elapsed + clock.left + _OVERTIME_SECONDS))

    @property
    def _reserve(self) -> float:
        return min(2 * self._exact_seconds, self._clock.limit / 5)

    def _improve(self, clock: Clock) -> None:
        self._local.episode(replace(clock, limit=clock.limit - self._reserve))

    def _tighten(self, clock: Clock) -> None:
        start = clock.elapsed
        with suppress(OutOfTime, NoOptimum):
            self._bound.advance(clock)
            if self._leads or self._bound.rounds in (1, _FIRST_ROUNDS):
                gathered = on_few_routes(self._best.problem, self._bound.frequencies)
                self._leads = self._local.offer(self._nearest(gathered, clock=clock))
        self._bound_seconds += clock.elapsed - start

    def _evaluate(self, clock: Clock) -> None:
        """Offer the search's current plan with its exact riders and its freight, if that plan is new."""
        best, local, start = self._best, self._local, clock.elapsed
        frequencies = local.current.frequencies if local.current else local.most_riders
        if frequencies is None or frequencies is self._evaluated:
            return
        problem, before, self._evaluated = best.problem, best.value, frequencies
        earlier = Start(frequencies, best.outcome.freight) if best.outcome else None
        freight, _ = routed_freight(problem, frequencies, clock.within(max(clock.limit / 10, 1)), earlier)
        best.offer(problem.outcome(frequencies, freight, local.current and local.current.bases))
        self._exact_seconds = clock.elapsed - start
        share = _RISING_SHARE if best.value - before > _RISE * abs(best.value) else _EXACT_SHARE
        self._exact_due = clock.elapsed + self._exact_seconds / share

"""Proves the optimum of a railway that has few possible plans, by enumerating them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.assignment.required_riders import SLACK
from engine.solver.choosing.annealing import Annealer, Annealing
from engine.solver.choosing.freight import routed_freight
from engine.solver.choosing.incumbent import ChoiceIncumbent
from engine.solver.choosing.problem import Problem
from engine.solver.clock import Clock
from engine.solver.kernels.limits import MOST_CHANGES
from engine.solver.routing.disaggregation import Journey

MOST_OF_A_SPAN, _MOST_TOGETHER, _MOST_CELLS = 200_000, 1_000_000, 5_000_000
_MOST_SPANS = 24
_AT_ONCE = 500  # plans, between two checks of the clock


class _Ranking(NamedTuple):
    """Lists a span's plans from best to worst. Of equal plans, the one with fewer trains comes first."""

    plans: Floats
    bounds: Floats  # on what the passengers are worth less the trains' cost, in it and in all after it
    riders: Floats  # by rule on riders: the most that it can carry


def enumerate_plans(best: ChoiceIncumbent, shared: Annealing, clock: Clock) -> None:
    """Evaluate plans in falling order of an upper bound, until the incumbent is above all the rest.

    It does nothing where the plans are too many. Raises OutOfTime.
    """
    problem, trains = shared.problem, shared.problem.trains
    options = [_plans_of_span(problem, span) for span in range(trains.shape[0])]
    if any(plans is None for plans in options):
        return
    spans = [_ranked(shared, span, plans, clock) for span, plans in enumerate(options) if plans is not None]
    demand, freight = problem.network.demand, dict[bytes, tuple[list[Journey], bool]]()
    most_freight = problem.counts_freight and float(demand.revenue @ (demand.quantity * (demand.kind == 1)))
    unproven = -np.inf  # the most that a plan may be worth whose outcome is not exact
    for bound, frequencies in _merged(problem, spans, clock):
        best.tighten(max(bound + most_freight, unproven, best.value))
        if best.proven or frequencies is None:
            return
        clock.check()
        room = (trains.by_period(frequencies) @ trains.capacity[1]).tobytes()
        if room not in freight:
            freight[room] = routed_freight(problem, frequencies, clock)
        journeys, is_exact = freight[room]
        if not is_exact or bound + problem.counts_freight * problem.revenue_of(journeys) > best.value:
            best.offer(outcome := problem.outcome(frequencies, journeys))
            unproven = unproven if is_exact and outcome.is_exact else max(unproven, bound + most_freight)
    best.tighten(max(unproven, best.value))


def _plans_of_span(problem: Problem, span: int) -> Floats | None:
    """List all frequencies that meet the limits on this span alone. Return None if they are too many."""
    trains = problem.trains
    lines = trains.frequency[span].ravel()
    if len(lines) > MOST_CHANGES or trains.shape[0] > _MOST_SPANS:
        return None
    caps, plans = trains.cap_use[:, lines].toarray(), np.zeros((1, 0))
    for done, line in enumerate(lines):
        used = caps[:, done] > 0
        left = trains.limit[trains.caps][used] - plans @ caps[used, :done].T
        counts = np.minimum((left / caps[used, done]).min(axis=1) + 1e-9, trains.most[line]).clip(-1) // 1 + 1
        if counts.sum() > min(MOST_OF_A_SPAN, _MOST_CELLS / len(lines)):
            return None
        counts = counts.astype(np.int64)
        own = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        plans = np.c_[np.repeat(plans, counts, axis=0), own]
    use = trains.use[:, lines]
    is_own = np.diff(use.indptr) == np.diff(trains.use.indptr)
    return np.asarray(plans[(use[is_own] @ plans.T <= trains.limit[is_own, None]).all(axis=0)])


def _ranked(shared: Annealing, span: int, plans: Floats, clock: Clock) -> _Ranking:
    problem, trains = shared.problem, shared.problem.trains
    riders = np.zeros((len(plans), len(problem.required)))
    for number, (periods, amount) in enumerate(problem.required):
        if (own := trains.span[periods] == span).any():
            riders[:, number] = _values(shared.for_riders(periods), span, plans, clock)
            is_enough = (riders[:, number] >= amount - SLACK) | ~own.all()
            plans, riders = plans[is_enough], riders[is_enough]
    bounds = _values(shared.for_passengers(), span, plans, clock)
    if problem.is_of_time:  # a rider is then worth a large number less the minutes, and cost breaks ties
        own = trains.span[problem.network.demand.period[problem.rows]] == span
        bounds += plans @ shared.limits.cost[trains.frequency[span].ravel()]
        bounds -= problem.market.quantity[own] @ problem.market.worth[own]
    order = np.argsort(plans.sum(axis=1) * 1e-8 * np.abs(bounds[np.isfinite(bounds)]).min(initial=1) - bounds)
    return _Ranking(plans[order], np.maximum.accumulate(bounds[order][::-1])[::-1], riders[order])


def _values(shared: Annealing, span: int, plans: Floats, clock: Clock) -> Floats:
    """Compute the value of each plan for one span, with no train in the other spans."""
    trains = shared.problem.trains
    annealer, values = Annealer(shared, np.zeros(trains.lines)), np.empty(len(plans))
    for first in range(0, len(plans), _AT_ONCE):
        clock.check()
        some = slice(first, first + _AT_ONCE)
        whole = np.zeros((len(plans[some]), trains.lines))
        whole[:, trains.frequency[span].ravel()] = plans[some]
        values[some] = annealer.values(whole)
    return values


def _merged(problem: Problem, spans: list[_Ranking], clock: Clock) -> Iterator[tuple[float, Floats | None]]:
    """Yield the day's plans that may meet the rules, each with a bound on it and on all after it.

    A last None stands for those that are left out, where the spans' plans combine in too many ways.
    """
    trains, each = problem.trains, int(_MOST_TOGETHER ** (1 / len(spans)))
    if not all(len(span.plans) for span in spans):
        return
    top, required = sum(span.bounds[0] for span in spans), [rule.riders - SLACK for rule in problem.required]
    left_out = max((top - b[0] + b[each] for _, b, _ in spans if len(b) > each), default=-np.inf)
    totals = sum(np.ix_(*(span.bounds[:each] for span in spans)), np.zeros(()))
    order = np.argsort(-totals, axis=None, kind="stable")[: int((totals >= left_out).sum())]
    for first in range(0, len(order), 10 * _AT_ONCE):
        clock.check()
        places = np.unravel_index(order[first:][: 10 * _AT_ONCE], totals.shape)
        whole = np.hstack([span.plans[at] for span, at in zip(spans, places, strict=True)])
        riders = np.sum([span.riders[at] for span, at in zip(spans, places, strict=True)], axis=0)
        fits = (trains.use @ whole.T <= trains.limit[:, None]).all(axis=0) & (riders >= required).all(axis=1)
        yield from zip(totals[places][fits].tolist(), whole[fits], strict=True)
    if left_out > -np.inf:
        yield left_out, None

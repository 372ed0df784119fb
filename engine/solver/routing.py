"""Routing: the best flows on real lines, for given frequencies."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress

from engine.arrays import Floats
from engine.solver.clock import Clock, OutOfTime
from engine.solver.column_generation import ColumnGeneration
from engine.solver.formulation import Formulation
from engine.solver.lp import NoOptimum
from engine.solver.paths import Path
from engine.solver.seating import Journey, seat
from engine.solver.solution import Solution

_SLACK = 1e-6


def on_real_lines(whole: Solution, clock: Clock, overtime: Clock) -> Iterator[list[Journey]]:
    """The flows that find a seat. Then, if some found none and there is time, those routed again."""
    start, journeys = clock.elapsed, seat(whole, overtime)
    seating_seconds = clock.elapsed - start
    yield journeys
    if (short := _short_periods(whole, journeys)) and clock.left > seating_seconds:
        per_line = whole.formulation.per_line(whole.formulation.trains.running(whole.frequencies))
        search = clock.within(clock.left - seating_seconds)
        for period, promised in short.items():
            with suppress(NoOptimum):
                journeys = _route(per_line, whole.frequencies, journeys, period, promised, search, overtime)
        yield journeys


def _short_periods(whole: Solution, seated: list[Journey]) -> dict[int, float]:
    """The revenue that was promised to each period that earns less, the greatest loss first.

    Freight counts as one period. None shares a capacity row with another, and apart their LPs are quicker.
    """
    revenue, period = whole.formulation.revenue.tolist(), whole.formulation.network.demand.period.tolist()
    promised: dict[int, float] = defaultdict(float)
    for path, flow in zip(whole.paths, whole.flows.tolist(), strict=True):
        promised[period[path.demand]] += revenue[path.demand] * flow
    lost = promised.copy()
    for journey in seated:
        lost[period[journey.demand]] -= revenue[journey.demand] * journey.trainloads
    return {each: promised[each] for each in sorted(lost, key=lambda p: -lost[p]) if lost[each] > _SLACK}


def _route(
    per_line: Formulation,
    frequencies: Floats,
    start: list[Journey],
    period: int,
    promised: float,
    search: Clock,
    clock: Clock,
) -> list[Journey]:
    """Column generation for one period's demand, from its journeys in `start`. The others stay as they are.

    It ends at the optimum, at the promised revenue, or with the best flows so far when `search` runs out.
    """
    if not search.left:
        return start
    own, routed = per_line.network.demand.period == period, None
    generation = ColumnGeneration(per_line.serving(own))
    generation.master.fix_frequencies(frequencies)
    generation.master.add_paths(journey_paths(per_line, (j for j in start if own[j.demand])))
    with suppress(OutOfTime):
        for step in generation.rounds(search):
            routed = step.relaxed
            if routed.profit + per_line.cost @ frequencies >= promised - _SLACK:
                break
    if routed is None:
        return start
    return [j for j in start if not own[j.demand]] + seat(generation.master.solution(routed), clock)


def journey_paths(formulation: Formulation, journeys: Iterable[Journey]) -> Iterator[Path]:
    ride, kinds = formulation.rides.by_place(), formulation.network.demand.kind.tolist()
    for demand, seats, _ in journeys:
        legs = (formulation.leg(kinds[demand], s.period, ride[s.route, s.board, s.alight]) for s in seats)
        yield Path(demand, tuple(legs))

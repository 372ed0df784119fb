"""Routing: the best flows on real lines, for given frequencies."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from engine.solver.clock import Clock, OutOfTime
from engine.solver.column_generation import ColumnGeneration
from engine.solver.formulation import Formulation
from engine.solver.lp import NoOptimum
from engine.solver.paths import Path
from engine.solver.seating import Journey, seat
from engine.solver.solution import Solution


def on_real_lines(whole: Solution, clock: Clock, overtime: Clock) -> Iterator[list[Journey]]:
    """The flows that find a seat. Then, if some found none and there is time, all of them routed again."""
    start, journeys = clock.elapsed, seat(whole, overtime)
    seating_seconds, revenue = clock.elapsed - start, whole.formulation.revenue
    yield journeys
    earned = (
        sum(revenue[j.demand] * j.trainloads for j in journeys) - whole.formulation.cost @ whole.frequencies
    )
    if earned < whole.profit - 1e-6 and clock.left > seating_seconds:
        with suppress(NoOptimum):
            yield route(whole, journeys, clock.within(clock.left - seating_seconds), overtime)


def route(whole: Solution, start: list[Journey], search: Clock, clock: Clock) -> list[Journey]:
    """Column generation on the per-line formulation, over the routes that run, from the journeys of `start`.

    It ends at the optimum, at the solution's profit, or with the best flows so far when `search` runs out.
    """
    per_line = whole.formulation.per_line(whole.formulation.trains.running(whole.frequencies))
    generation = ColumnGeneration(per_line)
    generation.master.fix_frequencies(whole.frequencies)
    generation.master.add_paths(journey_paths(per_line, start))
    routed = None
    with suppress(OutOfTime):
        for step in generation.rounds(search):
            routed = step.relaxed
            if routed.profit >= whole.profit - 1e-6:
                break
    return start if routed is None else seat(generation.master.solution(routed), clock)


def journey_paths(formulation: Formulation, journeys: Iterable[Journey]) -> Iterator[Path]:
    ride, kinds = formulation.rides.by_place(), formulation.network.demand.kind.tolist()
    for demand, seats, _ in journeys:
        legs = (formulation.leg(kinds[demand], s.period, ride[s.route, s.board, s.alight]) for s in seats)
        yield Path(demand, tuple(legs))

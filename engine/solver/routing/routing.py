"""Finds the best flows on real lines for given frequencies."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from functools import cache

import numpy as np
from scipy.sparse.csgraph import connected_components

from engine.arrays import Flags, Floats, Ints
from engine.network.demand import KINDS
from engine.solver.backends.lp import NoOptimum
from engine.solver.clock import Clock, OutOfTime
from engine.solver.column_generation.generation import ColumnGeneration
from engine.solver.master.formulation import Formulation
from engine.solver.master.paths import Path
from engine.solver.master.solution import Solution
from engine.solver.routing.disaggregation import Journey, LineLeg, disaggregate, served_by

_SLACK = 1e-6


def on_real_lines(whole: Solution, clock: Clock, overtime: Clock) -> Generator[list[Journey], None, bool]:
    """Yield the disaggregated flows. If some did not fit and there is time, route again and yield those.

    Returns whether the last flows are known to be the best.
    """
    start, journeys = clock.elapsed, disaggregate(whole, overtime)
    disaggregation_seconds = clock.elapsed - start
    yield journeys
    if (short := _parts_with_loss(whole, journeys)) and clock.left > disaggregation_seconds:
        per_line = whole.formulation.per_line(whole.formulation.trains.running(whole.frequencies))
        search = clock.within(clock.left - disaggregation_seconds)
        failed = len(short)
        for own, pooled in short:
            with suppress(NoOptimum):
                journeys = _route(per_line, whole.frequencies, journeys, own, pooled, search, overtime)
                failed -= 1
        yield journeys
        return not failed and search.left > 0
    return not short


def _parts_with_loss(whole: Solution, journeys: list[Journey]) -> list[tuple[Flags, float]]:
    """List the parts that lost flows, greatest loss first, each with its demands and its pooled revenue.

    A part is the freight, or a period's passengers with those that a rule ties to them. None shares a row
    with another, and apart their LPs are quicker.
    """
    formulation, tied = whole.formulation, whole.formulation.service.periods
    count, of_period = connected_components(tied.T @ tied)
    part = np.append(of_period, count)[formulation.network.demand.period]

    def by_part(worth: Floats, demand: Ints, flows: Floats) -> Floats:
        return np.bincount(part[demand], worth[demand] * flows, count + 1).astype(float)

    pooled = by_part(formulation.revenue, whole.demands, whole.flows)
    carried = by_part(formulation.worth, *served_by(journeys))
    lost = by_part(formulation.worth, whole.demands, whole.flows) - carried
    return [(part == each, pooled[each]) for each in np.argsort(-lost).tolist() if lost[each] > _SLACK]


def _route(
    per_line: Formulation,
    frequencies: Floats,
    start: list[Journey],
    own: Flags,
    pooled: float,
    search: Clock,
    clock: Clock,
) -> list[Journey]:
    """Route some demands by column generation, from their journeys in `start`. The others stay as they are.

    It ends at the optimum, at the pooled revenue, or with the best flows so far when `search` runs out.
    """
    if not search.left:
        return start
    generation, routed = ColumnGeneration(per_line.serving(own)), None
    generation.master.fix_frequencies(frequencies)
    generation.master.add_paths(journey_paths(per_line, (j for j in start if own[j.demand])))
    with suppress(OutOfTime):
        for step in generation.rounds(search):
            routed = step.relaxed
            if routed.profit + per_line.cost_of(frequencies) >= pooled - _SLACK:
                break
    if routed is None:
        return start
    return [j for j in start if not own[j.demand]] + disaggregate(generation.master.solution(routed), clock)


def journey_paths(formulation: Formulation, journeys: Iterable[Journey]) -> Iterator[Path]:
    ride, kinds = formulation.rides.by_place(), formulation.network.demand.kind.tolist()

    def legs_of(kind: int) -> Callable[[LineLeg], int]:
        return cache(lambda s: formulation.leg(kind, s.period, ride[s.route, s.board, s.alight]))

    legs = [legs_of(kind) for kind in range(len(KINDS))]
    return (Path(demand, tuple(map(legs[kinds[demand]], seats))) for demand, seats, _ in journeys)

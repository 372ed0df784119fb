"""The best flows for trains that are given, whatever limits they break."""

from collections.abc import Iterable
from contextlib import suppress

from engine.arrays import Floats
from engine.solver.clock import Clock, OutOfTime
from engine.solver.column_generation import ColumnGeneration
from engine.solver.formulation import Formulation
from engine.solver.lp import NoOptimum
from engine.solver.paths import Path
from engine.solver.routing import on_real_lines
from engine.solver.seating import Journey

_POOLED_SHARE = 0.7  # of the time
_OVERTIME_SECONDS = 5.0  # for seating


def best_journeys(
    formulation: Formulation, frequencies: Floats, paths: Iterable[Path], clock: Clock
) -> tuple[list[Journey], bool]:
    """And whether they are the best: time may run out first. `paths` are some to begin with."""
    generation, relaxed, is_best = ColumnGeneration(formulation), None, False
    generation.master.fix_frequencies(frequencies)
    generation.master.add_paths(paths)
    with suppress(OutOfTime, NoOptimum):
        for step in generation.rounds(clock.within(_POOLED_SHARE * clock.left)):
            relaxed = step.relaxed
        is_best = True
    journeys: list[Journey] = []
    if relaxed:
        with suppress(OutOfTime):
            for routed in on_real_lines(
                generation.master.solution(relaxed), clock, clock.extended(_OVERTIME_SECONDS)
            ):
                journeys = routed
    return journeys, is_best and clock.left > 0

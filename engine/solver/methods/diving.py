"""Dives: fixes one frequency, generates columns again, and so on until all frequencies are whole."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from engine.arrays import Floats
from engine.solver.backends.lp import Infeasible
from engine.solver.clock import Clock, OutOfTime
from engine.solver.column_generation.generation import Round
from engine.solver.column_generation.restricted_master import SHORT, Relaxed
from engine.solver.master.trains import Trains
from engine.solver.methods.search import Search

_ENDED = "dive ended"
_WHOLE = 1e-6
_GAIN = 1e-6  # where a trainload earns about 100
_ROUNDS_WITHOUT_GAIN = 5


def diving(search: Search, least: int = 1) -> str | None:
    """Dive, rounding no frequency below `least`: 1 is the paper's rule, and 0 is fractional diving.

    If time runs out first, or the rules leave no way on, the lines not yet fixed are rounded together.
    """
    trains, master = search.trains, search.master
    clock = search.clock.within(search.clock.left - search.finishing_seconds)
    relaxed = search.root(clock.left)
    if search.best.refuted:
        return None
    fixed = np.full(trains.lines, np.nan)
    try:
        clock.check()
        clock.effort.nodes += 1
        while (fixing := next_fixing(trains, relaxed.trains[: trains.lines], fixed, least)) is not None:
            search.report("diving")
            fixed, relaxed = _step(search, relaxed, fixed, *fixing, clock)
    except (OutOfTime, Infeasible) as end:
        search.report("rounding")
        search.round_off(master.solution(relaxed), fixed)
        return None if isinstance(end, OutOfTime) else _ENDED
    search.report("routing")
    search.realise(master.solution(relaxed))
    return _ENDED


def _step(
    search: Search, relaxed: Relaxed, fixed: Floats, line: int, frequency: float, clock: Clock
) -> tuple[Floats, Relaxed]:
    """Fix the line and generate columns. If the rules then leave no solution, round it the other way."""
    for value in (frequency, frequency + np.sign(relaxed.trains[line] - frequency)):
        tried = fix(search.trains, fixed, line, value)
        search.master.bound_trains(*search.trains.bounds(tried))
        clock.effort.nodes += 1
        with suppress(Infeasible):
            if (found := end_of_phase(search.generation.rounds(clock))).shortfall < SHORT:
                return tried, found
    raise Infeasible


def next_fixing(trains: Trains, frequencies: Floats, fixed: Floats, least: int) -> tuple[int, float] | None:
    """Choose the fractional line nearest a whole number from `least` up, and that number within its caps."""
    fractional = np.flatnonzero(np.isnan(fixed) & (np.abs(frequencies - np.round(frequencies)) > _WHOLE))
    if not fractional.size:
        return None
    nearest = np.maximum(np.round(frequencies[fractional]), least)
    choice = np.argmin(np.abs(frequencies[fractional] - nearest))
    line = int(fractional[choice])
    return line, min(nearest[choice], trains.room(np.nan_to_num(fixed))[line])


def fix(trains: Trains, fixed: Floats, line: int, frequency: float) -> Floats:
    """Fix the line. The others on a track or cap that it fills are fixed at 0, and so leave the pricing."""
    fixed = fixed.copy()
    fixed[line] = frequency
    fixed[np.isnan(fixed) & (trains.room(np.nan_to_num(fixed)) < 1)] = 0
    return fixed


def end_of_phase(rounds: Iterable[Round]) -> Relaxed:
    """Generate columns until none pays, or until five rounds in a row gain nothing."""
    profit, idle = -np.inf, 0
    for step in rounds:
        idle = 0 if step.relaxed.profit > profit + _GAIN else idle + 1
        profit = step.relaxed.profit
        if idle == _ROUNDS_WITHOUT_GAIN:
            break
    return step.relaxed

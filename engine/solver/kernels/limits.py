"""Changes to a plan's frequencies that keep to its limits, whatever rules these come from."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats, Ints
from engine.compiling import inner
from engine.solver.kernels.simplex import Compressed

MOST_CHANGES = 48  # in one move
_MOST_REPAIRS, _SAMPLES = 7, 10


class Limits(NamedTuple):
    """`Trains.use` both ways. Rows that count trains are repaired. Soft ones, as a budget, are penalised."""

    by_line: Compressed
    by_row: Compressed
    is_soft: Flags
    soft: Ints
    spending: Floats  # by soft row: how much of the routes' own costs it counts
    cost: Floats  # by line
    route_cost: Floats
    modes: int


class Frequencies(NamedTuple):
    """A plan's trains, and the move that is on trial."""

    of_line: Floats
    of_route: Floats
    slack: Floats  # by row
    cost: Floats  # one number
    changes: Ints  # one number
    changed_line: Ints
    changed_by: Floats


@inner
def shift(limits: Limits, plan: Frequencies, line: int, by: float) -> None:
    """Add trains to a line, or take them away."""
    route = line // limits.modes % len(plan.of_route)
    opened = limits.route_cost[route] * (np.sign(plan.of_route[route] + by) - np.sign(plan.of_route[route]))
    plan.of_line[line] += by
    plan.of_route[route] += by
    plan.cost[0] += by * limits.cost[line] + opened
    for entry in range(limits.by_line.start[line], limits.by_line.start[line + 1]):
        plan.slack[limits.by_line.place[entry]] -= by * limits.by_line.entry[entry]
    for number in range(len(limits.soft)):
        plan.slack[limits.soft[number]] -= opened * limits.spending[number]


@inner
def change(limits: Limits, plan: Frequencies, line: int, by: float) -> None:
    """Make this a part of the move, as far as the line has trains to lose."""
    by, count = max(by, -plan.of_line[line]), plan.changes[0]
    if by != 0 and count < MOST_CHANGES:
        plan.changed_line[count], plan.changed_by[count], plan.changes[0] = line, by, count + 1
        shift(limits, plan, line, by)


@inner
def repair(limits: Limits, plan: Frequencies) -> bool:
    """Add changes to the move until it breaks no row that counts trains. False if that fails."""
    for _ in range(_MOST_REPAIRS):
        row = broken_row(limits, plan)
        if row < 0:
            return True
        rows, best, best_by, least = limits.by_row, -1, 0.0, np.inf
        first, length, seen = np.int64(rows.start[row]), np.int64(rows.start[row + 1] - rows.start[row]), 0
        place, stride = np.random.randint(0, length), 7919 if length % 7919 else 1
        for _ in range(length):
            place = (place + stride) % length
            line, use = rows.place[first + place] + 0, rows.entry[first + place]
            by = max(np.sign(use) * np.floor(plan.slack[row] / abs(use)), -plan.of_line[line])
            if by != 0 and not _would_undo(plan, line, by):
                harm = _harm(limits, plan, line, by) + np.random.random() * (1.5 if plan.of_line[line] else 3)
                if harm < least:
                    best, best_by, least = line, by, harm
                seen += 1
                if seen == _SAMPLES:
                    break
        if best < 0:
            return False
        change(limits, plan, best, best_by)
    return broken_row(limits, plan) < 0


@inner
def broken_row(limits: Limits, plan: Frequencies) -> int:
    """Find a row that counts trains and that the move breaks, or -1."""
    for number in range(plan.changes[0]):
        line = plan.changed_line[number]
        for entry in range(limits.by_line.start[line], limits.by_line.start[line + 1]):
            row = limits.by_line.place[entry]
            if plan.slack[row] < 0 and not limits.is_soft[row]:
                return int(row + 0)
    return -1


@inner
def _would_undo(plan: Frequencies, line: int, by: float) -> bool:
    found = False
    for number in range(plan.changes[0]):
        found |= plan.changed_line[number] == line and plan.changed_by[number] * by < 0
    return found


@inner
def _harm(limits: Limits, plan: Frequencies, line: int, by: float) -> float:
    """Measure how much further the rows that count trains would be broken, for each train."""
    harm = 0.0
    for entry in range(limits.by_line.start[line], limits.by_line.start[line + 1]):
        row = limits.by_line.place[entry]
        if not limits.is_soft[row]:
            harm += max(by * limits.by_line.entry[entry] - plan.slack[row], 0.0) - max(-plan.slack[row], 0.0)
    return harm / abs(by)

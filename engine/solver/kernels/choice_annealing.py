"""Simulated annealing of the frequencies, where passengers choose."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiling import in_place, inner
from engine.solver.kernels.choice_trials import (
    Assigned,
    Freight,
    conclude,
    freight_revenue,
    reaches,
    reassign,
)
from engine.solver.kernels.limits import Frequencies, Limits, change, repair, shift
from engine.solver.kernels.moves import NONE, Fleet, Similarity, propose, sign

VALUE, FREIGHT, PENALTY, BEST, THRESHOLD = range(5)
_SLACK = 1e-9
_ADAPTING = 1.002  # a penalty's weight is multiplied or divided by it after each move
_DRAWS, _RAISING = 100, 1.1  # the threshold settles where one of so many moves passes
_UNSCREENED = 0.1  # moves for each that passes, since the gradient does not see every gain


class Penalties(NamedTuple):
    """The penalties of the soft rows, then of the rows on riders. A weight rises while its row is broken."""

    periods: Floats  # row on riders by period
    required: Floats
    weight: Floats
    least_weight: Floats
    excess: Floats


class Walk(NamedTuple):
    # VALUE to PENALTY of the plan at hand, the BEST value of one that broke no row, and the THRESHOLD
    figures: Floats
    best: Floats  # its frequencies
    fleet: Fleet
    move: Ints
    spans: Ints  # those in which moves begin
    gradient: Floats  # by line: what one more train adds to the riders' worth. Empty unless it screens moves


@in_place
def anneal(
    assigned: Assigned,
    freight: Freight,
    limits: Limits,
    plan: Frequencies,
    like: Similarity,
    penalties: Penalties,
    walk: Walk,
    given: Floats,
    moves: int,
    temperature: float,
    seed: int,
    values: Floats,
) -> None:
    """Make random moves. Or, if plans are `given`, go to each in turn and write its value to `values`.

    A given plan whose value cannot be worked out gets infinity, so that each is a bound. At an infinite
    temperature each move closes a line, which is how an episode leaves a local optimum.
    """
    np.random.seed(seed)
    figures = walk.figures
    for number in range(moves):
        figures[PENALTY] = _penalty(assigned, limits, plan, penalties, 0, True)
        least = figures[VALUE] - figures[PENALTY] + temperature * np.log(np.random.random())
        if len(given):
            for line in range(len(plan.of_line)):
                change(limits, plan, line, given[number, line] - plan.of_line[line])
            least = -np.inf
        elif not _choose(limits, plan, like, walk, temperature == np.inf):
            least = np.inf
        is_kept = least < np.inf and _passes(assigned, freight, limits, plan, penalties, figures, least)
        if not is_kept:
            _undo(limits, plan)
        conclude(assigned, plan, is_kept)
        if len(given):
            values[number] = figures[VALUE] if is_kept else np.inf
        if is_kept and figures[VALUE] > figures[BEST] and not figures[PENALTY]:
            figures[BEST] = figures[VALUE]
            for line in range(len(plan.of_line)):
                walk.best[line] = plan.of_line[line]


@inner
def _passes(
    assigned: Assigned,
    freight: Freight,
    limits: Limits,
    plan: Frequencies,
    penalties: Penalties,
    figures: Floats,
    least: float,
) -> bool:
    """Tell whether the value with the move, less its penalty, is at least `least`. If so, set the figures."""
    revenue = figures[FREIGHT]  # NaN where it is not known
    for part in range(plan.changes[0] if len(freight.demand) else 0):
        revenue = np.nan if freight.capacity[plan.changed_line[part] % limits.modes] else revenue
    if np.isnan(revenue):
        revenue = freight_revenue(freight, assigned.span, plan.of_line)
    rest = revenue - plan.cost[0]
    _penalty(assigned, limits, plan, penalties, 0, False)
    for number in range(len(limits.soft)):
        rest -= penalties.weight[number] * penalties.excess[number]
    if not (reassign(assigned, plan) and reaches(assigned, least - rest)):
        return False
    value, penalty = revenue - plan.cost[0], _penalty(assigned, limits, plan, penalties, 1, False)
    for period in range(len(assigned.span)):
        value += assigned.worth[1, period]
    if value - penalty < least:
        return False
    figures[VALUE], figures[FREIGHT], figures[PENALTY] = value, revenue, penalty
    return True


@inner
def _penalty(
    assigned: Assigned, limits: Limits, plan: Frequencies, penalties: Penalties, side: int, adapts: bool
) -> float:
    total, soft = 0.0, len(limits.soft)
    for number in range(len(penalties.weight)):
        excess = -plan.slack[limits.soft[number]] if number < soft else penalties.required[number - soft]
        for period in range(0 if number < soft else len(assigned.span)):
            excess -= penalties.periods[number - soft, period] * assigned.riders[side, period]
        penalties.excess[number] = excess = excess if excess > _SLACK else 0.0
        if adapts:
            weight = penalties.weight[number] * (_ADAPTING if excess else 1 / _ADAPTING)
            least = penalties.least_weight[number]
            penalties.weight[number] = min(max(weight, least), 1e7 * least)
        total += penalties.weight[number] * excess
    return total


@inner
def _undo(limits: Limits, plan: Frequencies) -> None:
    for part in range(plan.changes[0]):
        shift(limits, plan, plan.changed_line[part], -plan.changed_by[part])


@inner
def _choose(limits: Limits, plan: Frequencies, like: Similarity, walk: Walk, closes: bool) -> bool:
    """Make a random move. With a gradient, draw until one promises more than the threshold, which adapts."""
    cost = plan.cost[0]
    while True:
        is_made = _propose(limits, plan, like, walk, closes)
        if not len(walk.gradient) or np.random.random() < _UNSCREENED / _DRAWS:
            return is_made
        gain = cost - plan.cost[0]
        for part in range(plan.changes[0]):
            gain += walk.gradient[plan.changed_line[part]] * plan.changed_by[part]
        if is_made and gain > walk.figures[THRESHOLD]:
            walk.figures[THRESHOLD] *= _RAISING
            return True
        walk.figures[THRESHOLD] /= _RAISING ** (1 / _DRAWS)
        _undo(limits, plan)
        plan.changes[0] = 0


@inner
def _propose(limits: Limits, plan: Frequencies, like: Similarity, walk: Walk, closes: bool) -> bool:
    """Make a random move in one span or in all, of one train or several, and repair what it breaks."""
    lines = len(plan.of_route) * limits.modes
    spans, move, fleet = len(plan.of_line) // lines, walk.move, walk.fleet
    for _ in range(2 if len(limits.soft) and np.random.random() < 0.3 else 1):  # one may pay for the other
        span, fleet.size[0] = walk.spans[np.random.randint(0, len(walk.spans))], 0
        for line in range(lines):
            for _ in range(int(min(plan.of_line[span * lines + line], 2))):
                fleet.lines[fleet.size[0]] = line
                fleet.size[0] += 1
        dice, count = np.random.random(), 1.0
        propose(like, fleet, move)
        if (closes or dice < 0.25) and fleet.size[0]:  # one more or one fewer on a line that runs
            move[0] = move[1] = move[2] = move[3] = NONE
            move[2 if dice < 0.13 and not closes else 0] = fleet.lines[np.random.randint(0, fleet.size[0])]
        elif dice < 0.31:  # any line
            move[0] = move[1] = move[3] = NONE
            move[2] = np.random.randint(0, lines)
        if closes or np.random.random() < 0.3:  # a line is attractive only with several trains
            count = np.floor(2 + 6 * np.random.random() ** 2)
            if move[0] != NONE:
                running = plan.of_line[span * lines + move[0]]
                count = running if closes or np.random.random() < 0.6 else min(count, running)
            if move[1] != NONE:
                count = min(count, plan.of_line[span * lines + move[1]])
        is_mirrored = np.random.random() < 0.4 and len(like.reverse) > 0
        is_all_day = np.random.random() < 0.04 and len(like.reverse) > 0
        for each in range(0 if is_all_day else span, spans if is_all_day else span + 1):
            for place in range(4):
                if move[place] != NONE:
                    change(limits, plan, each * lines + move[place], sign(place) * count)
                    back = like.reverse[move[place] // limits.modes] if is_mirrored else NONE
                    if back != NONE:
                        line = each * lines + back * limits.modes + move[place] % limits.modes
                        change(limits, plan, line, sign(place) * count)
    return plan.changes[0] > 0 and repair(limits, plan)

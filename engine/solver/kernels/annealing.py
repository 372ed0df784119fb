"""Simulated annealing over whole trains. Each move is judged by the best flows that it allows."""

from typing import Any

import numpy as np
from numba.typed import List

from engine.arrays import Floats, Ints
from engine.compiling import compiled, inner
from engine.solver.kernels.move_filter import SIGNS, Change, Lines, MoveFilter, note, passes, recall, survey
from engine.solver.kernels.moves import NONE, Similarity, Walk, fits, mirror, propose, sign, take
from engine.solver.kernels.simplex import (
    OPTIMAL,
    Tableau,
    change_limit,
    reoptimise,
    restore,
    save,
)

_STEPS_PER_MOVE: Any = np.int64(300)  # for a plain number, Numba would compile the simplex method again
_PROPOSAL = 0.15  # the work of one, in simplex steps


@compiled
def listed(first: Tableau) -> list[Tableau]:
    """Start a Numba list. Its methods compile again in every process, unless a cached kernel calls them."""
    tableaus = List()
    tableaus.append(first)
    return tableaus


@compiled
def append(tableaus: list[Tableau], tableau: Tableau) -> None:
    tableaus.append(tableau)


@compiled
def anneal(
    tableaus: list[Tableau],
    lines: Lines,
    like: Similarity,
    walk: Walk,
    move_filter: MoveFilter,
    temperature: float,
    work: float,
    seed: int,
) -> None:
    """Try moves until about `work` simplex steps are spent. The tableaus start optimal."""
    np.random.seed(seed)
    move, rows = np.empty(8 if len(like.reverse) else 4, np.int64), len(lines.tableau)
    change = Change(
        np.zeros(rows),
        np.empty(rows, np.int64),
        np.zeros(rows),
        np.zeros(len(tableaus)),
        np.zeros(SIGNS),
        np.zeros(len(tableaus)),
    )
    for b in range(len(tableaus)):
        _keep(tableaus[b], walk.rows, lines.first_row[b])
    while work > 0 and walk.fleet.size[0] + 4 < len(walk.fleet.lines):
        work -= _PROPOSAL
        propose(like, walk.fleet, move)
        if move[0] == move[1] == move[2] == move[3] == NONE:
            continue
        if not fits(lines.limits, walk.room, move) and not (
            len(like.reverse)
            and mirror(like, walk.frequencies[0], move)
            and fits(lines.limits, walk.room, move)
        ):
            continue
        # The loss to be accepted is drawn first, so that a bound can refuse the move.
        least = temperature * np.log(np.random.random())
        count, gain = survey(lines, walk.rows, move, change)
        gain -= recall(move_filter, change) + _opening_cost(
            lines.opening, like.modes, walk.frequencies[0], move
        )
        change.signs[0], change.signs[1] = 1.0, gain - least
        if gain <= least or not passes(move_filter, change.signs):
            continue

        tried = 0
        while gain > least and tried < len(tableaus):
            b, tried = tried, tried + 1
            if not np.isnan(change.bounds[b]):
                t = tableaus[b]
                before, others = t.objective[0], gain - change.bounds[b]
                for n in range(count):
                    if lines.tableau[change.rows[n]] == b:
                        change_limit(t, change.rows[n] - lines.first_row[b], change.amounts[n])
                status, steps = reoptimise(t, before + least - others, _STEPS_PER_MOVE)
                gain = others + t.objective[0] - before if status == OPTIMAL else -np.inf
                work -= steps + 1
                mark = round(change.marks[b])
                place = mark & (len(move_filter.seen) - 1)
                move_filter.seen[place], move_filter.seen_gain[place] = mark, t.objective[0] - before
        for b in range(tried):
            if not np.isnan(change.bounds[b]) and gain > least:
                _keep(tableaus[b], walk.rows, lines.first_row[b])
            elif not np.isnan(change.bounds[b]):
                restore(tableaus[b])
        note(move_filter, change.signs, gain > least)
        if gain > least:
            for n in range(count):
                walk.rows[change.rows[n], 2] += change.amounts[n]
            take(lines.limits, walk, move, gain)


@inner
def _keep(t: Tableau, rows: Floats, first: int) -> None:
    save(t)
    for row in range(len(t.slack)):
        rows[first + row, 0], rows[first + row, 1] = t.price[row], t.slack[row]


@inner
def _opening_cost(opening: Floats, modes: int, frequencies: Floats, move: Ints) -> float:
    """Return the cost of the routes that the move opens, less that of those that it closes."""
    cost = 0.0
    for n in range(len(move) if len(opening) else 0):
        if move[n] == NONE:
            continue
        route, before, change, named = move[n] // modes, 0.0, 0, 0
        for mode in range(modes):
            before += frequencies[route * modes + mode]
        for other in range(len(move)):
            if move[other] != NONE and move[other] // modes == route:
                change += sign(other)
                named += 1
        cost += opening[route] * (min(before + change, 1) - min(before, 1)) / named
    return cost

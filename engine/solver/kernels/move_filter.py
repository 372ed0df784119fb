"""What can be told of a move without an LP. Most moves are refused on that."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiling import inner
from engine.solver.kernels.moves import NONE, sign
from engine.solver.kernels.simplex import Compressed

SIGNS = 14  # a constant, the move's room to lose, and six each for passengers and freight
_DOUBT = 0.03  # how often a move is tried although it is remembered to lose
_PROMISING = 0.05  # a move with this chance of being taken is always tried
_LEAST_CHANCE = 0.1  # of being tried, as the moves that matter most are seldom taken


class Lines(NamedTuple):
    """What lines cost and supply. Rows are numbered through all tableaus, of which the last is freight's."""

    cost: Floats
    opening: Floats  # by route: the cost of its first train in the span, on top. Empty if none has one
    limits: Compressed  # line by the limits of tracks and rules
    supply: Compressed  # line by row
    tableau: Ints  # by row
    first_row: Ints  # by tableau
    minutes: Floats  # by row: a link's, and 0 for a longer segment
    marks: Floats  # by row: a large random number


class MoveFilter(NamedTuple):
    """A logistic model of which moves will be taken, and the record to fit it to. And a memory."""

    weights: Floats  # by sign
    record: Floats  # a ring of moves that were tried: their signs, and 1 if they were taken
    tried: Ints  # one number
    seen: Ints  # a hash table of the marks of changes that were tried
    seen_gain: Floats  # the most revenue that each could gain


class Change(NamedTuple):
    """What a move does to the limits."""

    by_row: Floats  # 0 between moves
    rows: Ints
    amounts: Floats
    bounds: Floats  # by tableau: the most that its revenue can gain, or NaN if it is left alone
    signs: Floats
    marks: Floats  # by tableau: a hash of its change, and of the limits that this meets


@inner
def survey(lines: Lines, rows: Floats, move: Ints, change: Change) -> tuple[int, float]:
    """Count the rows that a move changes, and bound its gain in profit: revenue is concave in capacity.

    The signs tell, for passengers and for freight, what the new room is worth at today's prices, and how
    much flow is put out of the room that goes.
    """
    supply, signs, count, gain = lines.supply, change.signs, 0, 0.0
    for n in range(len(move)):
        if move[n] != NONE:
            gain -= sign(n) * lines.cost[move[n]]
            for k in range(supply.start[move[n]], supply.start[move[n] + 1]):
                change.by_row[supply.place[k]] += sign(n) * supply.entry[k]
    for n in range(len(move)):
        if move[n] != NONE:
            for k in range(supply.start[move[n]], supply.start[move[n] + 1]):
                row = supply.place[k]
                if abs(change.by_row[row]) > 1e-12:
                    change.rows[count], change.amounts[count] = row, change.by_row[row]
                    count += 1
                change.by_row[row] = 0.0
    for b in range(len(change.bounds)):
        change.bounds[b] = np.nan
        change.marks[b] = 0
    for s in range(len(signs)):
        signs[s] = 0.0
    for n in range(count):
        row, amount = change.rows[n], change.amounts[n]
        price, out, b = rows[row, 0], -amount - rows[row, 1], lines.tableau[row]
        gain += price * amount
        change.bounds[b] = price * amount + (0.0 if np.isnan(change.bounds[b]) else change.bounds[b])
        change.marks[b] += amount * (lines.marks[row] * (1 + rows[row, 2]))
        s = 8 if b == len(change.bounds) - 1 else 2
        if amount > 0:
            signs[s] += price * amount
            signs[s + 1] += price * amount * (rows[row, 2] < 1e-9)
        elif out > 0:
            signs[s + 2] += price * out
            signs[s + 3] += lines.minutes[row] * out
            signs[s + 4] += lines.minutes[row] * out * out / rows[row, 2]
            signs[s + 5] = max(signs[s + 5], out * (lines.minutes[row] == 0))
    return count, gain


@inner
def passes(move_filter: MoveFilter, signs: Floats) -> bool:
    score = 0.0
    for s in range(SIGNS):
        score += move_filter.weights[s] * signs[s]
    return np.random.random() < _LEAST_CHANCE + np.exp(score) / _PROMISING


@inner
def note(move_filter: MoveFilter, signs: Floats, taken: bool) -> None:
    entry = move_filter.record[move_filter.tried[0] % len(move_filter.record)]
    move_filter.tried[0] += 1
    for s in range(SIGNS):
        entry[s] = signs[s]
    entry[SIGNS] = taken


@inner
def recall(move_filter: MoveFilter, change: Change) -> float:
    """Lower the bounds to what the same change gained before. Returns by how much."""
    lowered = 0.0
    for b in range(len(change.bounds) if np.random.random() > _DOUBT else 0):
        mark = round(change.marks[b])
        place = mark & (len(move_filter.seen) - 1)
        if move_filter.seen[place] == mark and move_filter.seen_gain[place] < change.bounds[b]:
            lowered += change.bounds[b] - move_filter.seen_gain[place]
            change.bounds[b] = move_filter.seen_gain[place]
    return lowered

"""Simulated annealing over whole trains. Each move is judged by the best flows that it allows."""

from typing import NamedTuple

import numpy as np
from numba.typed import List

from engine.arrays import Floats, Ints
from engine.solver.kernels.compiling import compiled, inner
from engine.solver.kernels.moves import NONE, Fleet, Likeness, propose
from engine.solver.kernels.simplex import (
    OPTIMAL,
    Compressed,
    Tableau,
    change_limit,
    reoptimise,
    restore,
    save,
)

SIGNS = 14  # what is known of a move before it is tried: see `_survey`
_STEPS_PER_MOVE = np.int64(300)
_DOUBT = 0.03  # how often a move is tried although it is remembered to lose
_PROMISING = 0.05  # a move with this chance of being taken is always tried
_LEAST_CHANCE = 0.1  # of being tried, as the moves that matter most are seldom taken
_PROPOSAL = 0.15  # the work of one, in simplex steps


class Lines(NamedTuple):
    """What lines cost and supply. Rows are numbered through all tableaus, of which the last is freight's."""

    cost: Floats
    tracks: Compressed  # line by track
    supply: Compressed  # line by row
    tableau: Ints  # by row
    first_row: Ints  # by tableau
    minutes: Floats  # by row: a link's, and 0 for a longer segment
    marks: Floats


class Walk(NamedTuple):
    """Where the search stands."""

    fleet: Fleet
    room: Floats  # by track
    frequencies: Floats  # now, and the best so far
    profit: Floats  # likewise
    rows: Floats  # by row: its price, slack and limit


class Sieve(NamedTuple):
    """A logistic model of which moves will be taken, and the record to fit it to."""

    weights: Floats  # by sign
    record: Floats  # a ring of moves that were tried: their signs, and 1 if they were taken
    tried: Ints  # one number
    seen: Ints
    seen_gain: Floats


class _Change(NamedTuple):
    """What a move does to the limits."""

    by_row: Floats  # 0 between moves
    rows: Ints
    amounts: Floats
    bounds: Floats  # by tableau: the most that its revenue can gain, or NaN if it is left alone
    signs: Floats
    marks: Floats


@compiled
def listed(first: Tableau) -> list[Tableau]:
    """Numba's lists compile their methods again in every process, unless a cached kernel calls them."""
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
    like: Likeness,
    walk: Walk,
    sieve: Sieve,
    temperature: float,
    work: float,
    seed: int,
) -> None:
    """Try moves until about `work` simplex steps are spent. The tableaus start optimal."""
    np.random.seed(seed)
    move, rows = np.empty(4, np.int64), len(lines.tableau)
    change = _Change(
        np.zeros(rows),
        np.empty(rows, np.int64),
        np.zeros(rows),
        np.zeros(len(tableaus)),
        np.zeros(SIGNS),
        np.zeros(len(tableaus)),
    )
    for b in range(len(tableaus)):
        _keep(tableaus[b], walk.rows, lines.first_row[b])
    while work > 0 and walk.fleet.size[0] + 2 < len(walk.fleet.lines):
        work -= _PROPOSAL
        propose(like, walk.fleet, move)
        if move[0] == move[1] == move[2] == move[3] == NONE or not _fits(lines.tracks, walk.room, move):
            continue
        # The loss to be accepted is drawn first, so that a bound can refuse the move.
        least = temperature * np.log(np.random.random())
        count, gain = _survey(lines, walk.rows, move, change)
        if gain > least and np.random.random() > _DOUBT:
            for b in range(len(tableaus)):
                if not np.isnan(change.bounds[b]):
                    mark = round(change.marks[b])
                    place = mark & (len(sieve.seen) - 1)
                    if sieve.seen[place] == mark and sieve.seen_gain[place] < change.bounds[b]:
                        gain += sieve.seen_gain[place] - change.bounds[b]
                        change.bounds[b] = sieve.seen_gain[place]
        change.signs[0], change.signs[1] = 1.0, gain - least
        if gain <= least or not _passes(sieve, change.signs):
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
                place = mark & (len(sieve.seen) - 1)
                sieve.seen[place], sieve.seen_gain[place] = mark, t.objective[0] - before
        for b in range(tried):
            if not np.isnan(change.bounds[b]) and gain > least:
                _keep(tableaus[b], walk.rows, lines.first_row[b])
            elif not np.isnan(change.bounds[b]):
                restore(tableaus[b])
        _note(sieve, change.signs, gain > least)
        if gain > least:
            for n in range(count):
                walk.rows[change.rows[n], 2] += change.amounts[n]
            _take(lines.tracks, walk, move, gain)


@inner
def _keep(t: Tableau, rows: Floats, first: int) -> None:
    save(t)
    for row in range(len(t.slack)):
        rows[first + row, 0], rows[first + row, 1] = t.price[row], t.slack[row]


@inner
def _survey(lines: Lines, rows: Floats, move: Ints, change: _Change) -> tuple[int, float]:
    """Returns how many rows change, and the most that profit can gain: revenue is concave in capacity.

    The signs tell, for passengers and for freight, what the new room is worth at today's prices, and how
    much flow is put out of the room that goes.
    """
    supply, signs, count, gain = lines.supply, change.signs, 0, 0.0
    for n in range(4):
        if move[n] != NONE:
            gain -= _sign(n) * lines.cost[move[n]]
            for k in range(supply.start[move[n]], supply.start[move[n] + 1]):
                change.by_row[supply.place[k]] += _sign(n) * supply.entry[k]
    for n in range(4):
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
def _passes(sieve: Sieve, signs: Floats) -> bool:
    score = 0.0
    for s in range(SIGNS):
        score += sieve.weights[s] * signs[s]
    return np.random.random() < _LEAST_CHANCE + np.exp(score) / _PROMISING


@inner
def _note(sieve: Sieve, signs: Floats, taken: bool) -> None:
    entry = sieve.record[sieve.tried[0] % len(sieve.record)]
    sieve.tried[0] += 1
    for s in range(SIGNS):
        entry[s] = signs[s]
    entry[SIGNS] = taken


@inner
def _sign(n: int) -> int:
    return -1 if n < 2 else 1


@inner
def _book(tracks: Compressed, room: Floats, move: Ints, times: int) -> bool:
    """False if the trains that come overfill a track."""
    fits = True
    for n in range(4):
        if move[n] != NONE:
            for k in range(tracks.start[move[n]], tracks.start[move[n] + 1]):
                room[tracks.place[k]] -= times * _sign(n) * tracks.entry[k]
                fits &= room[tracks.place[k]] >= 0
    return fits


@inner
def _fits(tracks: Compressed, room: Floats, move: Ints) -> bool:
    fits = _book(tracks, room, move, 1)
    _book(tracks, room, move, -1)
    return fits


@inner
def _take(tracks: Compressed, walk: Walk, move: Ints, gain: float) -> None:
    _book(tracks, walk.room, move, 1)
    fleet, lines = walk.fleet, walk.frequencies.shape[1]
    for n in range(4):
        if move[n] == NONE:
            continue
        walk.frequencies[0, move[n]] += _sign(n)
        if _sign(n) > 0:
            fleet.lines[fleet.size[0]] = move[n]
        else:
            train = 0
            while fleet.lines[train] != move[n]:
                train += 1
            fleet.lines[train] = fleet.lines[fleet.size[0] - 1]
        fleet.size[0] += _sign(n)
    walk.profit[0] += gain
    if walk.profit[0] > walk.profit[1] + 1e-6:
        walk.profit[1] = walk.profit[0]
        for line in range(lines):
            walk.frequencies[1, line] = walk.frequencies[0, line]

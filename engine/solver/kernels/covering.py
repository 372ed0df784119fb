"""Simulated annealing over whole trains, for networks whose flows are too many for an LP in each move.

A plan pays for its trains, for the revenue of those whom it does not connect in time, and for given loads
that find no room. The connections are exact: the running routes are scanned for many origins at once.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from engine.compiling import compiled, inlined, inner
from engine.solver.kernels.moves import NONE, Fleet, Similarity, Walk, fits, mirror, propose, sign, take
from engine.solver.kernels.simplex import Compressed

Ticks = NDArray[np.int16]
LANES = 64  # origins in a block
NEVER = 16_000  # ticks. Two such times add up without overflow
_HOPE = 0.4  # of the cost of a move's trains: what the blocks still to come may make up for
_NEARBY = 0.9  # the share of moves among trains on one track. The others recombine routes
_PROPOSAL = 30  # the work of one, in stops scanned


class Journeys(NamedTuple):
    """The routes, and who wants to travel in what time."""

    first_stop: Ints  # by route
    station: Ints  # by stop
    ticks: Ticks  # by stop: from the one before
    change: Ticks  # by station
    first_walk: Ints  # by station
    walk_end: Ints
    walk_ticks: Ticks
    start: Ticks  # block by station by origin: when a passenger can board without any train
    latest: Ticks  # likewise: by when, to have arrived in time
    revenue: NDArray[np.int32]  # likewise, in `unit`, as whole numbers add up many at a time
    unit: float
    share: Floats  # by block: of all revenue, with the blocks before


class Costs(NamedTuple):
    train: Floats  # by line
    has_seats: Ints  # by line
    limits: Compressed  # line by limit
    supply: Compressed  # line by row
    load: Floats  # by row
    worth: Floats  # by row: of a trainload that finds no room


class Guide(NamedTuple):
    """Which lines are worth trying."""

    liking: Floats  # by line, added up
    links: Compressed  # route by track, one way
    lines: Compressed  # track by line, with the likings added up


class State(NamedTuple):
    walk: Walk
    seated: Ints  # by route: its trains with seats
    ready: Ticks  # now and on trial, by block, station and origin: when a passenger can board there
    lost: Floats  # likewise, by block: the revenue of those who do not arrive in time


class _Scan(NamedTuple):
    running: Ints  # routes
    scanned: Ints  # by running route: when last
    changed: Ints  # by station: when last


@compiled
def cover(
    journeys: Journeys,
    costs: Costs,
    like: Similarity,
    guide: Guide,
    state: State,
    temperature: float,
    work: int,
    seed: int,
) -> None:
    """Try moves until about `work` stops are scanned. Revenue that is lost as NaN is first worked out."""
    np.random.seed(seed)
    move, seated, walk = np.empty(8 if len(like.reverse) else 4, np.int64), state.seated, state.walk
    on_board, stations = np.empty(LANES, np.int16), len(journeys.change)
    scan = _Scan(
        np.empty(len(seated), np.int64), np.empty(len(seated), np.int64), np.empty(stations, np.int64)
    )
    routes = np.empty_like(move)
    for block in range(len(journeys.share)):
        if np.isnan(state.lost[0, block]):
            _copy(journeys.start[block], state.ready[0, block])
            _scan(journeys, seated, scan, move[:0], state.ready[0, block], on_board)
            state.lost[0, block] = _lost(journeys, block, state.ready[0, block])
    while work > 0 and walk.fleet.size[0] + 4 < len(walk.fleet.lines):
        work -= _PROPOSAL
        if np.random.random() < _NEARBY:
            _propose_nearby(guide, like.modes, walk.frequencies[0], walk.fleet, move)
        else:
            propose(like, walk.fleet, move)
        if not fits(costs.limits, walk.room, move) and not (
            len(like.reverse)
            and mirror(like, walk.frequencies[0], move)
            and fits(costs.limits, walk.room, move)
        ):
            continue
        gain, gross, opens, closes = _make(costs, like.modes, state, move, 1)
        spare, lost = gain - temperature * np.log(np.random.random()), 0.0  # what the move may lose
        for block in range(len(journeys.share)):
            lost += state.lost[0, block]
        is_good = gross > 0 and spare + lost * opens > 0
        lost = 0.0
        for block in range(len(journeys.share) if is_good and (opens or closes) else 0):
            trial = state.ready[1, block]
            _copy(journeys.start[block] if closes else state.ready[0, block], trial)
            for n in range(len(move)):
                routes[n] = move[n] // like.modes
            work -= _scan(
                journeys, seated, scan, routes[: 0 if closes else len(move)], trial, on_board
            ) + len(trial)
            state.lost[1, block], share = _lost(journeys, block, trial), journeys.share[block]
            lost += state.lost[1, block] - state.lost[0, block]
            if lost > (spare * share + _HOPE * gross * (1 - share) if opens else spare):
                is_good = False
                break
        if not is_good:
            _make(costs, like.modes, state, move, -1)
            continue
        for block in range(len(journeys.share) if opens or closes else 0):
            _copy(state.ready[1, block], state.ready[0, block])
            state.lost[0, block] = state.lost[1, block]
        take(costs.limits, walk, move, gain - lost)


@inner
def _make(costs: Costs, modes: int, state: State, move: Ints, way: int) -> tuple[float, float, bool, bool]:
    """Make a move, or undo it. Give its gain, its trains' cost, and whether routes open and close."""
    gain, gross, opens, closes = 0.0, 0.0, False, False
    for n in range(len(move)):
        line = move[n]
        if line != NONE:
            step = way * sign(n)
            gain, gross = gain - step * costs.train[line], gross + costs.train[line] + 1e-9
            state.seated[line // modes] += step * costs.has_seats[line]
            if costs.has_seats[line]:
                opens |= step > 0 and state.seated[line // modes] == 1
                closes |= state.seated[line // modes] == 0
            for entry in range(costs.supply.start[line], costs.supply.start[line + 1]):
                row = costs.supply.place[entry]
                gain += _shortage(costs, row, state.walk.rows[row, 2])
                state.walk.rows[row, 2] += step * costs.supply.entry[entry]
                gain -= _shortage(costs, row, state.walk.rows[row, 2])
    return gain, gross, opens, closes


@inlined
def _shortage(costs: Costs, row: int, capacity: float) -> float:
    return costs.worth[row] * max(costs.load[row] - capacity, 0.0)


@inner
def _propose_nearby(guide: Guide, modes: int, frequencies: Floats, fleet: Fleet, move: Ints) -> None:
    """Let a train come or go, and with it up to two that share a track with it go or come."""
    for n in range(len(move)):
        move[n] = NONE
    others = np.random.randint(0, 5) // 2 + (np.random.random() < 0.4)
    if fleet.size[0] and np.random.random() < 0.5:
        first, place = 0, 2
        move[first] = fleet.lines[np.random.randint(0, fleet.size[0])]
    else:
        first, place = 2, 0
        move[first] = _drawn(guide.liking, 0, len(guide.liking))
    links, lines, route = guide.links, guide.lines, move[first] // modes
    for n in range(place, place + min(others, 2)):
        track = links.place[np.random.randint(np.int64(links.start[route]), np.int64(links.start[route + 1]))]
        start, end, seen = np.int64(lines.start[track]), np.int64(lines.start[track + 1]), 0.0
        if place:
            move[n] = lines.place[_drawn(lines.entry, start, end)]
        for entry in range(start, start if place else end):
            line = lines.place[entry]
            trains = frequencies[line] - (line == move[0])
            seen += trains
            if trains > 0 and np.random.random() * seen < trains:
                move[n] = line
    for gone in range(2):
        for come in range(2, 4):
            if move[gone] == move[come]:
                move[gone] = move[come] = NONE


@inner
def _drawn(sums: Floats, start: Any, end: Any) -> int:
    """Draw a place from `start` up to `end` by its weight, where `sums` adds the weights up."""
    before = sums[start - 1] if start else 0.0
    point, last = before + np.random.random() * (sums[end - 1] - before), end - 1
    while start < last:
        middle = (start + last) // 2
        start, last = (middle + 1, last) if sums[middle] <= point else (start, middle)
    return int(start)


@inner
def _scan(journeys: Journeys, seated: Ints, scan: _Scan, new: Ints, ready: Ticks, on_board: Ticks) -> int:
    """Ride the `new` routes, or all if there are none, and those that they let anyone board sooner.

    Returns the stops scanned.
    """
    count, now, work, stops = 0, 0, 0, journeys.station
    for route in range(len(seated)):
        if seated[route]:
            scan.running[count], scan.scanned[count] = route, 0 if len(new) else -1
            for other in new:
                scan.scanned[count] -= other == route
            count += 1
    for station in range(len(scan.changed)):
        scan.changed[station] = 0
    n = idle = 0
    while idle < count:
        route, since = scan.running[n], scan.scanned[n]
        first, end = journeys.first_stop[route], journeys.first_stop[route + 1]
        while first < end - 1 and scan.changed[stops[first]] <= since:
            first += 1
        idle, now = 1 if first < end - 1 else idle + 1, now + 1
        scan.scanned[n], n, work = now, n + 1 if n + 1 < count else 0, work + end - first
        if first == end - 1:
            continue
        for lane in range(LANES):
            on_board[lane] = ready[stops[first], lane]
        for stop in range(first + 1, end):
            station = stops[stop]
            if _call(on_board, journeys.ticks[stop], journeys.change[station], ready, station):
                scan.changed[station] = now
            for walk in range(journeys.first_walk[station], journeys.first_walk[station + 1]):
                if _arrive(on_board, journeys.walk_ticks[walk], ready, journeys.walk_end[walk]):
                    scan.changed[journeys.walk_end[walk]] = now + 1
            for lane in range(LANES):
                on_board[lane] = min(on_board[lane], ready[station, lane])
    return work


@inlined
def _call(on_board: Ticks, ticks: np.int16, change: np.int16, ready: Ticks, station: int) -> bool:
    for lane in range(LANES):
        on_board[lane] = min(np.int16(on_board[lane] + ticks), np.int16(NEVER))
    return _arrive(on_board, change, ready, station)


@inlined
def _arrive(on_board: Ticks, more: np.int16, ready: Ticks, station: int) -> bool:
    sooner = np.int16(0)
    for lane in range(LANES):
        least = min(np.int16(on_board[lane] + more), ready[station, lane])
        sooner = np.int16(sooner | (least ^ ready[station, lane]))
        ready[station, lane] = least
    return bool(sooner)


@inner
def _copy(source: Ticks, target: Ticks) -> None:
    for station in range(len(source)):
        for lane in range(LANES):
            target[station, lane] = source[station, lane]


@inner
def _lost(journeys: Journeys, block: int, ready: Ticks) -> float:
    lost, latest, revenue = np.int32(0), journeys.latest[block], journeys.revenue[block]
    for station in range(len(ready)):
        for lane in range(LANES):
            lost = np.int32(lost + revenue[station, lane] * (ready[station, lane] > latest[station, lane]))
    return float(lost) * journeys.unit

"""The moves on a plan's routes and trains. A move is made in place, and can be taken back."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.compiling import inner
from engine.solver.design.kernels.routes import (
    IS_TURNED,
    LENGTH,
    MOST_CHANGED,
    NONE,
    Draft,
    Railway,
    Routes,
    any_below,
    append,
    copy_way,
    extend,
    follow,
    go_to,
    last,
    lay,
    shorten,
    toggle,
    turn,
)

# The moves from ADD_STOP on design routes. The others keep to the ready ones.
MORE, FEWER, CLOSE, CHANGE_MODE, MOVE_TRAINS, OPEN_READY, REPLACE = range(7)
ADD_STOP, DROP_STOP, MOVE_STOP, HAND_OVER_STOP, EXTEND, SHORTEN, SHIFT, DIVERT = range(7, 15)
SWAP_TAILS, SPLIT, JOIN, OPEN_NEW = range(15, 19)
KINDS = 19
_DRAWS = 40


class Move(NamedTuple):
    """The move on trial. What its k-th row held before is in the routes' row `slots` + k."""

    rows: Ints
    size: Ints  # one number: of the rows
    draft: Draft
    marks: Ints  # by step
    is_mirrored: bool  # a route runs as often as its way back
    is_periodic: bool


@inner
def _copy(routes: Routes, source: int, row: int) -> None:
    copy_way(routes, source, row)
    routes.total[row] = routes.total[source]
    for period in range(routes.trains.shape[1]):
        for mode in range(routes.trains.shape[2]):
            routes.trains[row, period, mode] = routes.trains[source, period, mode]


@inner
def _open(routes: Routes, move: Move, row: int) -> int:
    """Make a row and its way back part of the move. Return the row that keeps what it held."""
    for count in range(move.size[0]):
        if move.rows[count] == row:
            return routes.slots + count
    first = move.size[0]
    for side in range(2):
        move.rows[first + side] = row ^ side
        _copy(routes, row ^ side, routes.slots + first + side)
    move.size[0] += 2
    return int(routes.slots + first)


@inner
def take_back(routes: Routes, move: Move) -> None:
    for count in range(move.size[0]):
        _copy(routes, routes.slots + count, move.rows[count])


@inner
def as_if_new(routes: Routes, move: Move, row: int) -> None:
    """State a move that has put this row and its way back into empty slots."""
    move.size[0] = 2
    for side in range(2):
        former, move.rows[side] = routes.slots + side, row ^ side
        routes.length[former] = routes.total[former] = 0
        for period in range(routes.trains.shape[1]):
            for mode in range(routes.trains.shape[2]):
                routes.trains[former, period, mode] = 0


@inner
def propose(railway: Railway, routes: Routes, move: Move, kind: int) -> bool:
    """Make a random move of this kind. If that fails, it must be taken back."""
    move.size[0], row = 0, _running(routes)
    if kind in (OPEN_READY, OPEN_NEW):
        is_made = _open_route(railway, routes, move, row, kind == OPEN_NEW)
    elif row == NONE:
        return False
    elif kind <= MOVE_TRAINS:
        is_made = _change_trains(routes, move, row, kind)
    elif kind in (HAND_OVER_STOP, SWAP_TAILS, JOIN):
        is_made = _recombine(railway, routes, move, _some_trains(routes, move, row), kind)
    elif kind == REPLACE:
        is_made = _take_ready(routes, move, _some_trains(routes, move, row), row)
    elif kind == SPLIT:
        is_made = _split(railway, routes, move, row)
    else:
        is_made = _reshape(railway, routes, move, _some_trains(routes, move, row), kind)
    for count in range(move.size[0] if is_made else 0):
        row = move.rows[count]
        routes.total[row] = 0
        for period in range(routes.trains.shape[1]):
            for mode in range(routes.trains.shape[2]):
                trains = routes.trains[row, period, mode]
                routes.total[row] += trains
                is_made &= trains == 0 or (trains > 0 and routes.modes[row] >> mode & 1 == 1)
    return is_made


@inner
def _running(routes: Routes) -> int:
    for _ in range(_DRAWS):
        row = any_below(routes.slots)
        if routes.total[row] and not routes.is_fixed[row]:
            return row
    return NONE


@inner
def _free(routes: Routes, move: Move) -> int:
    """Open an empty pair of rows, if there is one."""
    for row in range(0, routes.slots, 2):
        is_free = not (routes.total[row] or routes.total[row + 1] or routes.is_fixed[row])
        for count in range(move.size[0] if is_free else 0):
            is_free &= move.rows[count] != row
        if is_free:
            _open(routes, move, row)
            return row
    return NONE


@inner
def _a_train(routes: Routes, row: int) -> tuple[int, int]:
    """Draw the period and the mode of one of a row's trains."""
    left = any_below(routes.total[row])
    for period in range(routes.trains.shape[1]):
        for mode in range(routes.trains.shape[2]):
            left -= routes.trains[row, period, mode]
            if left < 0:
                return period, mode
    return 0, 0


@inner
def _scope(routes: Routes, move: Move, period: int) -> tuple[int, int, int]:
    """Draw the first and the end of the periods that a change of trains is for, and the directions."""
    is_all_day = move.is_periodic or np.random.random() < 0.15
    sides = 2 if move.is_mirrored or np.random.random() < 0.2 else 1
    return (0, routes.trains.shape[1], sides) if is_all_day else (period, period + 1, sides)


@inner
def _pass_trains(routes: Routes, move: Move, source: int, row: int, period: int, mode: int, to: int) -> None:
    """Let one, half or all of some trains go over to another row and mode, or to NONE."""
    first, end, sides = _scope(routes, move, period)
    dice = np.random.random()
    for side in range(sides):
        for each in range(first, end):
            own = routes.trains[source ^ side, each, mode]
            count = min(own, 1) if dice < 0.6 else (own + 1) // 2 if dice < 0.75 else own
            routes.trains[source ^ side, each, mode] -= count
            if row != NONE:
                routes.trains[row ^ side, each, to] += count


@inner
def _add_trains(routes: Routes, move: Move, row: int, period: int, mode: int, count: int) -> None:
    first, end, sides = _scope(routes, move, period)
    for side in range(sides):
        for each in range(first, end):
            routes.trains[row ^ side, each, mode] += count


@inner
def _change_trains(routes: Routes, move: Move, row: int, kind: int) -> bool:
    periods, modes = routes.trains.shape[1:]
    period, mode = _a_train(routes, row)
    _open(routes, move, row)
    if kind == MORE:
        if np.random.random() < 0.5:
            row, period, mode = row ^ any_below(2), any_below(periods), any_below(modes)
        _add_trains(routes, move, row, period, mode, 1)
    elif kind == CLOSE:
        for side in range(2):
            for period in range(periods):
                for mode in range(modes):
                    routes.trains[row ^ side, period, mode] = 0
    else:
        other, to = NONE, mode
        if kind == CHANGE_MODE:
            other, to = row, (mode + 1 + any_below(modes - 1)) % modes
        elif kind == MOVE_TRAINS:
            other = _like(routes, move, row, 0, routes.slots)
            if other == NONE:
                return False
            _open(routes, move, other)
        _pass_trains(routes, move, row, other, period, mode, to)
    return kind != CHANGE_MODE or modes > 1


@inner
def _like(routes: Routes, move: Move, row: int, first: int, end: int) -> int:
    """Draw some rows of a range, and return the one whose tracks are most like this row's."""
    for place in range(routes.length[row] - 1):
        move.marks[routes.step[row, place]] = 1
    best, most = NONE, -np.inf
    for _ in range(1 + any_below(min(end - first, _DRAWS)) if end > first else 0):
        other, likeness = first + any_below(end - first), 0.0
        is_in_use = other >= routes.slots or routes.total[other] + routes.total[other ^ 1] > 0
        if other != row and is_in_use and routes.modes[other] and not routes.is_fixed[other]:
            for place in range(routes.length[other] - 1):
                likeness += 2 * move.marks[routes.step[other, place]] - 1
            if likeness > most:
                best, most = other, likeness
    for place in range(routes.length[row] - 1):
        move.marks[routes.step[row, place]] = 0
    return best


@inner
def _some_trains(routes: Routes, move: Move, row: int) -> int:
    """Open the row whose route is to change: this one, or a new one that takes some of its trains."""
    _open(routes, move, row)
    is_shared = routes.total[row] + routes.total[row ^ 1] > 1 + move.is_mirrored
    other = _free(routes, move) if is_shared and np.random.random() < 0.7 else NONE
    if other == NONE:
        return row
    copy_way(routes, row, other)
    copy_way(routes, row ^ 1, other ^ 1)
    period, mode = _a_train(routes, row)
    _pass_trains(routes, move, row, other, period, mode, mode)
    return other


@inner
def _take_ready(routes: Routes, move: Move, row: int, like: int) -> bool:
    """Give a row a ready route: one like another row's, or any."""
    first, end = routes.slots + MOST_CHANGED, len(routes.length)
    ready = first + any_below(end - first) if like == NONE else _like(routes, move, like, first, end)
    if ready == NONE or first == end:
        return False
    copy_way(routes, ready, row)
    copy_way(routes, ready ^ 1, row ^ 1)
    return True


@inner
def _open_route(railway: Railway, routes: Routes, move: Move, like: int, is_new: bool) -> bool:
    """Open a route in a free slot, or else in the place of a running one."""
    row, draft, stations = _free(routes, move), move.draft, len(railway.rank)
    if row != NONE:
        period, mode = any_below(routes.trains.shape[1]), any_below(routes.trains.shape[2])
        count = 1 if like == NONE else 1 + any_below(routes.trains[like, period, mode])
        _add_trains(routes, move, row, period, mode, count)
    elif like == NONE:
        return False
    else:
        row = like
        _open(routes, move, row)
    if not is_new:
        return _take_ready(routes, move, row, NONE)
    draft.state[LENGTH] = draft.state[IS_TURNED] = 0
    append(draft, any_below(stations), True)
    share, is_made = 1.5 * np.random.random(), True
    for _ in range(1 + any_below(2)):
        is_made &= go_to(railway, draft, any_below(stations), share)
    for _ in range(2):
        turn(draft)
        is_made = is_made and (railway.is_terminal[last(draft)] or extend(railway, draft, share))
    return is_made and lay(railway, routes, draft, row)


@inner
def _begin(routes: Routes, draft: Draft, row: int, end: int) -> float:
    """Start the draft with a row's places up to `end`. Return the share of all its places that are stops."""
    draft.state[LENGTH] = draft.state[IS_TURNED] = stops = 0
    follow(routes, draft, row, 0, end)
    for place in range(routes.length[row]):
        stops += routes.stop[row, place]
    return float(stops / routes.length[row])


@inner
def _reshape(railway: Railway, routes: Routes, move: Move, row: int, kind: int) -> bool:
    """Change one route's stops, ends or way."""
    draft, length, is_made = move.draft, routes.length[row], True
    if kind == DIVERT:
        is_far, first = np.random.random() < 0.15, any_below(length - 1)
        end = min(first + 1 + any_below(length if is_far else 4), length - 1)
        share, via = _begin(routes, draft, row, first + 1), any_below(len(railway.rank))
        if not is_far:
            via = routes.station[row, first + any_below(end - first + 1)]
            for _ in range(any_below(3)):
                steps = railway.first_step[via + 1] - railway.first_step[via]
                via = railway.step_end[railway.first_step[via] + any_below(steps)] if steps else via
        is_made = go_to(railway, draft, via, share) and go_to(
            railway, draft, routes.station[row, end] + 0, share
        )
        follow(routes, draft, row, end, length)
        return is_made and lay(railway, routes, draft, row)
    share = _begin(routes, draft, row, length)
    if kind in (ADD_STOP, DROP_STOP, MOVE_STOP):
        adds = kind != DROP_STOP
        station = toggle(railway, draft, adds)
        is_made = station != NONE and (kind != MOVE_STOP or toggle(railway, draft, not adds) != station)
    else:
        times = 1 + int(3 * np.random.random() ** 3)
        if np.random.random() < 0.5:
            turn(draft)
        for _ in range(times if kind != EXTEND else 0):
            is_made &= shorten(railway, draft)
        if kind == SHIFT and np.random.random() < 0.5:
            turn(draft)
        for _ in range(times if kind != SHORTEN else 0):
            is_made &= extend(railway, draft, share)
    return is_made and lay(railway, routes, draft, row)


@inner
def _split(railway: Railway, routes: Routes, move: Move, row: int) -> bool:
    """Cut a route in two at a terminal."""
    former, draft, length = _open(routes, move, row), move.draft, routes.length[row]
    other, place = _free(routes, move), 1 + any_below(length - 2)
    if other == NONE or length < 3 or not railway.is_terminal[routes.station[row, place]]:
        return False
    _copy(routes, row, other)
    _copy(routes, row ^ 1, other ^ 1)
    _begin(routes, draft, former, place + 1)
    if not lay(railway, routes, draft, row):
        return False
    draft.state[LENGTH] = draft.state[IS_TURNED] = 0
    follow(routes, draft, former, place, length)
    return lay(railway, routes, draft, other)


@inner
def _meeting(routes: Routes, row: int, station: int, kind: int) -> tuple[int, int]:
    """Find another row that runs through a station in the same period, and the station's place on it."""
    period = NONE
    for each in range(routes.trains.shape[1]):
        for mode in range(routes.trains.shape[2]):
            if routes.trains[row, each, mode] and (period == NONE or np.random.random() < 0.5):
                period = each
    for _ in range(4 * _DRAWS if period != NONE else 0):
        other, trains = any_below(routes.slots), 0
        for mode in range(routes.trains.shape[2]):
            trains += routes.trains[other, period, mode]
        if trains and other | 1 != row | 1 and not routes.is_fixed[other]:
            for place in range(1 if kind == JOIN else routes.length[other]):
                if routes.station[other, place] == station and (
                    kind != HAND_OVER_STOP or not routes.stop[other, place]
                ):
                    return other, place
    return NONE, NONE


@inner
def _recombine(railway: Railway, routes: Routes, move: Move, row: int, kind: int) -> bool:
    """Let two routes that meet at a station pass on the stop there, swap their tails, or become one."""
    draft, length = move.draft, routes.length[row]
    place, keeps_stops = length - 1 if kind == JOIN else any_below(length), kind != HAND_OVER_STOP
    _begin(routes, draft, row, place + 1 if keeps_stops else length)
    station = routes.station[row, place] if keeps_stops else toggle(railway, draft, keeps_stops)
    other, there = _meeting(routes, row, station, kind) if station != NONE else (NONE, NONE)
    if other == NONE:
        return False
    former = _open(routes, move, other)
    if kind == HAND_OVER_STOP:
        is_made = lay(railway, routes, draft, row)
        _begin(routes, draft, former, routes.length[former])
        draft.stop[draft.place[station]] = True
        return is_made and lay(railway, routes, draft, other)
    if kind == JOIN:
        for side in range(2):
            for period in range(routes.trains.shape[1]):
                for mode in range(routes.trains.shape[2]):
                    trains = min(
                        routes.trains[row ^ side, period, mode], routes.trains[other ^ side, period, mode]
                    )
                    routes.trains[other ^ side, period, mode] -= trains
    else:
        _begin(routes, draft, former, there + 1)
        follow(routes, draft, row, place, length)
        if not lay(railway, routes, draft, other):
            return False
        _begin(routes, draft, row, place + 1)
    follow(routes, draft, former, there, routes.length[former])
    return lay(railway, routes, draft, row)

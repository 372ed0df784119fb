"""Routes as arrays, and the draft in which a move changes a route's way and stops."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Flags, Floats, Ints
from engine.compiling import inlined, inner

Shorts = NDArray[np.int16]
NONE = -1
MOST_CHANGED = 6  # rows in one move
LENGTH, IS_TURNED = range(2)
_GOING_ON = 0.15  # the chance that an extension passes a terminal


class Railway(NamedTuple):
    """Where routes may run. A step is a track in one direction, and steps are in order of their start."""

    first_step: Ints  # by station, and one more
    step_end: Ints
    step_minutes: Floats
    step_modes: Ints  # a bit for each mode that may run there
    step: NDArray[np.int32]  # station by station, or NONE
    toward: Shorts  # station by destination: the next on the fastest way, or NONE
    is_barred: Flags  # step by the next step, counted from its station's first
    is_terminal: Flags
    may_stop: Flags
    rank: Floats  # by station: the share of stations with less demand
    dwell: float
    least_stops: int
    most_stops: int


class Routes(NamedTuple):
    """Routes in pairs of rows: an odd row is the way back of the even one before it.

    The first `slots` rows are the plan's. The next `MOST_CHANGED` keep what a move has overwritten, and the
    others are ready routes without trains.
    """

    slots: int
    length: Ints
    station: Shorts  # row by place
    stop: Flags
    step: NDArray[np.int32]  # likewise: to the next place
    minutes: Floats  # likewise: from the start, with the dwells
    modes: Ints  # a bit for each mode that may run it
    number: Ints  # among the network's routes, or NONE if it is designed
    trains: Ints  # row by period by mode
    total: Ints  # by row
    is_fixed: Flags  # a rule names it, so no move touches it


class Draft(NamedTuple):
    station: Shorts
    stop: Flags
    place: Ints  # by station. It counts only if the draft has the station there
    state: Ints  # LENGTH and IS_TURNED


@inlined
def any_below(count: Any) -> int:
    return int(np.random.random() * count)


@inner
def copy_way(routes: Routes, source: int, row: int) -> None:
    """Copy all of a row but its trains."""
    routes.length[row], routes.modes[row] = routes.length[source], routes.modes[source]
    routes.number[row] = routes.number[source]
    for place in range(routes.length[source]):
        routes.station[row, place] = routes.station[source, place]
        routes.stop[row, place] = routes.stop[source, place]
        routes.step[row, place] = routes.step[source, place]
        routes.minutes[row, place] = routes.minutes[source, place]


@inlined
def has(draft: Draft, station: Any) -> bool:
    place = draft.place[station]
    return bool(place < draft.state[LENGTH] and draft.station[place] == station)


@inlined
def last(draft: Draft) -> int:
    return int(draft.station[draft.state[LENGTH] - 1])


@inlined
def append(draft: Draft, station: Any, stops: Any) -> None:
    """Go on to a station. If the draft has been there, erase the loop."""
    if has(draft, station):
        draft.state[LENGTH] = draft.place[station] + 1
        draft.stop[draft.place[station]] |= stops
    else:
        place = draft.state[LENGTH]
        draft.station[place], draft.stop[place], draft.place[station] = station, stops, place
        draft.state[LENGTH] = place + 1


@inner
def follow(routes: Routes, draft: Draft, row: int, first: int, end: int) -> None:
    """Go on along a row, from its place `first` up to `end`."""
    for place in range(first, end):
        append(draft, routes.station[row, place], routes.stop[row, place])


@inlined
def _wants_stop(railway: Railway, station: Any, share: float) -> bool:
    """Stop at about this share of the stations, and at the larger ones by choice."""
    return bool(share >= 1 or railway.rank[station] + np.random.random() - 0.5 > 1 - share)


@inner
def go_to(railway: Railway, draft: Draft, target: int, share: float) -> bool:
    """Go on by the fastest way to a station, if there is one."""
    station = last(draft)
    while station != target:
        station = int(railway.toward[station, target])
        if station == NONE:
            return False
        append(draft, station, _wants_stop(railway, station, share))
    return True


@inner
def extend(railway: Railway, draft: Draft, share: float) -> bool:
    """Go on at random to a further terminal. If there is none that way, stay."""
    length = draft.state[LENGTH]
    reached = length
    while True:
        here, chosen, seen = last(draft), NONE, 0
        for step in range(railway.first_step[here], railway.first_step[here + 1]):
            if not has(draft, railway.step_end[step]):
                seen += 1
                if seen == 1 or np.random.random() * seen < 1:
                    chosen = railway.step_end[step]
        if chosen == NONE:
            break
        append(draft, chosen, _wants_stop(railway, chosen, share))
        if railway.is_terminal[chosen]:
            reached = draft.state[LENGTH]
            if np.random.random() > _GOING_ON:
                break
    draft.state[LENGTH] = reached
    return bool(reached > length)


@inner
def shorten(railway: Railway, draft: Draft) -> bool:
    """End at the terminal before."""
    for place in range(draft.state[LENGTH] - 2, 0, -1):
        if railway.is_terminal[draft.station[place]]:
            draft.state[LENGTH] = place + 1
            return True
    return False


@inner
def turn(draft: Draft) -> None:
    """Turn the draft round, so that its start can be changed as its end can."""
    length = draft.state[LENGTH]
    for place in range(length // 2):
        other = length - 1 - place
        draft.station[place], draft.station[other] = draft.station[other], draft.station[place]
        draft.stop[place], draft.stop[other] = draft.stop[other], draft.stop[place]
        draft.place[draft.station[place]], draft.place[draft.station[other]] = place, other
    draft.state[IS_TURNED] ^= 1


@inner
def toggle(railway: Railway, draft: Draft, stops: bool) -> int:
    """Add a stop at random between the ends, or drop one. Return its station, or NONE."""
    chosen, seen = NONE, 0
    for place in range(1, draft.state[LENGTH] - 1):
        seen += draft.stop[place] != stops and railway.may_stop[draft.station[place]]
    seen = any_below(seen)
    for place in range(1, draft.state[LENGTH] - 1):
        if draft.stop[place] != stops and railway.may_stop[draft.station[place]]:
            chosen, seen = place if seen == 0 else chosen, seen - 1
    if chosen == NONE:
        return NONE
    draft.stop[chosen] = stops
    return int(draft.station[chosen])


@inner
def _keep_to_stops(railway: Railway, draft: Draft) -> bool:
    """Stop at both ends and at no junction, and then as often as the rules allow."""
    inside = np.random.random() < 0.3
    for _ in range(len(draft.station) + 1):
        length, count = draft.state[LENGTH], 0
        draft.stop[0] = draft.stop[length - 1] = True
        for place in range(length):
            draft.stop[place] &= railway.may_stop[draft.station[place]]
            count += draft.stop[place]
        if railway.least_stops <= count <= railway.most_stops:
            return True
        if np.random.random() < 0.5:
            turn(draft)
        is_short = count < railway.least_stops
        if (inside or is_short) and toggle(railway, draft, is_short) != NONE:
            continue
        is_done = extend(railway, draft, 1.0) if is_short else shorten(railway, draft)
        if not is_done and inside:
            return False
        inside |= not is_done
    return False


@inner
def lay(railway: Railway, routes: Routes, draft: Draft, row: int) -> bool:
    """Write the draft into a row and its way back. A direction that no train may run gets no modes."""
    if not _keep_to_stops(railway, draft):
        return False
    length = draft.state[LENGTH]
    if length > routes.station.shape[1] or not (
        railway.is_terminal[draft.station[0]] and railway.is_terminal[last(draft)]
    ):
        return False
    for side in range(2):
        own, modes, minutes, step, before = row ^ side ^ draft.state[IS_TURNED], -1, 0.0, NONE, NONE
        for place in range(length):
            source = length - 1 - place if side else place
            station = draft.station[source]
            if place:
                came, step = step, railway.step[before, station]
                if step == NONE or (
                    came != NONE and railway.is_barred[came, step - railway.first_step[before]]
                ):
                    modes = 0
                else:
                    modes &= railway.step_modes[step]
                    minutes += railway.step_minutes[step] + railway.dwell * draft.stop[source]
                routes.step[own, place - 1] = step
            routes.station[own, place], routes.stop[own, place] = station, draft.stop[source]
            routes.minutes[own, place], before = minutes, station
        routes.length[own], routes.modes[own], routes.number[own] = length, modes, NONE
    return True

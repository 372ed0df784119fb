"""Judges a move for passengers who choose, by updating only the journeys that it changes.

A route section joins two stations by all the routes worth taking between them, with their common wait. A
journey is the quickest chain of sections. Without waiting that is the optimal strategy, and else it is a
little slower. Times are whole ticks in 16 bits, so that one instruction serves many stations.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from engine.compiling import inlined, inner
from engine.solver.design.kernels.moves import Move
from engine.solver.design.kernels.routes import Routes, Shorts

NEVER = 16_000  # ticks. Two such times add up without overflow
LANES = 64  # rows over stations or slots are padded to a multiple
_STALE = NEVER + 1
_GAIN_FACTOR, _UNSCREENED = 2.0, 0.02
SECTIONS, JOURNEYS, STAMP, VISIT, WORK = range(5)


class Timetable(NamedTuple):
    """The routes with seats, as arrays of period by station by slot."""

    departs: Shorts  # NEVER where it does not stop
    arrives: Shorts  # minus NEVER there
    trains: NDArray[np.int32]  # period by slot
    has_seats: Ints  # by mode
    per_minute: float  # ticks
    wait: Floats  # by period: the ticks of waiting if one train runs
    change: Shorts  # by station. Each section counts one, at its end
    walk: Shorts  # station by station


class Journeys(NamedTuple):
    """Arrays of period by origin by destination. Those that end in `_to` have the destination first."""

    section: Shorts
    section_to: Shorts
    ticks: Shorts
    ticks_to: Shorts
    worth: NDArray[np.float32]  # a journey is worth this times exp(-decay x ticks), or else times -ticks
    decay: NDArray[np.float32]
    is_elastic: bool


class Trial(NamedTuple):
    counts: Ints  # of the changed SECTIONS and JOURNEYS, the last STAMP and VISIT, and the WORK done
    sections: NDArray[np.int32]  # period, start, end and former ticks
    journeys: NDArray[np.int32]  # period, origin, destination and new ticks
    seen: Ints  # station by station: a stamp
    ticks: Shorts  # origin by destination, in one period
    begun: Ints  # by origin: a stamp
    origins: Ints
    waiting: NDArray[np.uint8]  # origin by station: journeys from there may have become quicker
    flags: NDArray[np.uint8]
    words: NDArray[np.uint64]  # the same memory as the flags
    lanes: Ints
    former: Ints  # by station: when the route was there before the move, and the visit that noted it
    stops: (
        Ints  # the stations of its stops, their ticks, the change of those, and where another change begins
    )


class Sections(NamedTuple):
    timetable: Timetable
    journeys: Journeys
    trial: Trial


@inner
def judge_sections(routes: Routes, move: Move, sections: Sections, least: float) -> float:
    """Work out what a move gains. Keep it if that is at least `least`, and else return minus infinity."""
    table, journeys, trial = sections
    trial.counts[SECTIONS] = trial.counts[JOURNEYS] = 0
    for count in range(move.size[0]):
        row = move.rows[count]
        if routes.total[row] and routes.minutes[row, routes.length[row] - 1] * table.per_minute > NEVER / 2:
            return -np.inf
    _enter_all(routes, move, table, True)
    for period in range(len(table.wait)):
        trial.counts[STAMP] += 1
        for count in range(move.size[0]):
            _renew_sections(routes, sections, period, move.rows[count], routes.slots + count)
    changed, gain = trial.counts[SECTIONS], -np.inf
    if np.random.random() < _UNSCREENED or _promise(journeys, trial) >= least:
        first, gain = 0, 0.0
        for end in range(1, changed + 1):
            if end == changed or trial.sections[end, 0] != trial.sections[first, 0]:
                gain, first = gain + _renew_journeys(journeys, trial, first, end), end
    if gain < least:
        _enter_all(routes, move, table, False)
        for n in range(changed):
            period, start, end = trial.sections[n, 0], trial.sections[n, 1], trial.sections[n, 2]
            journeys.section[period, start, end] = journeys.section_to[period, end, start] = trial.sections[
                n, 3
            ]
        return -np.inf
    for n in range(trial.counts[JOURNEYS]):
        period, start, end = trial.journeys[n, 0], trial.journeys[n, 1], trial.journeys[n, 2]
        journeys.ticks[period, start, end] = journeys.ticks_to[period, end, start] = trial.journeys[n, 3]
    return gain


@inlined
def _seated(routes: Routes, table: Timetable, row: int, period: int) -> int:
    trains = 0
    for mode in range(len(table.has_seats)):
        trains += routes.trains[row, period, mode] * table.has_seats[mode]
    return trains


@inlined
def _ticks(routes: Routes, table: Timetable, row: int, place: int, before: int) -> int:
    """Give the time of a stop, which is later than that of the one before even if no time passes."""
    return max(int(routes.minutes[row, place] * table.per_minute + 0.5), before + 1)


@inner
def _enter_all(routes: Routes, move: Move, table: Timetable, is_forward: bool) -> None:
    """Put the move's routes into the timetable in the place of the former ones, or the reverse."""
    for count in range(move.size[0]):
        slot, former = move.rows[count], routes.slots + count
        old, new = (former, slot) if is_forward else (slot, former)
        for period in range(len(table.wait)):
            for place in range(routes.length[old] if table.trains[period, slot] else 0):
                station = routes.station[old, place]
                table.departs[period, station, slot], table.arrives[period, station, slot] = NEVER, -NEVER
            table.trains[period, slot], ticks = _seated(routes, table, new, period), -1
            for place in range(routes.length[new] if table.trains[period, slot] else 0):
                if routes.stop[new, place]:
                    station, ticks = routes.station[new, place], _ticks(routes, table, new, place, ticks)
                    table.departs[period, station, slot] = min(table.departs[period, station, slot], ticks)
                    table.arrives[period, station, slot] = ticks


@inner
def _renew_sections(routes: Routes, sections: Sections, period: int, slot: int, former: int) -> None:
    """Work out again the sections on which a changed route was worth taking, or now is."""
    table, journeys, trial = sections
    before, stops = _seated(routes, table, former, period), trial.stops
    is_reweighted = table.wait[period] > 0 and before != table.trains[period, slot]
    trial.counts[VISIT] = visit = trial.counts[VISIT] + 1
    for is_new in range(2):
        row, count, ticks = slot if is_new else former, 0, -1
        for place in range(routes.length[row] if (table.trains[period, slot] if is_new else before) else 0):
            if routes.stop[row, place]:
                station, ticks = routes.station[row, place], _ticks(routes, table, row, place, ticks)
                other = table.arrives[period, station, slot]
                if is_new:
                    other = trial.former[0, station] if trial.former[1, station] == visit else -NEVER
                else:
                    trial.former[0, station], trial.former[1, station] = ticks, visit
                # Two stops whose times have moved alike keep the ride between them.
                shift = other - ticks if other != -NEVER and not is_reweighted else NEVER + count
                stops[0, count], stops[1, count], stops[2, count] = station, ticks, shift
                count += 1
        for n in range(count - 1, -1, -1):
            stops[3, n] = stops[3, n + 1] if n + 1 < count and stops[2, n] == stops[2, n + 1] else n + 1
        for n in range(count):
            start, since, shift = stops[0, n], stops[1, n], stops[2, n]
            for m in range(stops[3, n], count):
                end = stops[0, m]
                if stops[2, m] == shift:
                    continue
                old = journeys.section[period, start, end]
                if (
                    stops[1, m] - since + table.change[end] > old
                    or trial.seen[start, end] == trial.counts[STAMP]
                ):
                    continue
                trial.seen[start, end], new = trial.counts[STAMP], _section(table, period, start, end)
                if new != old and start != end:
                    entry = trial.sections[trial.counts[SECTIONS]]
                    entry[0], entry[1], entry[2], entry[3] = period, start, end, old
                    journeys.section[period, start, end] = journeys.section_to[period, end, start] = new
                    trial.counts[SECTIONS] += 1
    trial.counts[WORK] += 20


@inlined
def _section(table: Timetable, period: int, start: Any, end: Any) -> int:
    departs, arrives, quickest = table.departs[period, start], table.arrives[period, end], np.uint16(NEVER)
    for slot in range(len(departs)):  # a ride backward wraps round to a long one
        quickest = min(quickest, np.uint16(arrives[slot] - departs[slot] - 1))
    ticks = int(quickest) + 1
    if table.wait[period] and ticks < NEVER:
        trains, ticks, limit = table.trains[period], NEVER, NEVER + 1
        while ticks < limit:  # each round drops the routes that are slower than waiting for the others
            count, total, limit = np.int32(0), np.int32(0), ticks
            for slot in range(len(departs)):
                ride = np.int32(arrives[slot] - departs[slot])
                taken = np.int32(trains[slot] * ((ride > 0) & (ride <= np.int32(limit))))
                count, total = np.int32(count + taken), np.int32(total + taken * ride)
            ticks = int((table.wait[period] + total) / count + 0.999)
    return int(min(ticks + table.change[end], table.walk[start, end]))


@inlined
def _value(journeys: Journeys, period: Any, origin: Any, destination: Any, ticks: Any) -> float:
    worth = float(journeys.worth[period, origin, destination])
    if not journeys.is_elastic:
        return float(-worth * ticks)
    if ticks >= NEVER or not worth:
        return 0.0
    return float(worth * np.exp(-float(journeys.decay[period, origin, destination]) * ticks))


@inlined
def _quickest(ticks: Shorts, sections_to: Shorts) -> np.int16:
    quickest = np.int16(NEVER)
    for station in range(len(ticks)):
        quickest = min(quickest, np.int16(ticks[station] + sections_to[station]))
    return quickest


@inner
def _promise(journeys: Journeys, trial: Trial) -> float:
    """Estimate hopefully what a move gains, from the journeys between the two ends of its sections alone."""
    gain = 0.0
    trial.counts[WORK] += trial.counts[SECTIONS]
    for n in range(trial.counts[SECTIONS]):
        period, start, end = trial.sections[n, 0], trial.sections[n, 1], trial.sections[n, 2]
        old, new = journeys.ticks[period, start, end], journeys.section[period, start, end]
        if new < old == NEVER:
            return np.inf
        if new > old and trial.sections[n, 3] == old:
            new = _quickest(journeys.ticks[period, start], journeys.section_to[period, end])
        elif new >= old:
            continue
        own = _value(journeys, period, start, end, new) - _value(journeys, period, start, end, old)
        gain += own * _GAIN_FACTOR if own > 0 else own
    return gain


@inlined
def _flagged(trial: Trial) -> int:
    """List the flags that are set in `lanes`, and count them."""
    count = 0
    for word in range(len(trial.words)):
        if trial.words[word]:
            for lane in range(8 * word, 8 * word + 8):
                trial.lanes[count] = lane
                count += trial.flags[lane]
    return count


@inner
def _renew_journeys(journeys: Journeys, trial: Trial, first: int, end: int) -> float:
    """Find the journeys that some changed sections of one period change, and return what that gains."""
    period, flags, count, gain = trial.sections[first, 0], trial.flags, 0, 0.0
    ticks, ticks_to, lanes = journeys.ticks[period], journeys.ticks_to[period], len(flags)
    trial.counts[STAMP] += 1
    for n in range(first, end):
        start, stop, old = trial.sections[n, 1], trial.sections[n, 2], np.int16(trial.sections[n, 3])
        new, to_start, to_stop = journeys.section[period, start, stop], ticks_to[start], ticks_to[stop]
        is_quicker = new < ticks[start, stop]
        if is_quicker:
            for lane in range(lanes):
                flags[lane] = np.int16(to_start[lane] + new) < to_stop[lane]
        elif new > old and old == ticks[start, stop]:
            for lane in range(lanes):
                flags[lane] = (np.int16(to_start[lane] + old) == to_stop[lane]) & (to_stop[lane] < NEVER)
        else:
            continue
        for place in range(_flagged(trial)):
            origin = trial.lanes[place]
            own, known, onward = trial.ticks[origin], ticks[origin], ticks[stop]
            if trial.begun[origin] != trial.counts[STAMP]:
                trial.begun[origin], trial.origins[count], count = trial.counts[STAMP], origin, count + 1
                for lane in range(lanes):
                    own[lane] = known[lane]
            if is_quicker:
                trial.waiting[origin, start] = 1
            elif own[stop] != _STALE:  # every journey that may go through this section is in doubt
                there = known[stop]
                for lane in range(lanes):
                    own[lane] = (
                        np.int16(_STALE) if np.int16(there + onward[lane]) == known[lane] else own[lane]
                    )
    for place in range(count):
        gain += _renew_origin(journeys, trial, period, trial.origins[place])
    trial.counts[WORK] += 8 * count + end - first
    return gain


@inlined
def _renew_origin(journeys: Journeys, trial: Trial, period: Any, origin: Any) -> float:
    own, known, waiting = trial.ticks[origin], journeys.ticks[period, origin], trial.waiting[origin]
    flags, gain = trial.flags, 0.0
    for lane in range(len(flags)):
        flags[lane] = own[lane] == _STALE
    for place in range(_flagged(trial)):
        station = trial.lanes[place]
        own[station], waiting[station] = _quickest(own, journeys.section_to[period, station]), 1
    for lane in range(len(flags)):
        flags[lane], waiting[lane] = waiting[lane], 0
    count = _flagged(trial)
    while count:
        for word in range(len(trial.words)):
            trial.words[word] = 0
        for place in range(count):
            there, onward = own[trial.lanes[place]], journeys.section[period, trial.lanes[place]]
            for lane in range(len(flags)):
                through = np.int16(there + onward[lane])
                flags[lane] |= through < own[lane]
                own[lane] = min(own[lane], through)
        count = _flagged(trial)
    for lane in range(len(flags)):
        flags[lane] = own[lane] != known[lane]
    for place in range(_flagged(trial)):
        station, entry = trial.lanes[place], trial.journeys[trial.counts[JOURNEYS]]
        entry[0], entry[1], entry[2], entry[3] = period, origin, station, own[station]
        gain += _value(journeys, period, origin, station, own[station])
        gain -= _value(journeys, period, origin, station, known[station])
        trial.counts[JOURNEYS] += 1
    return gain

"""Routed demand on paths over a plan's routes, at prices that rise with each route's overload.

Capacity is soft: an overload costs its square. Its price then tells what a seat is worth to all others, so
that moving a few demands shows what a change is worth to the whole plan.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Flags, Floats, Ints
from engine.compiling import inlined, inner
from engine.solver.design.kernels.routes import NONE, Routes, Shorts

MOST_PATHS, MOST_LEGS = 4, 4  # of a demand, and of a path
LAYER, LEGS, FIRST_LEG = range(3)  # a path's cells. Each leg then has its slot and the places of its two ends
PATH_CELLS = FIRST_LEG + 3 * MOST_LEGS
DEMANDS, ROWS, STAMP, SEARCH, WORK = range(5)
DUST = 1e-7  # trainloads
_NEAR = 0.02  # of a demand's worth: a saving that is not worth a search
_DEEPER, _DEEPEST = 0.35, 0.9  # likewise: the prices from which paths of three and of four legs are sought


class Demands(NamedTuple):
    """Amounts are in trainloads. A layer is a period for passengers, and then each period for freight."""

    origin: Ints
    destination: Ints
    period: Ints  # NONE for freight
    worth: Floats
    longest: Floats
    between: NDArray[np.int32]  # period, and then freight, by origin by destination: the demand, or NONE
    change: Floats  # minutes, by station
    fastest: NDArray[np.float32]  # destination by station: minutes without any stop on the way
    fastest_from: NDArray[np.float32]  # origin by station
    least_change: float
    handles: Flags  # kind by station
    capacity: Floats  # kind by mode
    per_minute: Floats  # by kind: a small price on time, which breaks ties


class Loads(NamedTuple):
    """A row is a layer and a slot."""

    left: Floats  # by demand: what is not served
    amount: Floats  # demand by path
    paths: Shorts  # demand by path by cell
    load: Floats  # row by place
    price: Floats  # likewise: from the start
    room: Floats  # likewise: the load at which prices begin
    slope: Floats  # by row: what a trainload more adds to a price
    credit: Floats  # likewise: what the squares add up to if its trains are just full
    penalty: Floats
    usual: Floats  # layer by step: the price at which trains there are just full
    stiffness: Floats  # by layer: the slope of one train
    extent: Ints  # by slot: the most places that it has had
    place: Shorts  # slot by station: where it stops, or NONE
    calling: Shorts  # layer by station: the slots that stop there and have room
    calls: Ints
    users: NDArray[np.uint64]  # slot by word: a bit for each demand that may ride it


class Journal(NamedTuple):
    """What a trial has overwritten, and the labels of a search."""

    counts: Ints  # of the DEMANDS and ROWS saved, the trial's STAMP and the SEARCH's, and the WORK done
    gain: Floats  # one number
    demands: Ints
    rows: Ints
    demand_stamp: Ints
    row_stamp: Ints
    left: Floats
    amount: Floats
    paths: Shorts
    load: Floats
    labels: Floats  # legs by station, and one more: the price and the minutes
    legs: Ints  # likewise: the search, and the last leg's slot, places and boarding station
    reached: Ints  # legs by number: stations
    last_legs: Floats  # station by two: the search, the price, the minutes, the slot and the two places
    stops: Ints  # a route's places
    is_new: Flags  # by station: the route did not stop there before
    found: Shorts  # a path
    at_home: Shorts  # one without legs
    hope: Floats  # by demand: what routing it again may win back


class Flows(NamedTuple):
    demands: Demands
    loads: Loads
    journal: Journal


@inlined
def save_demand(loads: Loads, journal: Journal, demand: Any) -> None:
    if journal.demand_stamp[demand] != journal.counts[STAMP]:
        journal.demand_stamp[demand], journal.demands[journal.counts[DEMANDS]] = journal.counts[STAMP], demand
        journal.counts[DEMANDS] += 1
        journal.left[demand], journal.hope[demand] = loads.left[demand], 0.0
        for path in range(MOST_PATHS):
            journal.amount[demand, path] = loads.amount[demand, path]
            for cell in range(PATH_CELLS if loads.amount[demand, path] else 0):
                journal.paths[demand, path, cell] = loads.paths[demand, path, cell]


@inlined
def save_row(loads: Loads, journal: Journal, row: Any, slot: Any) -> None:
    if journal.row_stamp[row] != journal.counts[STAMP]:
        journal.row_stamp[row], journal.rows[journal.counts[ROWS]] = journal.counts[STAMP], row
        journal.counts[ROWS] += 1
        for place in range(loads.extent[slot]):
            journal.load[row, place] = loads.load[row, place]


@inlined
def reprice(loads: Loads, journal: Journal, row: Any, slot: Any) -> None:
    price, penalty, slope = 0.0, -loads.credit[row], loads.slope[row]
    for place in range(loads.extent[slot]):
        over = max(loads.load[row, place] - loads.room[row, place], 0.0)
        loads.price[row, place], price, penalty = (
            price,
            price + slope * over,
            penalty + slope * over * over / 2,
        )
    journal.gain[0] += loads.penalty[row] - penalty
    loads.penalty[row] = penalty


@inner
def carry(flows: Flows, demand: int, path: int, more: float) -> None:
    """Add to the amount on one of a demand's paths, or take from it."""
    demands, loads, journal = flows
    save_demand(loads, journal, demand)
    cells, slots = loads.paths[demand, path], len(loads.extent)
    loads.amount[demand, path] += more
    journal.counts[WORK] += 2
    loads.left[demand] -= more
    journal.gain[0] += demands.worth[demand] * more
    for leg in range(FIRST_LEG, FIRST_LEG + 3 * cells[LEGS], 3):
        slot = cells[leg]
        row = cells[LAYER] * slots + slot
        save_row(loads, journal, row, slot)
        for place in range(cells[leg + 1], cells[leg + 2]):
            loads.load[row, place] += more
        reprice(loads, journal, row, slot)
        loads.users[slot, demand >> 6] |= np.uint64(1) << np.uint64(demand & 63)


@inlined
def price_of(loads: Loads, cells: Shorts) -> float:
    price = 0.0
    for leg in range(FIRST_LEG, FIRST_LEG + 3 * cells[LEGS], 3):
        row = cells[LAYER] * len(loads.extent) + cells[leg]
        price += loads.price[row, cells[leg + 2]] - loads.price[row, cells[leg + 1]]
    return price


@inlined
def _price_with(loads: Loads, cells: Shorts, other: Shorts, more: float) -> tuple[float, float]:
    """Price a path with more on it, where it is not on the other path. Say how fast that price rises too."""
    price, slope = 0.0, 0.0
    for leg in range(FIRST_LEG, FIRST_LEG + 3 * cells[LEGS], 3):
        row, first, end = cells[LAYER] * len(loads.extent) + cells[leg], 0, 0
        for shared in range(FIRST_LEG, FIRST_LEG + 3 * other[LEGS] * (other[LAYER] == cells[LAYER]), 3):
            if other[shared] == cells[leg]:
                first, end = other[shared + 1], other[shared + 2]
        for place in range(cells[leg + 1], cells[leg + 2]):
            over = loads.load[row, place] + more - loads.room[row, place]
            steepness = loads.slope[row] * ((over > 0) & ((place < first) | (place >= end)))
            price, slope = price + steepness * over, slope + steepness
    return price, slope


@inlined
def dearest(demands: Demands, loads: Loads, demand: Any) -> float:
    """Give the most that any part of a demand pays now, less a saving too small to count."""
    price = demands.worth[demand] if loads.left[demand] > DUST else 0.0
    for path in range(MOST_PATHS):
        if loads.amount[demand, path]:
            price = max(price, price_of(loads, loads.paths[demand, path]))
    return float(price - _NEAR * demands.worth[demand])


@inner
def _shift(flows: Flows, demand: int, source: int, target: int) -> None:
    """Move demand from one path to another until both cost the same. NONE stands for staying at home."""
    demands, loads, journal = flows
    most = loads.left[demand] if source == NONE else loads.amount[demand, source]
    amount, worth = most, demands.worth[demand]
    old = journal.at_home if source == NONE else loads.paths[demand, source]
    new = journal.at_home if target == NONE else loads.paths[demand, target]
    for _ in range(4):  # Newton's method
        (there, rising), (here, falling) = (
            _price_with(loads, new, old, amount),
            _price_with(loads, old, new, -amount),
        )
        dearer = there - here + worth * (int(target == NONE) - int(source == NONE))
        if dearer <= _NEAR * worth / 2 and (amount == most or dearer > -_NEAR * worth):
            break
        amount = min(max(amount - dearer / (rising + falling), 0.0), most) if rising + falling else amount / 2
    if amount > DUST or amount == most:
        if source != NONE:
            carry(flows, demand, source, -amount)
        if target != NONE:
            carry(flows, demand, target, amount)


@inner
def take_found(flows: Flows, demand: int) -> None:
    """Move what is dearer of a demand onto the path found."""
    demands, loads, journal = flows
    found, target, is_known = journal.found, 0, False
    save_demand(loads, journal, demand)
    for path in range(MOST_PATHS):
        is_known = loads.amount[demand, path] > 0
        for cell in range(FIRST_LEG + 3 * found[LEGS] if is_known else 0):
            is_known &= loads.paths[demand, path, cell] == found[cell]
        if is_known or loads.amount[demand, path] < loads.amount[demand, target]:
            target = path
        if is_known:
            break
    if not is_known:
        if loads.amount[demand, target]:
            carry(flows, demand, target, -loads.amount[demand, target])
        for cell in range(PATH_CELLS):
            loads.paths[demand, target, cell] = found[cell]
    for path in range(NONE, MOST_PATHS):
        if path != target and (loads.left[demand] if path == NONE else loads.amount[demand, path]) > 0:
            price = demands.worth[demand] if path == NONE else price_of(loads, loads.paths[demand, path])
            if price > price_of(loads, found):
                _shift(flows, demand, path, target)


@inner
def improve(routes: Routes, flows: Flows, demand: int) -> None:
    """Move a demand toward its cheapest path, and leave at home what pays more than it is worth."""
    demands, loads, _ = flows
    limit, period, periods = dearest(demands, loads, demand), demands.period[demand], len(demands.between) - 1
    if limit <= 0:
        return
    best = limit = min(limit, demands.worth[demand])
    for layer in range(periods if period == NONE else period, 2 * periods if period == NONE else period + 1):
        best = _search(routes, flows, demand, layer, best)
    if best < limit * (1 - 1e-9):
        take_found(flows, demand)
    for path in range(MOST_PATHS):
        if loads.amount[demand, path] and price_of(loads, loads.paths[demand, path]) > demands.worth[demand]:
            _shift(flows, demand, path, NONE)


@inner
def _search(routes: Routes, flows: Flows, demand: int, layer: int, best: float) -> float:
    """Look for a path that is cheaper than `best`, leg by leg. It keeps one label for a station and a leg."""
    demands, loads, journal = flows
    labels, legs, reached, last_legs = journal.labels, journal.legs, journal.reached, journal.last_legs
    origin, goal, longest = demands.origin[demand], demands.destination[demand], demands.longest[demand]
    kind, first_row = int(demands.period[demand] == NONE), layer * len(loads.extent)
    fastest, per_minute, change = demands.fastest[goal], demands.per_minute[kind], demands.change
    spare, from_origin = longest - fastest[origin], demands.fastest_from[origin]
    search = journal.counts[SEARCH] = journal.counts[SEARCH] + 1
    best += per_minute * fastest[origin]
    # Each station's cheapest and quickest last leg.
    for call in range(loads.calls[layer, goal] if loads.calls[layer, origin] else 0):
        slot = loads.calling[layer, goal, call]
        alight, row = loads.place[slot, goal], first_row + slot
        for place in range(alight - 1, -1, -1):
            station, minutes = (
                routes.station[slot, place],
                routes.minutes[slot, alight] - routes.minutes[slot, place],
            )
            price = loads.price[row, alight] - loads.price[row, place] + per_minute * minutes
            if price >= best or (routes.stop[slot, place] and minutes + from_origin[station] > longest):
                break
            if routes.stop[slot, place]:
                is_first, last_legs[station, 0, 0] = last_legs[station, 0, 0] != search, search
                for which in range(2):
                    own = last_legs[station, which]
                    if is_first or (minutes < own[2] if which else price < own[1]):
                        own[1], own[2], own[3], own[4], own[5] = price, minutes, slot, place, alight
    journal.counts[WORK] += 4 + loads.calls[layer, goal]
    labels[0, origin, 0], labels[0, origin, 1], reached[0, 0], count = 0.0, 0.0, origin, 1
    best = _finish(journal, layer, 0, origin, origin, longest, best)
    for taken in range(1, MOST_LEGS):
        if taken > 1 and best < (_DEEPER if taken == 2 else _DEEPEST) * demands.worth[demand]:
            break
        before, count = count, 0
        for number in range(before if spare >= taken * demands.least_change else 0):
            start = reached[taken - 1, number]
            paid, spent = labels[taken - 1, start, 0], labels[taken - 1, start, 1]
            if (
                paid + per_minute * fastest[start] >= best
                or spent + demands.least_change + fastest[start] > longest
            ):
                continue
            journal.counts[WORK] += loads.calls[layer, start]
            for call in range(loads.calls[layer, start]):
                slot = loads.calling[layer, start, call]
                board, row = loads.place[slot, start], first_row + slot
                for place in range(board + 1, routes.length[slot]):
                    station = routes.station[slot, place]
                    if not routes.stop[slot, place]:
                        continue
                    riding = routes.minutes[slot, place] - routes.minutes[slot, board] + change[station]
                    price = paid + loads.price[row, place] - loads.price[row, board] + per_minute * riding
                    minutes = spent + riding
                    if (
                        station == goal
                        or minutes + fastest[station] > longest
                        or price + per_minute * fastest[station] >= best
                    ):
                        break
                    label = station
                    if not demands.handles[kind, station]:
                        continue
                    if legs[taken, station, 0] != search:
                        legs[taken, station, 0], reached[taken, count] = search, station
                        count += 1
                    elif price >= labels[taken, station, 0]:
                        if minutes >= labels[taken, station, 1]:
                            continue
                        label = len(change)
                    labels[taken, label, 0], labels[taken, label, 1] = price, minutes
                    legs[taken, label, 1], legs[taken, label, 2] = slot, board
                    legs[taken, label, 3], legs[taken, label, 4] = place, start
                    best = _finish(journal, layer, taken, station, label, longest, best)
    return float(best - per_minute * fastest[origin])


@inlined
def _finish(
    journal: Journal, layer: int, taken: int, start: Any, label: Any, longest: float, best: float
) -> float:
    """Add a last leg to a label, and keep the path as found if it is the best."""
    found, legs = journal.found, journal.legs
    for which in range(2 if journal.last_legs[start, 0, 0] == journal.counts[SEARCH] else 0):
        own = journal.last_legs[start, which]
        price = journal.labels[taken, label, 0] + own[1]
        if price < best and journal.labels[taken, label, 1] + own[2] <= longest:
            best, found[LAYER], found[LEGS], back = price, layer, taken + 1, label
            for part in range(3):
                found[FIRST_LEG + 3 * taken + part] = own[3 + part]
            for leg in range(taken, 0, -1):
                for part in range(3):
                    found[FIRST_LEG + 3 * (leg - 1) + part] = legs[leg, back, 1 + part]
                back = legs[leg, back, 4]
    return best

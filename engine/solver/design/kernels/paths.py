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

MOST_PATHS, MOST_LEGS = 5, 4  # of a demand, and of a path
LAYER, LEGS, FIRST_LEG = range(3)  # a path's cells. Each leg then has its slot and the places of its two ends
PATH_CELLS = FIRST_LEG + 3 * MOST_LEGS
DEMANDS, ROWS, STAMP, SEARCH, WORK = range(5)
DUST = 1e-7  # trainloads
_NEAR = 2e-3  # of a demand's worth: a saving that is not worth a search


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
    room: Floats  # by row: the load at which prices begin
    slope: Floats  # by row: what a trainload more adds to a price
    penalty: Floats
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
    found: Shorts  # a path


class Flows(NamedTuple):
    demands: Demands
    loads: Loads
    journal: Journal


@inlined
def save_demand(loads: Loads, journal: Journal, demand: Any) -> None:
    if journal.demand_stamp[demand] != journal.counts[STAMP]:
        journal.demand_stamp[demand], journal.demands[journal.counts[DEMANDS]] = journal.counts[STAMP], demand
        journal.counts[DEMANDS] += 1
        journal.left[demand] = loads.left[demand]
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
    price, squares, room, slope = 0.0, 0.0, loads.room[row], loads.slope[row]
    for place in range(loads.extent[slot]):
        over = max(loads.load[row, place] - room, 0.0)
        loads.price[row, place], price, squares = price, price + slope * over, squares + over * over
    journal.gain[0] += loads.penalty[row] - slope * squares / 2
    loads.penalty[row] = slope * squares / 2


@inner
def carry(flows: Flows, demand: int, path: int, more: float) -> None:
    """Add to the amount on one of a demand's paths, or take from it."""
    demands, loads, journal = flows
    save_demand(loads, journal, demand)
    cells, slots = loads.paths[demand, path], len(loads.extent)
    loads.amount[demand, path] += more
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
def _price(loads: Loads, cells: Shorts) -> float:
    price = 0.0
    for leg in range(FIRST_LEG, FIRST_LEG + 3 * cells[LEGS], 3):
        row = cells[LAYER] * len(loads.extent) + cells[leg]
        price += loads.price[row, cells[leg + 2]] - loads.price[row, cells[leg + 1]]
    return price


@inlined
def _price_with(loads: Loads, cells: Shorts, more: float) -> tuple[float, float]:
    """Work out a path's price if it carried more, and how fast that price would then rise."""
    price, slope = 0.0, 0.0
    for leg in range(FIRST_LEG, FIRST_LEG + 3 * cells[LEGS], 3):
        row = cells[LAYER] * len(loads.extent) + cells[leg]
        for place in range(cells[leg + 1], cells[leg + 2]):
            over = loads.load[row, place] + more - loads.room[row]
            price, slope = price + loads.slope[row] * max(over, 0.0), slope + loads.slope[row] * (over > 0)
    return price, slope


@inlined
def dearest(demands: Demands, loads: Loads, demand: Any) -> float:
    """Give the most that any part of a demand pays now, less a saving too small to count."""
    price = demands.worth[demand] if loads.left[demand] > DUST else 0.0
    for path in range(MOST_PATHS):
        if loads.amount[demand, path]:
            price = max(price, _price(loads, loads.paths[demand, path]))
    return float(price - _NEAR * demands.worth[demand])


@inner
def _shift(flows: Flows, demand: int, source: int, target: int) -> None:
    """Move demand from one path to another until both cost the same. NONE stands for staying at home."""
    demands, loads, _ = flows
    most = loads.left[demand] if source == NONE else loads.amount[demand, source]
    amount, worth = most, demands.worth[demand]
    for _ in range(3):  # Newton's method
        there, rising = (
            (worth, 0.0) if target == NONE else _price_with(loads, loads.paths[demand, target], amount)
        )
        here, falling = (
            (worth, 0.0) if source == NONE else _price_with(loads, loads.paths[demand, source], -amount)
        )
        if there <= here + _NEAR * worth:
            break
        if not rising + falling:
            here, falling = _price_with(loads, loads.paths[demand, source], 0.0)
            amount = min(amount, (here - there) / falling) if falling else 0.0
            break
        amount -= (there - here) / (rising + falling)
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
            price = demands.worth[demand] if path == NONE else _price(loads, loads.paths[demand, path])
            if price > _price(loads, found):
                _shift(flows, demand, path, target)


@inner
def improve(routes: Routes, flows: Flows, demand: int) -> None:
    """Move a demand toward its cheapest path, and leave at home what pays more than it is worth."""
    demands, loads, journal = flows
    limit, period, periods = dearest(demands, loads, demand), demands.period[demand], len(demands.between) - 1
    if limit <= 0:
        return
    best = limit = min(limit, demands.worth[demand])
    for layer in range(periods if period == NONE else period, 2 * periods if period == NONE else period + 1):
        best = _search(routes, flows, demand, layer, best)
    if best < limit:
        take_found(flows, demand)
    for path in range(MOST_PATHS):
        if loads.amount[demand, path] and _price(loads, loads.paths[demand, path]) > demands.worth[demand]:
            _shift(flows, demand, path, NONE)


@inner
def _search(routes: Routes, flows: Flows, demand: int, layer: int, best: float) -> float:
    """Look for a path that is cheaper than `best`, leg by leg. Only paths of two legs are all tried."""
    demands, loads, journal = flows
    labels, legs, reached, spare = journal.labels, journal.legs, journal.reached, len(demands.change)
    origin, goal, longest = demands.origin[demand], demands.destination[demand], demands.longest[demand]
    kind, first_row = int(demands.period[demand] == NONE), layer * len(loads.extent)
    fastest, per_minute, count = demands.fastest[goal], demands.per_minute[kind], 1
    journal.counts[SEARCH] += 1
    journal.counts[WORK] += 4
    labels[0, origin, 0], labels[0, origin, 1], reached[0, 0] = 0.0, 0.0, origin
    best = _finish(routes, flows, demand, layer, 0, origin, origin, best)
    for taken in range(1, MOST_LEGS):
        if taken > 1 and best < demands.worth[demand] / 2:
            break
        before, count = count, 0
        for number in range(before):
            start = reached[taken - 1, number]
            paid, spent = labels[taken - 1, start, 0], labels[taken - 1, start, 1]
            if (
                paid >= best
                or spent + demands.change[start] + fastest[start] > longest + demands.change[goal]
            ):
                continue
            journal.counts[WORK] += loads.calls[layer, start]
            for call in range(loads.calls[layer, start]):
                slot = loads.calling[layer, start, call]
                board, row = loads.place[slot, start], first_row + slot
                for place in range(board + 1, routes.length[slot]):
                    station = routes.station[slot, place]
                    minutes = spent + routes.minutes[slot, place] - routes.minutes[slot, board]
                    price, minutes = (
                        paid + loads.price[row, place] - loads.price[row, board],
                        minutes + demands.change[station],
                    )
                    least = minutes + fastest[station]
                    if (
                        station == goal
                        or least > longest
                        or price + per_minute * (least - fastest[origin]) >= best
                    ):
                        break
                    if not (routes.stop[slot, place] and demands.handles[kind, station]):
                        continue
                    label = station
                    if legs[taken, station, 0] != journal.counts[SEARCH]:
                        legs[taken, station, 0], reached[taken, count] = journal.counts[SEARCH], station
                        count += 1
                    else:
                        saved, quicker = (
                            labels[taken, station, 0] - price,
                            labels[taken, station, 1] - minutes,
                        )
                        if saved <= 0 and quicker <= 0:
                            continue
                        label = station if saved + 30 * per_minute * quicker > 0 else spare
                    labels[taken, label, 0], labels[taken, label, 1] = price, minutes
                    legs[taken, label, 1], legs[taken, label, 2] = slot, board
                    legs[taken, label, 3], legs[taken, label, 4] = place, start
                    best = _finish(routes, flows, demand, layer, taken, station, label, best)
    return best


@inlined
def _finish(
    routes: Routes, flows: Flows, demand: int, layer: int, taken: int, start: Any, label: Any, best: float
) -> float:
    """Try each last leg from a label, and keep the path as found if it is the best."""
    demands, loads, journal = flows
    goal, found, legs = demands.destination[demand], journal.found, journal.legs
    per_minute = demands.per_minute[int(demands.period[demand] == NONE)]
    for call in range(loads.calls[layer, start]):
        slot = loads.calling[layer, start, call]
        board, alight = loads.place[slot, start], loads.place[slot, goal]
        if alight > board:
            row = layer * len(loads.extent) + slot
            minutes = (
                journal.labels[taken, label, 1] + routes.minutes[slot, alight] - routes.minutes[slot, board]
            )
            price = journal.labels[taken, label, 0] + loads.price[row, alight] - loads.price[row, board]
            price += per_minute * (minutes - demands.fastest[goal, demands.origin[demand]])
            if price < best and minutes <= demands.longest[demand]:
                best, cell, back = price, FIRST_LEG + 3 * taken, label
                found[LAYER], found[LEGS] = layer, taken + 1
                found[cell], found[cell + 1], found[cell + 2] = slot, board, alight
                for leg in range(taken, 0, -1):
                    for part in range(3):
                        found[FIRST_LEG + 3 * (leg - 1) + part] = legs[leg, back, 1 + part]
                    back = legs[leg, back, 4]
    return best

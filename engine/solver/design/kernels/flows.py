"""Judges a move for routed demand, by routing again only those whom it displaces or attracts."""

import numpy as np

from engine.arrays import Floats
from engine.compiling import inner
from engine.solver.design.kernels.moves import Move
from engine.solver.design.kernels.paths import (
    DEMANDS,
    DUST,
    FIRST_LEG,
    LAYER,
    LEGS,
    MOST_PATHS,
    PATH_CELLS,
    ROWS,
    STAMP,
    WORK,
    Flows,
    carry,
    dearest,
    improve,
    reprice,
    save_demand,
    save_row,
    take_found,
)
from engine.solver.design.kernels.routes import NONE, Routes, any_below

_MARGIN = 0.1  # of the softness: how far below its capacity a route's prices begin
_MOST_SEARCHES, _MOST_PASSES = 12, 4


@inner
def begin(flows: Flows) -> None:
    counts = flows.journal.counts
    counts[DEMANDS], counts[ROWS], counts[STAMP], flows.journal.gain[0] = 0, 0, counts[STAMP] + 1, 0.0


@inner
def judge_flows(routes: Routes, move: Move, flows: Flows, stiffness: Floats, least: float) -> float:
    """Estimate what a move gains. Keep it if that is at least `least`, and else return minus infinity."""
    _, loads, journal = flows
    begin(flows)
    for count in range(move.count[0]):
        enter(routes, flows, stiffness, move.rows[count], routes.slots + count, move.rows[count])
    for count in range(move.count[0]):
        _displace(routes, move, flows, count)
    for number in range(journal.counts[DEMANDS]):
        improve(routes, flows, journal.demands[number])
    for count in range(move.count[0]):
        _attract(routes, flows, move.rows[count], routes.slots + count)
    for _ in range(_MOST_PASSES if journal.gain[0] < least else 0):
        before = journal.gain[0]
        for number in range(journal.counts[DEMANDS]):
            improve(routes, flows, journal.demands[number])
        if not 0 < least - journal.gain[0] < 1.5 * (journal.gain[0] - before):
            break
    if journal.gain[0] >= least:
        return float(journal.gain[0])

    for count in range(move.count[0]):
        enter(routes, flows, stiffness, move.rows[count], move.rows[count], routes.slots + count)
    for number in range(journal.counts[DEMANDS]):
        demand = journal.demands[number]
        loads.left[demand] = journal.left[demand]
        for path in range(MOST_PATHS):
            loads.amount[demand, path] = journal.amount[demand, path]
            for cell in range(PATH_CELLS if loads.amount[demand, path] else 0):
                loads.paths[demand, path, cell] = journal.paths[demand, path, cell]
    for number in range(journal.counts[ROWS]):
        row = journal.rows[number]
        slot = row % routes.slots
        for place in range(loads.extent[slot]):
            loads.load[row, place] = journal.load[row, place]
        reprice(loads, journal, row, slot)
    return -np.inf


@inner
def _capacity(routes: Routes, flows: Flows, row: int, layer: int) -> float:
    kind, period = divmod(layer, routes.trains.shape[1])
    capacity = 0.0
    for mode in range(routes.trains.shape[2]):
        capacity += routes.trains[row, period, mode] * flows.demands.capacity[kind, mode]
    return capacity


@inner
def enter(routes: Routes, flows: Flows, stiffness: Floats, slot: int, old: int, new: int) -> None:
    """Give a slot the stops and the capacity of the row `new`, in place of those of `old`.

    `stiffness` has, by kind, the price of an overload of one `softness`, which comes last.
    """
    _, loads, journal = flows
    if not (routes.total[old] or routes.total[new]):
        return
    loads.extent[slot] = max(loads.extent[slot], routes.length[new])
    for place in range(routes.length[old]):
        loads.place[slot, routes.station[old, place]] = NONE
    for place in range(routes.length[new] - 1, -1, -1):
        if routes.stop[new, place] and routes.total[new]:
            loads.place[slot, routes.station[new, place]] = place
    for layer in range(len(loads.calls)):
        before, capacity = _capacity(routes, flows, old, layer), _capacity(routes, flows, new, layer)
        for place in range(routes.length[old] if before else 0):
            station = routes.station[old, place]
            for call in range(loads.calls[layer, station] if routes.stop[old, place] else 0):
                if loads.calling[layer, station, call] == slot:
                    loads.calls[layer, station] -= 1
                    loads.calling[layer, station, call] = loads.calling[
                        layer, station, loads.calls[layer, station]
                    ]
                    break
        for place in range(routes.length[new] - 1 if capacity else 0):
            station = routes.station[new, place]
            if loads.place[slot, station] == place and loads.calls[layer, station] < loads.calling.shape[2]:
                loads.calling[layer, station, loads.calls[layer, station]] = slot
                loads.calls[layer, station] += 1
        if before or capacity:
            row, width = layer * routes.slots + slot, stiffness[2] * np.sqrt(capacity)
            save_row(loads, journal, row, slot)
            loads.room[row] = capacity - _MARGIN * width
            loads.slope[row] = stiffness[layer // routes.trains.shape[1]] / width if capacity else 0.0
            reprice(loads, journal, row, slot)
    journal.counts[WORK] += 10


@inner
def _displace(routes: Routes, move: Move, flows: Flows, count: int) -> None:
    """Fit the paths over one of the move's slots to the move, and take off what it no longer carries."""
    _, loads, journal = flows
    slot = move.rows[count]
    for word in range(loads.users.shape[1] if routes.total[routes.slots + count] else 0):
        bits, demand = loads.users[slot, word], 64 * word - 1
        while bits:
            skipped = 1 if bits & np.uint64(255) else 8
            demand, is_user, bits = demand + skipped, bits & np.uint64(1), bits >> np.uint64(skipped)
            if is_user and journal.demand_stamp[demand] != journal.counts[STAMP]:
                rides = False
                for path in range(MOST_PATHS):
                    if loads.amount[demand, path]:
                        rides |= _refit(routes, move, flows, demand, path, slot)
                if not rides:
                    loads.users[slot, word] &= ~(np.uint64(1) << np.uint64(demand & 63))


@inner
def _refit(routes: Routes, move: Move, flows: Flows, demand: int, path: int, asked: int) -> bool:
    """Find a path's places on the changed routes, or take it off. Tell whether it rode the slot `asked`."""
    demands, loads, journal = flows
    cells, found = loads.paths[demand, path], journal.found
    rides, fits, has_moved, minutes = False, True, False, 0.0
    for leg in range(FIRST_LEG, FIRST_LEG + 3 * cells[LEGS], 3):
        slot, board, alight = cells[leg] + 0, cells[leg + 1] + 0, cells[leg + 2] + 0
        rides |= slot == asked
        for count in range(move.count[0]):
            if move.rows[count] == slot:
                former, capacity = routes.slots + count, _capacity(routes, flows, slot, cells[LAYER] + 0)
                board = loads.place[slot, routes.station[former, board]] + 0
                alight = loads.place[slot, routes.station[former, alight]] + 0
                fits &= 0 <= board < alight and capacity > 0
                has_moved |= board != cells[leg + 1] or alight != cells[leg + 2]
                if capacity < _capacity(routes, flows, former, cells[LAYER] + 0):
                    save_demand(loads, journal, demand)
        if fits:
            minutes += routes.minutes[slot, alight] - routes.minutes[slot, board]
            minutes += demands.change[routes.station[slot, board]] * (leg > FIRST_LEG)
        found[leg + 1], found[leg + 2] = board, alight
    fits, amount = fits and minutes <= demands.longest[demand], loads.amount[demand, path]
    if has_moved or not fits:
        carry(flows, demand, path, -amount)
    if has_moved and fits:
        for leg in range(FIRST_LEG, FIRST_LEG + 3 * cells[LEGS], 3):
            cells[leg + 1], cells[leg + 2] = found[leg + 1], found[leg + 2]
        carry(flows, demand, path, amount)
    journal.counts[WORK] += 1
    return rides


@inner
def _attract(routes: Routes, flows: Flows, slot: int, former: int) -> None:
    """Offer a changed route to the demands between its stops, and to some who are unserved at its stops."""
    demands, loads, journal = flows
    length, periods, found, stations = (
        routes.length[slot],
        routes.trains.shape[1],
        journal.found,
        len(demands.change),
    )
    is_reshaped, news, seen = length != routes.length[former], NONE, 0
    for place in range(length if routes.total[slot] else 0):
        station = routes.station[slot, place]
        is_reshaped = is_reshaped or station != routes.station[former, place]
        is_reshaped = is_reshaped or routes.stop[slot, place] != routes.stop[former, place]
        is_new = routes.stop[slot, place]
        for other in range(routes.length[former] if is_new and routes.total[former] else 0):
            is_new &= not (routes.station[former, other] == station and routes.stop[former, other])
        if is_new:
            seen += 1
            news = place if any_below(seen) == 0 else news
    for layer in range(len(loads.calls) if routes.total[slot] else 0):
        capacity, row = _capacity(routes, flows, slot, layer), layer * routes.slots + slot
        has_grown, between = (
            capacity > _capacity(routes, flows, former, layer),
            demands.between[min(layer, periods)],
        )
        if not (capacity and (has_grown or is_reshaped)):
            continue
        for span in range(length - 1, 0, -1):
            for board in range(length - span):
                alight = board + span
                if not (routes.stop[slot, board] and routes.stop[slot, alight]):
                    continue
                demand = between[routes.station[slot, board], routes.station[slot, alight]] + 0
                if (
                    demand == NONE
                    or routes.minutes[slot, alight] - routes.minutes[slot, board] > demands.longest[demand]
                ):
                    continue
                journal.counts[WORK] += 1
                if loads.price[row, alight] - loads.price[row, board] < dearest(demands, loads, demand):
                    found[LAYER], found[LEGS] = layer, 1
                    found[FIRST_LEG], found[FIRST_LEG + 1], found[FIRST_LEG + 2] = slot, board, alight
                    take_found(flows, demand)
        searches, first = _MOST_SEARCHES if has_grown or news != NONE else 0, any_below(stations)
        for number in range(2 * stations if searches else 0):
            place, other = any_below(length) if has_grown else news, (first + number // 2) % stations
            station = routes.station[slot, place]
            demand = (between[station, other] if number & 1 else between[other, station]) + 0
            if demand != NONE and routes.stop[slot, place] and loads.left[demand] > DUST:
                before = journal.gain[0]
                improve(routes, flows, demand)
                searches -= journal.gain[0] <= before
                if not searches:
                    break

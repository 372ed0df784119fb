"""Judges a move for routed demand, by routing again only those whom it displaces or attracts."""

import numpy as np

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
    price_of,
    reprice,
    save_demand,
    save_row,
    take_found,
)
from engine.solver.design.kernels.routes import NONE, Routes, any_below

_NO_LIMIT = 1e9  # trainloads
_MOST_SEARCHES, _MOST_PASSES = 6, 4
_NEARLY = 0.3  # of what a move must gain: what further passes may add
_SURELY_PAID = 0.5  # of a demand's worth: the most of its price that another path is taken to cost too


@inner
def begin(flows: Flows) -> None:
    counts = flows.journal.counts
    counts[DEMANDS], counts[ROWS], counts[STAMP], flows.journal.gain[0] = 0, 0, counts[STAMP] + 1, 0.0


@inner
def judge_flows(routes: Routes, move: Move, flows: Flows, least: float) -> float:
    """Estimate what a move gains. Keep it if that is at least `least`, and else return minus infinity."""
    _, loads, journal = flows
    begin(flows)
    for count in range(move.size[0]):
        enter(routes, flows, move.rows[count], routes.slots + count, move.rows[count])
    for count in range(move.size[0]):
        _displace(routes, move, flows, count)
    displaced, hope = journal.counts[DEMANDS], 0.0
    for count in range(move.size[0]):
        _attract(routes, flows, move.rows[count], routes.slots + count)
    for number in range(displaced):
        hope += journal.hope[journal.demands[number]]
    for number in range(displaced):
        if journal.gain[0] + hope < least:
            break
        if journal.hope[journal.demands[number]]:
            improve(routes, flows, journal.demands[number])
        hope -= journal.hope[journal.demands[number]]
    hope = _NEARLY * abs(least)
    for _ in range(_MOST_PASSES):  # one more, as long as the last has gained about what is still missing
        before = journal.gain[0]
        if not 0 < least - before < hope:
            break
        for number in range(journal.counts[DEMANDS]):
            improve(routes, flows, journal.demands[number])
        hope = 1.5 * (journal.gain[0] - before)
    if journal.gain[0] >= least:
        return float(journal.gain[0])

    for count in range(move.size[0]):
        enter(routes, flows, move.rows[count], move.rows[count], routes.slots + count)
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
def enter(routes: Routes, flows: Flows, slot: int, old: int, new: int) -> None:
    """Give a slot the stops and the capacity of the row `new`, in place of those of `old`."""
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
        for place in range(routes.length[new] if capacity else 0):
            station = routes.station[new, place]
            if loads.place[slot, station] == place and loads.calls[layer, station] < loads.calling.shape[2]:
                loads.calling[layer, station, loads.calls[layer, station]] = slot
                loads.calls[layer, station] += 1
        if before or capacity:
            row, credit = layer * routes.slots + slot, 0.0
            save_row(loads, journal, row, slot)
            slope = loads.stiffness[layer] / np.sqrt(capacity) if capacity else 0.0
            for place in range(routes.length[new] - 1 if slope else 0):
                usual = loads.usual[layer, routes.step[new, place]]
                loads.room[row, place], credit = capacity - usual / slope, credit + usual * usual / slope / 2
            for place in range(routes.length[new] - 1 if slope else 0, loads.extent[slot]):
                loads.room[row, place] = _NO_LIMIT
            loads.slope[row], loads.credit[row] = slope, credit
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
    rides, fits, has_moved, has_shrunk, minutes = False, True, False, False, 0.0
    for leg in range(FIRST_LEG, FIRST_LEG + 3 * cells[LEGS], 3):
        slot, board, alight = cells[leg] + 0, cells[leg + 1] + 0, cells[leg + 2] + 0
        rides |= slot == asked
        for count in range(move.size[0]):
            if move.rows[count] == slot:
                former, capacity = routes.slots + count, _capacity(routes, flows, slot, cells[LAYER] + 0)
                board = loads.place[slot, routes.station[former, board]] + 0
                alight = loads.place[slot, routes.station[former, alight]] + 0
                fits &= 0 <= board < alight and capacity > 0
                has_moved |= board != cells[leg + 1] or alight != cells[leg + 2]
                has_shrunk |= capacity < _capacity(routes, flows, former, cells[LAYER] + 0)
        if fits:
            minutes += routes.minutes[slot, alight] - routes.minutes[slot, board]
            minutes += demands.change[routes.station[slot, board]] * (leg > FIRST_LEG)
        found[leg + 1], found[leg + 2] = board, alight
    fits, amount = fits and minutes <= demands.longest[demand], loads.amount[demand, path]
    if has_shrunk or not fits:
        save_demand(loads, journal, demand)
        price = price_of(loads, cells)
        journal.hope[demand] += amount * (
            price if fits else demands.worth[demand] - min(price, _SURELY_PAID * demands.worth[demand])
        )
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
    """Offer a changed route to the demands between its stops, and to some who are unserved at its stops.

    Those who are served already count only where it has more room or a new stop.
    """
    demands, loads, journal = flows
    length, periods, stations = routes.length[slot], routes.trains.shape[1], len(demands.change)
    found, stops, count, news, seen = journal.found, journal.stops, 0, NONE, 0
    is_new, is_reshaped = journal.is_new, length != routes.length[former]
    for place in range(length if routes.total[slot] else 0):
        is_new[routes.station[slot, place]] = True
        is_reshaped |= routes.minutes[slot, place] != routes.minutes[former, place]
    for place in range(routes.length[former] if routes.total[former] else 0):
        is_new[routes.station[former, place]] &= not routes.stop[former, place]
    for place in range(length if routes.total[slot] else 0):
        if routes.stop[slot, place]:
            stops[count], count = place, count + 1
            seen += is_new[routes.station[slot, place]]
            if is_new[routes.station[slot, place]] and any_below(seen) == 0:
                news = place
    for layer in range(len(loads.calls) if count else 0):
        capacity, row = _capacity(routes, flows, slot, layer), layer * routes.slots + slot
        has_grown, between = (
            capacity > _capacity(routes, flows, former, layer),
            demands.between[min(layer, periods)],
        )
        if not (capacity and (has_grown or is_reshaped or seen)):
            continue
        journal.counts[WORK] += count * count // 8
        for span in range(count - 1, 0, -1):
            for first in range(count - span):
                board, alight = stops[first], stops[first + span]
                start, end = routes.station[slot, board], routes.station[slot, alight]
                demand = between[start, end] + 0
                if demand == NONE or not (
                    has_grown or is_new[start] or is_new[end] or loads.left[demand] > DUST
                ):
                    continue
                is_in_time = (
                    routes.minutes[slot, alight] - routes.minutes[slot, board] <= demands.longest[demand]
                )
                if is_in_time and loads.price[row, alight] - loads.price[row, board] < dearest(
                    demands, loads, demand
                ):
                    found[LAYER], found[LEGS] = layer, 1
                    found[FIRST_LEG], found[FIRST_LEG + 1], found[FIRST_LEG + 2] = slot, board, alight
                    take_found(flows, demand)
        searches, first = _MOST_SEARCHES if has_grown or seen else 0, any_below(stations)
        for number in range(2 * stations if searches else 0):
            station = routes.station[slot, stops[any_below(count)] if has_grown else news]
            other = (first + number // 2) % stations
            demand = (between[station, other] if number & 1 else between[other, station]) + 0
            if demand != NONE and loads.left[demand] > DUST:
                before = journal.gain[0]
                improve(routes, flows, demand)
                searches -= journal.gain[0] <= before
                if not searches:
                    break

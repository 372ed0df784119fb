"""Rationing: the riders of one period that are worth most, within every arc's seats.

It is an LP, solved by the dual simplex method with long steps. Few arcs are full, so the basis is small.
Every step lowers an upper bound on the optimum, so a search can give up on a poor plan early.
"""

import numpy as np

from engine.assignment.kernels import basis
from engine.assignment.kernels.data import Bases, Market, Scratch, Simplex, Strategies
from engine.assignment.kernels.loading import add_loads, price_journeys
from engine.assignment.kernels.strategies import find_rides
from engine.compiling import in_place, inner

OPTIMAL, CUT_OFF, UNFINISHED = range(3)
_SLACK = 1e-7  # riders
_LEAST_PIVOT, _LEAST_FIRST_PIVOT, _GOOD_PIVOT = 1e-7, 1e-3, 0.2
_STEPS = 150  # at a time. The inverse is then computed anew


@in_place
def upper_bound(
    market: Market, state: Strategies, scratch: Scratch, bases: Bases, lp: Simplex, period: int
) -> float:
    """The most that the period's riders can be worth, by the seat prices of its last accepted basis."""
    bound, groups = 0.0, range(period * market.stations, (period + 1) * market.stations)
    if not bases.size[period]:
        for group in groups:
            bound += state.total[state.row[group]]
        return bound
    _set_up(market, state, scratch, lp, period, 0.0)
    for row in range(bases.size[period]):
        arc = _arc_of(scratch, lp, bases.call[period, row])
        if arc >= 0:
            lp.direction[arc] = bases.price[period, row]
    return _price(market, state, scratch, lp, period)


@in_place
def ration(
    market: Market,
    state: Strategies,
    scratch: Scratch,
    bases: Bases,
    lp: Simplex,
    period: int,
    source: int,
    bonus: float,
    cutoff: float,
) -> int:
    """Take simplex steps from row `source` of the bases, each rider being worth `bonus` more.

    The basis that it reaches is the period's on trial. It stops early once the optimum is known to be below
    the `cutoff`. If the result is OPTIMAL, `lp.riders` and `lp.load` hold the solution.
    """
    _set_up(market, state, scratch, lp, period, bonus)
    _restore(market, state, scratch, bases, lp, period, source)
    bound = _price(market, state, scratch, lp, period)
    if bound < cutoff:
        return CUT_OFF
    first, end = _demands(market, period)
    for demand in range(first, end):
        lp.riders[demand] = lp.upper[demand] if lp.reduced[demand] >= 0 else 0.0
    groups, outcome = (period * market.stations, (period + 1) * market.stations), UNFINISHED
    add_loads(market, state, scratch, groups, lp.size[1], lp.riders, lp.load)
    for _ in range(_STEPS):
        _fill(lp)
        column, arc, excess = _most_violated(lp)
        if not excess:
            outcome = OPTIMAL
            break
        if lp.size[0] + 1 >= len(lp.demand):
            break
        bound -= _step(market, state, scratch, lp, period, column, arc, excess)
        if bound < cutoff:
            return CUT_OFF
    trial = len(market.wait) + period
    bases.size[trial] = lp.size[0]
    for row in range(lp.size[0]):
        bases.call[trial, row], bases.demand[trial, row] = scratch.calls[lp.arc[row]], lp.demand[row]
        bases.price[trial, row] = max(lp.price[row], 0.0)
    return outcome


@inner
def _demands(market: Market, period: int) -> tuple[int, int]:
    return market.first_demand[period * market.stations], market.first_demand[(period + 1) * market.stations]


@inner
def _set_up(
    market: Market, state: Strategies, scratch: Scratch, lp: Simplex, period: int, bonus: float
) -> None:
    lp.size[0], lp.size[1], arc = 0, find_rides(market, state, scratch, period), 0
    for number in range(1, scratch.running[0] + 1):
        route = scratch.running[number]
        for _ in range(market.first_call[route], market.first_call[route + 1]):
            lp.room[arc], lp.load[arc], lp.direction[arc] = state.seats[period, route], 0.0, 0.0
            lp.is_full[arc], arc = False, arc + 1
    for group in range(period * market.stations, (period + 1) * market.stations):
        side = state.row[group] & 1
        for demand in range(market.first_demand[group], market.first_demand[group + 1]):
            lp.upper[demand], lp.is_basic[demand], lp.step[demand] = state.wishing[side, demand], False, 0.0
            # Fares by the km tie everywhere, and the method could cycle among the ties.
            lp.gain[demand] = (state.worth[side, demand] + bonus) * (1 + 1e-12 * (demand * 7919 % 1009))


@inner
def _arc_of(scratch: Scratch, lp: Simplex, call: int) -> int:
    """By bisection. -1 if the call's route does not run."""
    low, high = 0, lp.size[1]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if scratch.calls[middle] < call else (low, middle)
    return low if low < lp.size[1] and scratch.calls[low] == call else -1


@inner
def _store_column(
    market: Market, state: Strategies, scratch: Scratch, lp: Simplex, period: int, column: int, demand: int
) -> None:
    """`lp.step` must be zero, and is left so."""
    group = period * market.stations
    while market.first_demand[group + 1] <= demand:
        group += 1
    for arc in range(lp.size[1]):
        lp.columns[column, arc] = 0.0
    lp.demand[column], lp.step[demand] = demand, 1.0
    add_loads(market, state, scratch, (group, group + 1), lp.size[1], lp.step, lp.columns[column])
    lp.step[demand] = 0.0


@inner
def _restore(
    market: Market, state: Strategies, scratch: Scratch, bases: Bases, lp: Simplex, period: int, source: int
) -> None:
    """Take as much of an earlier basis as is regular here and has no negative price."""
    stored = bases.size[source]
    for column in range(stored):
        _store_column(market, state, scratch, lp, period, column, bases.demand[source, column])
    for row in range(stored):
        arc = _arc_of(scratch, lp, bases.call[source, row])
        if arc >= 0:
            basis.solve_row(lp, arc)
            best, largest = -1, _LEAST_FIRST_PIVOT if source == period else _LEAST_PIVOT
            for column in range(lp.size[0], stored):
                pivot = abs(basis.pivot_of(lp, column, arc)) if largest < _GOOD_PIVOT else 0.0
                if pivot > largest:
                    best, largest = column, pivot
            if best >= 0:
                basis.swap_columns(lp, lp.size[0], best)
                basis.grow(lp, arc)
    freed = _find_prices(lp)
    while freed >= 0:
        leaving = 0
        for column in range(lp.size[0]):
            leaving = column if abs(lp.inverse[column, freed]) > abs(lp.inverse[leaving, freed]) else leaving
        basis.shrink(lp, leaving, freed)
        freed = _find_prices(lp)
    for row in range(lp.size[0]):
        lp.direction[lp.arc[row]] = lp.price[row]


@inner
def _find_prices(lp: Simplex) -> int:
    """The prices at which the basic demands just pay. Returns the row of the most negative, or -1."""
    for row in range(lp.size[0]):
        lp.price[row] = 0.0
    for column in range(lp.size[0]):
        gain = lp.gain[lp.demand[column]]
        for row in range(lp.size[0]):
            lp.price[row] += gain * lp.inverse[column, row]
    worst, least = -1, -1e-9
    for row in range(lp.size[0]):
        if lp.price[row] < least:
            worst, least = row, lp.price[row]
    return worst


@inner
def _price(market: Market, state: Strategies, scratch: Scratch, lp: Simplex, period: int) -> float:
    """Set the reduced gains at the prices in `lp.direction`, and return the bound that these prove."""
    bound, (first, end) = 0.0, _demands(market, period)
    for arc in range(lp.size[1]):
        bound += lp.direction[arc] * lp.room[arc]
    has_prices = bound != 0
    if has_prices:
        price_journeys(market, state, scratch, period, lp.size[1], lp.direction, 0.0, lp.reduced)
    for demand in range(first, end):
        lp.reduced[demand] = lp.gain[demand] - (lp.reduced[demand] if has_prices else 0.0)
        bound += lp.upper[demand] * max(lp.reduced[demand], 0.0)
    return bound


@inner
def _fill(lp: Simplex) -> None:
    """Change the basic demands' riders so that the full arcs are exactly full."""
    for row in range(lp.size[0]):
        lp.along_row[row] = lp.room[lp.arc[row]] - lp.load[lp.arc[row]]
    for column in range(lp.size[0]):
        more = 0.0
        for row in range(lp.size[0]):
            more += lp.inverse[column, row] * lp.along_row[row]
        if abs(more) > 1e-11:
            lp.riders[lp.demand[column]] += more
            for arc in range(lp.size[1]):
                lp.load[arc] += more * lp.columns[column, arc]


@inner
def _most_violated(lp: Simplex) -> tuple[int, int, float]:
    """A basic column or else an arc, and by how much it is out of its bounds: negative if it is below."""
    worst_column = worst_arc = -1
    excess, worst = 0.0, 0.0
    for column in range(lp.size[0]):
        riders = lp.riders[lp.demand[column]]
        beyond = min(riders, 0.0) + max(riders - lp.upper[lp.demand[column]], 0.0)
        if abs(beyond) > _SLACK:
            length = 0.0  # of the dual edge
            for row in range(lp.size[0]):
                length += lp.inverse[column, row] ** 2
            if beyond**2 > worst * length:
                worst_column, excess, worst = column, beyond, beyond**2 / length
    for arc in range(lp.size[1]):
        beyond = lp.load[arc] - lp.room[arc]
        if beyond > _SLACK + 1e-13 * lp.room[arc] and beyond**2 > 2 * worst and not lp.is_full[arc]:
            worst_column, worst_arc, excess, worst = -1, arc, beyond, beyond**2 / 2
    return worst_column, worst_arc, excess


@inner
def _step(
    market: Market,
    state: Strategies,
    scratch: Scratch,
    lp: Simplex,
    period: int,
    column: int,
    arc: int,
    excess: float,
) -> float:
    """Move the prices until the violation is gone, and pivot. Returns by how much the bound falls."""
    size, (first, end) = lp.size[0], _demands(market, period)
    freed, length = _set_direction(lp, column, arc, excess)
    price_journeys(market, state, scratch, period, lp.size[1], lp.direction, 0.0, lp.step)
    flips, entering = _long_step(lp, first, end, abs(excess), length)
    if entering >= 0:
        length = lp.ratio[entering]
    elif freed < 0:  # by rounding alone, since carrying nobody is feasible
        length = 0.0
    fall = abs(excess) * length
    for demand in lp.candidates[:flips]:
        fall -= lp.upper[demand] * abs(lp.step[demand]) * (length - lp.ratio[demand])
    for row in range(size):
        lp.price[row] += length * lp.direction[lp.arc[row]]
    for demand in range(first, end):
        lp.reduced[demand] -= length * lp.step[demand]
        lp.step[demand] = 0.0

    for demand in lp.candidates[:flips]:
        lp.step[demand] = lp.upper[demand] - 2 * lp.riders[demand]
        lp.riders[demand] = 0.0 if lp.riders[demand] else lp.upper[demand]
    if flips:
        groups = (period * market.stations, (period + 1) * market.stations)
        add_loads(market, state, scratch, groups, lp.size[1], lp.step, lp.load)
    for demand in lp.candidates[:flips]:
        lp.step[demand] = 0.0
    if entering >= 0:
        _store_column(market, state, scratch, lp, period, size, entering)
    if entering >= 0 or freed >= 0:
        _pivot(lp, column, arc, excess, freed if entering < 0 else -1, length)
    return fall


@inner
def _set_direction(lp: Simplex, column: int, arc: int, excess: float) -> tuple[int, float]:
    """How the prices move. Returns the row whose price first falls to 0, or -1, and after how long."""
    for each in range(lp.size[1]):
        lp.direction[each] = 0.0
    if arc >= 0:
        basis.solve_row(lp, arc)
        lp.direction[arc] = 1.0
    freed, length = -1, np.inf
    for row in range(lp.size[0]):
        fall = lp.along_row[row] if arc >= 0 else np.sign(excess) * lp.inverse[column, row]
        lp.direction[lp.arc[row]] = -fall
        if fall > _LEAST_PIVOT and lp.price[row] < length * fall:
            freed, length = row, max(lp.price[row], 0.0) / fall
    return freed, length


@inner
def _long_step(lp: Simplex, first: int, end: int, slope: float, longest: float) -> tuple[int, int]:
    """The ratio test, as a weighted quickselect.

    Returns how many demands, first among the candidates, go to their other bound, and the demand that then
    ends the violation, or -1.
    """
    low = high = 0
    for demand in range(first, end):
        step = lp.step[demand] if lp.riders[demand] else -lp.step[demand]
        ratio = lp.ratio[demand] = max(lp.reduced[demand] / lp.step[demand], 0.0)
        lp.candidates[high] = demand
        high += (step > _LEAST_PIVOT) & (ratio < longest) & (lp.upper[demand] > 0) & ~lp.is_basic[demand]
    while low < high:
        middle, split, weight = (low + high) // 2, low, 0.0
        chosen, lp.candidates[middle] = lp.candidates[middle], lp.candidates[high - 1]
        for place in range(low, high - 1):
            demand = lp.candidates[place]
            if lp.ratio[demand] < lp.ratio[chosen]:
                lp.candidates[place], lp.candidates[split] = lp.candidates[split], demand
                split, weight = split + 1, weight + lp.upper[demand] * abs(lp.step[demand])
        lp.candidates[high - 1], lp.candidates[split] = lp.candidates[split], chosen
        own = lp.upper[chosen] * abs(lp.step[chosen])
        if weight >= slope:
            high = split
        elif weight + own >= slope:
            return split, chosen
        else:
            low, slope = split + 1, slope - weight - own
    return low, -1


@inner
def _pivot(lp: Simplex, column: int, arc: int, excess: float, freed: int, length: float) -> None:
    """A violated arc becomes full, or a basic demand goes to its bound. `freed` is -1 if a demand enters."""
    if arc < 0:
        lp.riders[lp.demand[column]] = lp.upper[lp.demand[column]] if excess > 0 else 0.0
        for each in range(lp.size[1]):
            lp.load[each] -= excess * lp.columns[column, each]
        if freed < 0:
            basis.replace_column(lp, column)
        else:
            basis.shrink(lp, column, freed)
    elif freed < 0:
        lp.price[lp.size[0]] = length
        basis.grow(lp, arc)
    else:
        lp.price[freed] = length
        basis.replace_row(lp, freed, arc)

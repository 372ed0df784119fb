"""A move on trial where passengers choose: what the plan is worth with it, and keeping or undoing it.

Only the destinations whose passengers take a changed route, or would take it, are assigned again.
"""

from typing import NamedTuple

from engine.arrays import Flags, Floats, Ints
from engine.assignment.kernels.data import Bases, Market, Scratch, Simplex, Strategies
from engine.assignment.kernels.rationing import CUT_OFF, UNFINISHED, ration, upper_bound
from engine.assignment.kernels.strategies import is_attractive, renew
from engine.compiling import inner
from engine.solver.kernels.limits import Frequencies
from engine.solver.kernels.simplex import Compressed

_MOST_RESTARTS = 50


class Assigned(NamedTuple):
    """An assignment's arrays, and its results by period. Row 0 of these is the plan's, row 1 the trial's."""

    market: Market
    state: Strategies
    scratch: Scratch
    bases: Bases
    lp: Simplex
    span: Ints  # by period
    seats: Floats  # by mode
    is_touched: Flags  # by period
    routes: Ints  # those whose trains the move changes, in the period at hand
    worth: Floats
    riders: Floats


class Freight(NamedTuple):
    """Paths over links, the best paying first, for an estimate of the freight's revenue."""

    links: Compressed  # by route
    paths: Compressed
    demand: Ints  # by path
    quantity: Floats  # by demand
    revenue: Floats
    capacity: Floats  # by mode
    room: Floats  # period by link
    waiting: Floats  # by demand


@inner
def reassign(assigned: Assigned, plan: Frequencies) -> bool:
    """Find the strategies that the move changes, and bound its periods' worth. False if they have no room."""
    market, state, scratch = assigned.market, assigned.state, assigned.scratch
    for period in range(len(assigned.span)):
        changed = copy_services(assigned, plan, period)
        if not assigned.is_touched[period]:
            continue
        calls, first = 0, state.changed[0]
        for route in range(state.trains.shape[1]):
            calls += (state.trains[period, route] > 0) * (
                market.first_call[route + 1] - market.first_call[route]
            )
        if calls >= len(scratch.calls):
            return False
        for group in range(period * market.stations, (period + 1) * market.stations):
            for number in range(
                changed if market.first_demand[group] < market.first_demand[group + 1] else 0
            ):
                if is_attractive(market, state, group, assigned.routes[number]):
                    state.changed[0] += 1
                    state.changed[state.changed[0]] = group
                    break
        renew(market, state, scratch, period, first)
        assigned.worth[1, period] = upper_bound(market, state, scratch, assigned.bases, assigned.lp, period)
    return True


@inner
def copy_services(assigned: Assigned, plan: Frequencies, period: int) -> int:
    """Give the period's services the trains of the move's lines. Returns how many change their frequency."""
    state, modes, routes, changed = assigned.state, len(assigned.seats), len(plan.of_route), 0
    for number in range(plan.changes[0]):
        service = plan.changed_line[number] // modes
        if service // routes == assigned.span[period]:
            route, trains, seats = service % routes, 0.0, 0.0
            for mode in range(modes):
                trains += plan.of_line[service * modes + mode] * (assigned.seats[mode] > 0)
                seats += plan.of_line[service * modes + mode] * assigned.seats[mode]
            assigned.routes[changed] = route
            changed += trains != state.trains[period, route]
            if trains != state.trains[period, route] or seats != state.seats[period, route]:
                assigned.is_touched[period] = True
            state.trains[period, route], state.seats[period, route] = trains, seats
    return changed


@inner
def reaches(assigned: Assigned, least: float) -> bool:
    """Ration the touched periods' seats, unless it is known sooner that all are worth less than `least`."""
    market, lp, periods, spare = assigned.market, assigned.lp, len(assigned.span), -least
    for period in range(periods):
        spare += assigned.worth[1, period]
    for period in range(periods):
        if spare < 0:
            return False
        if assigned.is_touched[period]:
            bound, outcome, source = assigned.worth[1, period], UNFINISHED, period
            cutoff = bound - spare
            for _ in range(_MOST_RESTARTS):
                outcome = ration(
                    market, assigned.state, assigned.scratch, assigned.bases, lp, period, source, 0.0, cutoff
                )
                if outcome != UNFINISHED:
                    break
                source = periods + period
            if outcome in (CUT_OFF, UNFINISHED):
                return False
            worth, riders, first = 0.0, 0.0, market.first_demand[period * market.stations]
            for demand in range(first, market.first_demand[(period + 1) * market.stations]):
                worth, riders = worth + lp.riders[demand] * lp.gain[demand], riders + lp.riders[demand]
            assigned.worth[1, period], assigned.riders[1, period] = worth, riders
            spare += worth - bound
    return spare >= 0


@inner
def conclude(assigned: Assigned, plan: Frequencies, is_kept: bool) -> None:
    """Keep the trial's assignment, or go back to the plan's, whose trains must then be restored already."""
    state, bases, periods = assigned.state, assigned.bases, len(assigned.span)
    for number in range(1, 1 if is_kept else state.changed[0] + 1):
        state.row[state.changed[number]] ^= 1
    for period in range(periods):
        if assigned.is_touched[period] and is_kept:
            assigned.worth[0, period] = assigned.worth[1, period]
            assigned.riders[0, period] = assigned.riders[1, period]
            bases.size[period] = bases.size[periods + period]
            for row in range(bases.size[period]):
                bases.call[period, row] = bases.call[periods + period, row]
                bases.demand[period, row] = bases.demand[periods + period, row]
                bases.price[period, row] = bases.price[periods + period, row]
        elif assigned.is_touched[period]:
            copy_services(assigned, plan, period)
            assigned.worth[1, period] = assigned.worth[0, period]
            assigned.riders[1, period] = assigned.riders[0, period]
        assigned.is_touched[period] = False
    state.changed[0] = plan.changes[0] = 0


@inner
def freight_revenue(freight: Freight, span: Ints, frequencies: Floats) -> float:
    """Estimate the revenue: each path in turn takes what room is left on its links, in any one period."""
    room, paths, links, modes = freight.room, freight.paths, freight.links, len(freight.capacity)
    routes, revenue = len(links.start) - 1, 0.0
    for demand in range(len(freight.quantity)):
        freight.waiting[demand] = freight.quantity[demand]
    for period in range(len(span)):
        for link in range(room.shape[1]):
            room[period, link] = 0.0
        for line in range(routes * modes):
            capacity = frequencies[span[period] * routes * modes + line] * freight.capacity[line % modes]
            if capacity:
                for entry in range(links.start[line // modes], links.start[line // modes + 1]):
                    room[period, links.place[entry]] += capacity
    for path in range(len(freight.demand)):
        demand = freight.demand[path]
        for period in range(len(span)):
            amount, entry = freight.waiting[demand], paths.start[path] + 0
            while amount > 0 and entry < paths.start[path + 1]:
                amount, entry = min(amount, room[period, paths.place[entry]]), entry + 1
            if amount > 0:
                for entry in range(paths.start[path], paths.start[path + 1]):
                    room[period, paths.place[entry]] -= amount
                freight.waiting[demand] -= amount
                revenue += amount * freight.revenue[demand]
    return revenue

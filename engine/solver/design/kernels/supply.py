"""What a plan's trains cost, and how far they break the limits that can be counted along their routes."""

from typing import Any, NamedTuple

from engine.arrays import Floats, Ints
from engine.compiling import inlined, inner
from engine.solver.design.kernels.routes import Routes

COST, SHORTAGE, EXCESS = range(3)


class Supply(NamedTuple):
    """Each period counts the trains on each step, those on each track, the calls, and the fleet by mode."""

    counts: Floats  # period by count
    least: Floats
    most: Floats
    track: Ints  # by step: the count of its track
    first_call: int  # the count of the first station
    first_fleet: int
    most_trains: Floats  # on one route: period by mode, and then for all modes
    period_minutes: Floats
    turnaround: float
    seats: Floats  # by mode
    rate: Floats  # by mode: the cost of a minute
    route_cost: float
    budget: float
    unseated: Floats  # period by step: the passengers expected, less the seats
    seat_worth: Floats  # by step
    figures: Floats  # COST, the SHORTAGE of seats at their worth, and the EXCESS over limits in trains


@inlined
def _count(supply: Supply, period: int, count: Any, by: float) -> float:
    """Add to a count, and return how much further that takes it beyond its limits."""
    before, least, most = (
        supply.counts[period, count],
        supply.least[period, count],
        supply.most[period, count],
    )
    supply.counts[period, count] = after = before + by
    return float(max(after - most, least - after, 0.0) - max(before - most, least - before, 0.0))


@inner
def tally(routes: Routes, supply: Supply, row: int, sign: int) -> None:
    """Count a row's trains in, or out."""
    if not routes.total[row]:
        return
    length, modes = routes.length[row], len(supply.rate)
    minutes, cost, shortage, excess = routes.minutes[row, length - 1], supply.route_cost, 0.0, 0.0
    for period in range(len(supply.period_minutes)):
        trains, seated, seats = 0.0, 0.0, 0.0
        for mode in range(modes):
            own = routes.trains[row, period, mode]
            if own:
                trains, seats = trains + own, seats + own * supply.seats[mode]
                seated, cost = (
                    seated + own * (supply.seats[mode] > 0),
                    cost + own * supply.rate[mode] * minutes,
                )
                busy = own * (minutes + supply.turnaround) / supply.period_minutes[period]
                excess += _count(supply, period, supply.first_fleet + mode, sign * busy)
                excess += sign * max(own - supply.most_trains[period, mode], 0.0)
        excess += sign * max(trains - supply.most_trains[period, modes], 0.0)
        for place in range(length if trains else 0):
            if routes.stop[row, place]:
                excess += _count(
                    supply, period, supply.first_call + routes.station[row, place], sign * seated
                )
            if place < length - 1:
                step = routes.step[row, place]
                excess += _count(supply, period, step, sign * trains)
                excess += _count(supply, period, supply.track[step], sign * trains)
                before = supply.unseated[period, step]
                supply.unseated[period, step] = after = before - sign * seats
                shortage += supply.seat_worth[step] * (max(after, 0.0) - max(before, 0.0))
    before = supply.figures[COST]
    supply.figures[COST] = after = before + sign * cost
    supply.figures[SHORTAGE] += shortage
    over = max(after - supply.budget, 0.0) - max(before - supply.budget, 0.0)
    supply.figures[EXCESS] += excess + (over / (60 * supply.rate[0] + 1e-9) if over else 0.0)

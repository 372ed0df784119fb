"""A network's routes and passengers as the kernels' arrays, and room for the kernels to work in."""

import numpy as np

from engine.arrays import Floats, Ints, wholes
from engine.assignment.kernels.data import LANES, Bases, Market, Scratch, Simplex, Strategies
from engine.instance.settings import LEAST_TIME, WELFARE, Settings
from engine.network.changes import Changes
from engine.network.network import Network

_LARGEST_BASIS = 4_000  # full arcs in one period


def surplus(settings: Settings, reference: Floats) -> Floats:
    """The mean surplus of a rider with this reference, in money. NaN without a value of time."""
    hourly = np.nan if settings.value_of_time is None else settings.value_of_time
    return hourly / 60 * np.nan_to_num(reference, posinf=0) / settings.elasticity


def passenger_market(network: Network) -> tuple[Market, Ints]:
    """The market of the instance's passengers, and the row in `network.demand` of each of its demands.

    Under least-time a rider is worth far more than any journey takes, less the minutes of the journey.
    """
    demand, settings = network.demand, network.instance.settings
    reference, quantity = demand.reference, demand.quantity[: len(demand.reference)]
    worth = demand.revenue[: len(reference)]
    if settings.objective == WELFARE:
        worth = worth + surplus(settings, reference)
    elif settings.objective == LEAST_TIME:
        changes = Changes.as_perceived(network.instance)
        longest = network.route_minutes.max(initial=0) + changes.at_station.max()
        longest += 2 * changes.walk_minutes.max(initial=0)
        worth = np.full(len(worth), 4 * longest + 2 * settings.wait_weight * network.period_minutes.max())
    rows = np.flatnonzero((quantity > 0) & np.isfinite(reference))
    market, order = journeys_market(
        network, demand.period[rows], demand.origin[rows], demand.destination[rows]
    )
    rows = rows[order]
    return market._replace(quantity=quantity[rows], reference=reference[rows], worth=worth[rows]), rows


def journeys_market(network: Network, period: Ints, origin: Ints, destination: Ints) -> tuple[Market, Ints]:
    """A market with one passenger for each of these journeys, and the order that it has them in."""
    settings, links, stations = network.instance.settings, network.links, len(network.stations)
    group = period * stations + destination
    order, is_fixed = np.argsort(group, kind="stable"), settings.objective == LEAST_TIME
    over = np.concatenate([np.empty(0, dtype=np.int64), *links.of_route])
    ends = np.cumsum(
        list(map(len, links.of_route)), dtype=np.int64
    )  # a route's last stop comes after its arcs
    changes = Changes.as_perceived(network.instance)
    market = Market(
        first_call=np.r_[0, ends + np.arange(1, len(ends) + 1)],
        station=np.insert(links.start[over], ends, links.end[over[ends - 1]]).astype(np.uint32),
        arc_minutes=np.insert(links.minutes[over], ends, -1),
        first_demand=np.searchsorted(group[order], np.arange(len(network.periods) * stations + 1)),
        origin=origin[order].astype(np.uint32),
        quantity=np.ones(len(order)),
        reference=np.ones(len(order)),
        worth=np.ones(len(order)),
        wait=settings.wait_weight * network.period_minutes / 2,
        stations=stations,
        change=changes.at_station,
        first_walk=changes.first_walk,
        walk_end=changes.walk_end.astype(np.uint32),
        walk_minutes=changes.walk_minutes,
        after_walk=float(changes.after_walk),
        elasticity=0.0 if is_fixed else float(settings.elasticity),
        minute_cost=float(is_fixed),
    )
    return market, order


def room_for(market: Market, calls: int) -> tuple[Strategies, Scratch, Bases, Simplex]:
    """Empty arrays for plans whose services have at most so many calls in any period."""
    periods, routes, stations = len(market.wait), len(market.first_call) - 1, market.stations
    groups, demands, calls = periods * stations, len(market.origin), calls + 1
    is_used = np.diff(market.first_demand) > 0  # the other groups share row 0, which stays empty
    rows = 2 * (int(is_used.sum()) + 1)
    size = min(calls, demands, _LARGEST_BASIS) + 2

    strategies = Strategies(
        trains=np.zeros((periods, routes)),
        seats=np.zeros((periods, routes)),
        row=2 * np.cumsum(is_used) * is_used,
        minutes=np.empty((rows, stations)),
        total=np.zeros(rows),
        ride_count=wholes(rows),
        rides=np.empty((rows, calls, 4), dtype=np.uint32),
        shares=np.empty((rows, calls)),
        wishing=np.zeros((2, demands)),
        worth=np.zeros((2, demands)),
        perceived=np.zeros((2, demands)),
        start=np.zeros((2, demands), dtype=np.uint32),
        changed=wholes(groups + 1),
    )
    scratch = Scratch(
        running=wholes(routes + 1),
        calls=np.zeros(calls, dtype=np.uint32),
        labels=np.empty((stations, LANES)),
        leaving=np.empty((stations, LANES)),
        weighted=np.empty((stations, LANES)),
        trains=np.empty((stations, LANES)),
        on_board=np.empty(LANES),
        by_station=np.empty(stations),
        by_call=np.empty(len(market.station)),
        last_ride=wholes(stations),
        arrivals=wholes(stations),
        queue=wholes(stations + 1),
        found=wholes(calls, 4),
        found_trains=np.empty(calls),
    )
    bases = Bases(
        wholes(2 * periods),
        wholes(2 * periods, size),
        wholes(2 * periods, size),
        np.zeros((2 * periods, size)),
    )
    simplex = Simplex(
        riders=np.zeros(demands),
        upper=np.zeros(demands),
        gain=np.zeros(demands),
        reduced=np.zeros(demands),
        step=np.zeros(demands),
        ratio=np.zeros(demands),
        is_basic=np.zeros(demands, dtype=bool),
        candidates=wholes(demands + 1),
        load=np.zeros(calls),
        room=np.zeros(calls),
        direction=np.zeros(calls),
        is_full=np.zeros(calls, dtype=bool),
        size=wholes(2),
        arc=wholes(size),
        price=np.zeros(size),
        along_row=np.zeros(size),
        demand=wholes(size),
        along_column=np.zeros(size),
        columns=np.empty((size, calls)),
        inverse=np.empty((size, size)),
    )
    return strategies, scratch, bases, simplex

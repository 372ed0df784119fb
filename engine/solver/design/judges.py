"""Sets up the two judges of a move: sections for passengers who choose, and flows for routed demand."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.assignment.market import passenger_market
from engine.instance.settings import LEAST_TIME
from engine.network.changes import Changes
from engine.network.network import Network
from engine.solver.design.kernels.paths import (
    MOST_LEGS,
    MOST_PATHS,
    PATH_CELLS,
    Demands,
    Flows,
    Journal,
    Loads,
)
from engine.solver.design.kernels.routes import NONE, Railway, Routes
from engine.solver.design.kernels.sections import LANES, NEVER, Journeys, Sections, Timetable, Trial
from engine.solver.design.kernels.supply import Supply
from engine.solver.master.formulation import Formulation

_MOST_CALLING = 256  # routes at a station in a period. Paths do not board any further ones
_TIME_SHARE = 0.01  # of what a minute earns: its price in a tie


def _wholes(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)


def _padded(count: int) -> int:
    return -(-count // LANES) * LANES


def empty_sections(periods: int = 0, stations: int = 0, routes: Routes | None = None) -> Sections:
    """Make the arrays of a plan without trains, in which nobody travels."""
    slots, places = (_padded(routes.slots), routes.station.shape[1]) if routes else (0, 0)
    calls, pairs = (periods, stations, slots), (periods, stations, lanes := _padded(stations))
    ticks, flags = np.full(pairs, NEVER, np.int16), np.zeros(lanes, np.uint8)
    ticks[:, np.arange(stations), np.arange(stations)] = 0
    table = Timetable(
        departs=np.full(calls, NEVER, np.int16),
        arrives=np.full(calls, -NEVER, np.int16),
        trains=np.zeros((periods, slots), np.int32),
        has_seats=_wholes(0),
        per_minute=1.0,
        wait=np.zeros(periods),
        change=np.zeros(stations, np.int16),
        walk=np.full((stations, stations), NEVER, np.int16),
    )
    sections, worths = np.full((2, *pairs), NEVER, np.int16), np.zeros((2, *pairs), np.float32)
    trial = Trial(
        counts=_wholes(5),
        sections=np.empty((periods * stations**2, 4), np.int32),
        journeys=np.empty((periods * stations**2, 4), np.int32),
        seen=_wholes(stations, stations),
        ticks=np.empty(pairs[1:], np.int16),
        begun=_wholes(stations),
        origins=_wholes(stations),
        waiting=np.zeros(pairs[1:], np.uint8),
        flags=flags,
        words=flags.view(np.uint64),
        lanes=_wholes(lanes + 1),
        former=_wholes(2, stations),
        stops=_wholes(4, places),
    )
    return Sections(
        table, Journeys(sections[0], sections[1], ticks, ticks.copy(), worths[0], worths[1], False), trial
    )


def sections_of(
    network: Network, railway: Railway, fastest: Floats, routes: Routes, supply: Supply
) -> Sections:
    """Set up the judge for passengers who choose, and enter in the supply the seats that they will need."""
    settings, demand, count = network.instance.settings, network.demand, len(network.stations)
    (market, rows), changes = passenger_market(network), Changes.as_perceived(network.instance)
    table, journeys, trial = empty_sections(len(network.periods), count, routes)
    # A journey of several changes and long waits must be well short of NEVER, and whole minutes stay exact.
    longest = max(
        network.route_minutes.max(initial=0), fastest[np.isfinite(fastest)].max() + 8 * railway.dwell
    )
    per_minute = 2.0 ** np.floor(
        np.log2(NEVER / (6 * (longest + changes.at_station.max()) + 2 * market.wait.max()))
    )
    table.change[:] = np.round(changes.at_station * per_minute).clip(0, NEVER)
    table.wait[:] = market.wait * per_minute
    start, end = changes.walk_start, changes.walk_end
    table.walk[start, end] = np.round(changes.walk_minutes * per_minute).clip(1, NEVER)
    for period in range(len(network.periods) if len(start) else 0):
        ticks, section = journeys.ticks[period], journeys.section[period]
        section[:, :count] = journeys.section_to[period, :, :count].T[:] = table.walk
        np.minimum(ticks, section, out=ticks)
        for via in np.intersect1d(start, end):
            np.minimum(ticks, ticks[:, via, None] + ticks[via], out=ticks)
        journeys.ticks_to[period, :, :count] = ticks[:, :count].T
    at, is_elastic = (
        (demand.period[rows], demand.origin[rows], demand.destination[rows]),
        settings.objective != LEAST_TIME,
    )
    journeys.decay[at] = decay = market.elasticity / market.reference / per_minute
    at_no_time = market.worth * np.exp(np.minimum(market.elasticity + decay * table.change[at[2]], 50))
    journeys.worth[at] = market.quantity * (at_no_time if is_elastic else 1 / per_minute)
    _expect_loads(railway, supply, at, market.quantity, market.worth)
    table = table._replace(has_seats=(supply.seats > 0).astype(np.int64), per_minute=float(per_minute))
    return Sections(table, journeys._replace(is_elastic=is_elastic), trial)


def _expect_loads(
    railway: Railway, supply: Supply, at: tuple[Ints, Ints, Ints], quantity: Floats, worth: Floats
) -> None:
    """Ask for seats for everybody on the fastest way. One train's worth is left to the connections."""
    period, station, destination = at
    earned = quantity @ worth
    while len(going := np.flatnonzero(railway.toward[station, destination] != NONE)):
        period, station, destination, quantity = (
            period[going],
            station[going],
            destination[going],
            quantity[going],
        )
        ahead = railway.toward[station, destination]
        np.add.at(supply.unseated, (period, railway.step[station, ahead]), quantity)
        station = ahead
    minutes = railway.step_minutes + railway.dwell
    supply.seat_worth[:] = minutes * earned / (supply.unseated.sum(axis=0) @ minutes or 1)
    supply.unseated[supply.unseated <= supply.seats.max(initial=0)] = 0


def empty_flows(periods: int = 0, stations: int = 0, routes: Routes | None = None, count: int = 0) -> Flows:
    """Make the arrays of a plan without trains, for so many demands."""
    slots, places = (routes.slots, routes.station.shape[1]) if routes else (0, 0)
    layers, rows = 2 * periods, 2 * periods * slots
    demands = Demands(
        *_wholes(3, count),
        *np.zeros((2, count)),
        between=np.full((periods + 1, stations, stations), NONE, np.int32),
        change=np.zeros(stations),
        fastest=np.zeros((stations, stations), np.float32),
        handles=np.zeros((2, stations), bool),
        capacity=np.zeros((2, routes.trains.shape[2] if routes else 0)),
        per_minute=np.zeros(2),
    )
    loads = Loads(
        np.zeros(count),
        np.zeros((count, MOST_PATHS)),
        np.zeros((count, MOST_PATHS, PATH_CELLS), np.int16),
        *np.zeros((2, rows, places)),
        *np.zeros((3, rows)),
        extent=_wholes(slots),
        place=np.full((slots, stations), NONE, np.int16),
        calling=np.zeros((layers, stations, min(slots, _MOST_CALLING)), np.int16),
        calls=_wholes(layers, stations),
        users=np.zeros((slots, count // 64 + 1), np.uint64),
    )
    journal = Journal(
        _wholes(5),
        np.zeros(1),
        *(_wholes(size) for size in (count, rows, count, rows)),
        *map(np.zeros_like, loads[:4]),
        labels=np.zeros((MOST_LEGS, stations + 1, 2)),
        legs=_wholes(MOST_LEGS, stations + 1, 5),
        reached=_wholes(MOST_LEGS, stations),
        found=np.zeros(PATH_CELLS, np.int16),
    )
    return Flows(demands, loads, journal)


def flows_of(formulation: Formulation, fastest: Floats, routes: Routes) -> Flows:
    """Set up the judge for the formulation's servable demands, in their order."""
    network, rows = formulation.network, np.flatnonzero(formulation.servable)
    demand, flows = (
        network.demand,
        empty_flows(len(network.periods), len(network.stations), routes, len(rows)),
    )
    own, quantity = flows.demands, formulation.quantity[rows]
    own.origin[:], own.destination[:], own.period[:] = (
        demand.origin[rows],
        demand.destination[rows],
        demand.period[rows],
    )
    own.worth[:], own.longest[:] = (
        formulation.revenue[rows] * formulation.money_unit,
        demand.longest[rows] + 1e-9,
    )
    own.between[own.period, own.origin, own.destination] = np.arange(len(rows))
    own.change[:], own.fastest[:] = network.changes[0].at_station, fastest.T * (1 - 1e-4)
    own.handles[:], own.capacity[:], flows.loads.left[:] = network.handles(), formulation.mode_loads, quantity
    minutes = np.nan_to_num(fastest[own.origin, own.destination], posinf=0) + 1
    earned, ridden = (np.bincount(demand.kind[rows], quantity * each, 2) for each in (own.worth, minutes))
    own.per_minute[:] = _TIME_SHARE * earned / ridden.clip(1e-9)
    return flows

"""Sets up the judge of moves for passengers who choose."""

import numpy as np

from engine.arrays import Floats, Ints, wholes
from engine.assignment.market import passenger_market
from engine.instance.settings import LEAST_TIME
from engine.network.changes import Changes
from engine.network.network import Network
from engine.solver.design.kernels.routes import NONE, Railway, Routes
from engine.solver.design.kernels.sections import LANES, NEVER, Journeys, Sections, Timetable, Trial
from engine.solver.design.kernels.supply import Supply


class ChoiceJudge:
    """Holds the route sections and the journeys of a plan."""

    shortfall = 0.0

    def __init__(
        self, network: Network, railway: Railway, fastest: Floats, routes: Routes, supply: Supply
    ) -> None:
        """Set up a plan without trains, and enter in the supply the seats that its passengers will need."""
        settings, demand, count = network.instance.settings, network.demand, len(network.stations)
        (market, rows), changes = passenger_market(network), Changes.as_perceived(network.instance)
        table, journeys, trial = empty_sections(len(network.periods), count, routes)
        # A journey of several changes and long waits stays well short of NEVER. Whole minutes stay exact.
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
        self._arrays = Sections(table, journeys._replace(is_elastic=is_elastic), trial)

    @property
    def sections(self) -> Sections:
        """Give the kernel's arrays. The view of the flags is made anew, as a copy would not share it."""
        trial = self._arrays.trial
        return self._arrays._replace(trial=trial._replace(words=trial.flags.view(np.uint64)))

    @property
    def value(self) -> float:
        """Add up what the journeys are worth, but for a constant."""
        journeys = self._arrays.journeys
        worth, ticks = journeys.worth.astype(float), journeys.ticks
        return float(
            (
                worth * (np.exp(-journeys.decay * ticks) * (ticks < NEVER) if journeys.is_elastic else -ticks)
            ).sum()
        )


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
        has_seats=wholes(0),
        per_minute=1.0,
        wait=np.zeros(periods),
        change=np.zeros(stations, np.int16),
        walk=np.full((stations, stations), NEVER, np.int16),
    )
    sections, worths = np.full((2, *pairs), NEVER, np.int16), np.zeros((2, *pairs), np.float32)
    trial = Trial(
        counts=wholes(5),
        sections=np.empty((periods * stations**2, 4), np.int32),
        journeys=np.empty((periods * stations**2, 4), np.int32),
        seen=wholes(stations, stations),
        ticks=np.empty(pairs[1:], np.int16),
        begun=wholes(stations),
        origins=wholes(stations),
        waiting=np.zeros(pairs[1:], np.uint8),
        flags=flags,
        words=flags.view(np.uint64),
        lanes=wholes(lanes + 1),
        former=wholes(2, stations),
        stops=wholes(4, places),
    )
    return Sections(
        table, Journeys(sections[0], sections[1], ticks, ticks.copy(), worths[0], worths[1], False), trial
    )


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
        station = ahead.astype(np.int64)
    minutes = railway.step_minutes + railway.dwell
    supply.seat_worth[:] = minutes * earned / (supply.unseated.sum(axis=0) @ minutes or 1)
    supply.unseated[supply.unseated <= supply.seats.max(initial=0)] = 0

"""A plan as a start: numbers in place of names, which is `write_up` in reverse.

The plan may be for another scenario, and what does not exist in this one is left out.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.network.demand import ANY_PERIOD
from engine.plan.plan import Plan
from engine.solver.column_generation.pricing import SLACK_MINUTES
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool
from engine.solver.routing.disaggregation import Journey, LineLeg
from engine.solver.routing.routing import journey_paths


class Start(NamedTuple):
    frequencies: Floats  # within the tracks' limits and the other caps
    journeys: list[Journey]  # they fit only if the plan holds here

    def paths(self, formulation: Formulation) -> PathPool:
        """List the journeys' paths that their demands accept."""
        paths = PathPool.of(list(journey_paths(formulation, self.journeys)))
        network, rides, demand, taken = (
            formulation.network,
            formulation.rides,
            formulation.network.demand,
            paths.legs >= 0,
        )
        period, ride = formulation.leg_periods()[paths.legs], paths.legs % len(rides)
        starts, last = np.r_[0, np.cumsum(network.period_minutes)], np.where(taken, period, 0).max(axis=1)
        minutes = (rides.minutes[ride] * taken).sum(axis=1) + _minutes_off_trains(formulation, paths)
        minutes += starts[last] - starts[period[:, 0]]
        own = demand.period[paths.demand]
        sound = (own == ANY_PERIOD) | ((own == last) & (own == period[:, 0]))
        sound &= ((np.diff(period) >= 0) | ~taken[:, 1:]).all(axis=1) & formulation.servable[paths.demand]
        sound &= paths.keep_to(network.allowed_legs(rides))
        return paths[sound & (minutes <= demand.longest[paths.demand] + SLACK_MINUTES)].joined()


def _minutes_off_trains(formulation: Formulation, paths: PathPool) -> Floats:
    """Add up each path's minutes of changing and walking. A walk that does not exist takes forever."""
    rides, demand, taken = formulation.rides, formulation.network.demand, paths.legs >= 0
    ride, destination = paths.legs % len(rides), demand.destination[paths.demand, None]
    reached = np.c_[demand.origin[paths.demand], rides.alight[ride]]
    wanted = np.c_[np.where(taken, rides.board[ride], destination), destination]
    is_gap, is_change = np.c_[np.ones(len(paths), bool), taken], np.c_[taken, np.zeros(len(paths), bool)]
    is_change[:, 0] = False
    minutes = np.zeros(reached.shape)
    for kind, changes in enumerate(formulation.network.changes):
        own = is_gap & (demand.kind[paths.demand] == kind)[:, None]
        start, end = reached[own], wanted[own]
        minutes[own] = np.where(
            start == end, changes.at_station[start] * is_change[own], changes.walking(start, end)
        )
    return np.asarray(minutes.sum(axis=1))


def numbered(formulation: Formulation, plan: Plan) -> Start:
    network, trains = formulation.network, formulation.trains
    routes = {route: number for number, route in enumerate(network.routes)}
    frequencies, places = np.zeros(trains.lines), {}
    for line in plan.lines:
        route = routes.get(line.route)
        if (
            route is not None
            and line.period in network.periods
            and line.mode in trains.modes
            and 0 <= line.frequency < math.inf
        ):
            period, mode = network.periods.index(line.period), trains.modes.index(line.mode)
            frequencies[trains.frequency[trains.span[period], route, mode]] += min(line.frequency, 2**53)
            places[line.id] = (period, route, mode), line.stops
    # A periodic line was counted in every period.
    frequencies = np.minimum(np.round(frequencies * trains.shape[0] / len(network.periods)), trains.most)
    while (excess := (trains.slack(frequencies)[trains.caps] < 0) @ trains.cap_use * frequencies).any():
        frequencies[np.argmax(excess)] -= 1

    demands, journeys = {key: number for number, key in enumerate(network.demand_keys())}, []
    running = trains.by_period(frequencies)
    for flow in plan.flows:
        demand, seats = demands.get((flow.kind, flow.origin, flow.destination, flow.period)), []
        for leg in flow.legs:
            place, stops = places.get(leg.line, ((0, 0, 0), ()))
            if calls := leg.places(stops):
                seats.append(LineLeg(*place, *calls))
        if demand is None or not seats or len(seats) < len(flow.legs):
            continue
        kind = network.demand.kind[demand]
        # The verifier's tolerance lets a speck of flow ride where there is no room at all.
        if flow.quantity and all(running[seat[:3]] * trains.capacity[kind, seat.mode] for seat in seats):
            journeys.append(Journey(demand, tuple(seats), flow.quantity / formulation.trainload[kind]))
    return Start(frequencies, journeys)

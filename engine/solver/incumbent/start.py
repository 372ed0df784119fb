"""A plan as a start: numbers in place of names, which is `write_up` in reverse.

The plan may be for another scenario, and what does not exist in this one is left out.
"""

import math
from itertools import islice, starmap
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.bulk import coded, collector_paused, objects, positions
from engine.network.demand import ANY_PERIOD, KINDS
from engine.network.network import Network
from engine.plan.flows import Flows, Leg
from engine.plan.plan import Plan
from engine.solver.column_generation.pricing import SLACK_MINUTES
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool
from engine.solver.master.trains import Trains
from engine.solver.routing.disaggregation import Journey, LineLeg, served_by
from engine.solver.routing.routing import journey_paths

_Places = dict[
    str, tuple[tuple[int, int, int], tuple[str, ...]]
]  # a line's period, route and mode, and stops


class Start(NamedTuple):
    frequencies: Floats  # within the tracks' limits and the other caps
    journeys: list[Journey]  # they fit only if the plan holds here

    def on(self, routes: Ints) -> "Start":
        """Keep the journeys that take only these routes."""
        kept = set(routes.tolist())
        return self._replace(journeys=[j for j in self.journeys if all(s.route in kept for s in j.seats)])

    def paths(self, formulation: Formulation) -> PathPool:
        """List the journeys' paths that their demands accept."""
        return self.flows(formulation).scored(1)

    @collector_paused()
    def flows(self, formulation: Formulation) -> PathPool:
        """List those paths with their flows as scores, cut down to the demand."""
        paths = PathPool.of(list(journey_paths(formulation, self.journeys)))
        paths = paths.scored(served_by(self.journeys)[1])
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
        paths = paths[sound & (minutes <= demand.longest[paths.demand] + SLACK_MINUTES)].joined()
        served = np.bincount(paths.demand, paths.score)[paths.demand]
        return paths.scored(paths.score * np.minimum(formulation.quantity[paths.demand] / served, 1))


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
    trains = formulation.trains
    frequencies, places = _lines(formulation.network, trains, plan)
    while (excess := (trains.slack(frequencies)[trains.caps] < 0) @ trains.cap_use * frequencies).any():
        frequencies[np.argmax(excess)] -= 1
    return Start(frequencies, _journeys(formulation, frequencies, plan.flows, places))


def numbered_trains(network: Network, trains: Trains, plan: Plan) -> Floats:
    return _lines(network, trains, plan)[0]


def _lines(network: Network, trains: Trains, plan: Plan) -> tuple[Floats, _Places]:
    routes = {route: number for number, route in enumerate(network.routes)}
    frequencies, places = np.zeros(trains.lines), _Places()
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
    return np.minimum(np.round(frequencies * trains.shape[0] / len(network.periods)), trains.most), places


@collector_paused()
def _journeys(formulation: Formulation, frequencies: Floats, flows: Flows, places: _Places) -> list[Journey]:
    """Number the flows whose demand and legs exist here."""
    network, trains = formulation.network, formulation.trains
    legs, leg = coded(list(zip(flows.line, flows.board, flows.alight, flows.calls, strict=True)))
    seats, room, running = [], np.zeros((len(legs), len(KINDS))), trains.by_period(frequencies)
    for number, named in enumerate(starmap(Leg, legs)):
        place, stops = places.get(named.line, ((0, 0, 0), ()))
        calls = named.places(stops)
        seats.append(LineLeg(*place, *calls) if calls else None)
        if calls:
            room[number] = running[place] * trains.capacity[:, place[2]]
    demand = positions(list(zip(*flows.demands, strict=True)), network.demand_keys())
    kind = np.append(network.demand.kind, 0)[demand]
    # The verifier's tolerance lets a speck of flow ride where there is no room at all.
    has_room = ~flows.with_any(room[leg, kind[flows.flow_of_leg]] == 0)
    kept = has_room & (demand >= 0) & (flows.legs > 0) & (flows.quantity != 0)
    taken = iter(objects(seats)[leg[kept[flows.flow_of_leg]]])
    own = (tuple(islice(taken, count)) for count in flows.legs[kept].tolist())
    return list(
        map(
            Journey, demand[kept].tolist(), own, (flows.quantity / formulation.trainload[kind])[kept].tolist()
        )
    )

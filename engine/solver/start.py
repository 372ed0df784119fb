"""A plan as a start: numbers in place of names, which is `write_up` in reverse."""

import numpy as np

from engine.arrays import Floats
from engine.network.pool import Route
from engine.plan.plan import Plan
from engine.solver.formulation import Formulation
from engine.solver.seating import Journey, Seat


def numbered(formulation: Formulation, plan: Plan) -> tuple[Floats, list[Journey]]:
    """The frequencies and journeys of a plan that is verified for the formulation's instance and options."""
    network, trains = formulation.network, formulation.trains
    routes = {route: number for number, route in enumerate(network.routes)}
    frequencies, places = np.zeros(trains.lines), {}
    for line in plan.lines:
        period, mode = network.periods.index(line.period), trains.modes.index(line.mode)
        route = routes[Route(line.stations, line.stops)]
        frequencies[trains.frequency[trains.span[period], route, mode]] += line.frequency
        places[line.id] = (period, route, mode), line.stops
    frequencies /= len(network.periods) // trains.shape[0]  # a periodic line was counted in every period

    demands, journeys = {key: number for number, key in enumerate(network.demand_keys())}, []
    running = trains.by_period(frequencies)
    for flow in plan.flows:
        demand, seats = demands[flow.kind, flow.origin, flow.destination, flow.period], []
        for leg in flow.legs:
            place, stops = places[leg.line]
            seats.append(Seat(*place, stops.index(leg.board), stops.index(leg.alight)))
        kind = network.demand.kind[demand]
        # The verifier's tolerance lets a speck of flow ride where there is no room at all.
        if flow.quantity and all(running[seat[:3]] * trains.capacity[kind, seat.mode] for seat in seats):
            journeys.append(Journey(demand, tuple(seats), flow.quantity / formulation.trainload[kind]))
    return frequencies, journeys

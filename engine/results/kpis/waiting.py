"""How long passengers wait for their trains, in real minutes, if they come at random."""

import numpy as np

from engine.arrays import Floats
from engine.bulk import positions
from engine.network.network import Network
from engine.plan.plan import Plan


def flow_waits(network: Network, plan: Plan) -> Floats:
    """Add up half a headway for each leg of each flow. The figures of freight mean nothing.

    The headway is that of all trains with seats that call at both ends of the leg in its period.
    """
    flows, rides, size = plan.flows, network.rides, len(network.stations)
    if not flows:
        return np.zeros(0)
    modes, routes = network.instance.modes, {route: i for i, route in enumerate(network.routes)}
    seated = set(modes.loc[modes["passenger_capacity"] > 0, "mode"])
    period = positions([line.period for line in plan.lines], network.periods)
    trains = np.zeros((len(routes), len(network.periods)))
    for line, at in zip(plan.lines, period, strict=True):
        trains[routes[line.route], at] += line.frequency * (line.mode in seated)
    pairs, pair_of_ride = np.unique(rides.board * size + rides.alight, return_inverse=True)
    between = np.column_stack([np.bincount(pair_of_ride, each) for each in ((rides.carriers > 0) @ trains).T])

    board, alight = (positions(ends, network.stations) for ends in (flows.board, flows.alight))
    when = period[positions(flows.line, (line.id for line in plan.lines))]
    taken = between[np.searchsorted(pairs, board * size + alight), when]
    waits = network.period_minutes[when] / taken.clip(1) / 2
    return np.asarray(np.bincount(flows.flow_of_leg, waits, len(flows)), dtype=float)

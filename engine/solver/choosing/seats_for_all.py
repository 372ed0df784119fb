"""States what least-time asks of the trains: seats for everybody who must leave each cut."""

import numpy as np
from scipy import sparse

from engine.arrays import Floats
from engine.assignment.required_riders import SLACK
from engine.phrases import briefly, counted
from engine.solver.choosing.cuts import Cuts
from engine.solver.choosing.problem import Problem
from engine.solver.master.trains import Trains


def with_room_for_all(problem: Problem, cuts: Cuts) -> Trains:
    """Return the trains' limits. Under least-time, add that every cut has seats for all who leave it."""
    trains = problem.trains
    if not (problem.is_of_time and problem.required):
        return trains
    seats, in_span = trains.capacity[0], np.eye(trains.shape[0])[trains.span]
    flows, largest = _flows(problem, cuts).ravel(), seats.max(initial=0) or 1
    offered = sparse.kron(in_span, sparse.kron(cuts.exits, seats[None] / largest), format="csr")
    needed = (flows[flows > SLACK] - SLACK) / largest
    is_whole = bool(np.isin(seats, (0, largest)).all())
    return trains.under(-offered[flows > SLACK], -(np.ceil(needed) if is_whole else needed))


def _flows(problem: Problem, cuts: Cuts) -> Floats:
    """Count the passengers who leave each cut if all travel, as an array of period by cut."""
    demand = problem.network.demand
    return np.array(
        [
            cuts.flows(demand.origin, demand.destination, demand.quantity * (demand.period == period))
            for period in range(len(problem.network.periods))
        ]
    )


def why_not_all(problem: Problem) -> str:
    """Say why the network cannot carry every passenger under any rules, and the remedy. Empty if it may."""
    network, demand = problem.network, problem.network.demand
    seats = problem.trains.capacity[0].max(initial=0)
    if len(stranded := np.flatnonzero((demand.kind == 0) & (demand.quantity > 0) & ~demand.has_path)):
        ends = zip(demand.origin[stranded], demand.destination[stranded], strict=True)
        pairs = list(dict.fromkeys(f"{network.stations[a]} to {network.stations[b]}" for a, b in ends))
        lost = counted(demand.quantity[stranded].sum(), "passenger")
        walk = ", or a walk is as fast" * bool(demand.on_foot[stranded].any())
        cause = f"No route connects the stations of {lost}{walk}: {briefly(pairs)}"
        return f"{cause}. Add routes, or take out that demand"
    if not seats:
        return "The scenario allows no train with seats. Choose one that does"
    cuts, steps = Cuts(network), list(network.track_numbers)
    start, end = ([network.stations.index(step[i]) for step in steps] for i in (0, 1))
    leaving, flows = cuts.inside[:, start] & ~cuts.inside[:, end], _flows(problem, cuts)
    trains = (leaving @ network.under(()).track_limits()[list(network.track_numbers.values())]).T
    period, cut = np.unravel_index(np.argmax(flows - trains * seats), flows.shape)
    if flows[period, cut] <= trains[period, cut] * seats + SLACK:
        return ""
    tracks = briefly([f"{a} to {b}" for (a, b), leaves in zip(steps, leaving[cut], strict=True) if leaves])
    return (
        f"In {network.periods[period]}, {counted(flows[period, cut], 'passenger')} must ride over {tracks},"
        f" where the limit of {counted(trains[period, cut], 'train')} gives"
        f" {trains[period, cut] * seats:,.0f} seats. Raise trains_per_hour there, or passenger_capacity"
    )

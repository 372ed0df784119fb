"""Disaggregates flows over pooled rides into flows on real lines, each within its own capacity."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Ints
from engine.solver.backends.lp import LinearProgram
from engine.solver.clock import Clock
from engine.solver.master.formulation import Formulation
from engine.solver.master.paths import Path, leg_matrix
from engine.solver.master.solution import DUST, Solution


class LineLeg(NamedTuple):
    """Names a leg on a real line. `board` and `alight` count the stops of the route."""

    period: int
    route: int
    mode: int
    board: int
    alight: int


class Journey(NamedTuple):
    demand: int
    seats: tuple[LineLeg, ...]
    trainloads: float


def served_by(journeys: list[Journey]) -> tuple[Ints, Floats]:
    """Return the demand and the trainloads of each journey."""
    return np.array([j.demand for j in journeys], dtype=np.int64), np.array([j.trainloads for j in journeys])


def joined_up(legs: Iterable[LineLeg]) -> tuple[LineLeg, ...]:
    """Stay on board where a leg goes on with the same train."""
    joined: list[LineLeg] = []
    for leg in legs:
        stays_on = joined and (*joined[-1][:3], joined[-1].alight) == leg[:4]
        joined.append(leg._replace(board=joined.pop().board) if stays_on else leg)
    return tuple(joined)


def disaggregate(whole: Solution, clock: Clock) -> list[Journey]:
    """Split the solution's flows into journeys. What does not fit is left out, the least valuable first."""
    formulation, frequencies = whole.formulation, whole.frequencies
    order = sorted(range(len(whole.paths)), key=lambda i: -formulation.worth[whole.paths[i].demand])
    paths, flows = [whole.paths[i] for i in order], whole.flows[order]
    demand = whole.demands[order]
    # The solvers' tolerances are relative to a trainload, and the verifier's is not.
    flows *= np.minimum(1, formulation.quantity[demand] / np.bincount(demand, flows)[demand])

    legs = leg_matrix(paths, formulation.legs)
    leg_flows, leg_revenue = flows @ legs, (flows * formulation.worth[demand]) @ legs
    offered: dict[int, list[tuple[LineLeg, float]]] = defaultdict(list)
    for layer, wanted in enumerate(leg_flows.reshape(formulation.layers, -1)):
        ride = np.flatnonzero(wanted)
        leg = layer * len(formulation.rides) + ride
        worth = leg_revenue[leg] / wanted[ride]
        for i, place, amount in _split_rides(
            formulation, frequencies, layer, ride, wanted[ride], worth, clock
        ):
            offered[int(leg[i])].append((place, amount))
    return [
        journey
        for path, flow in zip(paths, flows.tolist(), strict=True)
        for journey in _decompose(path, flow, offered)
    ]


def _split_rides(
    formulation: Formulation,
    frequencies: Floats,
    layer: int,
    ride: Ints,
    wanted: Floats,
    worth: Floats,
    clock: Clock,
) -> Iterator[tuple[int, LineLeg, float]]:
    """Split each ride's flow among the lines that offer the ride, by an LP."""
    kind, period = divmod(layer, len(formulation.network.periods))
    capacity = formulation.trains.by_period(frequencies)[period] * formulation.mode_loads[kind]
    route, mode = np.nonzero(capacity)
    options = formulation.rides.carriers[ride][:, route].tocoo()
    if not options.nnz:
        return
    which, line, board = options.row, options.col, options.data - 1
    length = formulation.rides.length[ride[which]]

    arcs = np.array([len(formulation.network.links.of_route[r]) for r in route.tolist()])
    starts = np.r_[0, np.cumsum(length)]
    arc = np.repeat((np.cumsum(arcs) - arcs)[line] + board - starts[:-1], length) + np.arange(starts[-1])
    on_arcs = sparse.csc_array((np.ones(len(arc)), arc, starts), shape=(arcs.sum(), options.nnz))
    of_ride = sparse.csc_array(
        (np.ones(options.nnz), (which, np.arange(options.nnz))), shape=(len(ride), options.nnz)
    )
    room = np.repeat(capacity[route, mode], arcs)

    lp = LinearProgram(steepest_edge=True)
    limits = np.r_[room, wanted]
    lp.add_rows(sparse.csr_array((len(limits), 0)), np.full(len(limits), -np.inf), limits)
    ties_broken = worth[which] * (1 + 1e-3 * np.random.default_rng(0).random(len(which)))  # a third quicker
    lp.add_columns(sparse.vstack([on_arcs, of_ride]), -ties_broken, wanted[which])
    amount = np.maximum(lp.solve(clock, dual=True)[0], 0)
    amount /= np.maximum.reduceat(np.maximum(on_arcs @ amount / room, 1)[arc], starts[:-1])

    columns = (which, route[line], mode[line], board, board + length, amount)
    for i, r, m, a, b, carried in zip(*(column[amount > DUST].tolist() for column in columns), strict=True):
        yield i, LineLeg(period, r, m, a, b), carried


def _decompose(path: Path, flow: float, offered: dict[int, list[tuple[LineLeg, float]]]) -> Iterator[Journey]:
    """Decompose a path's flow into journeys, starting a new one where a line's share of a leg runs out."""
    stacks = [offered[leg] for leg in path.legs]
    while flow > DUST and all(stacks):
        amount = min(flow, *(stack[-1][1] for stack in stacks))
        seats: list[LineLeg] = []
        for stack in stacks:
            place, left = stack.pop()
            if left - amount > DUST:
                stack.append((place, left - amount))
            seats.append(place)
        yield Journey(path.demand, joined_up(seats), amount)
        flow -= amount

"""Rounds frequencies to whole trains, from which the local search can start."""

import numpy as np
from scipy import sparse

from engine.arrays import Floats
from engine.solver.backends.mip import Mip
from engine.solver.backends.scip import Program
from engine.solver.backends.workers import run_alone
from engine.solver.choosing.problem import Problem
from engine.solver.clock import Clock
from engine.solver.column_generation.programs import limits_program
from engine.solver.master.trains import Trains

_SECONDS = 0.3


def on_few_routes(problem: Problem, frequencies: Floats) -> Floats:
    """Move the trains of each link and mode onto the routes that serve most people without a change.

    The relaxation spreads its trains over every route, and such a plan would be slow to assign.
    """
    network, trains = problem.network, problem.trains
    links, rides, demand = network.links, network.rides, network.demand
    trips = np.zeros((len(network.stations),) * 2)
    np.add.at(trips, (demand.origin, demand.destination), demand.quantity)
    direct = (trips[rides.board, rides.alight] * rides.minutes + 1e-9) @ rides.carriers.sign()
    over, starts = np.concatenate(links.of_route), np.cumsum([0, *map(len, links.of_route[:-1])])
    given, found = frequencies.reshape(trains.shape), np.zeros(trains.shape)
    for span, mode in np.ndindex(trains.shape[0], trains.shape[2]):
        left = rides.carriers[: rides.links].sign() @ given[span, :, mode]
        while (room := np.floor(np.minimum.reduceat(left[over], starts) + 0.3).clip(0)).any():
            route = int(np.argmax(room * direct))
            found[span, route, mode] += room[route]
            left[links.of_route[route]] -= room[route]
    return found.ravel()


def nearest_trains(trains: Trains, target: Floats, known: Floats, clock: Clock) -> Floats:
    """Find whole frequencies near the target that meet the limits. Fall back on the `known` ones."""
    if trains.allow(rounded := np.round(target)):
        return rounded
    own, wanted = limits_program(trains, np.zeros(trains.size), trains.most), np.flatnonzero(target > 0.05)
    count = len(wanted)
    # The distance is the sum of f - target, and twice each shortfall from the target.
    short = sparse.eye_array(trains.size, format="csr")[wanted], sparse.eye_array(count)
    program = Program(
        gain=np.r_[-np.ones(trains.lines), np.zeros(trains.size - trains.lines), np.full(count, -2.0)],
        matrix=sparse.block_array([[own.matrix, None], short], format="csr"),
        left=np.r_[own.left, target[wanted]],
        right=np.r_[own.right, 2 * trains.most[wanted] + target[wanted]],
        lower=np.r_[own.lower, np.zeros(count)],
        upper=np.r_[own.upper, target[wanted]],
        priority=np.r_[own.priority, np.zeros(count, dtype=np.int64)],
    )
    start = np.r_[np.minimum(trains.with_sums(known), own.upper), (target - known)[wanted].clip(0)]
    run_alone(mip := Mip(program, start, min(_SECONDS, clock.left)), clock)
    return found if trains.allow(found := trains.whole(mip.best())) else known

"""What an analyst would write: the per-line MIP over each demand's few quickest paths, handed to plain SCIP.

It borrows the engine's tables of rows and its way of writing a plan, and none of its search.
"""

import argparse
from collections import defaultdict
from heapq import heappop, heappush
from pathlib import Path as File

import numpy as np
from scipy import sparse

import engine
from engine.network.network import Network
from engine.plan.constraints import Constraints
from engine.solver.backends.scip import Program, Scip
from engine.solver.clock import TIME_LIMIT, Clock
from engine.solver.incumbent.incumbent import Incumbent
from engine.solver.incumbent.write_up import write_up
from engine.solver.master.formulation import Formulation
from engine.solver.master.paths import Path, Paths
from engine.solver.master.solution import Solution
from engine.solver.master.trains import Trains
from engine.solver.options import PER_LINE, Options
from engine.solver.routing.disaggregation import disaggregate

_PATHS = 5  # for each demand and period


def quickest_paths(formulation: Formulation) -> Paths:
    network, rides, demand = formulation.network, formulation.rides, formulation.network.demand
    leaving: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for ride in np.argsort(rides.minutes, kind="stable").tolist():
        leaving[int(rides.board[ride])][int(rides.alight[ride])].append(ride)
    found: dict[tuple[int, int], list[tuple[float, tuple[int, ...]]]] = defaultdict(list)
    minutes = rides.minutes.tolist()
    for origin in np.unique(demand.origin).tolist():
        heap: list[tuple[float, tuple[int, ...], tuple[int, ...]]] = [
            (-network.instance.settings.transfer_minutes, (origin,), ())
        ]
        while heap:
            duration, calls, taken = heappop(heap)
            if len(found[origin, calls[-1]]) < _PATHS:
                found[origin, calls[-1]].append((duration, taken))
                for end, some in leaving[calls[-1]].items():
                    for ride in (
                        some[:_PATHS] if end not in calls and len(found[origin, end]) < _PATHS else ()
                    ):
                        heappush(
                            heap,
                            (
                                duration + network.instance.settings.transfer_minutes + minutes[ride],
                                (*calls, end),
                                (*taken, ride),
                            ),
                        )
    paths = Paths(formulation.legs)
    paths.add(
        Path(d, tuple(formulation.leg(int(demand.kind[d]), period, ride) for ride in taken))
        for d in np.flatnonzero(formulation.servable).tolist()
        for duration, taken in found[demand.origin[d], demand.destination[d]]
        if duration <= demand.longest[d]
        for period in (range(len(network.periods)) if demand.kind[d] else [int(demand.period[d])])
    )
    return paths


def program(formulation: Formulation, paths: Paths) -> Program:
    trains, rows = formulation.trains, formulation.needed_rows()
    supply = trains.by_line(formulation.supply(rows))
    use, shares = (paths.legs @ formulation.legs_in(rows)).T, paths.of_demands(len(formulation.quantity))
    right = np.r_[np.zeros(len(rows)), trains.limit, formulation.quantity]
    return Program(
        np.r_[-formulation.cost, formulation.revenue[paths.demand]],
        sparse.block_array([[-supply, use], [trains.use, None], [None, shares]], format="csr"),
        right - np.inf,
        right,
        np.zeros(trains.lines + len(paths)),
        np.r_[trains.most, formulation.quantity[paths.demand]],
        np.r_[np.ones(trains.lines), np.zeros(len(paths))].astype(int),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--out", type=File, required=True)
    options = parser.parse_args()

    clock, instance = Clock(options.time_limit), engine.read_instance(options.folder)
    network = Network(instance)
    pooled = Formulation(network, trains := Trains(network, "P+F+M", False), network.rides)
    paths, best = quickest_paths(per_line := pooled.per_line()), Incumbent(pooled, clock, None)
    mip = Scip(program(per_line, paths), clock.left)
    mip.model.setParam("limits/time", clock.left)
    mip.model.optimize()
    if mip.model.getNSols():
        frequencies, flows = np.split(mip.values(mip.model.getBestSol()), [trains.lines])
        whole = Solution.of(per_line, trains.with_sums(frequencies.round()), paths, flows)
        best.offer(whole.frequencies, disaggregate(whole, clock.extended(600)))
    best.report("finished")
    described = Options("P+F+M", False, "price-and-branch", options.time_limit, PER_LINE, None)
    engine.Result(network, Constraints(instance), write_up(best, described, clock.effort, TIME_LIMIT)).save(
        options.out
    )


if __name__ == "__main__":
    main()

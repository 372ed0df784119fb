"""Routing: the best flows on real lines, for given frequencies."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from engine.arrays import Floats
from engine.solver.clock import Clock, OutOfTime
from engine.solver.column_generation import ColumnGeneration
from engine.solver.formulation import Formulation
from engine.solver.paths import Path
from engine.solver.seating import Journey, seat


def route(
    pooled: Formulation,
    frequencies: Floats,
    start: list[Journey],
    ceiling: float,
    search: Clock,
    clock: Clock,
) -> list[Journey]:
    """Column generation on the per-line formulation, over the routes that run, from the journeys of `start`.

    It ends at the optimum, at a profit of `ceiling`, or with the best flows so far when `search` runs out.
    """
    running = np.flatnonzero(frequencies.reshape(pooled.trains.shape).sum(axis=(0, 2)))
    per_line = pooled.per_line(running)
    generation = ColumnGeneration(per_line)
    generation.master.fix_frequencies(frequencies)
    generation.master.add_paths(_paths(per_line, start))
    flows = None
    with suppress(OutOfTime):
        for step in generation.rounds(search):
            flows = step.relaxed.flows
            if step.relaxed.profit >= ceiling - 1e-6:
                break
    return start if flows is None else seat(per_line, frequencies, generation.master.paths.all, flows, clock)


def _paths(per_line: Formulation, journeys: Iterable[Journey]) -> Iterator[Path]:
    rides, carriers = per_line.rides, per_line.rides.carriers.tocoo()
    board = carriers.data - 1
    places = np.column_stack([carriers.col, board, board + rides.length[carriers.row]]).tolist()
    ride = dict(zip(map(tuple, places), carriers.row.tolist(), strict=True))
    kinds = per_line.network.demand.kind.tolist()
    for demand, seats, _ in journeys:
        legs = (per_line.leg(kinds[demand], s.period, ride[s.route, s.board, s.alight]) for s in seats)
        yield Path(demand, tuple(legs))

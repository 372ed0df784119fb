"""Every path of a small instance. With all of them in it, the master's MIP gives a true bound."""

from collections import defaultdict

import numpy as np

from engine.network.demand import ANY_PERIOD
from engine.solver.columns.pricing import SLACK_MINUTES
from engine.solver.formulation.formulation import Formulation
from engine.solver.formulation.paths import Path

_STEPS_PER_PATH = 50


def all_paths(formulation: Formulation, most: int) -> list[Path] | None:
    """None if there are more than `most`, or if the search takes far more steps than that.

    A path that comes back to a station is left out: staying there is no slower and needs no seat.
    """
    network, rides, demand = formulation.network, formulation.rides, formulation.network.demand
    if max(formulation.servable.sum(), len(rides)) > most:
        return None
    leaving = defaultdict(list)
    for ride, (board, alight) in enumerate(np.column_stack([rides.board, rides.alight]).tolist()):
        leaving[board].append((ride, alight, float(rides.minutes[ride])))
    starts = np.r_[0, np.cumsum(network.period_minutes)].tolist()
    handles = network.handles().tolist()

    paths, steps = [], 0
    for d in np.flatnonzero(formulation.servable).tolist():
        kind, origin, destination = int(demand.kind[d]), int(demand.origin[d]), int(demand.destination[d])
        periods = range(len(network.periods)) if demand.period[d] == ANY_PERIOD else [int(demand.period[d])]
        longest = float(demand.longest[d]) + SLACK_MINUTES + network.transfer_minutes
        stack: list[tuple[tuple[int, ...], tuple[int, ...], int, float]] = [
            ((origin,), (), p, 0.0) for p in periods
        ]
        while stack:
            visited, legs, period, minutes = stack.pop()
            if visited[-1] == destination:
                paths.append(Path(d, legs))
                continue
            for later in range(period, periods[-1] + 1) if legs else [period]:
                departure = minutes + starts[later] - starts[period] + network.transfer_minutes
                for ride, alight, duration in leaving[visited[-1]]:
                    steps += 1
                    if alight not in visited and handles[kind][alight] and departure + duration <= longest:
                        leg = formulation.leg(kind, later, ride)
                        stack.append(((*visited, alight), (*legs, leg), later, departure + duration))
            if len(paths) > most or steps > _STEPS_PER_PATH * most:
                return None
    return paths

"""Every path of a small instance. With all of them in it, the master's MIP gives a true bound."""

from collections import defaultdict
from itertools import product

import numpy as np

from engine.network.changes import Changes
from engine.network.demand import ANY_PERIOD
from engine.solver.column_generation.pricing import SLACK_MINUTES
from engine.solver.master.formulation import Formulation
from engine.solver.master.paths import Path

_STEPS_PER_PATH = 50


def all_paths(formulation: Formulation, most: int) -> list[Path] | None:
    """None if there are more than `most`, or if the search takes far more steps than that.

    A path that alights at a station twice is left out: staying there is no slower and needs no seat. So is
    one that rides on from where it could have walked to its destination.
    """
    network, rides, demand = formulation.network, formulation.rides, formulation.network.demand
    if max(formulation.servable.sum(), len(rides)) > most:
        return None
    leaving = defaultdict(list)
    for ride, (board, alight) in enumerate(np.column_stack([rides.board, rides.alight]).tolist()):
        leaving[board].append((ride, alight, float(rides.minutes[ride])))
    starts = np.r_[0, np.cumsum(network.period_minutes)].tolist()
    handles, onward = network.handles().tolist(), [_onward(changes) for changes in network.changes]

    paths, steps = [], 0
    for d in np.flatnonzero(formulation.servable).tolist():
        kind, origin, destination = int(demand.kind[d]), int(demand.origin[d]), int(demand.destination[d])
        periods = range(len(network.periods)) if demand.period[d] == ANY_PERIOD else [int(demand.period[d])]
        longest, may_return = float(demand.longest[d]) + SLACK_MINUTES, destination in onward[kind][origin]
        stack: list[tuple[tuple[int, ...], tuple[int, ...], int, float]] = [
            ((origin,), (), p, 0.0) for p in periods
        ]
        while stack:
            visited, legs, period, minutes = stack.pop()
            options = onward[kind][visited[-1]] | ({} if legs else {origin: 0.0})
            if visited[-1] == destination or (legs and minutes + options.get(destination, np.inf) <= longest):
                paths.append(Path(d, legs))
                continue
            for later, (board, change) in product(
                range(period, periods[-1] + 1) if legs else [period], options.items()
            ):
                departure = minutes + starts[later] - starts[period] + change
                for ride, alight, duration in leaving[board]:
                    steps += 1
                    is_new = alight not in visited[may_return:]
                    if is_new and handles[kind][alight] and departure + duration <= longest:
                        leg = formulation.leg(kind, later, ride)
                        stack.append(((*visited, alight), (*legs, leg), later, departure + duration))
            if len(paths) > most or steps > _STEPS_PER_PATH * most:
                return None
    return paths


def _onward(changes: Changes) -> list[dict[int, float]]:
    """By station: where one can board after alighting there, and how many minutes later."""
    onward = [{station: minutes} for station, minutes in enumerate(changes.at_station.tolist())]
    for start, end, minutes in zip(
        changes.walk_start.tolist(), changes.walk_end.tolist(), changes.walk_minutes.tolist(), strict=True
    ):
        onward[start][end] = minutes
    return onward

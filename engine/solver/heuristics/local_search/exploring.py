"""The paths that plans near a given one would use.

A move is judged on known paths alone. Without these, most changes of connection would look like a loss.
"""

import numpy as np

from engine.arrays import Floats
from engine.solver.clock import Clock
from engine.solver.heuristics.local_search.neighbourhood import LocalIncumbent, Neighbourhood
from engine.solver.kernels.moves import Similarity
from engine.solver.master.path_pool import PathPool

_OTHER_PLANS = 6
_MOST_DROPPED = 0.5  # of the routes


def explored_paths(
    incumbent: LocalIncumbent,
    span: Neighbourhood,
    plan: Floats,
    like: Similarity,
    random: np.random.Generator,
    clock: Clock,
) -> PathPool:
    """Find paths for the plan's own routes in the span, and with some dropped and added at random."""
    formulation, rides, trains = span.formulation, span.formulation.rides, span.formulation.trains
    running, no_route = trains.running(span.replaced(0 * plan, plan[span.lines])), trains.shape[1]
    # Every row has a price, so that no path is found where another needs only some of its rows.
    least = np.pad(rides.minutes[: rides.links] / 50, (0, len(incumbent.rows) - rides.links)) + 0.01
    found, ceiling = PathPool.of([]), formulation.revenue + formulation.penalty * formulation.service.covers
    for number in range(1 + _OTHER_PLANS):
        routes = running
        if number:
            ranks = like.similar.shape[1] * random.random(random.integers(2, 4 + len(running) // 2)) ** 2
            added = like.similar[random.choice(np.r_[running, no_route], len(ranks)), ranks.astype(int)]
            routes = np.r_[running[random.random(len(running)) > random.uniform(0, _MOST_DROPPED)], added]
        is_running = np.isin(np.arange(no_route), routes)
        frequencies = span.replaced(0 * plan, np.repeat(is_running, len(trains.modes)))
        prices = incumbent.rows.padded(incumbent.prices) * random.random() ** 2
        prices += least * random.uniform(0.5, 1.5, prices.shape)
        prices = np.where(formulation.open_legs(frequencies), incumbent.rows.leg_prices(prices), np.inf)
        cheapest = span.pricing.cheapest(prices, ceiling, clock)
        found = found.joined(cheapest.pool(np.flatnonzero(np.isfinite(cheapest.cost))))
    return found

"""Routes the freight exactly for a plan of passengers who choose, and estimates it for a move."""

import numpy as np
from scipy import sparse

from engine.arrays import Floats
from engine.network.rides import LINK_PADDING
from engine.solver.backends.tableau import compressed
from engine.solver.choosing.problem import Problem
from engine.solver.clock import Clock
from engine.solver.column_generation.pricing import Pricing
from engine.solver.incumbent.start import Start
from engine.solver.kernels.choice_trials import Freight
from engine.solver.master.path_pool import PathPool
from engine.solver.methods.given_trains import GivenTrains
from engine.solver.routing.disaggregation import Journey

_PRICINGS = 6


def routed_freight(
    problem: Problem, frequencies: Floats, clock: Clock, start: Start | None = None
) -> tuple[list[Journey], bool]:
    """Route the freight on these trains, from the paths of `start`. Also return whether that is optimal."""
    if not (
        problem.has_freight and (problem.trains.by_period(frequencies) @ problem.trains.capacity[1]).any()
    ):
        return [], True
    given = GivenTrains(problem.freight, frequencies, start, clock)
    is_best = given.route()
    return given.journeys, is_best


def freight_estimate(problem: Problem, clock: Clock) -> Freight:
    """Build the kernel's freight arrays, in which each demand has only a few paths."""
    network, rides = problem.network, problem.network.rides
    over, demand = sparse.csr_array((0, rides.links)), np.empty(0, dtype=np.int64)
    if problem.counts_freight:
        pool, links = _paths(problem, clock), rides.over_links()
        pool = PathPool(pool.demand, np.where(pool.legs < 0, -1, pool.legs % len(rides)), pool.score).joined()
        over = (pool.matrix(len(rides)) @ links).sign().sorted_indices()
        rows = np.split(over.indices, over.indptr[1:-1])
        distinct = {(d, row.tobytes()): i for i, (d, row) in enumerate(zip(pool.demand, rows, strict=False))}
        kept = np.array(list(distinct.values()), dtype=np.int64)
        per_minute = network.demand.revenue[pool.demand] / (over @ (network.links.minutes + LINK_PADDING))
        kept = kept[np.argsort(-per_minute[kept], kind="stable")]
        over, demand = over[kept], pool.demand[kept]
    demands, number = np.unique(demand, return_inverse=True)
    return Freight(
        links=compressed(rides.carriers[: rides.links].T.tocsr()),
        paths=compressed(over),
        demand=number,
        quantity=network.demand.quantity[demands],
        revenue=network.demand.revenue[demands],
        capacity=problem.trains.capacity[1].copy(),
        room=np.zeros((len(network.periods), rides.links)),
        waiting=np.zeros(len(demands)),
    )


def _paths(problem: Problem, clock: Clock) -> PathPool:
    """Find one-period paths at link prices that favour speed, then stopping trains, then at random ones."""
    formulation, network = problem.freight, problem.network
    rides, minutes = network.rides, network.links.minutes + LINK_PADDING
    pricing, links = Pricing(network, rides, formulation.servable), rides.over_links()
    routes, random = np.diff(rides.carriers.indptr), np.random.default_rng(0)
    has_stops = np.array([len(stations) == 2 for stations in network.link_stations])
    factors = [1, np.where(has_stops, 1, 5), *np.exp(random.normal(0, 1, (_PRICINGS - 2, rides.links)))]
    pool = PathPool.of([])
    for factor in factors:
        prices = links @ (minutes * factor) + 0.01 * minutes.mean() * (1 + 1 / routes)
        found = pricing.cheapest(
            np.tile(prices, formulation.layers), np.full(len(network.demand), np.inf), clock
        )
        pool = pool.joined(found.pool(np.flatnonzero(np.isfinite(found.cost))))
        if not clock.left:
            break
    return pool

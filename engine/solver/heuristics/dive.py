"""A dive on the first-order LP: many trains are made whole at a time, and the rest adapt."""

import numpy as np

from engine.arrays import Floats
from engine.solver.clock import Clock
from engine.solver.lagrangian.augmented_lagrangian import STIFFNESS, AugmentedLagrangian

_BATCH = 0.08  # of the trains that are not yet whole
_WANTED = 0.45  # of a train: what the links of a line must still ask for, on average
_NOISE = 0.3  # on the order of the lines
_SWEEPS = 8
_PRICING_SHARE = 0.3
_TOLL_ROUNDS = 6


def dive(lp: AugmentedLagrangian, clock: Clock, wanted: float = _WANTED) -> None:
    """Raise the least frequencies until they are whole. As time runs short, the batches grow.

    They keep within the caps. The other rules steer them by their prices, and may end a little broken.
    """
    trains, start, pricing_seconds = lp.formulation.trains, clock.elapsed, 0.0
    links = trains.sums[trains.link_totals.ravel() - trains.lines].T.tocsr()  # line by span and corridor
    caps, liking = trains.cap_use.T.tocsr(), lp.random.uniform(1 - _NOISE, 1, trains.lines)
    for _ in range(_TOLL_ROUNDS if len(trains.charged) else 0):
        lp.tolls = _tolls(lp)
        settle(lp, 1, clock, stiffer=1)
    while True:
        room, extra = trains.slack(lp.lower)[trains.caps], (lp.frequencies - lp.lower).clip(0)
        asked = extra @ links
        is_thin = links @ np.minimum(asked, 1) < wanted * np.diff(links.indptr)
        unwanted = is_thin | (trains.room(lp.lower) < 1)
        lp.upper[unwanted] = lp.lower[unwanted]
        if not len(candidates := np.flatnonzero((extra > 1e-3) & (lp.lower < lp.upper))):
            break
        hurry = (clock.elapsed - start) / (clock.elapsed - start + clock.left + 1e-9)
        batch = max(_BATCH, hurry**3) * extra.sum()
        for line in candidates[np.argsort(-(extra * liking)[candidates])].tolist():
            own_links, own_caps = (m.indices[m.indptr[line] : m.indptr[line + 1]] for m in (links, caps))
            taken = caps.data[caps.indptr[line] : caps.indptr[line + 1]]
            more = min(max(np.floor(extra[line]), 1), np.floor(room[own_caps] / taken).min())
            if more > 0 and np.minimum(asked[own_links], 1).mean() >= wanted - 1e-9:
                lp.lower[line] += more
                room[own_caps] -= more * taken
                asked[own_links] = np.maximum(asked[own_links] - more, 0)
                if (batch := batch - (extra[line] < 1)) <= 0:
                    break
        if not clock.left:
            break
        if len(trains.charged):
            lp.tolls = _tolls(lp)
        lp.sweep(_SWEEPS, clock)
        if pricing_seconds < _PRICING_SHARE * ((before := clock.elapsed) - start):
            lp.price(clock)
            if len(lp.linking):
                lp.link()
            pricing_seconds += clock.elapsed - before
    lp.upper, lp.frequencies = lp.lower.copy(), lp.lower.copy()


def _tolls(lp: AugmentedLagrangian) -> Floats:
    """Share the cost of each route that is not yet open among its present trains, so that thin ones go."""
    trains = lp.formulation.trains
    cost = trains.route_cost / lp.formulation.money_unit * (trains.by_route(lp.lower) == 0)
    shares = cost / np.maximum(trains.by_route(lp.frequencies), 1)
    return np.broadcast_to(shares[:, None], trains.shape).ravel()


def settle(lp: AugmentedLagrangian, rounds: int, clock: Clock, stiffer: float = 3) -> None:
    """Let the LP adapt to new bounds on its trains."""
    for _ in range(rounds):
        if clock.left:
            lp.price(clock)
            lp.sweep(20, clock, stiffer * STIFFNESS)
            if len(lp.linking):
                lp.link()

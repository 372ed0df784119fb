"""A dive on the rough LP: many trains are made whole at a time, and the rest adapt."""

import numpy as np

from engine.solver.clock import Clock
from engine.solver.rough.lp import STIFFNESS, RoughLP

_BATCH = 0.08  # of the trains that are not yet whole
_WANTED = 0.45  # of a train: what the links of a line must still ask for, on average
_NOISE = 0.3  # on the order of the lines
_SWEEPS = 8
_PRICING_SHARE = 0.3


def dive(lp: RoughLP, clock: Clock) -> None:
    """Raise the least frequencies until they are a plan. As time runs short, the batches grow."""
    trains, start, pricing_seconds = lp.formulation.trains, clock.elapsed, 0.0
    links = trains.sums[trains.link_totals.ravel() - trains.lines].T.tocsr()  # line by span and corridor
    tracks, liking = trains.track_use.T.tocsr(), lp.random.uniform(1 - _NOISE, 1, trains.lines)
    while True:
        room, extra = trains.track_limit - lp.lower @ tracks, (lp.frequencies - lp.lower).clip(0)
        asked = extra @ links
        unwanted = (links @ np.minimum(asked, 1) < _WANTED * np.diff(links.indptr)) | (
            trains.room(lp.lower) < 1
        )
        lp.upper[unwanted] = lp.lower[unwanted]
        if not len(candidates := np.flatnonzero((extra > 1e-3) & (lp.lower < lp.upper))):
            break
        hurry = (clock.elapsed - start) / (clock.elapsed - start + clock.left + 1e-9)
        batch = max(_BATCH, hurry**3) * extra.sum()
        for line in candidates[np.argsort(-(extra * liking)[candidates])].tolist():
            own_links, own_tracks = (m.indices[m.indptr[line] : m.indptr[line + 1]] for m in (links, tracks))
            more = min(max(np.floor(extra[line]), 1), room[own_tracks].min())
            if more and np.minimum(asked[own_links], 1).mean() >= _WANTED - 1e-9:
                lp.lower[line] += more
                room[own_tracks] -= more
                asked[own_links] = np.maximum(asked[own_links] - more, 0)
                if (batch := batch - (extra[line] < 1)) <= 0:
                    break
        if not clock.left:
            break
        lp.sweep(_SWEEPS, clock)
        if pricing_seconds < _PRICING_SHARE * ((before := clock.elapsed) - start):
            lp.price(clock)
            pricing_seconds += clock.elapsed - before
    lp.upper, lp.frequencies = lp.lower.copy(), lp.lower.copy()


def settle(lp: RoughLP, rounds: int, clock: Clock, stiffer: float = 3) -> None:
    """Let the LP adapt to new bounds on its trains."""
    for _ in range(rounds):
        if clock.left:
            lp.price(clock)
            lp.sweep(20, clock, stiffer * STIFFNESS)

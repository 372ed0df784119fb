"""Routing by the method of multipliers: quicker than by the simplex method, and not quite as good."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from engine.arrays import Floats
from engine.solver.clock import Clock
from engine.solver.heuristics.rounding import rounded
from engine.solver.lagrangian.augmented_lagrangian import AugmentedLagrangian
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool
from engine.solver.master.service import SURPLUS
from engine.solver.master.solution import Solution

_DRAWS = 3
_HEADROOM = 5e-3  # trainloads
_ROUNDING_SECONDS = 0.5
_SERVING_ROUNDS = 10
_SOON = 3  # rounds
_STALLED = 0.005  # of the gap, in two rounds
_SWEEPS = ((20, 10.0), (10, 100.0))  # how many, and how stiff. The stiffer ones leave less to cut


def first_order_routing(
    formulation: Formulation,
    frequencies: Floats,
    flows: PathPool,
    bound: float,
    clock: Clock,
    may_add: bool = True,
) -> Iterator[Solution]:
    """Route pooled flows on real lines. Yield them soon, and again when they stop nearing the bound.

    Where a rule asks for service, trains are added for it, if they `may_add` any.
    """
    per_line = formulation.per_line(formulation.trains.running(frequencies))
    lp = AugmentedLagrangian(per_line, _on_lines(formulation, per_line, frequencies, flows), frequencies)
    lp.lower = lp.upper = frequencies
    if formulation.service and may_add:
        yield from _serving(lp, clock)
        return
    best, profits = None, []
    for number in count(1):
        start = clock.elapsed
        if best:
            lp.price(clock)
        for times, stiffness in _SWEEPS:
            lp.sweep(times, clock, stiffness)
        fitted = lp.fitted()
        best = fitted if best is None or fitted.profit > best.profit else best
        profits.append(best.profit)
        stalled = number > _SOON and profits[-1] - profits[-3] <= _STALLED * abs(bound - best.profit)
        if stalled or clock.left < 3 * (clock.elapsed - start):  # disaggregation takes about a round too
            yield best
            return
        if number == _SOON:
            yield best


def _serving(lp: AugmentedLagrangian, clock: Clock) -> Iterator[Solution]:
    """Route with some headroom, so that few flows are cut. If too many still are, add trains for them."""
    formulation, lp.headroom = lp.formulation, _HEADROOM
    lp.serve_more(SURPLUS / 2)
    for _ in range(_SERVING_ROUNDS):
        lp.price(clock)
        for times, stiffness in _SWEEPS:
            lp.sweep(times, clock, stiffness)
        if formulation.service.is_met((fitted := lp.fitted()).demands, fitted.flows):
            yield fitted
            return
    flows = lp.paths.solution(formulation, lp.frequencies, lp.paths.score)
    if (frequencies := rounded(flows, lp.rows, None, _ROUNDING_SECONDS, clock)) is not None:
        yield replace(flows, trains=formulation.trains.with_sums(frequencies))


def _on_lines(pooled: Formulation, per_line: Formulation, frequencies: Floats, flows: PathPool) -> PathPool:
    """Split each flow into parts, whose legs take random lines in proportion to their room."""
    random, flows = np.random.default_rng(0), flows[flows.score > 0].open_in(pooled, frequencies)
    room = (per_line.rides.carriers.sign() @ per_line.route_capacity(frequencies)).T.ravel()
    shared = per_line.legs_in_pooled(pooled)
    own = np.flatnonzero(room)[np.argsort(shared[room > 0], kind="stable")]
    ends = np.r_[0, np.cumsum(np.bincount(shared, room, pooled.legs))]
    parts = []
    for _ in range(_DRAWS):
        share = random.uniform(1e-3, 1 - 1e-3, flows.legs.shape)
        point = ends[flows.legs] + share * np.diff(ends)[flows.legs]
        legs = np.append(own, -1)[np.searchsorted(np.cumsum(room[own]), point)]
        parts.append(PathPool(flows.demand, np.where(flows.legs < 0, -1, legs), flows.score / _DRAWS))
    return parts[0].joined(*parts[1:])

"""Routing by the method of multipliers: quicker than by the simplex method, and not quite as good."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.solver.clock import Clock
from engine.solver.heuristics.rounding import rounded
from engine.solver.lagrangian.augmented_lagrangian import AugmentedLagrangian
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool
from engine.solver.master.service import SURPLUS
from engine.solver.master.solution import Solution
from engine.solver.routing.disaggregation import Journey, disaggregate
from engine.solver.routing.sequential_loading import SequentialLoading, loaded

_DRAWS, _LARGE = 3, 0.05  # the parts of a flow of more than so many trainloads
_HEADROOM = 5e-3  # trainloads
_ROUNDING_SECONDS = 0.5
_SERVING_ROUNDS = 10
_STALLED = 0.02  # of the gap, in two rounds
_SWEEPS = ((20, 10.0), (10, 100.0))  # how many, and how stiff. The stiffer ones leave less to cut


def first_order_routing(
    formulation: Formulation,
    frequencies: Floats,
    flows: PathPool,
    bound: float,
    clock: Clock,
    overtime: Clock,
    may_add: bool = True,
) -> Iterator[tuple[Floats, list[Journey]]]:
    """Route pooled flows on real lines. Yield them at once, and again when they stop nearing the bound.

    Where a rule asks for service, trains are added for it, if they `may_add` any.
    """
    start = clock.elapsed
    best = loaded(formulation, frequencies, flows, overtime)
    yield frequencies, best.journeys()
    reserve, yielded = clock.elapsed - start, best.revenue
    gap = abs(bound - best.revenue + formulation.cost_of(frequencies))
    is_serving = bool(formulation.service) and may_add
    if not is_serving and (
        formulation.revenue[flows.demand] @ flows.score - best.revenue <= _STALLED * gap
        or clock.left < 2 * reserve
    ):
        return
    per_line = formulation.per_line(formulation.trains.running(frequencies))
    lp = AugmentedLagrangian(per_line, on_lines(formulation, per_line, frequencies, flows), frequencies)
    lp.fix(frequencies)
    if is_serving:
        yield from ((whole.frequencies, disaggregate(whole, overtime)) for whole in _serving(lp, clock))
        return
    for profit, gain, _ in routing_rounds(lp, clock.within(clock.left - reserve)):
        if gain <= _STALLED * abs(bound - profit):
            break
    if (best := boarded(lp, overtime)).revenue > yielded:
        yield frequencies, best.journeys()


def routing_rounds(lp: AugmentedLagrangian, clock: Clock) -> Iterator[tuple[float, float, float]]:
    """Improve the flows on fixed trains while the time allows a round.

    Yields the estimated profit, its change in two rounds, and a bound on the revenue.
    """
    (times, stiffness), formulation, start = _SWEEPS[0], lp.formulation, clock.elapsed
    lp.sweep(times, clock, stiffness)
    profits, seconds = [np.inf, lp.profit], clock.elapsed - start
    while clock.left > 1.5 * seconds:
        start = clock.elapsed
        bound = formulation.quantity @ lp.price(clock) + (lp.line_gains() + formulation.cost) @ lp.lower
        lp.sweep(times, clock, stiffness)
        profits, seconds = [*profits, lp.profit], clock.elapsed - start
        yield profits[-1], abs(profits[-1] - profits[-3]), float(bound)


def boarded(lp: AugmentedLagrangian, clock: Clock) -> SequentialLoading:
    """Press the flows into the room that there is, and board them."""
    times, stiffness = _SWEEPS[1]
    lp.sweep(times, clock, stiffness)
    return loaded(lp.formulation, lp.lower, lp.paths, clock)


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


def on_lines(pooled: Formulation, per_line: Formulation, frequencies: Floats, flows: PathPool) -> PathPool:
    """Split each flow into parts, whose legs take random lines in proportion to their room."""
    random, flows = np.random.default_rng(0), flows[flows.score > 0].open_in(pooled, frequencies)
    room = (per_line.rides.carriers.sign() @ per_line.route_capacity(frequencies)).T.ravel()
    shared = per_line.legs_in_pooled(pooled)
    own = np.flatnonzero(room)[np.argsort(shared[room > 0], kind="stable")]
    ends = np.r_[0, np.cumsum(np.bincount(shared, room, pooled.legs))]
    is_large = flows.score > _LARGE
    flows = flows.scored(flows.score / np.where(is_large, _DRAWS, 1))
    flows = flows.followed_by(*[flows[is_large]] * (_DRAWS - 1))
    point = ends[flows.legs] + random.uniform(1e-3, 1 - 1e-3, flows.legs.shape) * np.diff(ends)[flows.legs]
    legs = np.append(own, -1)[np.searchsorted(np.cumsum(room[own]), point)]
    return PathPool(flows.demand, np.where(flows.legs < 0, -1, legs), flows.score).joined()

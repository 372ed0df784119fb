"""Whether a plan is finished, and the sentence that says what is amiss with it and what to do."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.instance.allowed_modes import allowed_modes
from engine.instance.junctions import junctions_of
from engine.network.closures import closure_note
from engine.network.demand import KINDS
from engine.network.network import Network
from engine.phrases import briefly, counted
from engine.plan.plan import BEST_FLOWS, EVALUATE, NEAR_FLOWS, NEAR_SHARE, ROUTES_SETTLED, Plan, relative_gap
from engine.results.kpis.wording import bound_scope
from engine.solver.clock import GAP_LIMIT, INTERRUPTED, TIME_LIMIT
from engine.solver.method_names import AUTO

WIDE_GAP = 0.05
_WIDE_GAP_WITH_EMPTY_PERIOD = 0.01  # a quiet period that the search never reached can hide in a few percent
# A plan has settled if local search gained so little in the second half of a search of this length.
_SETTLED_GAIN, _SETTLED_SECONDS, _SETTLED_PHASE = 0.005, 20, "local search"
_WIDEST_SETTLED_GAP = 1 / 3  # beyond it, a loose bound is no likely excuse
_RULE = "add a min_calls rule to require trains there"


def with_ending(network: Network, plan: Plan, broken: Sequence[str]) -> Plan:
    """Fill in `finished` and `caveat`, from how the search ended, where trains run and what they break."""
    periods, stations = _without_trains(network, plan)
    places = [
        f"{word} {counted(len(names), noun)} ({briefly(names, between=', ')})"
        for word, noun, names in (("in", "period", periods), ("at", "station", stations))
        if names
    ]
    left_out = f"leaves demand without a train {' and '.join(places)}" if places else ""
    if left_out and not any(line.frequency for line in plan.lines):
        left_out = "runs no train at all"
    finished, caveat = (
        _of_evaluation(plan, left_out)
        if plan.method == EVALUATE
        else _of_search(plan, left_out, bool(periods))
    )
    if plan.method == EVALUATE:
        sentences = [_breaking(broken), caveat]
    else:
        sentences = [caveat, closure_note(network), _beyond_the_pool(network) if plan.designed else ""]
    return replace(plan, finished=finished, caveat=" ".join(filter(None, sentences)) or None)


def _breaking(broken: Sequence[str]) -> str:
    return (
        f"The plan breaks {counted(len(broken), 'limit')} ({briefly(broken, 2)}), so it could not run as"
        " shown: change its trains, or the limits."
    ) * bool(broken)


def _of_evaluation(plan: Plan, left_out: str) -> tuple[bool, str]:
    if plan.stop_reason in (BEST_FLOWS, None):
        return True, left_out and f"The given plan {left_out}: add trains if that demand is to be served."
    if plan.stop_reason == NEAR_FLOWS:
        return True, (
            f"With so many full trains the revenue is proven only to within {NEAR_SHARE:.1%} of the most"
            f"{left_out and f', and the plan {left_out}'}: judge small changes on a region of the network."
        )
    return False, (
        "The routing was cut short, so these trains may carry and earn more than is shown"
        f"{left_out and f', and the plan {left_out}'}: evaluate them again with a longer time limit."
    )


def _of_search(plan: Plan, left_out: str, has_empty_period: bool) -> tuple[bool, str]:
    gap, reason = relative_gap(plan.objective_value, plan.bound), plan.stop_reason
    if plan.status == "optimal":
        return True, left_out and f"The plan is optimal, but {left_out}: {_RULE}."
    if gap is None and reason is None:  # a plan from elsewhere, which tells of no search
        return True, left_out and f"The plan {left_out}: add trains if that demand is to be served."
    is_near = gap is not None and gap <= (_WIDE_GAP_WITH_EMPTY_PERIOD if has_empty_period else WIDE_GAP)
    if is_near and reason != INTERRUPTED:
        return True, left_out and f"The plan is within {gap:.2%} of the best, but {left_out}: {_RULE}."
    or_rule = f", or {_RULE}" if left_out else ""
    scope = f" for {bound_scope(True)}" * plan.designed
    if reason == ROUTES_SETTLED and gap is not None:
        return True, (
            f"The routes come from a heuristic search{left_out and f', whose plan {left_out}'}, and the gap"
            f" of {gap:.2%}{scope} rests on a loose bound: another seed or more time may find better"
            f" routes{or_rule}."
        )
    if reason == TIME_LIMIT and gap is not None and gap <= _WIDEST_SETTLED_GAP and _has_settled(plan):
        return True, (
            f"The plan had all but stopped improving{left_out and f' and {left_out}'}, but its gap is still"
            f" {gap:.2%}, which may be due to a loose bound: try another seed or far more time{or_rule}."
        )
    ended, remedy = _how_it_ended(plan)
    proof = "before it had a bound" if gap is None else f"at a gap of {gap:.2%}{scope}"
    effect = f"and its plan {left_out}" if left_out else "so a better plan may exist"
    return (
        False,
        f"{ended} {proof}, {effect}: solve again from this plan {remedy}{or_rule if is_near else ''}.",
    )


def _beyond_the_pool(network: Network) -> str:
    """Tell of demand that no designed route may serve, as the pool gives it no limit or reference."""
    demand = network.demand
    is_lost = ~demand.has_path & ~demand.on_foot & (demand.quantity > 0)
    is_lost[: len(demand.reference)] &= np.isinf(demand.reference)
    if not is_lost.any():
        return ""
    return (
        f"The pool has no journey for {counted(is_lost.sum(), 'row')} of demand, so no designed route counts"
        " as quick enough for them: add routes that connect their stations to routes.csv."
    )


def _how_it_ended(plan: Plan) -> tuple[str, str]:
    """Say why an unfinished search ended, and how to search on."""
    other = "another method or seed" if plan.method == AUTO else f"the method {AUTO}"
    return {
        TIME_LIMIT: ("The search ran out of time", "with a longer time limit"),
        INTERRUPTED: (f"The search was cut short after {plan.seconds:,.0f} s", "to go on"),
        GAP_LIMIT: ("The search stopped as asked", "with a smaller gap to stop at"),
    }.get(plan.stop_reason or "", ("The search ended", f"with {other}"))


def _has_settled(plan: Plan) -> bool:
    first_half = [point for point in plan.trace if point.seconds <= plan.seconds / 2]
    if plan.seconds < _SETTLED_SECONDS or not first_half or first_half[-1].phase != _SETTLED_PHASE:
        return False
    return plan.objective_value - first_half[-1].value < _SETTLED_GAIN * abs(plan.objective_value)


def _without_trains(network: Network, plan: Plan) -> tuple[list[str], list[str]]:
    """List the periods without seats and the stations without a call.

    Only those count that have demand which some route and some mode of the scenario could carry.
    """
    instance, running = network.instance, [line for line in plan.lines if line.frequency]
    seated = set(instance.modes.loc[instance.modes["passenger_capacity"] > 0, "mode"])
    periods = set(network.periods) - {line.period for line in running if line.mode in seated}
    stations = set(network.stations) - {stop for line in running for stop in line.stops}
    if not periods and stations <= junctions_of(instance.stations):  # the demand's arrays take long to make
        return [], []
    demand, modes = network.demand, instance.modes.iloc[allowed_modes(instance, plan.scenario)]
    is_carried = np.array([(modes[f"{kind}_capacity"] > 0).any() for kind in KINDS])
    wanted = demand.quantity * (demand.has_path & is_carried[demand.kind])
    in_demand = set(demand.period[wanted > 0].tolist())
    size = np.bincount(np.r_[demand.origin, demand.destination], np.r_[wanted, wanted], len(network.stations))
    largest_first = [network.stations[i] for i in np.argsort(-size, kind="stable").tolist() if size[i]]
    return (
        [name for number, name in enumerate(network.periods) if name in periods and number in in_demand],
        [name for name in largest_first if name in stations],
    )

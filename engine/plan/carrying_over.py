"""A plan carried over to a scenario that allows it too."""

import math
from dataclasses import replace

from engine.plan.plan import PROOF_TOLERANCE, Plan, Progress, relative_gap
from engine.plan.terms import Terms
from engine.plan.verifier import PlanError, verify


def carried_over(plan: Plan, terms: Terms, scenario: str, periodic: bool) -> Plan | None:
    """With what it earns under these terms, and no bound. None if it does not hold there."""
    try:
        revenue, cost = terms.revenue(plan.flows), terms.cost(plan.lines)
        # Where nothing differs, not even the last digit may.
        profit = plan.profit if math.isclose(revenue - cost, plan.profit, rel_tol=1e-9) else revenue - cost
        moved = replace(
            plan,
            scenario=scenario,
            periodic=periodic,
            objective=terms.settings.objective,
            profit=profit,
            bound=None,
            gap=None,
            status="feasible",
        )
        verify(terms, moved)
    except (KeyError, PlanError):
        return None
    return moved


def within_modes(plan: Plan, modes: set[str]) -> Plan:
    """The lines of these modes and the flows on them, to be carried over: the profit is still the whole's."""
    lines = {line.id: line for line in plan.lines if line.mode in modes}
    flows = tuple(flow for flow in plan.flows if all(leg.line in lines for leg in flow.legs))
    return replace(plan, lines=tuple(lines.values()), flows=flows)


def with_trains_of(plan: Plan, better: Plan) -> Plan:
    """The plan's options, bound and record, with the lines and flows of one that was carried over to it."""
    bound, profit = plan.bound, better.profit
    # Any more fails verification.
    if bound is not None and bound < profit <= bound + PROOF_TOLERANCE * abs(bound):
        bound = profit
    gap = relative_gap(profit, bound)
    return replace(
        plan,
        status="optimal" if gap is not None and gap <= PROOF_TOLERANCE else "feasible",
        start=better.method,
        profit=profit,
        bound=bound,
        gap=gap,
        note=None,
        lines=better.lines,
        flows=better.flows,
        trace=(*plan.trace, Progress(plan.seconds, "neighbour's plan", profit, bound, plan.columns or 0)),
    )

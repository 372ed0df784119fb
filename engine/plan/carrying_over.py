"""A plan carried over to a scenario that allows it too."""

import math
from dataclasses import replace

from engine.bulk import positions
from engine.instance.settings import CHOOSING
from engine.plan.constraints import Constraints
from engine.plan.plan import PROOF_TOLERANCE, Plan, Progress, relative_gap
from engine.plan.rider_checks import RiderChecks
from engine.plan.verifier import PlanError, verify

_PHASE = "neighbour's plan"


def carried_over(
    plan: Plan, constraints: Constraints, scenario: str, periodic: bool, designed: bool = False
) -> Plan | None:
    """Value a plan under other constraints, and drop its bounds. Return None if it does not hold there.

    Its new routes hold only where routes are `designed`.
    """
    plan = replace(plan, designed=designed, pool_bound=None)
    constraints = constraints.for_plan(plan)
    try:
        profit, value = (
            _kept(plan.profit, constraints.revenue_of(plan.flows) - constraints.cost(plan.lines)),
            None,
        )
        if plan.passengers == constraints.settings.passengers == CHOOSING:
            riders = RiderChecks(constraints, plan)
            profit = _kept(plan.profit, profit + constraints.revenue(riders.served))
            value = _kept(plan.objective_value, riders.value(profit))
        moved = replace(
            plan,
            scenario=scenario,
            periodic=periodic,
            objective=constraints.settings.objective,
            profit=profit,
            value=value,
            bound=None,
            gap=None,
            status="feasible",
        )
        verify(constraints, moved)
    except (KeyError, PlanError):
        return None
    return moved


def _kept(old: float, new: float) -> float:
    """Return the old figure if the new one differs by rounding alone, so that not even a digit changes."""
    return old if math.isclose(new, old, rel_tol=1e-9) else new


def within_modes(plan: Plan, modes: set[str]) -> Plan:
    """Keep the lines of these modes and the flows on them.

    The profit stays the whole plan's until it is carried over.
    """
    lines = {line.id: line for line in plan.lines if line.mode in modes}
    flows = plan.flows[~plan.flows.with_any(positions(plan.flows.line, lines) < 0)]
    return replace(plan, lines=tuple(lines.values()), flows=flows)


def with_trains_of(plan: Plan, better: Plan) -> Plan:
    """Give a plan the trains and loads of a better one. It keeps its options, bound and trace."""
    profit, value = better.profit, better.objective_value
    bound = _lifted(plan.bound, value)
    were_tried = {line.route for line in better.lines} <= {line.route for line in plan.lines}
    pool_bound = _lifted(plan.pool_bound, value) if were_tried or plan.pool_bound == plan.bound else None
    gap, last = (
        relative_gap(value, bound),
        Progress(plan.seconds, _PHASE, profit, bound, plan.columns or 0, value, plan.nodes),
    )
    return replace(
        plan,
        status="optimal" if gap is not None and gap <= PROOF_TOLERANCE else "feasible",
        start=better.method,
        profit=profit,
        value=better.value,
        bound=bound,
        gap=gap,
        pool_bound=pool_bound,
        note=None,
        lines=better.lines,
        flows=better.flows,
        riders=better.riders,
        trace=(*plan.trace, last),
    )


def _lifted(bound: float | None, value: float) -> float | None:
    """Lift a bound to a value that exceeds it by rounding. Any more fails verification."""
    return value if bound is not None and bound < value <= bound + PROOF_TOLERANCE * abs(bound) else bound

"""Many routings earn the same. An edit to one train should not seem to move flows that it does not touch."""

import math
from dataclasses import replace

from engine.bulk import objects
from engine.plan.constraints import Constraints
from engine.plan.plan import Plan
from engine.plan.verifier import PlanError, Verdict, verify


def steadied(plan: Plan, earlier: Plan, constraints: Constraints) -> tuple[Plan, Verdict] | None:
    """Keep the earlier flows where they hold and earn as much. Return None if none are kept.

    Each period's passengers, and the freight, are judged apart.
    """
    running = {(x.period, x.mode, x.route): x for x in plan.lines}
    ids = {
        x.id: line.id
        for x in earlier.lines
        if (line := running.get((x.period, x.mode, x.route))) and line.frequency >= x.frequency
    }
    flows = plan.flows
    for period in dict.fromkeys(earlier.flows.period):
        old, is_own = earlier.flows[earlier.flows.period == period], flows.period == period
        if ids.keys() >= set(old.line) and math.isclose(
            constraints.revenue_of(old), constraints.revenue_of(flows[is_own]), rel_tol=1e-9
        ):
            flows = flows[~is_own] + replace(old, line=objects(map(ids.get, old.line)))
    if flows is plan.flows:
        return None
    try:
        verdict = verify(constraints, steady := replace(plan, flows=flows))
    except PlanError:  # they were for other demand
        return None
    return (steady, verdict) if verdict.broken == plan.broken else None

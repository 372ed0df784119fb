"""Many routings earn the same. An edit to one train should not seem to move flows that it does not touch."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from engine.plan.constraints import Constraints
from engine.plan.plan import Flow, Plan
from engine.plan.verifier import PlanError, verify


def steadied(plan: Plan, earlier: Plan, constraints: Constraints) -> Plan:
    """Keep the earlier flows where they hold and earn as much.

    Each period's passengers, and the freight, are judged apart.
    """
    running = {(x.period, x.mode, x.route): x for x in plan.lines}
    ids = {
        x.id: line.id
        for x in earlier.lines
        if (line := running.get((x.period, x.mode, x.route))) and line.frequency >= x.frequency
    }
    parts = _by_period(plan.flows)
    try:
        for period, flows in _by_period(earlier.flows).items():
            has_room = all(leg.line in ids for flow in flows for leg in flow.legs)
            if has_room and math.isclose(
                constraints.revenue(flows), constraints.revenue(parts[period]), rel_tol=1e-9
            ):
                parts[period] = [
                    replace(f, legs=tuple(replace(leg, line=ids[leg.line]) for leg in f.legs)) for f in flows
                ]
        steady = replace(plan, flows=tuple(flow for flows in parts.values() for flow in flows))
        return steady if verify(constraints, steady).broken == plan.broken else plan
    except (KeyError, PlanError):  # they were for other demand
        return plan


def _by_period(flows: Iterable[Flow]) -> dict[str | None, list[Flow]]:
    parts = defaultdict(list)
    for flow in flows:
        parts[flow.period].append(flow)
    return parts

"""Writes an outcome up as a plan, with names in place of numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.instance.settings import CHOOSING
from engine.plan.plan import Plan, Riders, relative_gap
from engine.solver.choosing.incumbent import ChoiceIncumbent
from engine.solver.choosing.problem import Outcome, Problem
from engine.solver.incumbent.write_up import Place, asked, named, why_empty
from engine.solver.options import Options


def contents(problem: Problem, outcome: Outcome, ids: Mapping[Place, str] = {}) -> dict[str, Any]:
    """Build the keys of a plan that say what runs and who travels. Lines without `ids` are numbered."""
    network, demand = problem.network, problem.network.demand
    lines, flows, _ = named(problem.freight, outcome.frequencies, outcome.freight, ids)
    riders, rows = np.zeros(len(demand.reference)), slice(len(demand.reference))
    riders[problem.rows] = outcome.riders
    stations, periods = np.array(network.stations, dtype=object), np.array(network.periods, dtype=object)
    columns = stations[demand.origin[rows]], stations[demand.destination[rows]], periods[demand.period[rows]]
    return {
        "passengers": CHOOSING,
        "profit": outcome.profit,
        "value": outcome.value + 0.0,  # not minus zero
        "lines": lines,
        "flows": flows,
        "riders": tuple(map(Riders, *columns, riders.tolist())),
    }


def write_up_choice(best: ChoiceIncumbent, options: Options, stop_reason: str) -> Plan:
    """Write up the incumbent, which must have a plan."""
    problem, outcome, bound = best.problem, best.outcome, best.stated_bound
    assert outcome
    is_empty = not outcome.frequencies.any()
    return Plan(
        **asked(options),
        **contents(problem, outcome),
        status="optimal" if best.proven else "feasible",
        objective=problem.network.instance.settings.objective,
        bound=bound,
        gap=relative_gap(outcome.value, bound),
        seconds=best.trace[-1].seconds,
        stop_reason=stop_reason,
        note=why_empty(problem.freight, best.proven, options.scenario, stop_reason) if is_empty else None,
        trace=tuple(best.trace),
    )

"""A plan's new routes, as `lineplan routes --plan` adds them to the pool."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

import engine
from engine.phrases import counted
from engine.results.result import verified
from engine.tables.faults import Fault, InputError


def with_new_routes(instance: "engine.Instance", plan: Path) -> tuple[pd.DataFrame, str]:
    """Make the table of the pool and the plan's new routes, and say what saving it changes."""
    result = engine.read_plan(instance, plan)
    if result.new_routes.empty:
        remedy = "Give a plan of `lineplan solve --design-routes`, whose routes are not saved yet"
        raise InputError([Fault(str(plan), None, None, "it runs no new route", remedy)])
    changed = replace(instance, routes=result.extended_pool())
    try:
        verified(changed, result._plan)
        verdict = "The plan still holds."
    except engine.PlanError as error:
        verdict = (
            f"The plan no longer holds as it is ({error.violations[0]})."
            " Solve with --start to adapt it, or evaluate it."
        )
    return changed.routes, (
        f"The pool gains {counted(len(result.new_routes), 'new route')}. Duration limits and reference"
        f" minutes follow the pool, so faster routes may tighten them.\n{verdict}"
    )

"""`lineplan check`."""

from pathlib import Path
from typing import Annotated

import typer

import engine
from engine.cli.exits import exit_codes
from engine.cli.reading import Folder, read


def check(
    folder: Folder,
    plan: Annotated[Path | None, typer.Argument(metavar="[PLAN]", help="A plan to verify.")] = None,
) -> None:
    """Validate an instance, and verify a plan against it."""
    from engine.cli.summaries.instances import instance_summary
    from engine.cli.summaries.plans import plan_summary

    with exit_codes():
        instance = read(folder)
        if plan is None:
            typer.echo(f"{instance_summary(instance)}\n\nThe instance is valid.")
            return
        result = engine.read_plan(instance, plan)
        if result.broken:
            raise engine.PlanError(result.broken)
        typer.echo(f"{plan_summary(result)}\n\nThe plan is verified.")

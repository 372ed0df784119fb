"""`lineplan evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

import engine
from engine.cli.exits import exit_codes
from engine.cli.keeping import keep
from engine.cli.reading import read
from engine.tables.text_file import check_all_writable


def evaluate(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The instance folder.")],
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file, or a CSV table of frequencies.")],
    time_limit: Annotated[float, typer.Option(help="The most seconds that routing may take.")] = 60,
    out: Annotated[Path | None, typer.Option(help="Save the plan with its flows.")] = None,
) -> None:
    """Keep a plan's frequencies, route the demand over them, and show the KPIs and any broken rule."""
    from engine.cli.run_summary import run_summary

    with exit_codes():
        instance = read(folder)
        check_all_writable([out], keep=plan)
        result = engine.evaluate(instance, plan, time_limit)
        if out:
            result.save(out)
        keep([result])
        verdict = "breaks what is listed above" if result.broken else "meets every rule and track limit"
        typer.echo(f"{run_summary(result)}\n\nThe plan {verdict}.{f' It is saved in {out}' if out else ''}")

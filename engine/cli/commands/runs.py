"""`lineplan runs`."""

from pathlib import Path
from typing import Annotated

import typer

import engine
from engine.cli.exits import exit_codes
from engine.tables.faults import Fault, InputError


def runs(
    run: Annotated[int | None, typer.Argument(metavar="[RUN]", help="Show this run and its KPIs.")] = None,
    bottlenecks: Annotated[
        bool, typer.Option("--bottlenecks", help="Estimate what one more path on each full track would earn.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save the run's instance and plan.json.")
    ] = None,
    delete: Annotated[bool, typer.Option("--delete", help="Delete the run.")] = False,
    shipped: Annotated[
        bool, typer.Option("--shipped", help="The results of the paper's experiments.")
    ] = False,
) -> None:
    """List the stored studies and runs, or show one run."""
    from engine.cli.summaries.runs import bottleneck_summary, run_summary, store_summary

    store = engine.RunStore.shipped() if shipped else engine.RunStore()
    with exit_codes():
        if run is None:
            if bottlenecks or out or delete:
                raise InputError([Fault("RUN", None, None, "the option needs a run", "Give its number too")])
            typer.echo(store_summary(store))
            return
        if out or bottlenecks or not delete:
            result = store.result(run)
            if out:
                _save(result, out)
            typer.echo(run_summary(result))
            if bottlenecks:
                typer.echo(f"\n{bottleneck_summary(result)}")
            if out:
                typer.echo(f"\nThe instance and plan.json are saved in {out}")
        if delete:
            store.delete(run)
            typer.echo(f"Run {run} is deleted")


def _save(result: "engine.Result", folder: Path) -> None:
    from engine.instance.writing import instance_files, would_replace

    if (
        files := would_replace(instance_files(result.instance), folder)
        + ["plan.json"] * (folder / "plan.json").exists()
    ):
        raise InputError(
            [Fault(str(folder), None, None, f"{', '.join(files)} would be lost", "Name a new folder")]
        )
    engine.write_instance(result.instance, folder)
    result.save(folder / "plan.json")

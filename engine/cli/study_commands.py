"""`lineplan study` and `lineplan runs`."""

from pathlib import Path
from typing import Annotated

import typer

import engine
from engine.cli.exits import exit_codes
from engine.tables.faults import Fault, InputError
from engine.tables.text_file import check_all_writable, write_text


def study(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="The study file.")],
    out: Annotated[Path | None, typer.Option(help="Save the table, as CSV.")] = None,
    gains: Annotated[
        Path | None, typer.Option(help="Save each difference with its interval, as CSV.")
    ] = None,
    figures: Annotated[Path | None, typer.Option(help="Save the figures, as HTML.")] = None,
    workers: Annotated[int | None, typer.Option(min=1, help="The most runs at once. One to a core.")] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")
    ] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Solve the runs in the store again too.")] = False,
) -> None:
    """Solve a grid of scenarios. Start it again to go on after any stop: finished runs are kept."""
    from engine.cli.study_summary import every_gain, study_summary
    from engine.figures.page import figures_page
    from engine.studies.figures import all_figures
    from engine.studies.running import is_study_file
    from engine.tables.csv_file import spreadsheet_text

    with exit_codes():
        if not is_study_file(file):
            remedy = 'Name a TOML file that begins with instance = "FOLDER"'
            raise InputError([Fault(str(file), None, None, "this is no study file", remedy)])
        check_all_writable([out, gains, figures], keep=file)
        table = engine.study(file, workers=workers, executor=cluster, fresh=fresh)
        typer.echo(study_summary(table))
        for path, text in (
            (out, lambda: spreadsheet_text(table)),
            (gains, lambda: spreadsheet_text(every_gain(table))),
            (figures, lambda: figures_page(table.name, all_figures(table))),
        ):
            if path:
                write_text(path, text())
                typer.echo(f"Saved {path}")
    if table["run"].isna().any():
        raise SystemExit(1)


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
    from engine.cli.run_summary import bottleneck_summary, run_summary, store_summary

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

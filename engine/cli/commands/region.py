"""`lineplan region`."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

import engine
from engine.cli.commands.instances import Force, Out
from engine.cli.exits import exit_codes, leave
from engine.cli.reading import Encoding, Folder
from engine.tables.faults import bad_option


def region(
    folder: Folder,
    out: Out,
    stations: Annotated[
        str | None,
        typer.Option(
            metavar="FILE|NAMES", help="A file of stations, or their names with semicolons between."
        ),
    ] = None,
    box: Annotated[
        str | None, typer.Option(metavar="SOUTH,WEST,NORTH,EAST", help="The stations within these degrees.")
    ] = None,
    baseline: Annotated[
        Path | None,
        typer.Option(help="Today's trains: frequencies or a plan. By default DIR's baseline.csv."),
    ] = None,
    force: Force = False,
    encoding: Encoding = None,
) -> None:
    """Cut a region out of an instance. It says what was kept, moved and dropped."""
    from engine.cli.summaries.imports import import_notes, import_warnings, next_steps

    with exit_codes(), warnings.catch_warnings(action="ignore", category=engine.InputWarning):
        if out.resolve() == folder.resolve():
            raise bad_option("out", str(out), "The whole instance would be lost. Name another folder")
        draft = engine.cut_region(folder, stations, box=box, baseline=baseline, encoding=encoding)
        saved = draft.save(out, force=force)
        typer.echo(f"{import_notes(draft)}\n\nSaved in {out}: {', '.join(saved)}\n{next_steps(draft, out)}")
        if text := import_warnings(draft):
            typer.echo(f"\n{text}", err=True)
    leave()

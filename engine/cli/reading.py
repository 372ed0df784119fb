"""The commands' inputs."""

from pathlib import Path
from typing import Annotated

import typer

import engine

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The instance: a folder, a zip or a workbook.")]


def read(path: Path) -> "engine.Instance":
    """Whatever was skipped or assumed in reading it is said."""
    from engine.instance.reading import read_with_notes
    from engine.tables.notes import Notes

    notes = Notes()
    try:
        return read_with_notes(path, notes)
    finally:
        if notes:
            typer.echo(f"{notes}\n", err=True)


def read_for(path: Path, passengers: str | None, objective: str | None) -> "engine.Instance":
    """Read an instance with this passenger model and objective. It warns of stale reference minutes."""
    from engine.instance.instance import with_model
    from engine.instance.settings import CHOOSING

    instance = with_model(read(path), passengers, objective)
    if instance.settings.passengers == CHOOSING:
        from engine.imports.today import stale_in_folder

        if warning := stale_in_folder(instance, path):
            typer.echo(f"{warning}.\n", err=True)
    return instance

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

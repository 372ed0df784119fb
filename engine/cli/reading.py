"""The commands' inputs."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import engine
from engine.tables.notes import Notes

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The instance: a folder, a zip or a workbook.")]

Encoding = Annotated[
    str | None,
    typer.Option(help="Of text files that are not in Unicode, such as cp1250. By default it is guessed."),
]


def read(path: Path, encoding: str | None) -> "engine.Instance":
    """Read an instance, and say what was skipped or assumed and what is probably wrong."""
    from engine.instance.reading import read_with_notes

    notes = Notes()
    try:
        return read_with_notes(path, notes, encoding)
    finally:
        if notes:
            typer.echo(f"{notes}\n", err=True)


def read_for(
    path: Path, passengers: str | None, objective: str | None, encoding: str | None
) -> "engine.Instance":
    """Read an instance with this passenger model and objective. It warns of stale reference minutes."""
    from engine.instance.instance import with_model
    from engine.instance.settings import CHOOSING

    instance = with_model(read(path, encoding), passengers, objective)
    if instance.settings.passengers == CHOOSING:
        from engine.imports.today import stale_in_folder

        if warning := stale_in_folder(instance, path):
            typer.echo(f"{warning}.\n", err=True)
    return instance


@contextmanager
def told_warnings() -> Iterator[None]:
    """Print each InputWarning once, in the form that notes have and not in Python's."""
    told = set[str]()
    with warnings.catch_warnings():
        otherwise = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if not issubclass(category, engine.InputWarning):
                otherwise(message, category, *place, **more)
            elif str(message) not in told:
                typer.echo(f"- {message}" if told else f"Warnings:\n- {message}", err=True)
                told.add(str(message))

        warnings.simplefilter("always", engine.InputWarning)
        warnings.showwarning = show
        yield

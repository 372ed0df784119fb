"""The commands' results go to the run store."""

from collections.abc import Iterable

import typer

import engine


def keep(results: "Iterable[engine.Result]") -> None:
    """A store that cannot be written must not cost the result."""
    try:
        for result in results:
            typer.echo(f"Kept as run {engine.RunStore().add(result)}: see `lineplan runs`", err=True)
    except engine.InputError as error:
        typer.echo(f"The run is not kept. {error}", err=True)

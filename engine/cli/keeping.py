"""The commands' results go to their file and to the run store. If one fails, the other has the plan."""

from pathlib import Path

import typer

import engine


def keep(result: "engine.Result", out: Path | None = None) -> None:
    try:
        if out:
            result.save(out)
    finally:
        try:
            typer.echo(f"Kept as run {engine.RunStore().add(result)}: see `lineplan runs`", err=True)
        except engine.InputError as error:
            typer.echo(f"The run is not kept. {error}", err=True)

"""The `lineplan` program: its commands, in the order of its help."""

import io
import sys
from typing import Annotated

import typer

from engine.cli.commands import check, instances, region, reports, runs, serve, solving, studies

app = typer.Typer(
    help="Plan railway lines for passengers and freight: which to run, when and how often.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        typer.echo(f"lineplan {version('lineplan')}")
        raise typer.Exit


@app.callback()
def _begin(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the release.")] = False,
) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the locale lacks must not end in a traceback
        sys.stdout.reconfigure(errors="backslashreplace")


app.command()(instances.init)
app.command("import")(instances.import_)
app.command()(instances.generate)
app.command()(instances.routes)
app.command()(region.region)
app.command()(solving.solve)
app.command()(solving.compare)
app.command()(solving.evaluate)
app.command()(check.check)
app.command()(studies.study)
app.command()(runs.runs)
app.command()(reports.report)
app.command()(reports.export)
app.command()(serve.serve)

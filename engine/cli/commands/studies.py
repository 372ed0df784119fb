"""`lineplan study`."""

import os
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import typer

import engine
from engine.cli.exits import exit_codes
from engine.cli.reading import Encoding, told_warnings
from engine.tables.faults import Fault, InputError, bad_option
from engine.tables.whole_files import check_all_writable, write_text


def study(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="The study file.")],
    out: Annotated[Path | None, typer.Option(help="Save the table, as CSV.")] = None,
    gains: Annotated[
        Path | None, typer.Option(help="Save each difference with its interval, as CSV.")
    ] = None,
    figures: Annotated[Path | None, typer.Option(help="Save the figures, as HTML.")] = None,
    hold: Annotated[
        str | None,
        typer.Option(metavar="KEY", help="Keep each plan's trains, and evaluate them at a key's values."),
    ] = None,
    losses: Annotated[Path | None, typer.Option(help="Save what each held plan loses, as CSV.")] = None,
    workers: Annotated[int | None, typer.Option(min=1, help="The most runs at once. One to a core.")] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")
    ] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Solve the runs in the store again too.")] = False,
    encoding: Encoding = None,
) -> None:
    """Solve a grid of scenarios. Start it again to go on after any stop: finished runs are kept."""
    from engine.cli.summaries.studies import every_gain, losses_summary, study_summary
    from engine.results.figures.page import figures_page
    from engine.studies.figures import all_figures
    from engine.studies.running import is_study_file
    from engine.tables.csv_file import spreadsheet_text

    with exit_codes():
        if not is_study_file(file):
            remedy = 'Name a TOML file that begins with instance = "FOLDER"'
            raise InputError([Fault(str(file), None, None, "this is no study file", remedy)])
        if losses and not hold:
            raise bad_option("--losses", str(losses), "Give --hold too, with the key of the forecasts")
        check_all_writable([out, gains, figures, losses], keep=file)
        with told_warnings():
            own = _in_encoding(file, encoding) if encoding else {}
            table = engine.study(file, workers=workers, executor=cluster, fresh=fresh, **own)
        typer.echo(study_summary(table))
        studies = [table]
        if hold and table["run"].notna().all():
            studies.append(table.held(hold))
            typer.echo(f"\n{losses_summary(studies[-1])}")
        for path, text in (
            (out, lambda: spreadsheet_text(table)),
            (gains, lambda: spreadsheet_text(every_gain(table))),
            (figures, lambda: figures_page(table.name, chain.from_iterable(map(all_figures, studies)))),
            (losses if studies[1:] else None, lambda: spreadsheet_text(studies[-1].losses())),
        ):
            if path:
                write_text(path, text())
                typer.echo(f"Saved {path}")
    if any(each["run"].isna().any() for each in studies):
        raise SystemExit(1)


def _in_encoding(file: Path, encoding: str) -> dict[str, Any]:
    """Read the instance that a study file names, as a key to replace the file's. Any fault is the study's."""
    from engine.studies.study_file import StudyFile
    from engine.tables.encodings import decoding

    with decoding(encoding):
        content = StudyFile(file).content
    name = content.get("instance")
    if isinstance(name, str) and name and os.path.exists(file.parent / name):  # noqa: PTH110
        return {"instance": engine.read_instance(file.parent / name, encoding=encoding)}
    return {}

"""`lineplan import`, `init`, `generate` and `routes`: the commands that write an instance."""

import gc
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import engine
from engine.cli.exits import exit_codes, leave
from engine.cli.reading import Encoding, Folder, read
from engine.tables.faults import Fault, InputError, bad_option
from engine.tables.whole_files import check_all_writable, write_text

Out = Annotated[
    Path, typer.Option(metavar="DIR", help="The instance folder to write, or an .xlsx or .zip file.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace a different instance there.")]


def import_(
    format: Annotated[str, typer.Argument(metavar="tables|gtfs|lintim|mandl")],
    source: Annotated[Path, typer.Argument(metavar="SOURCE", help="A folder, a zip or a workbook.")],
    out: Out,
    demand: Annotated[
        Path | None, typer.Option(help="Passengers: a list, or a matrix as a table, in OMX or in PTV's text.")
    ] = None,
    transpose: Annotated[
        bool | None,
        typer.Option("--transpose/--no-transpose", help="The matrix's rows are destinations, or origins."),
    ] = None,
    codes: Annotated[
        Path | None,
        typer.Option(help="A table from the demand's codes or zones to stations, with any shares."),
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(help="The demand's sheet in a workbook, or its matrix in OMX.")
    ] = None,
    profile: Annotated[
        Path | None, typer.Option(help="Periods, with their shares of the day: period,start,end,share.")
    ] = None,
    date: Annotated[
        str | None, typer.Option(help="GTFS: the day, as 2026-01-31. By default a usual one.")
    ] = None,
    route_types: Annotated[
        str | None,
        typer.Option(help="GTFS: of rail, metro, tram, bus, ferry or numbers. By default rail,metro."),
    ] = None,
    force: Force = False,
    encoding: Encoding = None,
) -> None:
    """Make an instance of your own files. It says what was read and assumed, and whether to believe it."""
    from engine.cli.summaries.imports import import_notes, import_warnings, next_steps

    gc.set_threshold(100_000, 50, 100)  # a national feed makes millions of objects, and next to no cycles
    with exit_codes(), warnings.catch_warnings(action="ignore", category=engine.InputWarning):
        options = {"demand": demand, "codes": codes, "profile": profile}
        draft = engine.import_network(
            source,
            format,
            **options,
            transpose=transpose,
            sheet=sheet,
            date=date,
            route_types=route_types,
            encoding=encoding,
        )
        if draft.faults:
            typer.echo(f"{draft}\n\nNothing is saved, for these faults:".lstrip(), err=True)
        saved = draft.save(out, force=force)
        typer.echo(f"{import_notes(draft)}\n\nSaved in {out}: {', '.join(saved)}\n{next_steps(draft, out)}")
        if text := import_warnings(draft):
            typer.echo(f"\n{text}", err=True)
    leave()


def init(
    path: Annotated[
        Path | None,
        typer.Argument(metavar="[DIR]", help="A folder, or an .xlsx file. By default my-network."),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The same.")] = None,
    excel: Annotated[bool, typer.Option("--excel", help="One workbook, whatever the name's ending.")] = False,
    force: Force = False,
) -> None:
    """Write a small instance to type your own over. It solves, as CSV files or as a workbook."""
    path = out or path or Path("my-network")
    if excel and path.suffix.lower() != ".xlsx":
        path = path / "my-network.xlsx" if path.is_dir() else Path(f"{path}.xlsx")
    with exit_codes():
        saved = engine.template().save(path, force=force)
        typer.echo(f"Saved in {path}: {', '.join(saved)}\nNext: lineplan solve {path}")


def generate(
    network: Annotated[str, typer.Argument(metavar="yangtze-medium|yangtze-large")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The instance folder to write.")],
    level: Annotated[int, typer.Option(help="1 to 10: how many station pairs have demand.")] = 5,
    ratio: Annotated[float, typer.Option(help="Peak passengers over off-peak passengers.")] = 1.5,
    seed: Annotated[int, typer.Option(help="The same seed gives the same instance.")] = 0,
    force: Force = False,
) -> None:
    """Write one of the paper's instances."""
    from engine.cli.summaries.instances import instance_summary
    from engine.instance.writing import check_kept, instance_files

    with exit_codes():
        if network not in ("yangtze-medium", "yangtze-large"):
            raise bad_option("network", network, "Choose yangtze-medium or yangtze-large")
        instance = engine.yangtze(network.removeprefix("yangtze-"), level, ratio, seed)
        if not force:
            check_kept(instance_files(instance), out)
        engine.write_instance(instance, out)
        typer.echo(f"{instance_summary(instance)}\n\nThe instance is saved in {out}")


def routes(
    folder: Folder,
    paths: Annotated[int, typer.Option(help="The fastest ways between two terminals.")] = 3,
    detour: Annotated[float, typer.Option(help="The longest of them over the fastest.")] = 1.3,
    short_turns: Annotated[
        str, typer.Option(metavar="terminals|large|none", help="Where they end.")
    ] = "terminals",
    skip_stop: Annotated[
        str | None,
        typer.Option(metavar="class|demand|terminals|none", help="What decides an express's stops."),
    ] = None,
    most: Annotated[int, typer.Option(help="Routes, but for those that a track needs to have one.")] = 600,
    add: Annotated[bool, typer.Option("--add", help="Keep the instance's own routes too.")] = False,
    plan: Annotated[
        Path | None, typer.Option(help="Generate nothing, and add this plan's new routes to the pool.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="By default routes.csv in DIR.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace that file.")] = False,
    encoding: Encoding = None,
) -> None:
    """Write a route pool. It has the k shortest paths within a detour, short turns and skip-stops.

    With --plan it has the instance's pool, and the new routes of that plan under their names.
    """
    from engine.cli.saved_routes import with_new_routes
    from engine.network.route import joined_routes
    from engine.tables.csv_file import csv_text
    from engine.tables.files import Files

    with exit_codes():
        instance = read(folder, encoding)
        if out is None and not folder.is_dir():
            raise bad_option("DIR", str(folder), "It is no folder, so name the file to write with --out")
        own = folder / (Files(folder).find("routes.csv") or "routes.csv")
        if (path := out or own).exists() and not (force or ((add or plan) and path == own)):
            remedy = (
                "Add --force to replace it"
                if plan
                else "Add --add to keep its routes, or --force to replace them"
            )
            raise InputError([Fault(str(path), None, None, "the file exists", remedy)])
        if plan:
            check_all_writable([path], keep=plan)
            table, note = with_new_routes(instance, plan)
        else:
            table = engine.generate_routes(
                instance, paths=paths, detour=detour, short_turns=short_turns, skip_stop=skip_stop, most=most
            )
            table = replace(instance, routes=joined_routes(instance.routes, table) if add else table).routes
            note = ""
        write_text(path, csv_text(table))
        typer.echo(f"Saved {table['route'].nunique():,} routes in {path}\n{note}".rstrip())

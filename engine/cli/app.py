"""The commands. They import the engine only when they run, so that help is quick."""

import io
import os
import sys
import threading
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import engine
from engine.cli import data_commands, evaluate_command, report_commands, study_commands
from engine.cli.exits import exit_codes, leave
from engine.cli.keeping import keep
from engine.cli.reading import read
from engine.solver.clock import stop_on_ctrl_c
from engine.solver.method_names import AUTO, METHODS
from engine.tables.faults import bad_option
from engine.tables.text_file import check_writable

app = typer.Typer(
    help="Plan railway lines for passengers and freight: which to run, when and how often.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_KEEPING_SECONDS_PER_DEMAND = 8e-5  # for the KPIs and the store
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The instance: a folder, a zip or a workbook.")]
Scenario = Annotated[str, typer.Option(help="P: passenger trains. P+F: and freight trains. P+F+M: all.")]
Periodic = Annotated[bool, typer.Option("--periodic", help="Run each line as often in every period.")]
Objective = Annotated[
    str | None,
    typer.Option(metavar="profit|least-cost", help="least-cost serves every passenger, and ignores fares."),
]
Formulation = Annotated[
    str | None, typer.Option(metavar="pooled|per-line", help="The master problem of every method but auto.")
]
Start = Annotated[
    str | None,
    typer.Option(metavar="METHOD|PLAN", help="A plan to start from. For branch-and-price, or a method."),
]


@app.callback()
def tolerate_any_terminal() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the locale lacks must not end in a traceback
        sys.stdout.reconfigure(errors="backslashreplace")


def _is_plan(start: str) -> bool:
    """What is no file, and does not look like one, is left for the engine to judge as a method's name."""
    return start not in METHODS and (Path(start).exists() or bool({*start} & {*"./"}))


def _start(instance: "engine.Instance", start: str | None) -> "engine.Result | str | None":
    return engine.read_plan(instance, start) if start and _is_plan(start) else start


@app.command()
def solve(
    folder: Folder,
    scenario: Scenario = "P+F+M",
    method: Annotated[str, typer.Option(help=f"One of {', '.join(METHODS)}.")] = "auto",
    time_limit: Annotated[float, typer.Option(help="Seconds of wall time.")] = 60,
    periodic: Periodic = False,
    objective: Objective = None,
    formulation: Formulation = None,
    start: Start = None,
    seed: Annotated[int, typer.Option(help="Sets the random choices of the search.")] = 0,
    threads: Annotated[int | None, typer.Option(help="How many cores to use. All, by default.")] = None,
    gap: Annotated[float, typer.Option(help="Stop at this proven gap: 0.01 is 1%.")] = 0,
    out: Annotated[Path, typer.Option(help="Where to save the plan.")] = Path("plan.json"),
) -> None:
    """Find a line plan, verify it and save it. Ctrl-C stops early and keeps the best so far."""
    began, stop = time.monotonic(), threading.Event()
    from engine.cli.live import live_progress
    from engine.cli.summary import plan_summary
    from engine.instance.instance import with_objective
    from engine.plan.json_file import load_plan
    from engine.solving import checked_options, solve_with

    with exit_codes():
        instance = with_objective(read(folder), objective)
        # The plan of a changed scenario need not hold here, as auto adapts it.
        first = (
            load_plan(Path(start))
            if start and method == AUTO and _is_plan(start)
            else _start(instance, start)
        )
        options = checked_options(scenario, periodic, method, time_limit, formulation, first)
        options = replace(options, seed=seed, threads=threads, gap=gap)
        check_writable(out)
        with stop_on_ctrl_c(stop):
            keeping = _KEEPING_SECONDS_PER_DEMAND * (len(instance.passengers) + len(instance.freight))
            with live_progress() as show:
                result = solve_with(
                    instance, options, partial(show, ""), stop, time.monotonic() - began + keeping
                )
            result.save(out)
            keep([result])
            typer.echo(f"{plan_summary(result)}\n\nThe plan is verified and saved in {out}")
    leave()


@app.command()
def compare(
    folder: Folder,
    methods: Annotated[str, typer.Option(help="Separated by commas.")] = ",".join(METHODS),
    time_limit: Annotated[float, typer.Option(help="Seconds of wall time for each method.")] = 60,
    scenario: Scenario = "P+F+M",
    periodic: Periodic = False,
    objective: Objective = None,
    formulation: Formulation = None,
    start: Start = None,
    out: Annotated[Path | None, typer.Option(help="Save the table, as CSV.")] = None,
    traces: Annotated[Path | None, typer.Option(help="Save the progress of every run, as CSV.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Save profit and bound against time, as HTML.")] = None,
    plans: Annotated[Path | None, typer.Option(metavar="DIR", help="Save each plan as METHOD.json.")] = None,
) -> None:
    """Run methods one after another on equal time and cores. Ctrl-C keeps the runs so far."""
    from engine.cli.comparison_files import ComparisonFiles
    from engine.cli.live import live_progress
    from engine.cli.summary import comparison_summary

    names, stop = [name.strip() for name in methods.split(",") if name.strip()], threading.Event()
    with exit_codes():
        instance = read(folder)
        first = _start(instance, start)
        files = ComparisonFiles(out, traces, plot, plans)
        files.check(name for name in names if name in METHODS)
        with stop_on_ctrl_c(stop):
            with live_progress() as show:
                table = engine.compare(
                    instance,
                    names,
                    time_limit,
                    scenario=scenario,
                    periodic=periodic,
                    objective=objective,
                    formulation=formulation,
                    start=first,
                    progress=show,
                    stop=stop,
                )
            typer.echo(comparison_summary(table, names))
            for path in files.save(table):
                typer.echo(f"Saved {path}")
            keep(table.results.values())
    leave()


app.command()(data_commands.init)
app.command("import")(data_commands.import_)
app.command()(data_commands.routes)
app.command()(data_commands.generate)
app.command()(evaluate_command.evaluate)
app.command()(study_commands.study)
app.command()(study_commands.runs)
app.command()(report_commands.report)
app.command()(report_commands.export)


@app.command()
def check(
    folder: Folder,
    plan: Annotated[Path | None, typer.Argument(metavar="[PLAN]", help="A plan to verify.")] = None,
) -> None:
    """Validate an instance, and verify a plan against it."""
    from engine.cli.summary import instance_summary, plan_summary

    with exit_codes():
        instance = read(folder)
        if plan is None:
            typer.echo(f"{instance_summary(instance)}\n\nThe instance is valid.")
            return
        result = engine.read_plan(instance, plan)
        if result.broken:
            raise engine.PlanError(result.broken)
        typer.echo(f"{plan_summary(result)}\n\nThe plan is verified.")


@app.command()
def serve(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="Without it, the shipped example.")
    ] = None,
    plan: Annotated[Path, typer.Argument(metavar="[PLAN]", help="A plan for DIR.")] = Path("plan.json"),
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free port.")] = 8050,
    host: Annotated[
        str, typer.Option(help="Any but loopback is read-only, unless LINEPLAN_PASSWORD is set.")
    ] = "127.0.0.1",
    baseline: Annotated[
        Path | None,
        typer.Option(help="A plan or a table of frequencies to compare with. It is evaluated on DIR."),
    ] = None,
) -> None:
    """Start the dashboard and its solver. Ctrl-C stops both."""
    # The dashboard is a program of its own, which the engine starts and never imports.
    with exit_codes():
        if baseline and not folder:
            raise bad_option("baseline", str(baseline), "Name the instance and its plan too")
    files = [str(file) for file in (folder, plan, baseline) if folder and file]
    os.execv(sys.executable, [sys.executable, "-P", "-m", "dashboard", host, str(port), *files])

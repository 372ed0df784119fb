"""`lineplan solve`, `compare` and `evaluate`: the commands that make a plan."""

import threading
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import engine
from engine.cli.exits import exit_codes, leave
from engine.cli.keeping import keep
from engine.cli.reading import Encoding, Folder, read, read_for
from engine.solver.clock import INTERRUPTED, TIME_LIMIT, stop_on_ctrl_c
from engine.solver.method_names import ALL_METHODS, AUTO, METHODS
from engine.tables.whole_files import check_all_writable, check_writable

_KEEPING_SECONDS_PER_DEMAND = 4e-5  # for the plan's file, the KPIs and the store
_LONGER = 5  # times the limit, to suggest to a solve that ran out of time
Scenario = Annotated[str, typer.Option(help="P: passenger trains. P+F: and freight trains. P+F+M: all.")]
Periodic = Annotated[bool, typer.Option("--periodic", help="Run each line as often in every period.")]
DesignRoutes = Annotated[
    bool,
    typer.Option(
        "--design-routes", help="Run any way between two terminals, with any stops, besides the pool."
    ),
]
Passengers = Annotated[
    str | None,
    typer.Option(
        metavar="routed|choosing", help="choosing ones mind waiting, pick their trains and may stay away."
    ),
]
Objective = Annotated[
    str | None,
    typer.Option(
        help="profit. Or least-cost for routed passengers, and welfare or least-time for choosing ones."
    ),
]
Formulation = Annotated[
    str | None, typer.Option(metavar="pooled|per-line", help="The master problem of every method but auto.")
]
Start = Annotated[
    str | None,
    typer.Option(metavar="METHOD|PLAN", help="A plan to start from. Branch-and-price also takes a method."),
]


def _is_plan(start: str) -> bool:
    """What is no file, and does not look like one, is left for the engine to judge as a method's name."""
    return start not in ALL_METHODS and (Path(start).exists() or bool({*start} & {*"./"}))


def _start(instance: "engine.Instance", start: str | None) -> "engine.Result | str | None":
    return engine.read_plan(instance, start) if start and _is_plan(start) else start


def solve(
    context: typer.Context,
    folder: Folder,
    scenario: Scenario = "P+F+M",
    method: Annotated[str, typer.Option(help=f"One of {', '.join(ALL_METHODS)}.")] = "auto",
    time_limit: Annotated[float, typer.Option(help="Seconds of wall time.")] = 60,
    periodic: Periodic = False,
    design_routes: DesignRoutes = False,
    passengers: Passengers = None,
    objective: Objective = None,
    formulation: Formulation = None,
    start: Start = None,
    seed: Annotated[int, typer.Option(help="Sets the random choices of the search.")] = 0,
    threads: Annotated[int | None, typer.Option(help="How many cores to use. All, by default.")] = None,
    gap: Annotated[float, typer.Option(help="Stop at this proven gap: 0.01 is 1%.")] = 0,
    out: Annotated[Path, typer.Option(help="Where to save the plan.")] = Path("plan.json"),
    encoding: Encoding = None,
) -> None:
    """Find a line plan, verify it and save it. Ctrl-C stops early and keeps the best so far.

    A long solve also saves its best plan as it goes. After a kill, --start goes on from that file.
    """
    began, stop = time.monotonic(), threading.Event()
    from engine.cli.checkpoints import PAUSE_SECONDS, Checkpoints, going_on
    from engine.cli.live import live_progress
    from engine.cli.summaries.plans import plan_summary
    from engine.plan.json_file import load_plan
    from engine.plan.plan import Plan
    from engine.solving import checked_options, solve_with

    with exit_codes():
        instance = read_for(folder, passengers, objective, encoding)
        # The plan of a changed scenario need not hold here, as auto adapts it.
        first = (
            load_plan(Path(start))
            if start and method == AUTO and _is_plan(start)
            else _start(instance, start)
        )
        options = checked_options(scenario, periodic, method, time_limit, formulation, first)
        options = replace(options, seed=seed, threads=threads, gap=gap, design_routes=design_routes)
        check_writable(out)
        given = (Path(start), options.start) if start and isinstance(options.start, Plan) else None
        checkpoints = Checkpoints(out, given, context)
        with stop_on_ctrl_c(stop):
            keeping = _KEEPING_SECONDS_PER_DEMAND * (len(instance.passengers) + len(instance.freight))
            with live_progress(design_routes) as show:
                set_aside = time.monotonic() - began + keeping
                write = None if out.exists() and not out.is_file() else checkpoints.write  # not to a pipe
                result = solve_with(
                    instance, options, partial(show, ""), stop, set_aside, write, PAUSE_SECONDS
                )
            keep(result, out)
            checkpoints.discard()
            typer.echo(f"{plan_summary(result)}\n\nThe plan is verified and saved in {out}")
            if not result.finished and write and result.stop_reason in (TIME_LIMIT, INTERRUPTED):
                seconds = time_limit * (_LONGER if result.stop_reason == TIME_LIMIT else 1)
                typer.echo(f"To go on: {going_on(context, start=out, time_limit=seconds)}")
    leave()


def compare(
    folder: Folder,
    methods: Annotated[str, typer.Option(help="Separated by commas.")] = ",".join(METHODS),
    time_limit: Annotated[float, typer.Option(help="Seconds of wall time for each method.")] = 60,
    scenario: Scenario = "P+F+M",
    periodic: Periodic = False,
    design_routes: DesignRoutes = False,
    passengers: Passengers = None,
    objective: Objective = None,
    formulation: Formulation = None,
    start: Start = None,
    out: Annotated[Path | None, typer.Option(help="Save the table, as CSV.")] = None,
    traces: Annotated[Path | None, typer.Option(help="Save the progress of every run, as CSV.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Save charts of the searches, as HTML.")] = None,
    plans: Annotated[Path | None, typer.Option(metavar="DIR", help="Save each plan as METHOD.json.")] = None,
    encoding: Encoding = None,
) -> None:
    """Run methods one after another on equal time and cores. Ctrl-C keeps the runs so far."""
    from engine.cli.comparison_files import ComparisonFiles
    from engine.cli.live import live_progress
    from engine.cli.summaries.comparisons import comparison_summary

    names, stop = [name.strip() for name in methods.split(",") if name.strip()], threading.Event()
    with exit_codes():
        instance = read(folder, encoding)
        first = _start(instance, start)
        files = ComparisonFiles(out, traces, plot, plans)
        files.check(name for name in names if name in ALL_METHODS)
        with stop_on_ctrl_c(stop):
            with live_progress(design_routes) as show:
                table = engine.compare(
                    instance,
                    names,
                    time_limit,
                    scenario=scenario,
                    periodic=periodic,
                    design_routes=design_routes,
                    passengers=passengers,
                    objective=objective,
                    formulation=formulation,
                    start=first,
                    progress=show,
                    stop=stop,
                    finished=keep,
                )
            typer.echo(comparison_summary(table, names))
            for path in files.save(table):
                typer.echo(f"Saved {path}")
    leave()


def evaluate(
    folder: Folder,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file, or a CSV table of frequencies.")],
    time_limit: Annotated[float, typer.Option(help="The most seconds that routing may take.")] = 60,
    passengers: Passengers = None,
    objective: Objective = None,
    out: Annotated[Path | None, typer.Option(help="Save the plan with its flows.")] = None,
    encoding: Encoding = None,
) -> None:
    """Carry the demand on given frequencies. It shows the KPIs and any broken rule."""
    from engine.cli.summaries.runs import run_summary
    from engine.tables.encodings import decoding

    with exit_codes():
        instance = read_for(folder, passengers, objective, encoding)
        check_all_writable([out], keep=plan)
        with decoding(encoding):
            result = engine.evaluate(instance, plan, time_limit)
        keep(result, out)
        verdict = "breaks what is listed above" if result.broken else "meets every rule and track limit"
        typer.echo(f"{run_summary(result)}\n\nThe plan {verdict}.{f' It is saved in {out}' if out else ''}")

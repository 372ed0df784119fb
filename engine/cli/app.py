"""The commands. They import the engine only when they run, so that help is quick."""

import gc
import io
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event
from typing import Annotated

import typer

import engine
from engine.solver.clock import stop_on_ctrl_c
from engine.tables.faults import bad_option
from engine.tables.text_file import check_writable

app = typer.Typer(
    help="Plan railway lines for passengers and freight: which to run, when and how often.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The instance folder.")]


@app.callback()
def tolerate_any_terminal() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the locale lacks must not end in a traceback
        sys.stdout.reconfigure(errors="backslashreplace")


@contextmanager
def _exit_codes() -> Iterator[None]:
    """Bad input exits 2, and a plan that does not hold exits 1, both without a traceback."""
    try:
        yield
    except engine.InputError as error:
        typer.echo(error, err=True)
        raise SystemExit(2) from None
    except engine.PlanError as error:
        typer.echo(f"The plan fails verification:\n{error}", err=True)
        raise SystemExit(1) from None


@app.command()
def solve(
    folder: Folder,
    scenario: Annotated[
        str, typer.Option(help="P: passenger trains. P+F: and freight trains. P+F+M: all.")
    ] = "P+F+M",
    method: Annotated[str, typer.Option(help="The solution method.")] = "auto",
    time_limit: Annotated[float, typer.Option(help="Seconds of wall time.")] = 60,
    periodic: Annotated[
        bool, typer.Option("--periodic", help="Run each line as often in every period.")
    ] = False,
    out: Annotated[Path, typer.Option(help="Where to save the plan.")] = Path("plan.json"),
) -> None:
    """Find a line plan, verify it and save it. Ctrl-C stops early and keeps the best so far."""
    start, stop = time.monotonic(), Event()
    from engine.cli.live import live_progress
    from engine.cli.summary import plan_summary
    from engine.solving import solve as solve_instance

    with _exit_codes():
        instance = engine.read_instance(folder)
        check_writable(out)
        with stop_on_ctrl_c(stop):
            if time_limit > 0:  # loading and reading count, though never for most of the time
                time_limit -= min(time.monotonic() - start, time_limit / 2)
            with live_progress() as show:
                result = solve_instance(
                    instance, scenario, method, time_limit, periodic=periodic, progress=show, stop=stop
                )
            result.save(out)
            typer.echo(f"{plan_summary(result)}\n\nThe plan is verified and saved in {out}")
    gc.freeze()  # or the interpreter spends half a second on collecting the solver's objects as it exits


@app.command()
def check(
    folder: Folder,
    plan: Annotated[Path | None, typer.Argument(metavar="[PLAN]", help="A plan to verify.")] = None,
) -> None:
    """Validate an instance, and verify a plan against it."""
    from engine.cli.summary import instance_summary, plan_summary

    with _exit_codes():
        instance = engine.read_instance(folder)
        if plan is None:
            typer.echo(f"{instance_summary(instance)}\n\nThe instance is valid.")
        else:
            typer.echo(f"{plan_summary(engine.read_plan(instance, plan))}\n\nThe plan is verified.")


@app.command()
def generate(
    network: Annotated[str, typer.Argument(metavar="yangtze-medium|yangtze-large")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The instance folder to write.")],
    level: Annotated[int, typer.Option(help="1 to 10: how many station pairs have demand.")] = 5,
    ratio: Annotated[float, typer.Option(help="Peak passengers over off-peak passengers.")] = 1.5,
    seed: Annotated[int, typer.Option(help="The same seed gives the same instance.")] = 0,
    force: Annotated[bool, typer.Option("--force", help="Replace a different instance in DIR.")] = False,
) -> None:
    """Write one of the paper's instances."""
    from engine.cli.summary import instance_summary
    from engine.instance.folder import would_replace

    with _exit_codes():
        if network not in ("yangtze-medium", "yangtze-large"):
            raise bad_option("network", network, "Choose yangtze-medium or yangtze-large")
        instance = engine.yangtze(network.removeprefix("yangtze-"), level, ratio, seed)
        if not force and (files := would_replace(instance, out)):
            problem = f"the folder holds another instance, and {', '.join(files)} would be lost"
            raise engine.InputError(
                [engine.Fault(str(out), None, None, problem, "Name a new folder, or add --force")]
            )
        engine.write_instance(instance, out)
        typer.echo(f"{instance_summary(instance)}\n\nThe instance is saved in {out}")


@app.command()
def serve(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="Without it, the shipped example.")
    ] = None,
    plan: Annotated[Path, typer.Argument(metavar="[PLAN]", help="A plan for DIR.")] = Path("plan.json"),
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free port.")] = 8050,
    host: Annotated[
        str, typer.Option(help="The address to listen on. The page has no password.")
    ] = "127.0.0.1",
) -> None:
    """Show a plan on a map in the browser."""
    # The dashboard is a program of its own, which the engine starts and never imports.
    files = [] if folder is None else [str(folder), str(plan)]
    os.execv(sys.executable, [sys.executable, "-P", "-m", "dashboard", host, str(port), *files])

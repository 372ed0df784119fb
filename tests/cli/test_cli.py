"""The `lineplan` command, as a user runs it."""

import json
import os
import pty
import signal
import socket
import subprocess
from contextlib import suppress

import pandas as pd
import pytest

import engine
from tests.railways import LINEPLAN, shuttle


def test_solve_prints_a_summary_and_saves_a_plan_that_checks(program, folder, tmp_path):
    done = program("solve", folder)
    rows = [line.split() for line in done.stdout.splitlines()]
    assert done.returncode == 0
    for row in (
        "Profit 2,800 EUR",
        "Gap 0.00%",
        "Trains coach wagon mixed all",
        "late 0 0 1 1",
        "freight 50 50 100.0%",
    ):
        assert row.split() in rows
    assert "root LP" in done.stderr and "root LP" not in done.stdout

    plan = json.loads((tmp_path / "plan.json").read_text())
    assert (plan["format"], plan["status"], plan["method"], plan["periodic"]) == (1, "optimal", "auto", False)
    assert program("check", folder, "plan.json").returncode == 0
    (tmp_path / "plan.json").write_text(json.dumps(plan | {"profit": 1}))
    for command in ("check", "serve"):
        done = program(command, folder, "plan.json")
        assert done.returncode == 1 and "earns 2,800.00" in done.stderr


def test_options_reach_the_solver(lineplan, folder, tmp_path):
    lineplan("solve", folder, "--scenario", "P", "--periodic", "--out", "plans/p.json")
    plan = json.loads((tmp_path / "plans" / "p.json").read_text())
    assert (plan["scenario"], plan["periodic"], plan["profit"]) == ("P", True, 800)


def test_a_changed_scenario_starts_from_a_saved_plan_and_stops_at_its_gap(lineplan, tmp_path):
    for level in (4, 5):
        engine.write_instance(engine.yangtze("medium", level=level), tmp_path / f"level-{level}")
    options = ["--gap", "0.05", "--threads", "1", "--time-limit", "600"]
    assert "stopped: gap limit" in lineplan("solve", "level-5", *options, "--out", "earlier.json").stdout
    assert lineplan("solve", "level-4", *options, "--start", "earlier.json").returncode == 0
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert (plan["start"], plan["stop_reason"]) == ("auto", "gap limit") and plan["gap"] <= 0.05


@pytest.mark.parametrize("command", ["solve", "compare", "check", "serve"])
def test_bad_input_exits_2_with_every_fault(program, folder, command):
    (folder / "tracks.csv").write_text("from,to,length_km\nA,X,50\nB,C,-1")
    done = program(command, folder)
    assert (done.returncode, done.stdout) == (2, "")
    assert [line.split(":")[0] for line in done.stderr.splitlines()] == [
        "tracks.csv, row 2, column to",
        "tracks.csv, row 3, column length_km",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "nowhere"], "no such folder"),
        (["solve", "shuttle", "--threads", "0"], "1 or more"),
        (["solve", "shuttle", "--gap", "5"], "0.01 for 1%"),
        (["solve", "shuttle", "--out", "shuttle"], "it is a folder"),
        (["solve", "shuttle", "--out", "shuttle/modes.csv/plan.json"], "cannot be written"),
        (["solve", "shuttle", "--time-limit", "-1"], "-1.0 is not allowed"),
        (["solve", "shuttle", "--method", "branch-and-price", "--start", "divng"], "Did you mean 'diving'"),
        (["solve", "shuttle", "--method", "branch-and-price", "--start", "absent.json"], "cannot be read"),
        (["compare", "shuttle", "--methods", "auto,magic"], "'magic' is not allowed"),
        (["compare", "shuttle", "--plot", "shuttle"], "it is a folder"),
        (["compare", "shuttle", "--out", "a.csv", "--traces", "./a.csv"], "two results"),
        (["check", "shuttle", "absent.json"], "cannot be read"),
        (["generate", "rhine", "--out", "x"], "yangtze-medium"),
    ],
)
def test_a_bad_argument_exits_2_before_any_work(lineplan, folder, arguments, message):
    done = lineplan(*arguments)
    assert done.returncode == 2 and message in done.stderr and "profit" not in done.stderr


def test_no_path_and_no_train_are_explained(lineplan, tmp_path):
    engine.write_instance(shuttle(tracks="from,to,length_km\nA,B,50"), tmp_path / "cut")
    checked, solved = lineplan("check", "cut"), lineplan("solve", "cut")
    for done in (checked, solved):
        assert done.returncode == 0 and "(4 of 4 rows): A to C; A to B; C to A" in done.stdout
    assert "The plan runs no trains. No route connects" in solved.stdout


def test_check_names_the_columns_that_it_ignores(program, folder, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "latin-1")
    (folder / "tracks.csv").write_text(
        "from,to,length_km,trains_per_hr,线\nA,B,50,1,\nB,C,50,1,", encoding="utf-8"
    )
    assert "ignored in tracks.csv: trains_per_hr" in program("check", folder).stdout


def test_generate_replaces_another_instance_only_by_force(lineplan, folder):
    arguments = ("generate", "yangtze-medium", "--level", 2, "--ratio", 2, "--seed", 5, "--out", folder)
    assert lineplan(*arguments).returncode == 2
    assert len(engine.read_instance(folder).stations) == 3
    assert lineplan(*arguments, "--force").returncode == lineplan(*arguments).returncode == 0
    assert engine.read_instance(folder).passengers.equals(engine.yangtze("medium", 2, 2, 5).passengers)


def test_a_terminal_shows_progress_live_and_ctrl_c_saves_the_plan(tmp_path):
    instance = engine.yangtze("medium", level=2)
    engine.write_instance(instance, tmp_path)
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [LINEPLAN, "solve", ".", "--time-limit", "300"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=terminal,
        env={"TERM": "xterm", "COLUMNS": "120"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"local search" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        with suppress(OSError):
            while os.read(screen, 4096):
                pass
        os.close(screen)
        assert b"stopped: interrupted" in process.stdout.read()
    assert process.returncode == 0
    assert b"\x1b[2K" in shown and b"gap" in shown and b"columns" in shown
    assert engine.read_plan(instance, tmp_path / "plan.json").profit > 0


def test_a_port_in_use_is_named(program):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = program("serve", "--port", taken.getsockname()[1])
    assert done.returncode == 2 and "--port" in done.stderr


@pytest.mark.parametrize(("start", "name"), [("diving", "diving"), ("plan.json", "auto")])
def test_solve_takes_a_method_a_formulation_and_a_start(lineplan, folder, start, name):
    lineplan("solve", folder, "--scenario", "P")
    done = lineplan(
        "solve", folder, "--method", "branch-and-price", "--formulation", "per-line", "--start", start
    )
    assert f"Method: branch-and-price, per-line, started from {name}\nStatus: optimal" in done.stdout


def test_compare_prints_a_table_and_saves_what_is_asked(program, folder, tmp_path):
    files = ("--out", "table.csv", "--traces", "traces.csv", "--plans", "plans")
    done = program("compare", folder, "--methods", "diving, branch-and-price", "--scenario", "P", *files)
    assert done.returncode == 0 and "branch-and-price  root LP" in done.stderr
    assert ["Stopped", "dive", "ended", "optimal"] in [line.split() for line in done.stdout.splitlines()]
    assert (tmp_path / "table.csv").read_text().startswith("method,profit,bound,gap,seconds,")
    table, traces = (pd.read_csv(tmp_path / name) for name in ("table.csv", "traces.csv"))
    assert table["method"].tolist() == traces["method"].unique().tolist() == ["diving", "branch-and-price"]
    plan = engine.read_plan(shuttle(), tmp_path / "plans" / "branch-and-price.json")
    assert [plan.profit, table["profit"][1]] == pytest.approx([2300, 2300])

"""Kills, a full disk, and files of a later release."""

import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psutil
import pytest

import engine
from tests.processes import has_ended, started, until
from tests.railways import LINEPLAN, shuttle


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def solved(folder, tmp_path):
    """The shuttle's plan, in plan.json and as run 1."""
    (result := engine.solve(shuttle())).save(tmp_path / "plan.json")
    engine.RunStore().add(result)


@pytest.mark.parametrize(
    ("arguments", "sign", "methods"),
    [
        (["solve", "medium"], "diving", ["auto"]),
        (["compare", "medium", "--methods", "diving,auto"], "auto", ["auto", "diving"]),
    ],
)
def test_a_killed_command_loses_no_finished_run(solved, lineplan, tmp_path, arguments, sign, methods):
    engine.write_instance(engine.yangtze("medium", 1), tmp_path / "medium")
    before = contents(tmp_path)
    with started(
        LINEPLAN, *arguments, "--scenario", "P", "--periodic", cwd=tmp_path, stderr=subprocess.PIPE
    ) as process:
        next(line for line in process.stderr if sign in line)
        family = psutil.Process(process.pid).children(recursive=True)
        process.kill()
    until(lambda: all(map(has_ended, family)))
    (tmp_path / "plan.unfinished.json").unlink(missing_ok=True)  # a slow machine has saved one by then
    store, after = engine.RunStore(), contents(tmp_path)
    assert after | {store.path: None} == before | {store.path: None}
    assert [store.result(run).method for run in store.runs().index] == methods
    assert lineplan("solve", "shuttle").returncode == 0


def test_a_kill_in_mid_write_leaves_the_old_file_and_no_part_of_the_new(solved, tmp_path):
    script = """
import engine, os
os.fsync = lambda _: os.kill(os.getpid(), 9)
engine.solve(engine.read_instance("shuttle"), "P").save("plan.json")
"""
    before = contents(tmp_path)
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == -9
    assert contents(tmp_path) == before


def test_on_a_full_disk_every_command_says_so_and_changes_nothing(solved, tmp_path, tmp_path_factory):
    """Files may grow to 100 bytes. The kernels' cache is empty, so that it cannot be written either."""
    (tmp_path / "study.toml").write_text('instance = "shuttle"')
    commands = [
        "solve shuttle --scenario P",
        "evaluate shuttle plan.json --out today.json",
        "generate yangtze-medium --out shuttle --force",
        "generate yangtze-medium --out new/medium",
        "init mine.xlsx",
        "routes shuttle",
        "export --run 1 --out plan.zip",
        "report --run 1",
        "runs 1 --out copy",
        "runs 1 --delete",
        "study study.toml",
    ]
    script = f"""
import os, resource
from typer.testing import CliRunner
from engine.cli.app import app
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
for command in {commands}:
    done = CliRunner().invoke(app, command, catch_exceptions=False)
    assert done.exit_code == 2 and "cannot be written" in done.stderr and "room" in done.stderr, command
os._exit(0)
"""
    before = contents(tmp_path)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path_factory.mktemp("cache"))}
    done = subprocess.run(
        [sys.executable, "-B", "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert contents(tmp_path) == before


def test_a_plan_that_finds_no_room_is_in_the_store(lineplan, folder):
    done = lineplan("solve", folder, "--out", "/dev/full")
    assert done.returncode == 2 and "No space left" in done.stderr and "Kept as run 1" in done.stderr
    assert engine.RunStore().result(1).profit == pytest.approx(2800)


def test_a_log_that_finds_no_room_costs_no_plan(folder, tmp_path):
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([LINEPLAN, "solve", folder], cwd=tmp_path, stdout=full, stderr=full)
    assert done.returncode == 2 and engine.RunStore().result(1).profit == pytest.approx(2800)
    assert engine.read_plan(shuttle(), tmp_path / "plan.json").profit == pytest.approx(2800)


def test_a_plan_and_a_store_of_a_later_release_are_refused_by_name_and_left_as_they_are(
    solved, lineplan, tmp_path
):
    plan = tmp_path / "plan.json"
    plan.write_text(json.dumps(json.loads(plan.read_text()) | {"format": 3}))
    with closing(sqlite3.connect(engine.RunStore().path)) as connection:
        connection.execute("PRAGMA user_version = 2")
    (tmp_path / "study.toml").write_text('instance = "shuttle"')
    before = contents(tmp_path)
    for name in ("check", "evaluate", "report", "export"):
        done = lineplan(name, "shuttle", "plan.json")
        assert done.returncode == 2 and "plan.json: the plan is in format 3" in done.stderr
    for arguments in (["runs"], ["runs", 1, "--delete"], ["report", "--run", 1], ["study", "study.toml"]):
        done = lineplan(*arguments)
        assert done.returncode == 2 and "runs.sqlite: the store has version 2" in done.stderr
    assert "the store has version 2" in lineplan("solve", "shuttle", "--out", os.devnull).stderr
    assert contents(tmp_path) == before

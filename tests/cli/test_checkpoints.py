"""A solve saves its plans as it goes, and can go on from them."""

import json
import shlex

import pytest

import engine
from engine.cli import checkpoints
from engine.cli.commands import solving
from tests.railways import shuttle


class Killed(BaseException):
    pass


@pytest.fixture
def killed(lineplan, folder, monkeypatch):
    """Solve with no pause between saves, and die before the final plan is saved."""
    monkeypatch.setattr(checkpoints, "PAUSE_SECONDS", 0)
    monkeypatch.setattr("engine.solving._CHECKPOINT_SHARE", 1e9)

    def die(*_):
        raise Killed

    def run(*options):
        with monkeypatch.context() as patch, pytest.raises(Killed):
            patch.setattr(solving, "keep", die)
            lineplan("solve", folder, *options)

    return run


def profits(folder):
    return {file.name: round(json.loads(file.read_text())["profit"]) for file in folder.glob("*.json")}


def test_a_kill_leaves_a_verified_plan_and_replaces_no_earlier_one(killed, tmp_path):
    killed()
    killed("--scenario", "P", "--periodic")
    killed("--scenario", "P")
    assert profits(tmp_path) == {
        "plan.json": 2800,
        "plan.unfinished.json": 800,
        "plan.unfinished-2.json": 2300,
    }
    assert engine.read_plan(shuttle(), tmp_path / "plan.json").profit == pytest.approx(2800)


def test_a_start_is_replaced_only_by_a_better_plan_under_the_same_options(killed, tmp_path):
    engine.solve(shuttle()).save(file := tmp_path / "plan.json")
    before = file.read_text()
    killed("--start", file)
    assert profits(tmp_path) == {"plan.json": 2800} and file.read_text() == before

    engine.solve(shuttle(), "P").save(file)
    killed("--start", file)
    assert profits(tmp_path) == {"plan.json": 2300, "plan.unfinished.json": 2800}

    file.write_text(json.dumps(json.loads(file.read_text()) | {"scenario": "P+F+M"}))
    killed("--start", file)
    assert profits(tmp_path) == {"plan.json": 2800, "plan.unfinished.json": 2800}


def test_the_printed_command_goes_on_and_the_end_leaves_one_file(killed, lineplan, folder, tmp_path):
    (tmp_path / "my plan.json").write_text("an earlier file")
    done = lineplan("solve", folder, "--scenario", "P", "--periodic", "--out", "my plan.json")
    (told,) = (line for line in done.stderr.splitlines() if "so far" in line)
    assert shlex.split(told.partition("kill: ")[2]) == [
        *("lineplan", "solve", str(folder), "--scenario", "P", "--periodic"),
        *("--start", "my plan.unfinished.json", "--out", "my plan.json"),
    ]
    assert profits(tmp_path) == {"my plan.json": 800}


def test_a_plan_on_the_way_is_unfinished_and_a_failure_to_save_it_ends_nothing(
    killed, lineplan, folder, tmp_path, monkeypatch
):
    save, seen = engine.Result.save, []

    def save_only_the_last(result, path):
        seen.append(result.finished)
        save(result, path if result.stop_reason == "optimal" else tmp_path)

    monkeypatch.setattr(engine.Result, "save", save_only_the_last)
    done = lineplan("solve", folder)
    assert done.returncode == 0 and done.stderr.count("so far is not saved") == 1
    assert (seen[0], seen[-1]) == (False, True) and profits(tmp_path) == {"plan.json": 2800}


def test_a_short_solve_saves_only_its_final_plan(lineplan, folder):
    assert "so far" not in lineplan("solve", folder, "--time-limit", 9).stderr

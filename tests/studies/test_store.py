"""The run store."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pandas as pd
import pytest

import engine
from engine.studies.store import plan_columns
from engine.tables.schema import TABLES
from tests.railways import random_railway, shuttle
from tests.real.railways import one_hour, routes


def test_a_run_opens_whole_after_its_folder_is_gone(tmp_path):
    engine.write_instance(random_railway(2), tmp_path / "railway")
    result = engine.solve(engine.read_instance(tmp_path / "railway"), "P+F", time_limit=7, seed=3)
    name = "'); DROP TABLE runs; --"
    run = engine.RunStore().add(result, name)
    shutil.rmtree(tmp_path / "railway")

    opened = engine.RunStore().result(run)
    for table in TABLES:
        pd.testing.assert_frame_equal(getattr(opened.instance, table), getattr(result.instance, table))
    for table in ("lines", "flows", "kpis", "kpis_by_period", "trace"):
        pd.testing.assert_frame_equal(getattr(opened, table), getattr(result, table))
    assert opened.instance.settings == result.instance.settings
    listed = engine.RunStore().runs().loc[run, ["name", "scenario", "time_limit", "seed", "profit"]]
    assert listed.tolist() == [name, "P+F", 7, 3, result.profit]


@pytest.mark.parametrize("passengers", ["routed", "choosing"])
def test_a_large_plan_is_kept_in_columns_and_opens_as_it_was(passengers, tmp_path, monkeypatch):
    monkeypatch.setattr(plan_columns, "_MOST_ROWS", 0)
    # The quick ride from A to B is the line's second, so the leg needs its calls.
    twice = one_hour("AB", {"AB": 100}, routes=routes(shuttle=("ABAB", [30, 10, 10])))
    for instance in (shuttle(), twice):
        result = engine.solve(instance, passengers=passengers)
        opened = engine.RunStore().result(engine.RunStore().add(result))
        for name, each in (("before", result), ("after", opened)):
            each.save(tmp_path / name)
        assert (text := (tmp_path / "before").read_text()) == (tmp_path / "after").read_text()
        (tmp_path / "columns").write_text(plan_columns.stored_text(result._plan))
        with pytest.raises(engine.InputError, match="Upgrade lineplan"):  # as in an earlier release
            engine.read_plan(instance, tmp_path / "columns")
    assert ('"calls": [2, 3]' in text) == (passengers == "routed")


def test_an_edit_of_an_open_run_reaches_no_other_on_its_instance():
    store = engine.RunStore()
    run = store.add(engine.solve(shuttle()))
    first, second = store.result(run), store.result(run)
    second.instance.passengers.loc[0, "quantity"] = -1
    for result in (first, store.result(run)):
        pd.testing.assert_frame_equal(result.instance.passengers, shuttle().passengers)


def test_a_deleted_run_takes_no_other_with_it_and_its_number_is_not_used_again():
    store, result = engine.RunStore(), engine.solve(shuttle())
    first, second = store.add(result), store.add(result)
    store.delete(second)
    assert store.result(first).profit == result.profit and store.add(result) > second
    for action in (store.result, store.delete):
        with pytest.raises(engine.InputError, match=f"no run {second}"):
            action(second)


def test_looking_at_an_absent_store_makes_none(home):
    assert engine.RunStore().runs().empty and engine.RunStore().studies().empty and not home.exists()


def test_several_processes_make_and_fill_one_store(folder, tmp_path):
    engine.solve(shuttle()).save(tmp_path / "plan.json")
    script = f"""
import engine, sys
result = engine.read_plan(engine.read_instance({str(folder)!r}), {str(tmp_path / "plan.json")!r})
store = engine.RunStore()
print(flush=True), input()
for i in range(15):
    store.result(store.add(result, sys.argv[1]))
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    writers = [subprocess.Popen([sys.executable, "-c", script, name], **pipes) for name in "abc"]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        writer.stdin.write(b"\n")
        writer.stdin.flush()
    assert [(writer.communicate(), writer.returncode)[1] for writer in writers] == [0, 0, 0]
    assert engine.RunStore().runs()["name"].value_counts().to_dict() == dict.fromkeys("abc", 15)


def test_a_writer_killed_in_its_transaction_leaves_nothing():
    store = engine.RunStore()
    run = store.add(engine.solve(shuttle()))
    script = """
import engine, os
with engine.RunStore()._database.writing() as connection:
    connection.execute("PRAGMA cache_size = 0")
    connection.execute("UPDATE runs SET plan = randomblob(1000000)")
    os.kill(os.getpid(), 9)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -9
    assert store.result(run).profit == pytest.approx(2800)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 99", "has version 99.*Upgrade lineplan"),
        ("PRAGMA application_id = 5", "another program's database"),
        ("UPDATE runs SET plan = x'00'", "run 1 is damaged"),
    ],
)
def test_what_cannot_be_read_is_named_and_left_as_it_is(statement, message):
    store = engine.RunStore()
    run = store.add(engine.solve(shuttle()))
    with closing(sqlite3.connect(store.path)) as connection, connection:
        connection.execute(statement)
    before = store.path.read_bytes()
    with pytest.raises(engine.InputError, match=message):
        store.result(run)
    assert store.path.read_bytes() == before


def test_the_commands_keep_list_show_save_and_delete_runs(lineplan, folder, tmp_path):
    assert "has no runs" in lineplan("runs").stdout
    assert "Kept as run 1" in lineplan("solve", folder).stderr
    assert lineplan("runs").stdout.splitlines()[1].split()[3:] == [
        "Shuttle",
        "P+F+M",
        "auto",
        "2,800",
        "0.00%",
    ]
    shown = lineplan("runs", 1, "--bottlenecks", "--out", "copy", "--delete").stdout
    assert ["train_km", "km", "300", "200", "100"] in [line.split() for line in shown.splitlines()]
    assert "Estimated gain" in shown and engine.RunStore().runs().empty
    copy = engine.read_plan(engine.read_instance(tmp_path / "copy"), tmp_path / "copy/plan.json")
    assert copy.profit == pytest.approx(2800) and lineplan("runs", 1).returncode == 2


def test_a_store_that_cannot_be_written_costs_a_solve_nothing(lineplan, folder, home, tmp_path):
    home.write_text("a file in the way")
    done = lineplan("solve", folder)
    assert done.returncode == 0 and "The run is not kept" in done.stderr and (tmp_path / "plan.json").exists()

"""Studies on real processes and a real Dask cluster, and what happens when they are killed."""

import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pandas as pd
import psutil
import pytest

import engine
from engine.solver.cores import cores
from engine.studies.executors import slots_of
from tests.processes import has_ended, started, until
from tests.railways import LINEPLAN, shuttle

SLOW = 'instance = "yangtze-medium"\ntime_limit = 1\nlevel = 1\nscenario = "P"\n[grid]\nseed = [1, 2, 3, 4]'


@contextmanager
def slow_study(tmp_path):
    """The command once its first run is kept, and its one worker."""
    (tmp_path / "slow.toml").write_text(SLOW)
    command = (LINEPLAN, "study", "slow.toml", "--workers", "1", "--out", "table.csv")
    with started(*command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert "1/4" in process.stderr.readline()
        children = psutil.Process(process.pid).children()
        (worker,) = [child for child in children if "LokyProcess" in " ".join(child.cmdline())]
        time.sleep(0.3)  # until it has the next run
        yield process, worker


def test_the_command_writes_its_table_gains_and_figures(program, folder, tmp_path):
    (tmp_path / "study.toml").write_text(
        'instance = "shuttle"\n[grid]\nscenario = ["P", "P+F", "P+F+M"]\n[variants."=1+1"]'
    )
    done = program("study", "study.toml", "--out", "table.csv", "--gains", "gains.csv", "--figures", "f.html")
    assert done.returncode == 0 and "3/3" in done.stderr and "+21.74% [+21.74%, +21.74%]" in done.stdout
    table, gains = (pd.read_csv(tmp_path / name) for name in ("table.csv", "gains.csv"))
    assert table["profit"].tolist() == pytest.approx([2300, 2300, 2800]) and set(table["variant"]) == {
        "'=1+1"
    }
    assert gains["baseline"].tolist() == ["P", "P", "P+F"] and gains["low"].tolist() == pytest.approx(
        [0, 500, 500]
    )
    assert "Gain from freight" in (tmp_path / "f.html").read_text(encoding="utf-8")
    refused = program("study", "study.toml", "--out", "study.toml")
    assert refused.returncode == 2 and "the input would be lost" in refused.stderr


def test_a_study_stopped_by_kill_9_leaves_no_worker_and_resumes(program, tmp_path):
    with slow_study(tmp_path) as (process, worker):
        process.kill()
        process.wait()
        until(lambda: has_ended(worker))
    kept = engine.RunStore().runs()
    assert 1 <= len(kept) < 4 and engine.read_study("slow")["run"].count() == len(kept)
    done = program("study", "slow.toml")
    assert done.returncode == 0 and f"{len(kept)} of 4 runs are in the store already" in done.stderr
    runs = engine.RunStore().runs()
    assert sorted(runs["seed"]) == [1, 2, 3, 4]
    pd.testing.assert_frame_equal(runs.loc[kept.index], kept)


def test_a_killed_worker_costs_one_run(tmp_path):
    with slow_study(tmp_path) as (process, worker):
        worker.kill()
        out, err = process.communicate()
    assert process.returncode == 1 and "worker process was killed" in out and "Traceback" not in err
    assert sorted(pd.read_csv(tmp_path / "table.csv")["status"]) == ["failed", *["feasible"] * 3]


def test_ctrl_c_keeps_the_finished_runs(tmp_path):
    with slow_study(tmp_path) as (process, worker):
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate()
    assert process.returncode == 1 and "Start the study again" in out and "Traceback" not in err
    assert set(pd.read_csv(tmp_path / "table.csv")["status"]) == {"feasible", "not run"} and has_ended(worker)


def test_workers_share_out_the_cores_however_many_are_asked_for():
    with slots_of(None, 1000, 1000, trees=False) as slots:
        cpus = [slot.executor.submit(os.sched_getaffinity, 0).result() for slot in slots]
        assert [slot.threads for slot in slots] == [1] * cores()
    assert sorted(cpu for own in cpus for cpu in own) == sorted(os.sched_getaffinity(0))
    with slots_of(None, None, 1, trees=False) as (only,):
        assert only.threads == cores()


def test_a_dask_cluster_whose_workers_share_no_folder_with_the_client(tmp_path, monkeypatch):
    dask, loopback = str(Path(sys.executable).with_name("dask")), ("--host", "127.0.0.1", "--no-dashboard")
    quiet = (*loopback, "--dashboard-address", "127.0.0.1:0")
    folders = [tmp_path / name for name in ("one", "two")]
    with ExitStack() as stack:
        scheduler = stack.enter_context(
            started(dask, "scheduler", *quiet, "--port", "0", cwd=tmp_path, stderr=subprocess.PIPE)
        )
        address = next(line.split()[-1] for line in scheduler.stderr if "Scheduler at" in line)
        logs = []
        for own in folders:
            own.mkdir()
            env = os.environ | {"LINEPLAN_HOME": str(own / "home"), "HOME": str(own), "TMPDIR": str(own)}
            command = (dask, "worker", address, *quiet, "--nthreads", "4", "--no-nanny")
            logs.append(
                stack.enter_context(started(*command, cwd=own, env=env, stderr=subprocess.PIPE)).stderr
            )
        for log in logs:
            next(line for line in log if "Registered to" in line)

        with slots_of(address, None, 12, trees=False) as slots:
            assert len(slots) == min(2, cores()) and sum(slot.threads for slot in slots) <= cores()
        # The instance is in no file, so the workers can only have it from the client.
        grid = {"scenario": ["P", "P+F+M"], "fare_scale": [1, 2]}
        table = engine.study(shuttle(), grid, executor=address, progress=False)

        from distributed import Client

        with Client(address) as client:
            counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert table["profit"].tolist() == pytest.approx([2300, 6600, 2800, 7600])
    assert sum(counts.values()) == 4 and sum(map(bool, counts.values())) == min(2, cores())
    assert not any((own / "home").exists() for own in folders) and len(engine.RunStore().runs()) == 4

    monkeypatch.setattr("engine.studies.executors._CONNECT_SECONDS", 0.5)
    with pytest.raises(engine.InputError, match="no Dask scheduler answers"):
        engine.study(shuttle(), executor=address, fresh=True)

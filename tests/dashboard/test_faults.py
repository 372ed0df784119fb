"""Kills, a full disk and a crowd."""

import sqlite3
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import cycle, islice

import psutil
from playwright.sync_api import expect

import engine
from dashboard.jobs.records import Jobs
from tests.dashboard.servers import assert_all_end, serving
from tests.processes import started, until
from tests.railways import LINEPLAN, shuttle

LONG = "/?from=yangtze-medium&c.level=2&seconds=600"
FAULT = "empty fault"  # the class of a region that could not be drawn


def solving(server, href=LONG):
    """A job that has had a plan."""
    job = server.act("solve", href=href)["go"]["job"]
    until((Jobs().files(job) / "best.json").exists, 120)
    return job


def ended(job):
    until(lambda: not Jobs().get(job).is_active)
    found = Jobs().get(job)
    assert engine.RunStore().result(found.runs[0]).profit > 0
    return found.state


def test_whatever_is_killed_the_last_plan_is_kept_and_nothing_stays_running(browser, home):
    with serving(home) as server:
        job = solving(server)
        for depth in (2, 1):  # gunicorn's worker, and then its master
            web = server.family("dashboard")
            web[depth - 1].kill()
            assert_all_end(web[depth - 1 :])
            assert "Solving" in server.view(f"/scenario?job={job}")

        server.family("dashboard.jobs.work")[0].kill()
        with server.page(browser, f"scenario?job={job}") as page:
            expect(page.locator(".job")).to_contain_text("Failed")
            expect(page.locator(".told")).to_contain_text("Its last plan is kept")
            expect(page.get_by_role("link", name="Open the plan")).to_be_visible()

        job = solving(server)
        orphans = server.family("dashboard.jobs.work")
        server.family("dashboard.jobs.worker")[0].kill()
        assert ended(job) == "failed"
        assert_all_end(orphans)

        job, waiting = solving(server), server.act("solve", href=LONG)["go"]["job"]
        family = server.family()
        server.process.kill()
        for process in family:  # as in a power cut
            process.kill()
        assert_all_end(family)
        assert Jobs().get(job).state == "running"

    with serving(home, LINEPLAN, "serve", "--port", server.url.split(":")[-1].strip("/")) as server:
        assert ended(job) == "failed"
        until((Jobs().files(waiting) / "best.json").exists, 120)
        family = server.family()
        server.process.kill()
        assert_all_end(family)
    assert ended(waiting) == "stopped"
    assert [path for path in Jobs().folder.iterdir() if path.is_dir()] == []


def test_a_solve_that_ends_on_a_full_disk_is_kept_once_there_is_room(home):
    def allow(size):
        for process in server.family():
            process.rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))

    store, files = engine.RunStore(), {"file": ("stations.csv", b"station,terminal\nA,true")}
    earlier = store.add(engine.solve(shuttle()))
    with serving(home) as server:
        job = solving(server, LONG.replace("600", "4"))
        allow(0)
        assert "Make room" in server.act("copy", earlier)["fault"]
        assert "Make room" in server.act("solve", href=LONG)["fault"]
        assert "Make room" in server.request("POST", "upload", files=files).json()["fault"]
        assert "Make room" in server.request("GET", f"download/{earlier}/tables.xlsx").text
        assert FAULT not in server.view(f"/?run={earlier}")
        time.sleep(6)
        assert Jobs().get(job).is_active and len(store.runs()) == 1
        allow(psutil.RLIM_INFINITY)
        assert ended(job) == "done"
        assert server.act("copy", earlier)["go"] == {"pick": 3}
    left = {str(path.relative_to(home)) for path in home.rglob("*") if path.is_file()}
    assert left == {"runs.sqlite", "jobs/jobs.sqlite", "jobs/queue.sqlite", "jobs/worker.lock"}


def test_twenty_clients_browse_during_two_solves(home, tmp_path):
    run = engine.RunStore().add(engine.solve(shuttle()))
    engine.write_instance(engine.yangtze("medium", 2), tmp_path / "medium")
    pages = ["/", "/?run=s1&view=load", "/compare", "/curves", "/methods", "/data", f"/edit?run={run}"]

    def browse(client):
        for href in islice(cycle([*pages, f"/scenario?job={job}"]), client, None):
            assert FAULT not in server.view(href)
            if solve.poll() is not None and not Jobs().get(job).is_active:
                return
            time.sleep(1)

    command = (LINEPLAN, "solve", "medium", "--time-limit", "6")
    with serving(home) as server, ThreadPoolExecutor(20) as clients:
        job = solving(server, LONG.replace("600", "8"))
        with started(*command, cwd=tmp_path, stdout=subprocess.DEVNULL) as solve:
            list(clients.map(browse, range(20)))
    assert (solve.returncode, ended(job), len(engine.RunStore().runs())) == (0, "done", 3)


def test_a_store_of_a_later_release_is_named_and_left_as_it_is(home):
    (store := engine.RunStore()).add(engine.solve(shuttle()))
    with closing(sqlite3.connect(store.path)) as connection:
        connection.execute("PRAGMA user_version = 2")
    before = store.path.read_bytes()
    with serving(home) as server:
        assert "the store has version 2" in server.view("/scenario")
        assert FAULT not in server.view("/")
        assert "read-only" in server.act("solve")["fault"]
    assert list(home.iterdir()) == [store.path] and store.path.read_bytes() == before

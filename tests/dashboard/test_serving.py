"""The server's processes, and who may use it."""

import os
import sys
from pathlib import Path

from playwright.sync_api import expect

import engine
from dashboard.jobs.records import Jobs
from tests.dashboard.servers import assert_all_end, press, serving
from tests.railways import ROOT, shuttle
from tests.waiting import until

LONG = "/?from=yangtze-medium&c.level=2&seconds=600"
PROCFILE = ("sh", "-c", "exec " + (ROOT / "Procfile").read_text().removeprefix("web: "))
PLATFORM = {"PORT": "0", "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
ROUTES = ("", "compare", "_dash-layout", "_dash-dependencies", "assets/style.css", "download/1/plan.json")


def solving(server):
    """A job that has had a plan."""
    job = server.act("solve", href=LONG)["go"]["job"]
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

    with serving(home) as server:
        assert ended(job) == "failed"
        until((Jobs().files(waiting) / "best.json").exists, 120)
        family = server.family()
        server.process.kill()
        assert_all_end(family)
    assert ended(waiting) == "stopped"
    assert [path for path in Jobs().folder.iterdir() if path.is_dir()] == []


def test_on_loopback_other_sites_and_proxies_change_nothing(home):
    engine.RunStore().add(engine.solve(shuttle()))
    with serving(home) as server:
        assert server.request("GET", "", headers={"Host": "rebound.example"}).status_code == 403
        assert server.act("delete", 1, headers={"Sec-Fetch-Site": "cross-site"}) == 403
        assert "read-only" in server.act("delete", 1, headers={"X-Forwarded-For": "192.0.2.1"})["fault"]
        assert len(engine.RunStore().runs()) == 1
        assert "deleted" in server.act("delete", 1)["message"]
    assert server.process.returncode == 0


def test_the_procfile_is_read_only_without_a_password(browser, home):
    engine.RunStore().add(engine.solve(shuttle()), "Kept")
    with serving(home, *PROCFILE, **PLATFORM) as server:
        for action in (
            "solve",
            "sweep",
            "methods",
            "rest",
            "save-edit",
            "add-line",
            "stop",
            "rename",
            "copy",
            "delete",
        ):
            assert "read-only" in server.act(action, 1, "/?from=1&name.1=Changed")["fault"]
        assert {server.request("GET", route).status_code for route in ROUTES} == {200}
        with server.page(browser, "scenario") as page:
            expect(page.get_by_role("button", name="Solve")).to_be_disabled()
            expect(page.locator(".form")).to_contain_text("LINEPLAN_PASSWORD")
    assert engine.RunStore().runs()["name"].tolist() == ["Kept"]


def test_with_a_password_every_route_and_callback_needs_it(browser, home):
    engine.RunStore().add(engine.solve(shuttle()))
    with serving(home, *PROCFILE, LINEPLAN_PASSWORD="sésame", **PLATFORM) as server:
        for auth in (None, ("me", "sesame"), ("sésame", "")):
            assert {server.request("GET", route, auth=auth).status_code for route in ROUTES} == {401}
            assert server.act("delete", 1, auth=auth) == 401
        credentials = {"username": "me", "password": "sésame"}
        with server.page(browser, "scenario?from=1", http_credentials=credentials) as page:
            press(page, "Solve")
            expect(page.locator(".card strong").first).to_have_text("2,800 EUR", timeout=90_000)

"""Who may use the server."""

import os
import sys
from pathlib import Path

from playwright.sync_api import expect

import engine
from tests.dashboard.servers import press, serving
from tests.railways import ROOT, shuttle

PROCFILE = ("sh", "-c", "exec " + (ROOT / "Procfile").read_text().removeprefix("web: "))
PLATFORM = {"PORT": "0", "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
ROUTES = ("", "compare", "_dash-layout", "_dash-dependencies", "assets/style.css", "download/1/plan.json")


def test_on_loopback_other_sites_and_proxies_change_nothing(home):
    engine.RunStore().add(engine.solve(shuttle()))
    with serving(home) as server:
        assert server.request("GET", "", headers={"Host": "rebound.example"}).status_code == 403
        assert server.act("delete", 1, headers={"Sec-Fetch-Site": "cross-site"}) == 403
        files = {"file": ("stations.csv", "station")}
        for origin in ("http://other.example", "http://127.0.0.1:1", "null"):
            assert server.act("delete", 1, headers={"Origin": origin}) == 403
            assert (
                server.request("POST", "upload", files=files, headers={"Origin": origin}).status_code == 403
            )
        assert not (home / "uploads").exists()
        assert "read-only" in server.act("delete", 1, headers={"X-Forwarded-For": "192.0.2.1"})["fault"]
        assert len(engine.RunStore().runs()) == 1
        assert "deleted" in server.act("delete", 1, headers={"Origin": server.url[:-1]})["message"]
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
            "edit-step",
            "hold",
            "stop-task",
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

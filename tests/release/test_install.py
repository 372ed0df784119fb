"""The wheel, in an empty environment outside the checkout, with its folders read-only."""

import os
import subprocess
import sys
import venv

import pytest
from playwright.sync_api import expect

from tests.dashboard.servers import finished, press, serving
from tests.railways import ROOT

PINS = ROOT / "requirements.txt"
# Root would write there all the same.
AS_A_USER = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] * (os.geteuid() == 0)


def output(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def pip(environment, *arguments):
    return output(sys.executable, "-m", "pip", "--python", environment / "bin/python", *arguments)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    wheels, environment = tmp_path_factory.mktemp("wheels"), tmp_path_factory.mktemp("environment")
    output(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", wheels, ROOT)
    venv.create(environment, symlinks=True)
    pip(environment, "install", "--quiet", "--no-compile", "--constraint", PINS, *wheels.iterdir())
    packages = [next(environment.glob(f"lib/*/site-packages/{name}")) for name in ("engine", "dashboard")]
    output("chmod", "-R", "a-w", *packages)
    yield environment
    assert [path for package in packages for path in package.rglob("__pycache__")] == []
    output("chmod", "-R", "u+w", *packages)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="another Python needs other backports")
def test_the_pins_are_what_the_dependencies_need(installed):
    pins = [line for line in PINS.read_text().splitlines() if not line.startswith("#")]
    assert sorted(pip(installed, "freeze", "--exclude", "lineplan").split()) == sorted(pins)


def test_it_generates_solves_and_serves(installed, browser, home, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("PYTHONPATH", raising=False)
    lineplan = [*AS_A_USER, installed / "bin/lineplan"]
    output(*lineplan, "generate", "yangtze-medium", "--level", "1", "--out", "medium", cwd=tmp_path)
    assert "is verified" in output(*lineplan, "solve", "medium", "--gap", "0.1", cwd=tmp_path)
    assert list((tmp_path / "cache").rglob("*.nbc"))

    with serving(home, *lineplan, "serve", "--port", "0", cwd=tmp_path) as server:
        assert b"lineplanMap" in server.request("GET", "download/1/report.html").content
        assert server.request("GET", "data/template/instance.xlsx").ok
        with server.page(browser) as page:
            expect(page.locator("h1")).to_contain_text("an example plan")
            expect(page.locator(".leaflet-container")).to_contain_text("Shanghai")
            page.get_by_role("link", name="Profit curves").click()
            expect(page.locator(".profit .scatterlayer .point").first).to_be_visible()
            page.goto(f"{server.url}scenario?from=1&seconds=1")
            press(page, "Solve")
            finished(page)


@pytest.mark.parametrize(
    ("script", "unloaded"),
    [
        ("import engine.cli.app", {"numpy", "pandas", "numba", "pyscipopt", "plotly", "dash"}),
        ("from engine import *", {"dash", "flask", "dashboard"}),
    ],
)
def test_help_loads_no_large_library_and_the_engine_no_dash(script, unloaded):
    loaded = output(sys.executable, "-c", f"{script}; import sys; print(*sys.modules)").split()
    assert "engine" in loaded and unloaded.isdisjoint(loaded)

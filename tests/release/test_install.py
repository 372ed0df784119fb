"""The wheel, outside the checkout and beside the pinned packages alone, with its folders read-only."""

import os
import subprocess
import sys
import venv
from importlib.metadata import distribution

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from playwright.sync_api import expect

from tests.dashboard.servers import finished, press, serving
from tests.railways import ROOT

PINS = [line for line in (ROOT / "requirements.txt").read_text().splitlines() if not line.startswith("#")]
UNPINNED = "setuptools"  # pip freeze leaves it out
# Root would write there all the same.
AS_A_USER = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] * (os.geteuid() == 0)


def output(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def pip(environment, *arguments):
    return output(sys.executable, "-m", "pip", "--python", environment / "bin/python", *arguments)


def needed(name, extras=()):
    """The names of all packages that one needs, by their own metadata."""
    for each in map(Requirement, distribution(name).requires or ()):
        if not each.marker or any(each.marker.evaluate({"extra": extra}) for extra in ("", *extras)):
            yield canonicalize_name(each.name)
            yield from needed(each.name, each.extras)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The pinned packages are links to those that run the tests, which spares a minute of installing."""
    wheels, environment = tmp_path_factory.mktemp("wheels"), tmp_path_factory.mktemp("environment")
    output(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", wheels, ROOT)
    venv.create(environment, symlinks=True)
    site = next(environment.glob("lib/*/site-packages"))
    for package in (distribution(pin.partition("==")[0]) for pin in (*PINS, UNPINNED)):
        for name in {file.parts[0] for file in package.files} - {"..", "__pycache__"}:
            if not (site / name).exists():
                (site / name).symlink_to(package.locate_file(name))
    pip(environment, "install", "--quiet", "--no-compile", "--no-index", *wheels.iterdir())
    packages = [site / name for name in ("engine", "dashboard")]
    output("chmod", "-R", "a-w", *packages)
    yield environment
    assert [path for package in packages for path in package.rglob("__pycache__")] == []
    output("chmod", "-R", "u+w", *packages)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="another Python needs other backports")
def test_the_pins_are_what_the_dependencies_need():
    pins = {canonicalize_name(name): version for name, version in (pin.split("==") for pin in PINS)}
    assert {name: distribution(name).version for name in {*needed("lineplan")} - {UNPINNED}} == pins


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

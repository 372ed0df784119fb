import gc
import os
import shutil
import subprocess
from collections import defaultdict

import pytest
from playwright.sync_api import expect, sync_playwright
from typer.testing import CliRunner

import engine
from engine.cli.app import app
from engine.solver.heuristics import improver
from engine.solver.heuristics.loading import load_kernels
from engine.solver.lagrangian import root
from engine.solver.methods import tree_search
from tests.browsing import SCREEN
from tests.railways import LINEPLAN, SHARED, shuttle

expect.set_options(timeout=20_000)
_QUICK_FOLDERS = ("results", "imports", "instance")


def pytest_addoption(parser):
    parser.addoption("--all-cases", action="store_true", help="run every case of the sampled tests")


def pytest_collection_modifyitems(config, items):
    """Keep the sample of each sampled test.

    Put the short files last, so that neither worker waits long for the other at the end.
    """
    cases, left_out = defaultdict(list), set()
    for item in items:
        if item.get_closest_marker("sampled") and not config.getoption("--all-cases"):
            cases[item.function].append(item)
    for own in cases.values():
        left_out |= set(own) - set(own[own[0].get_closest_marker("sampled").args[0]])
    config.hook.pytest_deselected(items=list(left_out))
    items[:] = [item for item in items if item not in left_out]
    items.sort(key=lambda item: item.path.parent.name in _QUICK_FOLDERS)


def pytest_collection_finish():
    """Spare the garbage collector its walks over the libraries' objects."""
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_runtest_setup(item):
    if item.get_closest_marker("shared") and not SHARED.is_dir():
        pytest.skip("../shared is absent")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Each test has a run store of its own."""
    monkeypatch.setenv("LINEPLAN_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def program(tmp_path):
    """`lineplan` in a process of its own."""

    def run(*arguments):
        done = subprocess.run([LINEPLAN, *map(str, arguments)], cwd=tmp_path, capture_output=True, text=True)
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture
def lineplan(tmp_path, monkeypatch):
    """The same in this process, which saves seconds."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("engine.cli.exits.LINGERING_THREAD", "no thread")  # or it may end this process
    monkeypatch.setattr("gc.freeze", lambda: None)

    def run(*arguments):
        done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        return subprocess.CompletedProcess(arguments, done.exit_code, done.stdout, done.stderr)

    return run


@pytest.fixture
def folder(tmp_path):
    """The shuttle as an instance folder."""
    engine.write_instance(shuttle(), tmp_path / "shuttle")
    return tmp_path / "shuttle"


@pytest.fixture(params=["small", "large"])
def no_head_start(request, monkeypatch):
    """`auto` treats a tiny instance as it would one of this size."""
    monkeypatch.setattr(tree_search, "MOST_TINY_DEMANDS", -1)
    if request.param == "large":
        monkeypatch.setattr(root, "_SMALL", -1)
        monkeypatch.setattr(improver, "_MOST_TO_ANNEAL", -1)
    load_kernels()


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    """Chromium. Its headless shell takes a third less time, and so does a cache of the compiled scripts."""
    names = (
        os.environ.get("CHROMIUM", "chromium-headless-shell"),
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch_persistent_context(
            tmp_path_factory.mktemp("profile"),
            executable_path=next(filter(None, map(shutil.which, names)), None),
            args=quiet,
            viewport=SCREEN,
        )

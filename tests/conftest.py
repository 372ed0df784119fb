import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import engine
from tests.railways import SHARED, shuttle

expect.set_options(timeout=20_000)


def pytest_runtest_setup(item):
    if item.get_closest_marker("shared") and not SHARED.is_dir():
        pytest.skip("../shared is absent")


@pytest.fixture
def folder(tmp_path):
    """The shuttle as an instance folder."""
    engine.write_instance(shuttle(), tmp_path / "shuttle")
    return tmp_path / "shuttle"


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=next(filter(None, map(shutil.which, names)), None), args=quiet
        )

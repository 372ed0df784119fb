"""Chromium, and a dashboard to open in it."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, sync_playwright


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which(os.environ.get("CHROMIUM", "chromium")))


@contextmanager
def dashboard(home: str) -> Iterator[str]:
    """Gives its address."""
    command = [sys.executable, "-m", "dashboard", "127.0.0.1", "0"]
    environment = os.environ | {"LINEPLAN_HOME": home}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            (url,) = re.findall(r"http://\S+", server.stdout.readline())
            yield url
        finally:
            server.terminate()

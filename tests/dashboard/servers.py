"""The dashboard under gunicorn, and the steps that a user takes in it."""

import os
import re
import subprocess
from contextlib import contextmanager, suppress

import psutil
import requests
from playwright.sync_api import expect

from dashboard.pages.frame import frame
from dashboard.regions import name_of
from tests.browsing import watched
from tests.processes import has_ended, until
from tests.railways import LINEPLAN, ROOT


class Server:
    def __init__(self, process, url):
        self.process, self.url = process, url

    def family(self, containing=""):
        """Its descendants whose command holds the text."""
        found = []
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.Error):
                found += [child] * any(containing in ("", word) for word in child.cmdline())
        return found

    def act(self, name, subject="", href="/", **options):
        """As the browser asks for an action, whatever its buttons allow."""
        action = {"name": name, "subject": subject, "href": href, "asked": 1}
        body = {
            "output": "outcome.data",
            "outputs": {"id": "outcome", "property": "data"},
            "inputs": [{"id": "action", "property": "data", "value": action}],
            "changedPropIds": ["action.data"],
        }
        answer = self.request("POST", "_dash-update-component", json=body, **options)
        return answer.json()["response"]["outcome"]["data"] if answer.ok else answer.status_code

    def view(self, href):
        """What the server sends for a page, as the browser asks for it: at first, and the rest later."""
        texts, shown = [], None
        for _ in range(2):
            names = shown["regions"] if shown else [name_of(frame)]
            body = {
                "output": '..{"region":["ALL"]}.children...shown.data..',
                "outputs": [
                    [{"id": {"region": name}, "property": "children"} for name in names],
                    {"id": "shown", "property": "data"},
                ],
                "inputs": [
                    {"id": "address", "property": "data", "value": {"href": href, "visit": 1, "asked": 1}}
                ],
                "state": [{"id": "shown", "property": "data", "value": shown}],
            }
            answer = self.request("POST", "_dash-update-component", json=body)
            answer.raise_for_status()
            texts.append(answer.text)
            shown = answer.json()["response"]["shown"]["data"]
        return "".join(texts)

    def request(self, method, path, **options):
        with requests.Session() as session:
            session.trust_env = False  # no proxy
            return session.request(method, self.url + path, timeout=60, **options)

    @contextmanager
    def page(self, browser, path="", **options):
        with watched(browser, self.url, **options) as page:
            assert "gunicorn" in page.goto(self.url + path).headers["server"]
            yield page


@contextmanager
def serving(home, *command, cwd=ROOT, **environment):
    """By default `lineplan serve`. On SIGTERM it must end, and leave no process behind."""
    command = command or (LINEPLAN, "serve", "--port", "0")
    environment = os.environ | {"LINEPLAN_HOME": str(home)} | environment
    with subprocess.Popen(command, cwd=cwd, env=environment, stdout=subprocess.PIPE, text=True) as process:
        port = next(found[1] for line in process.stdout if (found := re.search(r"http://.*:(\d+)/", line)))
        server = Server(process, f"http://127.0.0.1:{port}/")
        try:
            yield server
        finally:
            family = server.family() if process.poll() is None else []
            process.terminate()
            assert_all_end(family)


def assert_all_end(processes):
    try:
        until(lambda: all(map(has_ended, processes)))
    finally:
        for process in processes:
            if not has_ended(process):
                process.kill()


def settled(page):
    expect(page.locator("html")).to_have_attribute("aria-busy", "false")
    expect(page.locator(".loading")).to_have_count(0)


def finished(page):
    expect(page.locator(".job .badge.done")).to_be_visible(timeout=90_000)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose(page, key, option):
    page.locator(f"[data-key='{key}'] .dash-dropdown").click()
    page.get_by_role("option", name=option).first.click()


def cells(page, grid):
    """The texts of a grid's rows, from the top."""
    expect(page.locator(f"#{grid} .ag-row .ag-cell").first).to_be_visible()
    script = """all => Object.values(Object.groupBy(all, cell => cell.parentNode.ariaRowIndex))
        .map(row => row.sort((a, b) => a.ariaColIndex - b.ariaColIndex).map(cell => cell.innerText.trim()))"""
    return page.locator(f"#{grid} .ag-row .ag-cell").evaluate_all(script)


def expect_equal(read, value):
    with suppress(AssertionError):
        until(lambda: read() == value, 20)
    assert read() == value


def expect_cells(page, grid, rows):
    expect_equal(lambda: cells(page, grid), rows)

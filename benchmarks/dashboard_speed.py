"""Times the dashboard in Chromium, on the large network at level 10, while that instance is being solved.

With an instance folder, it times each page and the switches of period and view on that instance instead.
With --edits, it times edits on the map: of the given plan, or on the Yangtze networks. No solve runs then.
"""

import argparse
import re
import statistics
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from browsing import chromium, dashboard
from playwright.sync_api import Browser, Locator, Page

import engine

_ROUNDS = 10
_PAUSE_MS = 1000  # between clicks
_STARTING_SECONDS = 3  # until a new server has loaded its worker, or a new page its charts
_SOLVING_SECONDS = 30  # for each plan that is not given
_PAGES = {  # each one's path, and what it shows once it is open
    "Plan": ("", [".card", "circle.station", ".ag-row .named"]),
    "Edit": ("edit", ["#edits .ag-row .named", "#summary"]),
    "Scenario": ("scenario", [".form button.primary"]),
    "Compare": ("compare", ["#summary", "circle.station", "#kpis tr"]),
    "Data": ("data", [".welcome"]),
    "Profit curves": ("curves", [".main-svg"]),
    "Methods": ("methods", [".main-svg"]),
}
# Both give milliseconds until the frame that shows the answer has been painted.
_PAINTED = "await new Promise(done => requestAnimationFrame(() => setTimeout(done)));"
_FIRST_VIEW = f"""async parts => {{
    while (!parts.every(part => document.querySelector(part))) await new Promise(done => setTimeout(done, 5));
    {_PAINTED}
    return performance.now();
}}"""
_REDRAWN = f"""{{
    const before = document.querySelector(".drawing > g"), start = performance.now();
    %s;
    while (before.isConnected) await new Promise(done => setTimeout(done, 2));
    {_PAINTED}
    return performance.now() - start;
}}"""
_CLICK = "async control => " + _REDRAWN % 'control.dispatchEvent(new MouseEvent("click", { bubbles: true }))'
_SETTLED = "document.documentElement.ariaBusy === 'false' && document.querySelector('.card, .task')"
_EDITED = f"""async control => {{
    const cards = () => document.querySelector(".cards")?.innerText;
    const before = cards(), start = performance.now();
    control.dispatchEvent(new MouseEvent("click", {{ bubbles: true }}));
    while (document.documentElement.ariaBusy === "true" && [before, undefined].includes(cards()))
        await new Promise(done => setTimeout(done, 10));
    {_PAINTED}
    return performance.now() - start;
}}"""
_CHOOSE = "async keys => " + _REDRAWN % "lineplan.go(keys)"  # as a button or a list does


def first_view(browser: Browser, address: str, name: str = "Plan") -> tuple[Page, float]:
    """In a browser that has nothing cached."""
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    time.sleep(2)  # until Chromium has finished opening its window
    page.goto(address, wait_until="commit")
    return page, page.evaluate(_FIRST_VIEW, _PAGES[name][1])


def clicks(page: Page) -> Iterator[tuple[str, Locator]]:
    def button(name: str) -> Locator:
        return page.get_by_role("button", name=name, exact=True)

    for i in range(_ROUNDS):
        yield "Period switch", button(["M-peak", "Off-peak", "E-peak"][i % 3])
        yield "Choosing a line", page.locator(".ag-row .named").nth(i % 4)
    for i in range(_ROUNDS):
        yield "View switch", button(["Load", "Bottlenecks", "Unserved", "Trains"][i % 4])
        yield "Choosing a station", page.locator("circle.station").nth(i + 1)
    button("Journeys").click()
    for i in range(_ROUNDS):
        yield "Choosing a journey", page.locator("#journeys .ag-row [col-id=name]").nth(i % 3)
        yield "Period switch, with a journey chosen", button(["Off-peak", "E-peak", "M-peak"][i % 3])
    for _ in range(_ROUNDS // 2):
        yield "To and from side by side", button("Side by side")
        yield "To and from side by side", button("M-peak")


def measure(browser: Browser, url: str, runs: list[int]) -> dict[str, list[float]]:
    solving = browser.new_page()
    solving.goto(f"{url}scenario?from=yangtze-large&c.level=10&seconds=600")
    solving.get_by_role("button", name="Solve", exact=True).click()
    solving.get_by_text(re.compile(r"gap \d")).wait_for()
    solving.close()
    times = defaultdict(list)
    for name in ("First view of a run that the server has not opened", "First view of one that it has"):
        for run in runs:
            page, elapsed = first_view(browser, f"{url}?run={run}")
            times[name].append(elapsed)
            page.close()
    page, _ = first_view(browser, f"{url}?run={runs[0]}")
    page.locator(".revenue_cost .main-svg").first.wait_for()
    for name, control in clicks(page):
        page.wait_for_timeout(_PAUSE_MS)
        times[name].append(control.evaluate(_CLICK))
    if not page.locator("nav .running").count():
        sys.exit("The solve ended before the measurements did.")
    return times


def edits(browser: Browser, url: str, run: int, name: str) -> dict[str, list[float]]:
    """Time each kind of edit, from the click until the cards show its effect. No edit is made twice."""
    page, times = browser.new_page(viewport={"width": 1440, "height": 900}), defaultdict(list)
    page.goto(f"{url}edit?run={run}")

    def timed(kind: str, control: Locator) -> None:
        page.wait_for_function(_SETTLED)
        page.wait_for_timeout(_PAUSE_MS)
        times[f"{name}: {kind}"].append(control.evaluate(_EDITED))

    def choose(keys: dict[str, object]) -> None:
        page.wait_for_function(_SETTLED)
        page.evaluate("keys => lineplan.go(keys)", keys)
        page.wait_for_function(_SETTLED)

    for i in range(_ROUNDS // 2):
        choose({"line": 2 + i})
        timed("a train more", page.get_by_label(re.compile("^More in")).first)
        if (stops := page.locator(".stops button")).count():
            timed("a stop", stops.first)
    for i in range(_ROUNDS // 2):
        choose({"tool": "draw", "line": None})
        page.locator("circle.station").nth(i).dispatch_event("click")
        timed("a drawn line", page.locator("circle.station").nth(i + _ROUNDS))
    for i in range(_ROUNDS // 2):
        choose({"tool": None, "line": None, "track": None, "undone": 2 * bool(i) or None})
        page.locator(".reach").nth(7 * i).dispatch_event("click")
        page.get_by_label(re.compile("^Minutes")).fill("2")
        timed("a track's time", page.get_by_role("button", name="Set time"))
        timed("a closure", page.get_by_role("button", name="Close it"))
    page.close()
    return times


def switches(page: Page, key: str, values: list[str]) -> list[float]:
    times = []
    page.wait_for_timeout(1000 * _STARTING_SECONDS)
    for value in values:
        page.wait_for_function("!document.querySelector('.loading')")
        page.wait_for_timeout(_PAUSE_MS)
        times.append(page.evaluate(_CHOOSE, {key: value}))
    return times


def on_instance(folder: Path, plans: list[Path]) -> dict[str, list[float]]:
    """Each page gets a server that has opened no run."""
    instance, times = engine.read_instance(folder), defaultdict(list)
    results = [engine.read_plan(instance, plan) for plan in plans]
    for periodic in (False, True)[len(results) :]:
        results.append(engine.solve(instance, time_limit=_SOLVING_SECONDS, periodic=periodic))
    periods = {"period": instance.periods["period"].tolist()} if len(instance.periods) > 1 else {}
    choices = {"Plan": periods | {"view": ["load", "bottlenecks", "unserved", "trains"]}, "Compare": periods}
    with TemporaryDirectory() as home, chromium() as browser:
        run, baseline = (engine.RunStore(home).add(result) for result in results)
        for name, (path, _) in _PAGES.items():
            with dashboard(home) as url:
                time.sleep(_STARTING_SECONDS)
                for state in ("has not opened", "has opened"):
                    page, elapsed = first_view(browser, f"{url}{path}?run={run}&base={baseline}", name)
                    times[f"{name}, with runs that the server {state}"].append(elapsed)
                    for key, values in choices.pop(name, {}).items():
                        times[f"{name}: {key} switch"] = switches(page, key, values)
                    page.close()
    return times


def on_yangtze() -> dict[str, list[float]]:
    paper = engine.read_study("yangtze-large", engine.RunStore.shipped())
    result = paper.result(level=10, scenario="P+F+M", periodic=False)
    with TemporaryDirectory() as home, chromium() as browser:
        runs = [engine.RunStore(home).add(result) for _ in range(5)]
        with dashboard(home) as url:
            return measure(browser, url, runs)


def of_edits(folder: Path | None, plan: Path | None) -> dict[str, list[float]]:
    if folder:
        instance = engine.read_instance(folder)
        result = (
            engine.read_plan(instance, plan) if plan else engine.solve(instance, time_limit=_SOLVING_SECONDS)
        )
        results = {folder.name: result}
    else:
        medium = engine.read_study("yangtze-medium", engine.RunStore.shipped())
        runs = medium.select(ratio=2, scenario="P+F+M", periodic=False)
        results = {f"Medium, level {level}": runs.result(level=level) for level in (5, 10)}
    times: dict[str, list[float]] = {}
    with TemporaryDirectory() as home, chromium() as browser, dashboard(home) as url:
        for name, result in results.items():
            times |= edits(browser, url, engine.RunStore(home).add(result), name)
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="an instance")
    parser.add_argument("plan", nargs="?", type=Path, help="by default it is solved")
    parser.add_argument("baseline", nargs="?", type=Path, help="by default a periodic plan is solved")
    parser.add_argument("--edits", action="store_true", help="time edits on the map")
    given = parser.parse_args()
    plans = [path for path in (given.plan, given.baseline) if path]
    if given.edits:
        times = of_edits(given.folder, given.plan)
    else:
        times = on_instance(given.folder, plans) if given.folder else on_yangtze()
    print("| What | Times | Median, ms | Slowest, ms |\n|---|---|---|---|")
    for name, each in times.items():
        print(f"| {name} | {len(each)} | {statistics.median(each):,.0f} | {max(each):,.0f} |")


if __name__ == "__main__":
    main()

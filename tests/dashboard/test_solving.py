"""Solving from the browser: forms, jobs and runs."""

import re

import pytest
from playwright.sync_api import expect

import engine
from dashboard.forms.numbers import numbers
from dashboard.forms.sweeps import sweep_order
from dashboard.stored.runs import Runs
from dashboard.view import Site, View
from tests.dashboard.servers import choose, expect_cells, finished, press, serving
from tests.processes import until
from tests.railways import LINEPLAN, shuttle


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return engine.RunStore(tmp_path_factory.mktemp("home"))


@pytest.fixture(scope="module")
def server(store, tmp_path_factory):
    folder = tmp_path_factory.mktemp("shuttle")
    engine.write_instance(shuttle(), folder)
    engine.solve(shuttle()).save(folder / "plan.json")
    with serving(store.path.parent, LINEPLAN, "serve", folder, folder / "plan.json", "--port", "0") as server:
        yield server


def test_a_scenario_is_solved_goes_stale_and_is_compared(browser, server):
    with server.page(browser) as page:
        expect(page.locator("h1")).to_have_text("Shuttle")
        page.get_by_role("link", name="Scenario").click()
        press(page, "P: passenger")
        choose(page, "+more", "Cost scale")
        cost_scale = page.get_by_role("textbox", name="Cost scale")
        cost_scale.fill("cheap")
        press(page, "Solve")
        expect(page.get_by_role("alert")).to_contain_text("Cost scale: 'cheap' is not a number")
        cost_scale.fill("0.5")
        page.get_by_label("Name of the run").fill("Cheap coaches")
        press(page, "Solve")
        finished(page)
        expect(page.locator(".card strong").first).to_have_text("3,300 EUR")  # 4,300 less half of 2,000
        expect(page.locator(".stale")).to_have_count(0)

        cost_scale.fill("0.6")
        page.get_by_role("link", name="put the form back").click()
        expect(cost_scale).to_have_value("0.5")
        expect(page.locator(".stale")).to_have_count(0)
        page.locator(".outcome").get_by_role("link", name="Compare").click()
        expect(page.locator("h1")).to_have_text("Cheap coaches")
        expect(page.locator("#summary")).to_contain_text("Against “Shuttle”: Profit rises by 500 EUR")


def test_a_solve_outlives_its_tab_and_stops_with_its_best_plan(browser, server, store):
    with server.page(browser, "scenario?from=yangtze-medium&seconds=600&name=Long") as page:
        press(page, "Solve")
        expect(page.locator(".job .badge")).to_have_text("Solving")
    with server.page(browser, "scenario") as page, server.page(browser, "scenario") as other:
        other.get_by_label("Demand scale").fill("1.25")
        page.locator(".solve").get_by_role("link", name="Long").click()
        expect(page.get_by_label("Seconds")).to_have_value("600")
        page.reload()
        expect(page.locator(".clock")).to_contain_text(re.compile(r"gap \d"), timeout=90_000)
        expect(page.locator(".progress .legendtext")).to_have_text(["auto, profit", "auto, bound"])
        seen = float(re.search(r"profit ([\d,]+)", page.locator(".clock").inner_text())[1].replace(",", ""))
        press(page, "Stop and keep the best")
        expect(page.locator(".job .badge")).to_have_text("Stopped")
        result = store.result(store.runs().index[-1])
        assert result.stop_reason == "interrupted" and result.profit >= seen - 1 > 0

        expect(other.locator("#runs")).to_contain_text("Long")
        expect(other.get_by_label("Demand scale")).to_have_value("1.25")
        expect(other.get_by_label("Demand scale")).to_be_focused()


def test_a_run_from_python_is_named_copied_made_the_baseline_and_deleted(browser, server, store):
    with server.page(browser, "scenario") as page:
        run = store.add(engine.solve(shuttle(), "P"), "From Python")
        page.locator("#runs").get_by_text("From Python").click()
        page.get_by_label(f"Name of run {run}").fill("Today")
        press(page, "Rename")
        expect(page.locator("#runs")).to_contain_text("Today")
        press(page, "Copy")
        expect(page.get_by_label(f"Name of run {run + 1}")).to_have_value("Copy of Today")
        press(page, "Delete")
        press(page, "Yes, delete")
        expect(page.locator("#runs")).not_to_contain_text("Copy of")
        assert store.runs()["name"].iloc[-1] == "Today"

        page.locator("#runs").get_by_text("Today").click()
        press(page, "Make baseline")
        expect(page.locator("#runs")).to_contain_text("the baseline")
        page.get_by_role("link", name="Plan", exact=True).click()
        expect(page.locator(".change").first).to_have_text("+500 EUR")


def test_a_sweep_fills_in(browser, server):
    with server.page(browser, "curves") as page:
        press(page, "New sweep")
        page.get_by_label("Values").fill("1, 0")
        choose(page, "timing", "By period only")
        press(page, "Start the sweep")
        finished(page)
        expect(page.locator(".profit .scatterlayer .point")).to_have_count(6)
        pool = "the pool's routes"
        none = ["0", "0.00%", pool, "", "", "optimal"]
        expect_cells(
            page,
            "points",
            [
                *(["0", scenario, "no", *none] for scenario in ("P", "P+F", "P+F+M")),
                ["1", "P", "no", "2,300", "0.00%", pool, "100.0%", "0.0%", "optimal"],
                ["1", "P+F", "no", "2,300", "0.00%", pool, "100.0%", "0.0%", "optimal"],
                ["1", "P+F+M", "no", "2,800", "0.00%", pool, "100.0%", "100.0%", "optimal"],
            ],
        )
        press(page, "Hold the plans")
        expect(page.locator(".losses tbody tr")).to_have_text(  # its trains cost 2,000, and earn 4,800
            [
                "Made for demand scale 12,000 EUR02,000 EURleast worst loss",
                "Made for demand scale 02,800 EUR12,800 EUR",
            ],
            timeout=90_000,
        )
        expect(page.locator(".loss .scatterlayer .point")).to_have_count(4)


def test_a_sweep_takes_any_number_and_only_the_scenarios_that_the_modes_allow(server, store):
    run = store.add(engine.Scenario(shuttle(), modes=["coach"]).solve())
    assert "Kinds of train" not in server.view(f"/scenario?from={run}").partition("Add a change")[0]
    view = View(Site(Runs(engine.Scenario(shuttle(), modes=["coach"]).solve()), None), "/?vary=budget")
    grid = {"budget": [1200, 1600, 2000, 2400], "scenario": ["P"], "periodic": [False, True]}
    assert sweep_order(view)["terms"]["grid"] == grid


@pytest.mark.parametrize(
    ("text", "values"),
    [("1,5", [1.5]), ("1,5; 2", [1.5, 2]), ("1 2", [1, 2]), ("1 000, 2 000", [1000, 2000])],
)
def test_a_list_of_numbers(text, values):
    assert numbers("Values", text) == values


def test_methods_are_run_on_request(browser, server):
    with server.page(browser, "methods?methods=auto&methods=branch-and-price") as page:
        press(page, "Run the methods")
        finished(page)
        expect(page.locator("tbody tr")).to_contain_text(["auto2,800", "branch-and-price2,800"])
        expect(page.locator("[data-key=runs]")).to_contain_text("Shuttle: P+F+M, 20 s")


@pytest.mark.parametrize(
    ("action", "subject", "form", "fault"),
    [
        ("solve", "", "seconds=601", "Give 1 to 600 seconds"),
        ("solve", "", "seconds=nan", "is not a number"),
        ("solve", "", "c.demand_scale=-1", "Demand scale: -1 is not allowed. Give a number from 0"),
        ("solve", "", "from=/etc", "There is no run '/etc'"),
        ("sweep", "", "seconds=600", "a job may take 60"),
        ("sweep", "", "values.demand_scale=" + "+".join(map(str, range(13))), "12 values at most"),
        ("sweep", "", "values.demand_scale=1+000+2+000", "put semicolons"),
        ("solve", "", "c.demand_scale=1,500", "may be 1.5 or 1500"),
        ("methods", "", "methods=auto", "two methods or more"),
        ("delete", "s1", "", "Only your own runs"),
    ],
)
def test_what_is_refused(server, action, subject, form, fault):
    assert fault in server.act(action, subject, f"/?{form}")["fault"]


def test_the_queue_is_capped(server):
    outcomes = [server.act("solve", href="/?from=yangtze-medium&seconds=600") for _ in range(6)]
    assert "The queue is full" in outcomes.pop()["fault"]
    until(lambda: server.family("dashboard.jobs.work"))
    for outcome in reversed(outcomes):
        server.act("stop", outcome["go"]["job"])
    until(lambda: not server.family("dashboard.jobs.work"))
    assert "go" in server.act("solve")

"""Passengers who choose, in the browser. tests/choosing works the line's figures."""

import pytest
from playwright.sync_api import expect

import engine
from tests.choosing.railways import line, trains
from tests.dashboard.servers import choose, finished, press, serving
from tests.dashboard.test_data import start
from tests.dashboard.test_editing import newest, type_over
from tests.imports.sources import GTFS, zipped
from tests.railways import shuttle


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    store = engine.RunStore(tmp_path_factory.mktemp("home"))
    store.add(engine.solve(shuttle()), "Routed")
    store.add(engine.evaluate(line(), trains({"A; B; C": 2})), "Today")
    store.add(engine.evaluate(line(), trains({"A; B; C": 1, "A; (B); C": 2})), "Mixed")
    return store


@pytest.fixture(scope="module")
def server(store):
    with serving(store.path.parent) as server:
        yield server


def card(page, label):
    return page.locator(".card", has=page.get_by_role("heading", name=label, exact=True))


def test_the_form_switches_the_passengers_and_asks_for_what_welfare_needs(browser, server, store):
    with server.page(browser, "scenario?from=1&c.scenario=P&seconds=5") as page:
        expect(page.locator("[data-key='c.wait_weight']")).to_have_count(0)
        press(page, "Choosing"), press(page, "Most welfare"), press(page, "Solve")
        expect(page.get_by_role("alert")).to_contain_text("Fill in the value of an hour")
        page.locator("[data-key='c.value_of_time'] input").fill("20")
        page.locator("[data-key='c.wait_weight'] input").fill("2")
        press(page, "Solve"), finished(page)
        expect(card(page, "Welfare")).to_be_visible()
        settings = newest(store).instance.settings
        assert (settings.objective, settings.wait_weight, settings.value_of_time) == ("welfare", 2, 20)
    assert "Only auto" in server.act("solve", href="/scenario?from=2&method=diving")["fault"]


def test_one_click_judges_a_plan_by_the_other_passengers(browser, server, store):
    with server.page(browser, "?run=1") as page:
        press(page, "Judge by choosing passengers")
        expect(page.locator("h1")).to_have_text("Routed, judged by choosing passengers")
        expect(card(page, "Riders")).to_contain_text("stay away")
        press(page, "Judge by routed passengers")
        expect(card(page, "Profit")).to_contain_text("2,800")
    with server.page(browser, "compare?run=3&base=1") as page:
        expect(page.locator("#summary")).to_contain_text("judged by different passengers")
        press(page, "Judge both by choosing passengers")
        expect(page.locator("#summary")).to_contain_text("Routed, judged by choosing passengers")


def test_minutes_are_mapped_listed_and_compared(browser, server):
    with server.page(browser, "?run=3&base=2") as page:
        expect(card(page, "Perceived time")).to_contain_text("28.7 min")
        expect(page.locator("tr", has_text="of it waiting")).to_contain_text("10.0 min")
        press(page, "Minutes")
        expect(page.locator(".network")).to_contain_text("C · 29")
        press(page, "Change")
        expect(page.locator(".network")).to_contain_text("C · \N{MINUS SIGN}6")
        choose(page, "station", "B")
        expect(page.locator(".network")).to_contain_text("C · +15")
        page.goto(f"{server.url}?run=3&tab=journeys&origin=A&destination=C")
        expect(page.locator(".journey")).to_contain_text("67% ride from A to C")
        page.goto(f"{server.url}compare?run=3&base=2&view=minutes")
        expect(page.locator(".legend")).to_contain_text("Change in perceived minutes from A")
        expect(page.locator("#pair-gains")).to_contain_text("A → C")
        expect(page.locator("#station-gains")).to_contain_text("6.3")


def test_an_edit_shows_what_it_does_to_the_riders(browser, server):
    with server.page(browser, "edit?run=2") as page:
        type_over(page, "A → C", "p0", 3)
        expect(page.locator("#summary")).to_contain_text("The perceived journey falls by 5.0 min")


def test_the_data_page_points_to_them(browser, server, store, tmp_path):
    with server.page(browser, "data?seconds=2") as page:
        start(page, zipped(tmp_path / "feed.zip", GTFS))
        expect(page.locator(".model")).to_contain_text("never mind waiting")
        page.locator("[data-key=seconds] input").fill("2")
        press(page, "Choosing"), press(page, "Solve"), finished(page)
        page.get_by_role("link", name="Compare with today").click()
        expect(page.locator("#kpis")).to_contain_text("Stay away")
        assert store.runs()["passengers"].tolist()[-2:] == ["choosing"] * 2

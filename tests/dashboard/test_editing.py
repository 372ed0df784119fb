"""Editing a plan in the browser, and rules in the form. tests/rules works the shuttle's profits."""

from unittest.mock import Mock

import pytest
from playwright.sync_api import expect

import engine
from dashboard.forms import edits
from dashboard.jobs.records import Jobs
from dashboard.pages.frame import frame
from dashboard.regions import Screen, name_of
from dashboard.stored.runs import Runs
from dashboard.view import Site
from tests.dashboard.servers import choose, expect_cells, finished, press, serving, settled
from tests.railways import MARKUP, hostile, shuttle, skipping


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    store = engine.RunStore(tmp_path_factory.mktemp("home"))
    store.add(engine.solve(shuttle()), "Free")
    store.add(engine.solve(hostile()), "Hostile")
    return store


@pytest.fixture(scope="module")
def server(store):
    with serving(store.path.parent) as server:
        yield server


def row(page, text):
    return page.locator("#edits .ag-row", has_text=text)


def type_over(page, text, column, trains):
    row(page, text).locator(f"[col-id={column}]").click()
    page.locator("#edits input[type=number]").fill(str(trains))
    page.keyboard.press("Enter")


def newest(store):
    return store.result(store.runs().index[-1])


def test_a_plan_is_edited_saved_locked_and_solved_again(browser, server, store):
    with server.page(browser, "?run=1") as page:
        page.get_by_role("link", name="edit the frequencies").click()
        expect(page.locator("#summary")).to_have_text("Nothing is edited yet.")

        type_over(page, "all stops", "p0", 2)  # 700 more, and every passenger had a seat
        expect(page.locator("#summary")).to_contain_text("Profit falls by 700 EUR")
        expect(page.locator(".broken")).to_contain_text("track A to B: 3 trains in early, limit 2")
        type_over(page, "all stops", "p0", 0)  # the express alone: 1,500 less, for 700
        expect(page.locator("#summary")).to_contain_text("Profit falls by 800 EUR")
        expect(page.locator(".effect tr", has_text="Passengers served")).to_contain_text("58.3%")
        expect(page.locator(".broken")).to_have_count(0)
        press(page, "Save as a run")
        expect(page.get_by_role("alert")).to_contain_text("Free, edited")
        assert (newest(store).method, newest(store).profit) == ("evaluate", 2000)

        press(page, "Optimise the rest")
        expect(page.get_by_role("alert")).to_contain_text("Tick Lock")
        row(page, "all stops").get_by_role("checkbox").click()
        expect(page.locator("#summary")).to_contain_text("1 locked")
        page.reload()
        expect(row(page, "all stops").get_by_role("checkbox")).to_be_checked()
        press(page, "Optimise the rest")
        finished(page)
        # With no stopping coach, a second express takes the other 50 to C: 3,000 - 1,300 + 650.
        expect(page.locator(".rest")).to_contain_text("Profit falls by 450 EUR")
        solved = newest(store)
        assert (solved.status, solved.profit) == ("optimal", 2350)
        assert solved.rules["rule"].tolist() == ["fixed_frequency"] * 2
        page.locator(".rest").get_by_role("link", name="Open the plan").click()
        expect(page.locator(".rules")).to_contain_text(
            "Exactly 0 coach trains on A → C via B, all stops in early"
        )


def test_a_line_outside_the_pool_is_added_locked_and_unlocked(browser, server, store):
    with server.page(browser, "edit?run=1") as page:
        page.get_by_label("or its stops").fill("A; Z")
        press(page, "Add")
        expect(page.get_by_role("alert")).to_contain_text("unknown station 'Z'")
        page.get_by_label("or its stops").fill("A; B")
        press(page, "Add")
        type_over(page, "outside the pool", "p0", 1)
        row(page, "outside the pool").get_by_role("checkbox").click()
        expect(page.locator("#summary")).to_contain_text("1 line opened. That brings 1 new route. 1 locked")
        press(page, "Optimise the rest")
        finished(page)
        assert newest(store).profit == 2150

        page.get_by_role("link", name="Edit it").click()
        expect(row(page, "A → B").get_by_role("checkbox")).to_be_checked()
        expect(page.locator("#summary")).to_have_text("Nothing is edited yet. 1 locked.")
        row(page, "A → B").get_by_role("checkbox").click()
        row(page, "C → A").get_by_role("checkbox").click()
        press(page, "Optimise the rest")
        finished(page)
        assert newest(store).profit == 2800

        choose(page, "run", "Hostile")
        expect(page.locator("#summary")).to_have_text("Nothing is edited yet.")
        type_over(page, "all stops", "p0", 3)
        expect(page.locator(".broken")).to_contain_text(MARKUP)


def test_a_rule_is_added_in_the_form_and_its_cost_compared(browser, server):
    with server.page(browser, "scenario?from=1") as page:
        choose(page, "+rule", "Fleet limit")
        press(page, "Solve")
        expect(page.get_by_role("alert")).to_contain_text("Fleet limit: give a number")
        page.get_by_label("Trainsets").fill("2")
        choose(page, "r1.mode", "coach")
        settled(page)
        press(page, "Solve")
        finished(page)
        page.locator(".outcome").get_by_role("link", name="Compare").click()
        expect(page.locator("#summary")).to_contain_text(
            "The rule “A fleet of at most 2 coach trains in each period” costs 450 EUR, as the bounds prove"
        )


def test_rules_in_conflict_are_named(browser, server):
    with server.page(browser, "scenario?from=1&rule=1+budget&r1.value=1500") as page:
        press(page, "Least cost, serving all")
        settled(page)
        press(page, "Solve")
        expect(page.locator(".told")).to_contain_text("No plan can meet these rules", timeout=90_000)
        expect(page.locator(".told")).to_contain_text("A cost of at most 1,500 a day")


def test_a_large_run_is_routed_only_once_it_is_edited_and_once_in_a_request(monkeypatch):
    monkeypatch.setattr(edits, "_MOST_ROUTED_AHEAD", 0)
    monkeypatch.setattr("engine.evaluating.evaluate", evaluate := Mock(wraps=engine.evaluate))
    site, shown = Site(Runs(engine.solve(shuttle())), Jobs().created()), {}
    for query, routings, summary in (
        ("", [0, 0, 0], "Nothing is edited yet."),
        ("f=0.1.5", [0, 1, 2], "Profit falls"),
        ("f=0.1.6", [3, 3, 3], "Profit falls"),
    ):
        text = ""
        for count in routings:  # as the browser asks again
            screen = Screen(site, f"/edit?{query}", 0, shown)
            text, shown = text + str(screen.update(list(shown) or [name_of(frame)])), screen.shown
            assert evaluate.call_count == count
        assert summary in text


def test_routes_are_designed_under_a_rule_compared_saved_and_edited(browser, server, store):
    run, name = store.add(engine.solve(skipping()), "Pool"), "A → D, calling at B"
    with server.page(browser, f"scenario?run={run}") as page:
        press(page, "Designed")
        choose(page, "+rule", "Most stops on a route")
        page.get_by_label("Stops, with both ends").fill("3")
        press(page, "Solve")
        finished(page)
        expect(page.locator(".outcome .card").last).to_contain_text("proven for every possible route")
        expect(page.locator(".chart.progress")).to_contain_text("Bounds hold for every possible route")
        assert (newest(store).designed, newest(store).profit, len(newest(store).rules)) == (True, 1000, 1)

        page.locator(".outcome").get_by_role("link", name="Compare").click()
        page.locator("#new-routes").scroll_into_view_if_needed()
        expect_cells(page, "new-routes", [[name, "1", "A → D via B, all stops", "1", "", "C"]])
        link = page.get_by_role("link", name="Download routes.csv").get_attribute("href")
        assert f'"{name}",3,C,false' in server.request("GET", link[1:]).text

        page.get_by_role("link", name="Edit", exact=True).click()
        expect(row(page, "calling at B").locator(".tag")).to_have_text("new")
        type_over(page, "calling at B", "p0", 2)
        expect(page.locator("#summary")).to_contain_text("Profit falls by 1,000 EUR")

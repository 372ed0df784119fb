"""Editing a plan in the browser, and rules in the form. tests/rules works the shuttle's profits."""

import pytest
from playwright.sync_api import expect

import engine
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


def lock(page, text):
    """Its column is pinned, which parts it from the row."""
    return page.locator(f"#edits [row-id='{row(page, text).get_attribute('row-id')}']").get_by_role(
        "checkbox"
    )


def type_over(page, text, column, trains):
    row(page, text).locator(f"[col-id={column}]").click()
    page.locator("#edits input[type=text]").fill(str(trains))
    page.keyboard.press("Enter")


def station(page, name):
    """Where it is on the screen."""
    settled(page)
    return page.locator(".station").evaluate_all(
        """(dots, name) => dots.map(dot => dot.getBoundingClientRect()).sort((a, b) => a.x - b.x)
            .map(box => [box.x + box.width / 2, box.y + box.height / 2])["ABCD".indexOf(name)]""",
        name,
    )


def drag(page, start, end):
    start, end = station(page, start), station(page, end)
    page.mouse.move(*start), page.mouse.down(), page.mouse.move(*end, steps=3), page.mouse.up()


def expect_cards(page, **values):
    for label, value in values.items():
        card = page.locator(".card", has=page.get_by_role("heading", name=label))
        expect(card.locator("strong")).to_have_text(value)


def newest(store):
    return store.result(store.runs().index[-1])


def test_a_plan_is_edited_saved_locked_and_solved_again(browser, server, store):
    with server.page(browser, "?run=1") as page:
        page.get_by_role("link", name="edit the frequencies").click()
        expect(page.locator("#summary")).to_have_text("Nothing is edited yet.")

        for typed in ("1,5", "1.5"):
            type_over(page, "all stops", "p0", typed)
            expect(page.get_by_role("alert")).to_contain_text(f"{typed} is not a whole number of trains")
            expect(row(page, "all stops").locator("[col-id=p0]")).to_have_text("1")
        type_over(page, "all stops", "p0", 2)  # 700 more, and every passenger had a seat
        expect(page.locator("#summary")).to_contain_text("Profit falls by 700 EUR")
        expect(page.locator(".broken")).to_contain_text("track A to B: 3 trains in early, limit 2")
        expect(page.locator(".caveat")).to_contain_text("As edited: The plan breaks 2 limits")
        type_over(page, "all stops", "p0", 0)  # the express alone: 1,500 less, for 700
        expect(page.locator("#summary")).to_contain_text("Profit falls by 800 EUR")
        expect(page.locator(".effect tr", has_text="Passengers served")).to_contain_text("58.3%")
        expect(page.locator(".broken")).to_have_count(0)
        press(page, "Save")
        expect(page.get_by_role("alert")).to_contain_text("Free, edited")
        assert (newest(store).method, newest(store).profit) == ("evaluate", 2000)

        press(page, "Optimise the rest")
        expect(page.get_by_role("alert")).to_contain_text("Tick Lock")
        lock(page, "all stops").click()
        expect(page.locator("#summary")).to_contain_text("1 locked")
        page.reload()
        expect(lock(page, "all stops")).to_be_checked()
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
    with server.page(browser, "edit?run=1&tool=draw") as page:
        page.get_by_label("or its stops").fill("A; Z")
        press(page, "Add")
        expect(page.get_by_role("alert")).to_contain_text("unknown station 'Z'")
        page.get_by_label("or its stops").fill("A; B")
        press(page, "Add")
        type_over(page, "drawn", "p0", 1)
        lock(page, "drawn").click()
        expect(page.locator("#summary")).to_contain_text("1 line opened. That brings 1 new route. 1 locked")
        press(page, "Optimise the rest")
        finished(page)
        assert newest(store).profit == 2150

        page.get_by_role("link", name="Edit it").click()
        expect(lock(page, "A → B")).to_be_checked()
        expect(page.locator("#summary")).to_have_text("Nothing is edited yet. 1 locked.")
        lock(page, "A → B").click()
        lock(page, "C → A").click()
        expect(lock(page, "C → A")).to_be_checked()
        press(page, "Optimise the rest")
        finished(page)
        assert newest(store).profit == 2800

        choose(page, "run", "Hostile")
        expect(page.locator("#summary")).to_have_text("Nothing is edited yet.")
        type_over(page, "all stops", "p0", 3)
        expect(page.locator(".broken")).to_contain_text(MARKUP)


def test_a_line_is_drawn_dragged_and_stepped_on_the_map_and_solved_with_and_without(browser, server, store):
    """The run's one train stops everywhere, and costs 1,050. A track costs 300, and a stop 50."""
    run = store.add(engine.solve(skipping(trains_per_hour=9)), "Four stations")
    with server.page(browser, f"edit?run={run}&tool=draw") as page:
        expect_cards(page, Cost="1,050 EUR")
        page.mouse.click(*station(page, "A")), page.mouse.click(*station(page, "B"))
        expect_cards(page, Cost="2,450 EUR")  # out and back, in both periods
        drag(page, "B", "C")
        expect_cards(page, Cost="3,850 EUR")
        press(page, "Select"), row(page, "A → C").locator(".named").click()
        page.mouse.click(*station(page, "B"))
        expect_cards(page, Cost="3,650 EUR")
        expect(page.locator(".stops button")).to_have_attribute("aria-pressed", "false")
        for _ in range(2):  # neither click is lost
            page.get_by_label("More in late").click()
        expect_cards(page, Cost="6,250 EUR")
        page.keyboard.press("Control+z"), page.keyboard.press("Control+z")
        expect_cards(page, Cost="3,650 EUR")
        press(page, "Redo")
        expect_cards(page, Cost="4,950 EUR", Profit="\N{MINUS SIGN}2,950 EUR")

        page.get_by_label("Name of the scenario").fill("Short express")
        press(page, "Optimise the rest"), finished(page)
        assert (store.runs()["name"].iloc[-1], newest(store).profit) == ("Short express", -2950)
        press(page, "Solve all anew")
        expect(page.locator(".rest")).to_contain_text("Profit stays the same", timeout=90_000)
        assert newest(store).rules["text"].str.contains("At least 0 trains on").tolist() == [True, True]


def test_tracks_and_stations_are_changed_by_mouse_and_by_keyboard(browser, server, store):
    def type_in(label, text, then=("Tab", "Enter")):
        settled(page)
        page.get_by_label(label).focus(), page.keyboard.type(text)
        for key in then:
            page.keyboard.press(key)

    def pick(key, text):
        settled(page)
        page.locator(f"[data-key={key}] .dash-dropdown").press("Enter")
        page.get_by_role("option", name=text, exact=True).locator("input").press("Enter")

    with server.page(browser, "edit?run=1") as page:
        (x, y), (other_x, other_y) = station(page, "B"), station(page, "C")
        page.mouse.click((x + other_x) / 2, (y + other_y) / 2 + 2)
        expect(page.locator(".detail h3")).to_have_text("B - C")
        type_in("Minutes for 50 km", "19,5")
        expect_cards(page, Cost="1,685 EUR")  # three trains save 10.5 minutes
        type_in("Trains an hour", "1")
        expect(page.locator(".caveat")).to_contain_text("track B to C: 2 trains in early, limit 1")
        press(page, "Close it")  # the stopping train turns at B, and takes 50 passengers there
        expect_cards(page, Cost="350 EUR", Profit="150 EUR")
        expect(page.locator("#steps")).to_contain_text(
            "with 1 line cut short of it, with 2 lines left without"
        )
        expect(page.locator(".drawing .closed")).not_to_have_count(0)

        page.get_by_role("button", name="Add a station").press("Enter")
        pick("track", "A - B"), pick("like", "B"), type_in("Name of the station", MARKUP, then=())
        page.get_by_label("Percent of them").fill("40")
        page.get_by_role("button", name="Add the station").press("Enter")
        expect(page.locator(".station")).to_have_count(4)
        page.get_by_role("button", name="Add a track").press("Enter")
        pick("start", MARKUP), pick("end", "C")
        expect(page.get_by_label("Length, km")).to_have_value("78.7")
        page.get_by_role("button", name="Add the track").press("Enter")
        settled(page)
        row(page, "changed").locator("[col-id=name]").focus(), page.keyboard.press("Enter")
        page.locator(".stops button").press("Enter")  # 20 more passengers pay 5 each, and a stop costs 50
        expect(page.locator(".stops button")).to_be_focused()
        expect_cards(page, Cost="400 EUR", Profit="200 EUR")
        pick("next", "C"), page.get_by_role("button", name="End there").press("Enter")
        expect(page.locator(".detail h3")).to_have_text("A → C, all stops")

        press(page, "Choosing")
        expect(page.get_by_role("heading", name="Riders")).to_be_visible()
        press(page, "Save")
        expect(page.get_by_role("alert")).to_contain_text("Saved as run")
        assert (
            newest(store).lines["stops"].tolist() == [("A", MARKUP, "C")] and not page.locator("img").count()
        )


@pytest.mark.parametrize("step", ["x", "more_9_1_0_1", "trains_0", "close_0.2", "stop_-1_1_1", "add_0_0_"])
def test_an_address_with_a_foreign_edit_says_so(server, step):
    assert "does not fit this plan" in server.view(f"/edit?run=1&e={step}")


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

"""Looking at plans, in Chromium. The figures are those of the shuttle, which is worked on paper."""

import re
import zipfile
from dataclasses import replace
from itertools import combinations
from threading import Event

import openpyxl
import pytest
from playwright.sync_api import expect

import engine
from tests.dashboard.servers import cells, choose, expect_cells, expect_equal, press, serving, settled
from tests.railways import FORMULA, MARKUP, hostile, shuttle

ALL, PASSENGERS, HOSTILE, SCHEMATIC, EMPTY, STOPPED = "123456"
BLUE, GREEN, VERMILLION = "rgba(0, 114, 178, 1.0)", "rgba(0, 158, 115, 1.0)", "#d55e00"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    store, plain = engine.RunStore(tmp_path_factory.mktemp("home")), shuttle()
    store.add(engine.solve(plain), "All trains")
    store.add(engine.solve(plain, "P"), "Coaches")
    store.add(engine.solve(hostile()), f"{MARKUP}/../x")
    store.add(engine.solve(replace(plain, stations=plain.stations.drop(columns=["lat", "lon"])), "P+F"))
    store.add(engine.solve(shuttle(passenger_fare_per_km=0, freight_fare_per_km=0)))
    (stop := Event()).set()
    store.add(engine.solve(plain, stop=stop))
    with serving(store.path.parent, "make", "run", "PORT=0") as server:
        yield server


def numbers(page, texts):
    expect_equal(lambda: sorted(page.locator(".count").all_text_contents()), texts)


def test_make_run_opens_on_the_shipped_plan_with_labels_apart(browser, server):
    result = engine.example()
    with server.page(browser) as page:
        expect(page.locator("circle.station")).to_have_count(42)
        expect(page.locator("circle.terminal")).to_have_count(4)
        expect(page.locator(".card").first).to_contain_text(
            re.compile(f"{result.profit / 1e6:.2f}M CNY.*\\+")
        )
        expect(page.locator(".card").last).to_contain_text(f"{result.gap:.2%}")
        expect(page.locator("path.land")).to_be_visible()
        expect(page.locator(".legend")).to_be_in_viewport(ratio=1)
        expect(page.locator(".chart .main-svg .gtitle")).to_have_count(3)

        for zoomed in (False, True):
            # The letters stand in the middle three quarters of a text's box.
            boxes = page.locator(".drawing text").evaluate_all(
                """texts => texts.map(text => text.getBBox())
                    .map(b => [b.x, b.x + b.width, b.y + b.height / 8, b.y + b.height * 7 / 8])"""
            )
            assert len(boxes) > (5 if zoomed else 20)
            for a, b in combinations(boxes, 2):
                assert a[1] <= b[0] or b[1] <= a[0] or a[3] <= b[2] or b[3] <= a[2]
            if not zoomed:
                assert page.locator(".name:not(.minor)").count() == 4
                first = page.locator("circle.station").first
                expect(first).to_be_in_viewport()
                place = first.get_attribute("cx")
                page.get_by_label("Zoom in").click()
                expect(first).not_to_have_attribute("cx", place)


def test_cards_views_and_periods(browser, server):
    with server.page(browser, f"?run={ALL}") as page:
        expect(page.locator("#summary")).to_contain_text("3 trains a day (2 coach and 1 mixed)")
        choose(page, "base", "Coaches")
        expect(page.locator(".card").first.locator(".change.better")).to_have_text("+500 EUR")
        numbers(page, ["1", "2"])
        press(page, "late")
        numbers(page, ["1"])
        expect(page.locator(".card strong").first).to_have_text("650 EUR")
        expect(page.locator(".band").first).to_have_attribute("stroke", GREEN)
        page.locator(".band").first.hover(force=True)
        expect(page.locator(".map-tip")).to_contain_text("1 train: 1 mixed")

        press(page, "Side by side")
        expect(page.locator("figcaption")).to_have_text(["early, 06:00 to 07:00", "late, 07:00 to 09:00"])
        two, one = (page.locator(f".band[stroke='{colour}']").first for colour in (BLUE, GREEN))
        widths = [float(band.get_attribute("stroke-width")) for band in (two, one)]
        assert widths[0] == pytest.approx(2 * widths[1], rel=0.02)

        press(page, "early")
        press(page, "Bottlenecks")
        numbers(page, ["2 of 2"])
        expect(page.locator(".band").first).to_have_attribute("stroke", VERMILLION)

        link = page.url
        page.go_back()
        expect(page.locator(".count")).to_have_text(["2"])
        page.go_forward()
        page.reload()
        expect(page.locator(".count")).to_have_text(["2 of 2"])
        assert page.url == link


def test_lines_stations_and_journeys(browser, server):
    with server.page(browser, f"?run={PASSENGERS}") as page:
        stopping = ["A → C\nvia B, all stops · coach", "1", "", "1"]
        assert stopping in cells(page, "frequencies")
        page.get_by_role("columnheader", name="late").click()
        expect(page.locator(".ag-row[row-index='0'] .named")).to_contain_text("C → A")
        page.get_by_text("via B, all stops · coach").click()
        expect(page.locator(".ride")).to_have_count(1)
        expect(page.locator("g.faded .band").first).to_be_attached()
        loads = [int(text.split()[0]) for text in page.locator(".bar").all_text_contents()]
        assert loads[0] - loads[1] == 50  # those who leave at B
        expect(page.locator(".stop-patterns")).to_contain_text("from A to C")

        page.locator("circle.station:not(.terminal)").click()
        expect(page.locator(".detail")).to_contain_text(re.compile("Passengers to here5050.*Departures: 1"))
        expect(page.locator(".ride")).to_have_count(0)

        press(page, "Journeys")
        choose(page, "origin", "C")
        choose(page, "destination", "A")
        expect(page.locator(".journey b")).to_have_text("40 in late: 65 min, direct")
        expect(page.locator(".detail")).to_contain_text("50 unserved. This scenario allows no train")
        press(page, "Unserved")
        expect(page.locator(".drawing .link")).to_have_count(1)
        choose(page, "destination", "B")
        expect(page.locator(".detail")).to_contain_text("There is no demand from C to B")


def test_the_keyboard_alone_is_enough(browser, server):
    def tab_to(selector):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("selector => !!document.activeElement.closest(selector)", selector):
                return
        pytest.fail(f"Tab never reaches {selector}")

    with server.page(browser, f"?run={ALL}") as page:
        cells(page, "frequencies")
        tab_to("[data-key=run]")
        page.keyboard.press("Enter")
        expect(page.locator("[role=option] input:checked")).to_be_focused()  # a frame after the list opens
        page.get_by_placeholder("Search").press_sequentially("Coaches")
        expect(page.get_by_role("option")).to_have_count(1)
        page.keyboard.press("ArrowDown")
        page.keyboard.press("Enter")
        expect(page.locator("h1")).to_have_text("Coaches")
        tab_to("[data-go*=late]")
        page.keyboard.press("Space")
        numbers(page, ["1"])
        tab_to("#frequencies")
        page.keyboard.press("ArrowDown")
        page.keyboard.press("Enter")
        expect(page.locator(".detail h3")).to_contain_text("via B")
        tab_to(".detail")

        tab_to("nav .present")
        page.keyboard.press("Enter")
        expect(page.locator("nav")).to_be_hidden()
        expect(page.locator(".pickers")).to_be_hidden()
        assert page.evaluate("parseFloat(getComputedStyle(document.body).fontSize)") >= 17
        settled(page)
        page.keyboard.press("ArrowLeft")
        expect(page.locator("[data-key=period] button:visible")).to_have_text("early")
        page.keyboard.press("Escape")
        expect(page.locator("nav")).to_be_visible()


def test_two_runs_and_two_periods_are_compared(browser, server):
    with server.page(browser, f"compare?run={ALL}") as page:
        expect(page.locator(".empty")).to_contain_text("Choose a baseline")
        choose(page, "base", "Coaches")
        expect(page.locator("#summary")).to_contain_text("Profit rises by 500 EUR (21.7%)")
        expect(page.locator("#kpis tr").nth(1)).to_have_text("Profit2,300 EUR2,800 EUR+500 EUR")
        assert sorted(row[1] for row in cells(page, "lines")) == ["closed", "opened"]
        expect_cells(page, "demand", [["C → A\nfreight", "0", "50", "+50", ""]])
        expect(page.locator(".both > div").first).to_contain_text("0 of 50 freight units")
        expect(page.locator(".both > div").last).to_contain_text("50 of 50 freight units")

        press(page, "Two periods")
        expect(page.locator("#summary")).to_contain_text("From early to late: Profit falls by 1,500 EUR")
        numbers(page, ["+1", "-2"])


def test_an_unfinished_plan_or_baseline_says_so(browser, server):
    with server.page(browser, f"?run={STOPPED}&base={ALL}") as page:
        expect(page.locator(".caveat")).to_have_text([re.compile("^The search was cut short.*solve again")])
        expect(page.locator(".legend")).to_be_in_viewport(ratio=1)
        expect(page.locator(".change.better")).to_have_count(0)
        press(page, "late"), press(page, "Present")
        expect(page.locator(".caveat")).to_contain_text(["cut short", "No train runs in late."])
        for part in (".banners", ".idle", ".card >> nth=-1"):
            expect(page.locator(part)).to_be_in_viewport(ratio=1)
        page.keyboard.press("Escape")
        page.get_by_role("link", name="Compare").click()
        expect(page.locator(".caveat")).to_have_text([re.compile("^Plan: The search was cut short")])
    for path in ("/data", "/edit", "/scenario", "/curves", "/methods"):
        assert "The search was cut short" in server.view(f"{path}?run={STOPPED}")
    for path in ("/", "/compare"):
        assert "Baseline: The search was cut short" in server.view(f"{path}?run={ALL}&base={STOPPED}")
        assert '"caveat"' not in server.view(f"{path}?run={ALL}&base={PASSENGERS}")


def test_small_screens_clip_nothing(browser, server):
    def overflow():
        settled(page)
        return page.evaluate("document.documentElement.scrollWidth - innerWidth")

    with server.page(browser) as page:
        page.set_viewport_size({"width": 1024, "height": 768})
        expect(page.get_by_role("columnheader", name="Day")).to_be_in_viewport(ratio=0.95)
        assert overflow() == 0
        page.set_viewport_size({"width": 375, "height": 667})
        for path in ("/", "/?present=1", "/compare"):
            page.evaluate("path => lineplan.open(path)", path)
            assert overflow() == 0, path
        assert page.locator("#kpis").evaluate("table => table.scrollWidth - table.clientWidth") == 0
        page.locator("#lines").scroll_into_view_if_needed()
        expect(page.locator("#lines").get_by_role("columnheader", name="Change")).to_be_in_viewport(
            ratio=0.95
        )
        page.set_viewport_size({"width": 1024, "height": 768})
        for run in ("example", ALL):  # the map moves to the other network
            page.evaluate("path => lineplan.open(path)", f"/?run={run}"), settled(page)
            expect(page.locator("circle.terminal").first).to_be_in_viewport()
        page.evaluate("path => lineplan.open(path)", f"/edit?run={ALL}&line=0")
        for part in (page.get_by_role("columnheader", name="Lock"), page.get_by_text("Optimise the rest")):
            expect(part).to_be_in_viewport(ratio=0.95)
        assert overflow() == 0


def test_a_point_of_a_curve_opens_its_plan(browser, server):
    paper = engine.read_study("yangtze-medium-growth", engine.RunStore.shipped())
    run = paper.select(demand_scale=2, scenario="P+F+M", periodic=True)["run"].item()
    with server.page(browser, "curves") as page:
        expect(page.locator(".chart .gtitle")).to_have_count(7)
        expect(page.locator(".profit .legendtext")).to_have_text(["P", "P+F", "P+F+M", "P+F+M, periodic"])
        choose(page, "over", "The same all day")
        expect(page.locator(".gain .gtitle")).to_have_text("Gain over periodic, all else alike")
        demand = "Passengers (top) and freight units a day"
        for axis, title in (("Peak ratio", "Peak ratio"), ("Demand scale", demand)):
            press(page, axis)
            expect(page.locator(".chart.profit .xtitle")).to_have_text(
                f"{title}. Bounds hold for the pool's routes"
            )
        settled(page)
        page.locator(".profit .scatterlayer .trace").last.locator(".point").last.click(force=True)
        expect(page.locator("h1")).to_have_text("yangtze-medium-growth: demand scale 2, P+F+M, periodic")
        assert page.url.endswith(f"?run=s{run}")


def test_the_shipped_methods(browser, server):
    with server.page(browser, "methods") as page:
        expect(page.locator("tbody th")).to_have_text(
            ["auto", "diving", "price-and-branch", "branch-and-price"]
        )
        expect(page.locator(".convergence .legendtext")).to_have_count(8)
        expect(page.locator("thead")).to_contain_text(re.compile("Nodes.*Columns.*In the LP.*In pricing"))
        for name in ("gap", "plans", "bounds", "nodes", "columns"):
            expect(page.locator(f".search-{name} .scatterlayer .trace")).to_have_count(4)
        expect(page.locator(".search-time .barlayer .point")).to_have_count(3 * 4)


def test_downloads(browser, server):
    def download(label):
        with page.expect_download() as asked:
            page.get_by_role("link", name=label).click()
        assert re.fullmatch(r"\w[\w.-]+", asked.value.suggested_filename)
        return asked.value.path()

    with server.page(browser, f"?run={HOSTILE}&base={PASSENGERS}") as page:
        page.get_by_text("Download").click()
        page.get_by_label("The question").fill("Is freight worth it?")
        expect(page.get_by_role("link", name="Report")).to_have_attribute("href", re.compile("worth"))
        report = download("Report").read_text(encoding="utf-8")
        assert "Is freight worth it?" in report and "Baseline: Coaches" in report
        with download("Excel").open("rb") as file:
            assert openpyxl.load_workbook(file)["lines"].max_row == 4
        assert "flows.csv" in zipfile.ZipFile(download("All tables")).namelist()
        assert len(download("Lines as CSV").read_text(encoding="utf-8").splitlines()) == 4
        assert "FeatureCollection" in download("GeoJSON").read_text(encoding="utf-8")
        assert engine.read_plan(hostile(), download("Plan file")).profit == 2800
    for path in ("99/report.html", f"{ALL}/runs.sqlite", f"{SCHEMATIC}/map.geojson"):
        assert server.request("GET", f"download/{path}").status_code == 404


def test_names_stay_text_on_every_page(browser, server):
    def is_clean():
        settled(page)
        return page.locator("img, b:has-text('=1+1'), tspan[style*=bold]").count() == 0

    with server.page(browser, f"?run={HOSTILE}&base={ALL}") as page:
        expect(page.locator("h1")).to_have_text(f"{MARKUP}/../x")
        expect(page.locator(".name")).to_have_text([MARKUP, "C", FORMULA])
        expect(page.locator(".legend").first).to_contain_text(f"@{MARKUP}")
        page.locator("circle.terminal").first.hover()
        expect(page.locator(".map-tip")).to_contain_text(MARKUP)
        page.get_by_text(f"via {FORMULA}, all stops").first.click()
        expect(page.locator(".loads")).to_contain_text(f"{MARKUP} to {FORMULA}")
        expect(page.locator(".stop-patterns .xtick").first).to_have_text(MARKUP)
        expect(page.locator(".mode_mix .xtick").first).to_have_text(f"={MARKUP}")
        assert is_clean()
        press(page, "Stations")
        assert cells(page, "stations")[0][0] == MARKUP and is_clean()
        press(page, "Journeys")
        choose(page, "origin", MARKUP)
        choose(page, "destination", FORMULA)
        expect(page.locator(".journey")).to_contain_text(f"{MARKUP} to {FORMULA}")
        press(page, "Side by side")
        expect(page.locator("figcaption").first).to_contain_text(MARKUP)
        assert is_clean()

        page.get_by_role("link", name="Compare").click()
        expect(page.locator("#summary")).to_contain_text("different currencies")
        expect(page.locator("#lines")).to_contain_text(MARKUP)
        assert is_clean()
        page.get_by_role("link", name="Scenario").click()
        page.locator("[data-key='+more'] .dash-dropdown").click()
        page.get_by_placeholder("Search").fill("onerror")
        page.get_by_role("option", name=f"Demand scale: {MARKUP}").first.click()
        expect(page.locator(".added")).to_contain_text(MARKUP)
        expect(page.locator("#runs")).to_contain_text(MARKUP)
        assert is_clean()


def test_two_browsers_do_not_disturb_each_other(browser, server):
    with server.page(browser, f"?run={ALL}") as one, server.page(browser, f"?run={ALL}", locale="de") as two:
        press(one, "late")
        choose(two, "base", "Coaches")
        press(two, "early")
        one.reload()
        expect(one.locator(".count")).to_have_text(["1"])
        expect(two.locator(".count")).to_have_text(["2"])
        expect(two.locator(".change").first).to_have_text("no change")  # the mixed train runs late
        expect(one.locator(".change")).to_have_count(0)


@pytest.mark.parametrize(
    ("path", "said"),
    [
        (f"?run={SCHEMATIC}", "Schematic: not every station has coordinates"),
        (f"?run={EMPTY}&view=load", "No train pays"),
        (f"compare?run={EMPTY}&base={EMPTY}", "Profit stays the same. No line changes."),
        ("?run=99", "There is no run '99' here. It may have been deleted. Choose another."),
        (f"?run={ALL}&period=never&view=x&tab=x&line=x", "Choose a line"),
        ("nowhere", "There is no such page"),
    ],
)
def test_odd_states_say_what_is_the_matter(browser, server, path, said):
    with server.page(browser, path) as page:
        settled(page)
        page.wait_for_timeout(500)  # a list that is given no valid value must not change the address
        expect(page.locator("body")).to_contain_text(said)
        assert page.url == server.url + path

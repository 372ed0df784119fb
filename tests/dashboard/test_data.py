"""The Data page: from files to a plan."""

import re
from contextlib import suppress

import psutil
import pytest
from playwright.sync_api import expect

import engine
from tests.dashboard.servers import finished, press, serving, settled
from tests.imports.sources import GTFS, texts, trips, written, zipped
from tests.railways import LINEPLAN, MARKUP, assert_same, hostile, shuttle


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return engine.RunStore(tmp_path_factory.mktemp("home"))


@pytest.fixture(scope="module")
def server(store):
    with serving(store.path.parent) as server:
        yield server


def upload(page, button, *files):
    with page.expect_file_chooser() as chooser:
        button.click()
    with page.expect_response("**/upload?*"):
        chooser.value.set_files(files)
    expect(page.locator(".message.working")).to_have_count(0)
    settled(page)


def start(page, *files):
    upload(page, page.get_by_role("button", name="Choose files"), *files)


def type_over(page, row, column, text):
    page.locator(f"#cells [row-id=r{row}] [col-id=c{column}]").click()
    page.locator("#cells input[type=text]").fill(text)
    page.keyboard.press("Enter")


def downloaded(page, label, path):
    with page.expect_download() as download:
        page.get_by_role("link", name=label).click()
    download.value.save_as(path)
    return engine.read_instance(path)


def test_faults_are_mended_and_the_network_is_solved(browser, server, store, folder, tmp_path):
    stations, tracks = "station;terminal\nA;ja\nB;nein\nC;ja", "Tracks\nfrom;to;length_km\nA;Bb;fifty\nC;C;1"
    written(folder, {"stations.csv": stations, "tracks.csv": tracks})
    with server.page(browser, "data") as page:
        start(page, *folder.iterdir())
        expect(page.locator("#summary")).to_have_text("3 faults")
        expect(page.locator(".faults")).to_contain_text(
            "row 3, column to: unknown station 'Bb'. Did you mean 'B'?"
        )
        expect(page.locator("#cells [row-id=r3] [col-id=c1]")).to_have_css(
            "background-color", "rgb(249, 201, 178)"
        )
        type_over(page, 3, 1, "B"), type_over(page, 3, 2, "50,0")
        page.locator("#cells [row-id=r4] [col-id=delete]").click()
        expect(page.locator("#summary")).to_contain_text("No faults")
        press(page, "Add a row")
        expect(page.locator("#summary")).to_have_text("3 faults")
        for column, text in enumerate(["B", "C", "50"]):
            type_over(page, 5, column, text)
        expect(page.locator("#summary")).to_contain_text("No faults")

        page.reload()
        press(page, "Map")
        expect(page.locator(".network.schematic .station")).to_have_count(3)
        mended = shuttle(stations="station,terminal\nA,true\nB,false\nC,true")
        assert_same(downloaded(page, "Download Excel", tmp_path / "clean.xlsx"), mended)
        press(page, "Solve"), finished(page)
        assert store.result(store.runs().index[-1]).profit == pytest.approx(2800)
        press(page, "Tracks"), press(page, "Undo the last edit")
        expect(page.locator(".stale")).to_be_visible()
        page.get_by_role("link", name="Open the plan").click()
        expect(page.locator("h1")).to_have_text("Shuttle")
        page.set_viewport_size({"width": 1100, "height": 700})  # the Data page's map is gone by now
        settled(page)


def test_a_feed_with_a_matrix_is_compared_with_today(browser, server, tmp_path):
    written(tmp_path, {"counts.csv": ",x,y\nx,,900\ny,300,", "codes.csv": "code,station\nx,Aa\ny,Dd"})
    with server.page(browser, "data") as page:
        start(page, zipped(tmp_path / "feed.zip", GTFS), tmp_path / "counts.csv")
        expect(page.locator(".faults")).to_contain_text("unknown station 'x'")
        upload(
            page,
            page.locator(".slot", has_text="Codes").last.get_by_role("button", name="Add"),
            tmp_path / "codes.csv",
        )
        expect(page.locator(".notes")).to_contain_text("900 go from Aa to Dd")
        press(page, "Destinations")
        expect(page.locator(".notes")).to_contain_text("900 go from Dd to Aa")
        assert trips(downloaded(page, "Download CSV", tmp_path / "clean.zip"))["Dd", "Aa"] == pytest.approx(
            900
        )
        page.locator("[data-key=seconds] input").fill("3")
        press(page, "Solve"), finished(page)
        page.get_by_role("link", name="Compare with today").click()
        expect(page.locator("#summary")).to_contain_text("as it runs today")
        expect(page.locator(".network .station")).to_have_count(4)


def test_doubts_stand_before_solving(browser, server, tmp_path):
    """A matrix that looks transposed, a wrong encoding, a wrong length, and figures that were assumed."""
    feed = GTFS | {"stops.txt": GTFS["stops.txt"].replace("Cc", "Děčín").encode("cp1250")}
    written(tmp_path, {"counts.csv": ",Aa,Dd,Exits\nAa,,900,900\nDd,300,,300\nEntries,300,900,1200"})
    with server.page(browser, "data") as page:
        start(page, zipped(tmp_path / "feed.zip", feed), tmp_path / "counts.csv")
        expect(page.locator("#summary")).to_have_text("Which way does the demand run?")
        expect(page.get_by_role("button", name="Solve")).to_have_count(0)
        press(page, "Its rows are destinations")
        page.locator("[data-key=encoding] input").fill("cp1250")
        press(page, "Read again")
        expect(page.locator("#summary")).to_have_text("No faults: it is ready to solve")
        expect(page.locator(".notes")).to_contain_text("900 go from Dd to Aa")
        expect(page.locator(".notes")).to_contain_text("Checked against the source")

        page.locator(".assumed button", has_text="the cost of a train").click()
        page.locator("#cells [row-id=r2] [col-id=c3]").click()
        page.keyboard.press("Enter")
        expect(page.locator(".assumed")).not_to_contain_text("the cost of a train")
        expect(page.locator(".assumed")).to_contain_text("the places on a train")

        press(page, "Tracks"), type_over(page, 3, 2, "9780")
        expect(page.locator("#summary")).to_contain_text("No faults, but")
        expect(page.locator(".warnings")).to_contain_text("row 3, column length_km: Bb to Děčín is 9,780 km")
        expect(page.get_by_role("button", name="Solve anyway")).to_be_visible()


def test_a_slow_reading_shows_its_progress_stalls_no_page_and_can_be_stopped(browser, server, folder):
    with server.page(browser, "data") as page:
        start(page, *folder.iterdir())
        for process in server.family("dashboard.jobs.task_process"):
            process.suspend()  # so that it takes for ever
        press(page, "Destinations")
        expect(page.locator(".task")).to_contain_text(re.compile(r"Reading the files: \d+ s"))
        assert "an example plan" in server.view("/")
        press(page, "Stop")
        expect(page.locator(".task")).to_contain_text("It was stopped")
        for process in server.family("dashboard.jobs.task_process"):
            with suppress(psutil.Error):
                process.resume()
        press(page, "Start again")
        expect(page.locator("#summary")).to_contain_text("No faults")


def test_names_stay_text_and_an_upload_can_be_deleted(browser, server, store, tmp_path):
    engine.write_instance(hostile(), tmp_path / "hostile")
    with server.page(browser, "data") as page:
        start(page, zipped(tmp_path / "<img src=x>.zip", texts(tmp_path / "hostile")))
        expect(page.locator(".network .station")).to_have_count(3)
        press(page, "Stations")
        expect(page.locator("#cells")).to_contain_text(MARKUP)
        engine.template().save(tmp_path / "other.xlsx")
        upload(page, page.get_by_role("button", name="Replace"), tmp_path / "other.xlsx")
        expect(page.locator(".network .station")).to_have_count(6)
        kept = store.path.parent / "uploads" / page.url.partition("data=")[2][:8]
        assert kept.is_dir()
        press(page, "Delete this upload"), press(page, "Yes, delete it and its edits")
        press(page, "Start from the template")
        expect(page.locator("#summary")).to_contain_text("No faults")
        assert not kept.exists()


def test_a_served_plan_is_compared_with_its_baseline(browser, folder, tmp_path):
    engine.solve(shuttle()).save(tmp_path / "plan.json")
    written(tmp_path, {"today.csv": "route,mode,early\nA; C,coach,1"})
    files = (folder, tmp_path / "plan.json", "--baseline", tmp_path / "today.csv")
    with (
        serving(tmp_path, LINEPLAN, "serve", *files, "--port", "0") as server,
        server.page(browser, "compare") as page,
    ):
        expect(page.locator("#summary")).to_contain_text("Profit rises by 1,450 EUR")


def test_an_upload_stays_in_its_folder_and_is_not_for_readers(server, store):
    files = {"file": ("../../outside.csv", "station")}
    key = server.request("POST", "upload", files=files).json()["go"]["data"]
    assert list(store.path.parent.rglob("outside.csv")) == [
        store.path.parent / f"uploads/{key}/network/outside.csv"
    ]
    assert "no such network" in server.request("POST", "upload?data=..", files=files).json()["fault"]
    relayed = {"X-Forwarded-For": "192.0.2.1"}
    assert server.request("POST", "upload", files=files, headers=relayed).status_code == 403
    assert server.request("GET", f"data/{key}/instance.zip", headers=relayed).status_code == 403
    assert "read-only" in server.act("data-delete", key, headers=relayed)["fault"]

"""The report and the exports."""

import csv
import io
import json
import zipfile

import openpyxl
import pytest
from playwright.sync_api import expect

import engine
from tests.browsing import watched
from tests.railways import FORMULA, MARKUP, hostile, shuttle


@pytest.fixture(scope="module")
def result():
    return engine.solve(hostile())


def test_the_words():
    report = engine.Report(engine.solve(shuttle(), "P"), engine.solve(shuttle()))
    assert (
        report.summary
        == "The plan runs 3 trains a day and carries 100.0% of passengers, for a profit of 2,300 EUR."
    )
    assert "optimal" in report.proof
    profit = report.headlines.loc["profit"]
    assert (profit["value"], profit["change"][1:], profit["verdict"]) == ("2,300 EUR", "500 EUR", "worse")
    assert report.unserved[["kind", "reason", "unserved", "revenue"]].to_numpy().tolist() == [
        ["freight", "no mode", 50, 500]
    ]


def test_only_a_proof_is_called_optimal(tmp_path):
    example = engine.example()
    assert (
        "optimal" not in engine.Report(example).proof and f"{example.gap:.2%}" in engine.Report(example).proof
    )
    engine.solve(shuttle()).save(tmp_path / "plan.json")
    plan = json.loads((tmp_path / "plan.json").read_text()) | {
        "status": "feasible",
        "bound": None,
        "gap": None,
    }
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    report = engine.Report(engine.read_plan(shuttle(), tmp_path / "plan.json"))
    assert "no proven bound" in report.html() and report.headlines.at["gap", "value"] == "Unknown"


def test_the_report_draws_offline_and_keeps_names_as_text(browser, result, tmp_path):
    path = tmp_path / "report.html"
    engine.Report(result, engine.solve(hostile(), "P"), question=MARKUP).save(path)
    with watched(browser, path.as_uri()) as page:
        page.goto(path.as_uri())
        expect(page.locator("h1")).to_have_text(f"</script>{MARKUP}")
        expect(page.locator("[data-map=trains] .name")).to_have_text([MARKUP, "C", FORMULA])
        expect(page.locator(".still:has(.station)")).to_have_count(6)
        expect(page.locator(".chart .xtick").first).to_have_text(f"={MARKUP}")
        expect(page.locator(".differs").first).to_contain_text("Passenger trains only")
        assert page.locator("img, b").count() == 0
        assert page.evaluate("document.body.scrollWidth") <= 703  # an A4 sheet within its margins


def test_a_plan_with_no_trains_has_a_report_and_exports(tmp_path):
    empty = engine.solve(shuttle(passenger_fare_per_km=0, freight_fare_per_km=0))
    assert "No train pays" in engine.Report(empty, empty).html()
    for name in ("a.xlsx", "a.zip", "a.geojson", "a.csv"):
        empty.export(tmp_path / name)
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1


def test_a_workbook_has_no_formula(result, tmp_path):
    result.export(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n", "b"}
    assert {FORMULA, MARKUP} <= {cell.value for cell in cells}
    assert ("profit", 2800) in book["plan"].values


def test_no_csv_cell_begins_a_formula(result, tmp_path):
    result.export(tmp_path / "plan.zip")
    with zipfile.ZipFile(tmp_path / "plan.zip") as archive:
        texts = [archive.read(name).decode("utf-8-sig") for name in archive.namelist()]
    cells = {cell for text in texts for row in csv.reader(io.StringIO(text)) for cell in row}
    assert f"'{FORMULA}" in cells and not [cell for cell in cells if cell.startswith(("=", "@", "+"))]


def test_geojson_has_longitude_first(result, tmp_path):
    result.export(tmp_path / "plan.geojson")
    features = json.loads((tmp_path / "plan.geojson").read_text(encoding="utf-8"))["features"]
    assert [f["properties"]["layer"] for f in features] == ["station"] * 3 + ["track"] * 8 + ["line"] * 3
    assert features[-1]["geometry"]["coordinates"] == [[6.0, 52.1], [5.2, 52.3], [4.5, 52.0]]


def test_the_commands(lineplan, folder, tmp_path):
    engine.solve(shuttle()).save(tmp_path / "plan.json")
    engine.RunStore().add(engine.solve(shuttle(), "P"))
    assert lineplan("report", folder, "--baseline", 1, "--question", "Why not?").returncode == 0
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Why not?" in report and "Profit rises by 500 EUR" in report
    assert lineplan("export", "--run", 1).returncode == 0
    assert ("profit", 2300) in openpyxl.load_workbook(tmp_path / "plan.xlsx")["plan"].values
    for arguments, said in (
        (["export", folder, "--out", "plan.pdf"], ".geojson"),
        (["report", folder, "--out", "plan.json"], "the input would be lost"),
        (["report"], "--run"),
    ):
        done = lineplan(*arguments)
        assert done.returncode == 2 and said in done.stderr

"""What is made of plans whose passengers choose: differences, maps, reports, studies and imports."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

import engine
from tests.browsing import watched
from tests.choosing.railways import line, trains
from tests.imports.sources import GTFS, zipped
from tests.railways import MARKUP, NO_PASSENGERS, assert_same, hostile, shuttle

STOPPING, EXPRESS = "A; B; C", "A; (B); C"
ROWS = f"{NO_PASSENGERS},reference_minutes\nA,C,hour,120,35\nB,C,hour,30,25"


@pytest.fixture(scope="module")
def difference():
    """Two stopping trains become three expresses: A to C takes 28 minutes for 35, and B has no train."""
    before, after = (engine.evaluate(line(passengers=ROWS), trains(t)) for t in ({STOPPING: 2}, {EXPRESS: 3}))
    return engine.Difference(before, after)


def test_who_gains_and_who_loses(difference):
    riders, pairs = 120 * math.exp(0.2), difference.pairs.set_index(["origin", "destination"])
    assert pairs.loc["A", "C"].tolist() == pytest.approx(
        [120, riders, riders - 120, 35, 28, -7, (120 + riders) / 2 * 7 / 60]
    )
    assert pairs.loc[("B", "C"), ["change", "hours_saved"]].tolist() == pytest.approx([-30, -30 * 25 / 60])
    assert difference.origins["station"].tolist() == ["A", "B"]
    assert difference.kpis.loc["stay_away", ["change", "verdict"]].tolist() == [30, "worse"]
    assert "Riders fall by 3 (2.3%). The perceived journey falls by 5.0 min" in difference.summary
    assert difference.after.unserved["reason"].tolist() == ["no service"]


def test_plans_for_different_passengers_are_compared_with_a_warning():
    routed = engine.solve(shuttle())
    difference = engine.Difference(routed, engine.evaluate(shuttle(), routed, passengers="choosing"))
    assert difference.summary.startswith("The two are judged by different passengers")
    assert difference.pairs.empty and "prove" not in difference.summary
    assert "riders" not in engine.Difference(routed, routed).kpis.index
    with pytest.raises(engine.InputError, match="passengers are routed"):
        difference.map("minutes")


def test_the_maps_of_minutes(difference):
    def figures(drawing):
        return {station["name"]: station.get("figure") for station in drawing["stations"]}

    assert figures(difference.before.map("minutes")) == {"A": None, "B": "25", "C": "35"}
    assert figures(difference.before.map("minutes", "hour", stations=["B"]))["A"] == "no train"
    assert figures(difference.map("minutes", "A")) == {"A": None, "B": "no train", "C": "\N{MINUS SIGN}7"}
    assert figures(engine.Difference(difference.after, difference.before).map("minutes"))["B"] == "new"


def test_the_report_and_the_export_keep_names_as_text(browser, tmp_path):
    instance = engine.Scenario(
        hostile(), passengers="choosing", objective="welfare", value_of_time=20
    ).instance
    result = engine.solve(instance, "P")
    report = engine.Report(result, engine.evaluate(instance, engine.solve(hostile())))
    assert report.headlines.index.tolist()[:5] == [
        "welfare",
        "profit",
        "trains",
        "riders",
        "perceived_minutes",
    ]
    report.save(tmp_path / "report.html")
    with watched(browser, tmp_path.as_uri()) as page:
        page.goto((tmp_path / "report.html").as_uri())
        expect(page.locator("figure", has_text="Change in perceived minutes")).to_contain_text(MARKUP)
        expect(page.locator("tr", has_text="Weight of waiting")).to_contain_text("1.5")
        expect(page.locator("body")).to_contain_text("routes that no plan gives more welfare")
        assert page.locator("img, b").count() == 0
    result.export(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book["riders"].max_row == 4 and ("objective", "welfare") in book["plan"].values


def test_a_run_is_stored_whole(difference):
    store = engine.RunStore()
    store.add(engine.solve(shuttle()))
    again = store.result(store.add(solved := engine.solve(difference.after.instance, objective="welfare")))
    assert_same(again.instance, solved.instance)
    pd.testing.assert_frame_equal(again.riders, solved.riders)
    pd.testing.assert_frame_equal(again.trace, solved.trace)
    assert store.runs()[["passengers", "value"]].to_numpy().tolist() == [
        ["routed", 2800],
        ["choosing", solved.value],
    ]


def study(*arguments, **keys):
    with ThreadPoolExecutor(1) as executor:
        return engine.study(*arguments, executor=executor, workers=1, progress=False, **keys)


def test_weights_models_and_objectives_are_swept():
    table = study(line(), {"wait_weight": [0.5, 2], "max_trains": [2, 6]}, objective="welfare")
    for row in table.itertuples():
        changes = {"wait_weight": row.wait_weight, "max_trains": row.max_trains, "objective": "welfare"}
        assert [row.value, row.welfare] == pytest.approx(
            [engine.Scenario(line(), **changes).solve().value] * 2
        )
    assert table.gains("max_trains")["sign_proven"].all() and table.gains("wait_weight")["gain"].isna().all()
    assert table.figure("riders").data and table.figure("profit").layout.yaxis.title.text.startswith("Value")
    assert table.by_period["perceived_minutes"].notna().all()

    models = study(shuttle(), {"passengers": ["routed", "choosing"]}, scenario="P")
    assert models["value"][0] == 2300 and models["riders"].isna().tolist() == [True, False]
    with pytest.raises(engine.InputError, match="diving cannot plan"):
        study(line(), {"method": ["auto", "diving"]})


def test_under_least_time_more_demand_is_no_looser_problem():
    gains = study(line(), {"demand_scale": [1, 2]}, objective="least-time").gains("demand_scale")
    assert gains[["gain", "low", "high"]].iloc[0].tolist() == pytest.approx([-120 * 23] * 3)


@pytest.fixture
def imported(tmp_path, lineplan):
    zipped(tmp_path / "feed.zip", GTFS)
    (tmp_path / "trips.csv").write_text("origin,destination,quantity\nAa,Dd,90\nBb,Cc,30")
    return lineplan("import", "gtfs", "feed.zip", "--demand", "trips.csv", "--out", "valley")


def stay_or_come(instance, plan):
    """Of those whom today's trains serve."""
    riders = engine.evaluate(instance, plan, passengers="choosing").riders.dropna(subset="perceived_minutes")
    assert len(riders)
    return (riders["stay_away"] + riders["new_riders"]).sum()


def test_an_import_gives_todays_trains_todays_riders(imported, tmp_path):
    for told in (
        "(wait_weight)",
        "(change_minutes)",
        "(elasticity)",
        "--passengers choosing",
        "never mind waiting",
    ):
        assert told in imported.stdout
    assert "No train of today connects" in imported.stdout
    folder = tmp_path / "valley"
    assert stay_or_come(engine.read_instance(folder), folder / "baseline.csv") < 1e-4
    assert engine.template().advice == "" and "reference_minutes" not in engine.template().instance.passengers


def test_other_weights_need_other_references(imported, lineplan, tmp_path):
    folder, today = tmp_path / "valley", tmp_path / "valley/baseline.csv"
    assert stay_or_come(engine.Scenario(folder, wait_weight=3).instance, today) > 1
    assert stay_or_come(engine.Scenario(folder, wait_weight=3, reference_plan=today).instance, today) < 1e-4
    edited = engine.import_network(tmp_path / "feed.zip", demand=tmp_path / "trips.csv")
    row = edited.tables["settings"].query("setting == 'wait_weight'").index[0]
    edited = edited.edited([("settings", int(row), "value", "3")])
    assert stay_or_come(edited.instance, today) < 1e-4 and "(wait_weight)" not in str(edited)

    assert "off those" not in lineplan("evaluate", folder, today, "--passengers", "choosing").stderr
    with (folder / "settings.toml").open("a") as settings:
        settings.write("wait_weight = 3\n")
    assert "off those of today's" in lineplan("evaluate", folder, today, "--passengers", "choosing").stderr
    with pytest.raises(engine.InputError, match=r"reference_plan.*none\.csv"):
        engine.Scenario(folder, reference_plan="none.csv")


def test_reference_minutes_are_read_with_any_list_of_demand(tmp_path):
    engine.write_instance(instance := line(passengers=f"{ROWS}\nA,B,hour,5,"), tmp_path / "line")
    assert_same(engine.read_instance(tmp_path / "line"), instance)
    (tmp_path / "trips.csv").write_text("from,to,trips,Reference minutes\nA,C,10,30\nx,C,30,50\ny,C,5,")
    (tmp_path / "codes.csv").write_text("code,station\nx,A\ny,A")
    files = {"demand": tmp_path / "trips.csv", "codes": tmp_path / "codes.csv"}
    merged = engine.import_network(tmp_path / "line", **files).instance.passengers
    assert merged[["quantity", "reference_minutes"]].to_numpy().tolist() == [[45, 45]]
    with pytest.raises(engine.InputError, match="row 2, column reference_minutes: 0 is out of range"):
        replace(instance, passengers=instance.passengers.assign(reference_minutes=0.0))

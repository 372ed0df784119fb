"""`engine.compare` and its figure."""

import pickle
import subprocess
from threading import Event

import pandas as pd
import pytest
from playwright.sync_api import expect

import engine
from tests.railways import LINEPLAN, METHODS, NO_FREIGHT, NO_PASSENGERS, shuttle

# The LP runs 1.1 expresses, for 1,485. The best plan runs one, for 1,350, and the dive adds a train.
ELEVEN_TENTHS = {
    "periods": "period,start,end\nearly,06:00,07:00",
    "passengers": f"{NO_PASSENGERS}\nA,C,early,110",
    "freight": NO_FREIGHT,
}


@pytest.fixture(scope="module")
def table():
    return engine.compare(shuttle(**ELEVEN_TENTHS), scenario="P")


def test_a_row_for_each_method(table):
    assert isinstance(table, pd.DataFrame)
    assert list(table.columns[:5]) == ["method", "profit", "bound", "gap", "seconds"]
    assert table["method"].tolist() == list(table.results) == METHODS
    assert table["profit"].tolist() == pytest.approx([1350, 850, 1350, 1350])
    assert table["bound"].tolist() == pytest.approx([1350, 1485, 1485, 1350])
    assert table["lp_bound"].tolist() == pytest.approx([1485] * 4)
    assert table["gap_to_best_bound"].tolist() == pytest.approx([0, 500 / 1350, 0, 0], abs=1e-6)
    assert table["stop_reason"].tolist() == ["optimal", "dive ended", "MIP solved", "optimal"]
    assert table["start"].isna().all() and (table["columns"] >= 1).all()
    for shorter, longer in (
        ("first_plan_seconds", "best_plan_seconds"),
        ("best_plan_seconds", "seconds"),
        ("lp_seconds", "seconds"),
        ("pricing_seconds", "seconds"),
    ):
        assert (table[shorter] > 0).all() and (table[shorter] <= table[longer]).all()


def test_the_traces_end_where_the_table_does(table):
    last = table.traces.groupby("method", sort=False).last()
    for column in ("seconds", "profit", "bound"):
        assert last[column].tolist() == pytest.approx(table[column].tolist())


def test_the_figure_has_a_profit_and_a_bound_for_each_method(table):
    curves = {curve.name: curve.y[-1] for curve in table.convergence().data}
    assert curves == pytest.approx(
        {f"{row['method']}, {name}": row[name] for _, row in table.iterrows() for name in ("profit", "bound")}
    )


def test_the_saved_plot_draws_offline_and_keeps_names_as_text(browser, tmp_path):
    name, plot = "<b>R&D</b></script><img src=x onerror=alert(1)>", tmp_path / "plot.html"
    engine.write_instance(shuttle(name=name, currency="<i>EUR"), tmp_path)
    subprocess.run([LINEPLAN, "compare", tmp_path, "--plot", plot], check=True)
    page, trouble = browser.new_page(), []
    page.on("pageerror", trouble.append)
    page.on("request", lambda request: request.url == plot.as_uri() or trouble.append(request.url))
    page.goto(plot.as_uri())
    expect(page.locator(".gtitle").first).to_have_text(f"{name}, P+F+M")
    expect(page.locator(".ytitle")).to_have_text("Profit, <i>EUR")
    expect(page.locator(".gtitle-subtitle").last).to_have_text(f"{name}, P+F+M")
    expect(page.locator(".js-plotly-plot")).to_have_count(7)
    expect(page.locator(".js-plotly-plot").first.locator(".scatterlayer .trace")).to_have_count(8)
    assert trouble == []


def test_the_table_keeps_its_results_through_pickle(table):
    assert pickle.loads(pickle.dumps(table)).results["diving"].lines["frequency"].tolist() == [1, 1]


def test_formulation_and_start_go_to_the_methods_that_take_them():
    table = engine.compare(shuttle(), formulation="per-line", start="diving")
    assert table["formulation"].tolist() == ["pooled", "per-line", "per-line", "per-line"]
    assert table["start"].fillna("").tolist() == ["", "", "", "diving"]


def test_an_instance_where_nothing_pays():
    table = engine.compare(shuttle(passengers=NO_PASSENGERS, freight=NO_FREIGHT))
    assert table["first_plan_seconds"].isna().all() and (table["gap_to_best_bound"] == 0).all()
    assert len(table.convergence().data) == 8
    assert [curve.customdata[-1] for curve in table.figure("gap").data] == [0] * 4


def test_a_stop_keeps_the_runs_so_far():
    stop = Event()
    table = engine.compare(
        shuttle(),
        progress=lambda method, now: (method, now.phase) == ("diving", "root LP") and stop.set(),
        stop=stop,
    )
    assert table["stop_reason"].tolist() == ["optimal", "interrupted"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": []}, "one or more"),
        ({"methods": ["auto", "auto"]}, "each once"),
        ({"methods": ["auto", "divng"]}, "Did you mean 'diving'"),
        ({"methods": "auto", "formulation": "paper"}, "pooled, per-line"),
        ({"methods": ["auto"], "start": "diving"}, "Add branch-and-price"),
        ({"time_limit": -1}, "above 0"),
    ],
)
def test_a_bad_option_is_refused_before_any_run(options, message):
    with pytest.raises(engine.InputError, match=message):
        engine.compare(shuttle(), progress=pytest.fail, **options)

"""The figures show the table's numbers, and draw in Chromium with users' text as text."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from playwright.sync_api import expect

import engine
from engine.results.figures.page import figures_page
from engine.studies.figures import all_figures
from tests.railways import shuttle

TAG = "<img src=x onerror=alert(1)><b>"


def solved(instance, grid, folder, **keys):
    with ThreadPoolExecutor(1) as threads:
        return engine.study(
            instance, grid, executor=threads, store=engine.RunStore(folder), progress=False, **keys
        )


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    grid = {
        "fare_scale": [2, 1],
        "cost_scale": [1, 0.5],
        "scenario": ["P", "P+F+M"],
        "periodic": [False, True],
    }
    return solved(shuttle(), grid, tmp_path_factory.mktemp("store"))


def curves(figure):
    return {trace.name: list(trace.y) for trace in figure.data if trace.name}


def test_profit_is_the_mean_over_the_other_keys(study):
    """The best plan's trains cost 2,000, and earn 4,800 at the usual fares."""
    figure = study.figure("profit")
    assert curves(figure)["P+F+M, multi-period"] == pytest.approx([4800 - 1500, 9600 - 1500])
    assert figure.data[1].x == (1, 2) and "mean over cost scale" in figure.layout.title.subtitle.text
    assert len(curves(figure)) == 4


def test_the_other_figures_of_one_cost(study):
    part = study.select(cost_scale=1, periodic=False)
    assert curves(part.figure("gain_from_freight"))["P+F+M, multi-period"] == pytest.approx(
        [500 / 2300, 1000 / 6600]
    )
    assert curves(part.figure("mode_mix"))["Mixed trains"] == pytest.approx([1 / 3] * 2)
    assert curves(part.figure("frequencies")) == {"early": [2, 2], "late": [1, 1]}
    assert [trace.y for trace in part.figure("service_level").data] == [pytest.approx((1, 1))] * 3
    gains = study.select(cost_scale=1, scenario="P")
    by_timing = gains.pivot_table("profit", "fare_scale", "periodic")
    assert curves(gains.figure("gain_from_periods"))["P"] == pytest.approx(
        (by_timing[False] / by_timing[True] - 1).tolist()
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["proft"], "Did you mean 'profit'"),
        (["profit", "level"], "Choose one of"),
        (["gain_from_mixed"], "P\\+F"),
    ],
)
def test_a_figure_that_cannot_be_drawn_says_why(study, arguments, message):
    with pytest.raises(engine.InputError, match=message):
        study.figure(*arguments)


def test_a_plan_by_period():
    result = engine.solve(shuttle())
    assert curves(result.figure("mode_mix")) == {"coach": [2, 0], "mixed": [0, 1]}
    (heatmap,) = result.figure("frequencies").data
    assert dict(zip(heatmap.y, map(list, heatmap.z), strict=True)) == {
        "A → C via B, all stops, coach": [1, None],
        "A → C via B, non-stop, coach": [1, None],
        "C → A via B, non-stop, mixed": [None, 1],
    }


def test_every_figure_draws_offline_with_names_as_text(browser, study, tmp_path):
    base = shuttle(name=TAG, currency=TAG)
    tables = {
        name: getattr(base, name).replace(["B", "early", "coach"], TAG)
        for name in ("stations", "tracks", "periods", "modes", "passengers")
    }
    named = solved(
        replace(base, **tables),
        {f"demand_scale.{TAG}": [1, 2]},
        tmp_path,
        variants={TAG: {}, "none": {"fare_scale": 0}},
    )
    plans = [named.store.result(run) for run in named["run"].iloc[[0, -1]]]
    figures = [
        *all_figures(named),
        *(plan.figure(name) for plan in plans for name in ("frequencies", "mode_mix")),
    ]
    figures += all_figures(study.select(cost_scale=1))
    (tmp_path / "figures.html").write_text(figures_page(TAG, figures), encoding="utf-8")

    page, trouble = browser.new_page(), []
    page.on("pageerror", trouble.append)
    page.on("dialog", trouble.append)
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("request", lambda request: request.url.endswith("figures.html") or trouble.append(request.url))
    page.goto((tmp_path / "figures.html").as_uri())
    expect(page.locator(".gtitle")).to_have_count(len(figures))
    assert page.title() == TAG and trouble == []
    for place in (".gtitle-subtitle", ".xtick", ".ytick", ".legendtext", ".xtitle", ".ytitle"):
        assert any(TAG in text for text in page.locator(place).all_text_contents()), place

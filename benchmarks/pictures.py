"""Takes the docs' pictures: the README's screenshot, the findings' figures, and designed routes."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from browsing import chromium, dashboard
from playwright.sync_api import Browser
from plotly.colors import qualitative
from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

import engine

_DOCS = Path(__file__).parents[1] / "docs"


def screenshot(browser: Browser) -> None:
    with TemporaryDirectory() as home, dashboard(home) as url:
        page = browser.new_page(viewport={"width": 1440, "height": 780})
        page.goto(url)
        for part in ("path.land", ".ag-row .named", ".chart .main-svg"):
            page.locator(part).first.wait_for()
        page.screenshot(path=_DOCS / "dashboard.png")
        page.close()


def findings(browser: Browser) -> None:
    study = engine.read_study("yangtze-medium", engine.RunStore.shipped())
    figures = (
        study.select(periodic=False).figure("gain_from_freight", "level"),
        study.figure("gain_from_periods", "ratio"),
    )
    parts = (
        figure.update_layout(width=800, height=470).to_html(full_html=False, config={"staticPlot": True})
        for figure in figures
    )
    page = browser.new_page(viewport={"width": 1600, "height": 470})
    page.set_content(f'<body style="display: flex; margin: 0">{"".join(parts)}')
    page.locator(".legend").nth(1).wait_for()
    page.screenshot(path=_DOCS / "findings.png")


def designed(browser: Browser) -> None:
    results = [
        engine.Scenario("yangtze-medium", level=5, max_routes=8, design_routes=design).solve(time_limit=20)
        for design in (False, True)
    ]
    titles = [
        f"{name}: a profit of {x.profit / 1e6:.1f} million CNY"
        for name, x in zip(("From the pool", "Designed"), results, strict=True)
    ]
    figure = make_subplots(cols=2, subplot_titles=titles, horizontal_spacing=0.01)
    for column, result in enumerate(results, start=1):
        _draw_routes(figure, column, result)
    figure.update_xaxes(visible=False).update_yaxes(visible=False)
    figure.add_annotation(
        text="Each colour is a route, and each dot is a stop.",
        showarrow=False,
        x=0.5,
        y=0,
        xref="paper",
        yref="paper",
    )
    figure.update_layout(
        template="simple_white",
        showlegend=False,
        width=1600,
        height=720,
        margin={"l": 0, "r": 0, "t": 40, "b": 10},
    )
    page = browser.new_page(viewport={"width": 1600, "height": 720})
    page.set_content(
        f'<body style="margin: 0">{figure.to_html(full_html=False, config={"staticPlot": True})}'
    )
    page.locator(".annotation").first.wait_for()
    page.screenshot(path=_DOCS / "design.png")


def _draw_routes(figure: Figure, column: int, result: engine.Result) -> None:
    """Draw each route with its way back as one line, moved a little aside from the others."""
    places = result.instance.stations.set_index("station")[["lon", "lat"]]
    ways = zip(map(tuple, result.lines["stations"]), map(tuple, result.lines["stops"]), strict=True)
    routes = sorted({min(way, (way[0][::-1], way[1][::-1])) for way in ways})
    for number, (stations, stops) in enumerate(routes):
        x, y = (
            (places.loc[list(stations)] + 0.018 * (number - len(routes) / 2) * np.array([1, 0.45]))
            .to_numpy()
            .T
        )
        dots = {"size": [9 * (name in stops) for name in stations], "opacity": 1}
        line = {"color": qualitative.D3[number], "width": 2}
        figure.add_scatter(x=x, y=y, mode="lines+markers", marker=dots, line=line, row=1, col=column)
    names = {"text": places.index, "textposition": "middle right", "textfont": {"size": 11}}
    figure.add_scatter(
        x=places["lon"] + 0.08, y=places["lat"] + 0.03, mode="text", **names, row=1, col=column
    )


if __name__ == "__main__":
    with chromium() as browser:
        screenshot(browser)
        findings(browser)
        designed(browser)

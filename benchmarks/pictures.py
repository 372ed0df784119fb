"""Takes the docs' pictures: the README's screenshot, the findings' figures, and designed routes."""

from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from browsing import chromium, dashboard
from playwright.sync_api import Browser
from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

import engine

_DOCS = Path(__file__).parents[1] / "docs"
_ROUTES = 8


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
    figure = make_subplots(2, _ROUTES, horizontal_spacing=0.004, vertical_spacing=0.16)
    for row, (name, colour) in enumerate((("From the pool", "#0072b2"), ("Designed", "#d55e00")), start=1):
        scenario = engine.Scenario("yangtze-medium", level=5, max_routes=_ROUTES, design_routes=row == 2)
        _draw_routes(figure, row, result := scenario.solve(time_limit=15), colour)
        title = f"<b>{name}</b>: a profit of {result.profit / 1e6:.1f} million CNY. Each dot is a stop"
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": 1.58 - 0.58 * row, "yanchor": "bottom"}
        figure.add_annotation(text=title, showarrow=False, font_size=20, **place)
    figure.update_xaxes(visible=False).update_yaxes(visible=False)
    margin = {"l": 15, "r": 15, "t": 45, "b": 30}
    figure.update_layout(template="simple_white", showlegend=False, width=1600, height=580, margin=margin)
    page = browser.new_page(viewport={"width": 1600, "height": 580})
    page.set_content(
        f'<body style="margin: 0">{figure.to_html(full_html=False, config={"staticPlot": True})}'
    )
    page.locator(".annotation").first.wait_for()
    page.screenshot(path=_DOCS / "design.png")


def _draw_routes(figure: Figure, row: int, result: engine.Result, colour: str) -> None:
    """Draw each route with its way back on a small map of its own, the busiest first."""
    places, trains = result.instance.stations.set_index("station")[["lon", "lat"]], Counter[Any]()
    for stations, stops, frequency in result.lines[["stations", "stops", "frequency"]].to_numpy():
        trains[min((tuple(stations), tuple(stops)), (tuple(stations[::-1]), tuple(stops[::-1])))] += frequency
    ends = result.instance.tracks[["from", "to"]].assign(gap=None).to_numpy().ravel()
    for column, ((stations, stops), count) in enumerate(trains.most_common(), start=1):
        for names, style in (
            (ends, {"mode": "lines", "line": {"color": "#d5d9dd", "width": 1.5}}),
            (stations, {"mode": "lines", "line": {"color": colour, "width": 2.5}}),
            (
                stops,
                {
                    "mode": "markers",
                    "marker": {"color": colour, "size": 9, "line": {"color": "white", "width": 1}},
                },
            ),
        ):
            x, y = places.reindex(list(names)).to_numpy().T
            figure.add_scatter(x=x, y=y, **style, row=row, col=column)
        place = {"xref": "x domain", "yref": "y domain", "x": 0.5, "y": 0, "yanchor": "top"}
        figure.add_annotation(
            text=f"{len(stops)} stops, {count} trains", showarrow=False, **place, row=row, col=column
        )


if __name__ == "__main__":
    with chromium() as browser:
        screenshot(browser)
        findings(browser)
        designed(browser)

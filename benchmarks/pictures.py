"""Takes the docs' pictures of the shipped results: the README's screenshot, and the findings' figures."""

from pathlib import Path
from tempfile import TemporaryDirectory

from browsing import chromium, dashboard
from playwright.sync_api import Browser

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


if __name__ == "__main__":
    with chromium() as browser:
        screenshot(browser)
        findings(browser)

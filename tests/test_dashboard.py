"""The page in Chromium, served by gunicorn."""

import os
import re
import signal
import subprocess
from contextlib import contextmanager
from dataclasses import replace

import pytest
from playwright.sync_api import expect

import engine
from tests.railways import LINEPLAN, ROOT, shuttle


@contextmanager
def served(browser, *command):
    """The page of a server, which must raise no error and ask no other host for anything."""
    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as server:
        try:
            url = next(
                found[0] for line in server.stdout if (found := re.search(r"http://127\.0\.0\.1:\d+/", line))
            )
            page, trouble = browser.new_page(viewport={"width": 1280, "height": 720}), []
            page.on("pageerror", trouble.append)
            page.on("dialog", trouble.append)
            page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
            page.on("request", lambda request: request.url.startswith(url) or trouble.append(request.url))
            assert "gunicorn" in page.goto(url).headers["server"]
            yield page
            page.close()
            assert trouble == []
        finally:
            os.killpg(server.pid, signal.SIGTERM)


@pytest.fixture
def show(browser, tmp_path):
    def show(instance):
        engine.write_instance(instance, tmp_path)
        engine.solve(instance).save(tmp_path / "plan.json")
        return served(browser, LINEPLAN, "serve", tmp_path, tmp_path / "plan.json", "--port", "0")

    return show


def test_make_run_shows_the_large_network_on_a_map(browser):
    result = engine.example()
    with served(browser, "make", "run", "PORT=0") as page:
        expect(page.locator("path.track")).to_have_count(44)
        expect(page.locator("path.station")).to_have_count(42)
        for station in page.locator("path.station").all():
            expect(station).to_be_in_viewport()
        expect(page.locator("path.land")).to_be_visible()
        expect(page.locator(".name")).to_have_text(
            ["Nanjing Nan", "Shanghai", "Shanghai Hongqiao", "Hangzhou Dong"]
        )
        expect(page.locator("#headline")).to_contain_text(f"{result.profit / 1e6:.2f}M CNY")
        expect(page.locator("#headline")).to_contain_text(f"{result.gap:.2%}")


def test_the_period_switch_changes_the_trains_on_the_tracks(show):
    with show(shuttle()) as page:
        expect(page.locator(".count")).to_have_text(["2"])
        expect(page.locator("path.track").first).to_have_attribute("stroke", "#d55e00")
        expect(page.locator("#busiest")).to_contain_text("A → C")

        page.locator("#period input").first.focus()
        page.keyboard.press("ArrowRight")
        expect(page.locator(".count")).to_have_text(["1"])
        expect(page.locator("path.track").first).to_have_attribute("stroke", "#0072b2")
        expect(page.locator("#busiest")).to_contain_text("C → A")
        page.locator("path.track").first.hover()
        expect(page.locator(".leaflet-tooltip:not(.name)")).to_contain_text("B → A: 1 train, limit 4")

        page.get_by_text("06:00 to 07:00").click()
        expect(page.locator(".count")).to_have_text(["2"])


def test_names_stay_text_on_a_schematic(show):
    markup, plain = "<img src=x onerror=alert(1)>", shuttle()
    names = {name: f"{name}{markup}" for name in ("A", "B", "early", "coach")}
    tables = {
        name: getattr(plain, name).replace(names)
        for name in ("tracks", "periods", "modes", "passengers", "freight")
    }
    stations = plain.stations.replace(names).drop(columns=["lat", "lon"])
    with show(
        replace(plain, stations=stations, settings=replace(plain.settings, name=markup), **tables)
    ) as page:
        expect(page.locator("h1")).to_have_text(markup)
        expect(page.locator(".name")).to_have_text([names["A"], "C"])
        expect(page.locator("#map")).to_contain_text("Schematic")
        page.locator("path.station").nth(1).hover()
        expect(page.locator(".leaflet-tooltip:not(.name)")).to_have_text(names["B"])
        page.locator("path.track").first.dispatch_event("mouseover", {"clientX": 400, "clientY": 400})
        expect(page.locator("#map")).to_contain_text(f"{names['A']} → {names['B']}: 2 trains")
        assert page.locator("img").count() == 0


def test_the_empty_plan_says_why(show):
    with show(shuttle(passenger_fare_per_km=0, freight_fare_per_km=0)) as page:
        expect(page.locator("#busiest")).to_contain_text("No train pays")
        expect(page.locator("path.track")).to_have_count(2)

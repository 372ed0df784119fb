"""Leaflet maps. assets/maps.js lays the engine's drawings over them, in the order of the page."""

from functools import lru_cache
from typing import Any
from zlib import crc32

import dash_leaflet as dl
from dash import dcc, html
from dash.development.base_component import Component

import engine
from dashboard.parts.controls import attributes


def leaflet(drawing: dict[str, Any], number: int = 0) -> Component:
    """`number` is its place among maps side by side."""
    ground = drawing["ground"]
    land = dl.Polygon(
        positions=ground["land"], attribution=ground["credit"], className="land", interactive=False
    )
    frame = dl.Map(
        land,
        id=f"map-{number}-{crc32(repr(ground['box']).encode())}",  # another network needs a new map
        className="network schematic" if ground["schematic"] else "network",
        bounds=ground["corners"],
        maxBounds=ground["box"],
        maxZoom=17,
        zoomSnap=0,
        zoomAnimation=False,
        scrollWheelZoom=False,  # until the map has the focus, the wheel scrolls the page
        trackViewport=False,  # it throws on a map that is placed by its bounds
    )
    return html.Figure([html.Figcaption(), frame], className="further" * bool(number))


def drawn(name: str, drawings: list[dict[str, Any]]) -> Component:
    """What the maps show. The land is on them already."""
    data = [drawing | {"ground": {"corners": drawing["ground"]["corners"]}} for drawing in drawings]
    return dcc.Store(id={"drawings": name}, data=data)


@lru_cache(16)
def line_colours(result: engine.Result) -> dict[str, str]:
    """By a line's name where the operator gives it a colour, and else by mode."""
    own = result.lines.dropna(subset="line_colour")
    return dict(result.map()["modes"]) | dict(zip(own["name"], own["line_colour"], strict=True))


def legend() -> Component:
    return html.Footer(className="legend", **attributes(aria_label="Legend"))

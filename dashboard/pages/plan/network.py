"""The plan's map, with its views and its period switch."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.pages.plan.selection import (
    DAY,
    SIDE_BY_SIDE,
    chosen_line,
    chosen_stations,
    period_of,
    periods_of,
    result_of,
)
from dashboard.parts import maps
from dashboard.parts.controls import segments
from dashboard.parts.journeys import flows_between
from dashboard.regions import Screen, region
from dashboard.view import View

_VIEWS = {"trains": "Trains", "load": "Load", "bottlenecks": "Bottlenecks", "unserved": "Unserved"}


def map_panel(view: Screen) -> Component:
    frames = html.Div([maps.leaflet(result_of(view).map()), further_maps(view)], className="maps")
    return html.Section([switches(view), frames, maps.legend(), drawings(view)], className="panel map")


def _period_options(view: View) -> dict[str, str]:
    periods = periods_of(result_of(view))
    if len(periods) == 1:
        return {DAY: periods[0]}
    return {DAY: "Whole day", **{period: period for period in periods}, SIDE_BY_SIDE: "Side by side"}


def _is_side_by_side(view: View) -> bool:
    return view.holds("period", SIDE_BY_SIDE) and SIDE_BY_SIDE in _period_options(view)


@region
def switches(view: Screen) -> Component:
    options = _period_options(view)
    return html.Header(
        [
            segments("View", "view", _VIEWS, view.among("view", _VIEWS)),
            segments("Period", "period", options, view.among("period", options)),
        ]
    )


@region
def further_maps(view: Screen) -> list[Component]:
    """The first map stays, so that it need not be built again."""
    if not _is_side_by_side(view):
        return []
    drawing = result_of(view).map()
    return [maps.leaflet(drawing, "further") for _ in periods_of(result_of(view))[1:]]


@region
def drawings(view: Screen) -> Component:
    if not _is_side_by_side(view):
        return maps.drawn("plan", [_drawing(view, period_of(view))])
    periods = result_of(view).instance.periods[["period", "start", "end"]].itertuples(index=False)
    return maps.drawn(
        "plan", [_drawing(view, p) | {"caption": f"{p}, {start} to {end}"} for p, start, end in periods]
    )


def _drawing(view: View, period: str | None) -> dict[str, Any]:
    result, stations, lines = result_of(view), chosen_stations(view), chosen_line(view).to_dict("records")
    legs = [(x["id"], x["stops"][0], x["stops"][-1]) for x in lines if period in (None, x["period"])][:1]
    if len(stations) == 2:
        flows = flows_between(result, stations[0], stations[1], period)
        legs = list(dict.fromkeys(leg for legs in flows["legs"] for leg in legs))
    return result.map(view.among("view", _VIEWS), period, legs=legs, stations=stations)

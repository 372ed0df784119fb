"""The plan's map, with its views and its period switch."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.pages.plan.selection import (
    DAY,
    SIDE_BY_SIDE,
    chosen_line,
    chosen_stations,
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
    return html.Section([switches(view), frames(view), maps.legend(), drawings(view)], className="panel map")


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
def frames(view: Screen) -> Component:
    result = result_of(view)
    drawing = result.map()
    if not _is_side_by_side(view):
        return html.Div(maps.leaflet(drawing), className="maps")
    periods = result.instance.periods[["period", "start", "end"]].itertuples(index=False)
    captions = [f"{period}, {start} to {end}" for period, start, end in periods]
    return html.Div([maps.leaflet(drawing, caption) for caption in captions], className="maps several")


@region
def drawings(view: Screen) -> Component:
    shown = (
        periods_of(result_of(view))
        if _is_side_by_side(view)
        else [view.among("period", _period_options(view))]
    )
    return maps.drawn("plan", [_drawing(view, period or None) for period in shown])


def _drawing(view: View, period: str | None) -> dict[str, Any]:
    result, stations, lines = result_of(view), chosen_stations(view), chosen_line(view).to_dict("records")
    legs = [(x["id"], x["stops"][0], x["stops"][-1]) for x in lines if period in (None, x["period"])][:1]
    if len(stations) == 2:
        flows = flows_between(result, stations[0], stations[1], period)
        legs = list(dict.fromkeys(leg for legs in flows["legs"] for leg in legs))
    return result.map(view.among("view", _VIEWS), period, legs=legs, stations=stations)

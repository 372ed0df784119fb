"""The plan's map, with its views and its period switch."""

from typing import Any

from dash import html
from dash.development.base_component import Component

import engine
from dashboard.forms.passengers import CHOOSING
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
from dashboard.parts.journeys import legs_between, start_choice, start_of
from dashboard.regions import Screen, region
from dashboard.view import View

_VIEWS = {"trains": "Trains", "load": "Load", "bottlenecks": "Bottlenecks", "unserved": "Unserved"}
_MINUTES = "minutes"


def map_panel(view: Screen) -> Component:
    frames = html.Div([maps.leaflet(result_of(view).map()), further_maps(view)], className="maps")
    return html.Section([switches(view), frames, maps.legend(), drawings(view)], className="panel map")


def _views(view: View) -> dict[str, str]:
    return _VIEWS | ({_MINUTES: "Minutes"} if result_of(view).passengers == CHOOSING else {})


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
            segments("View", "view", _views(view), view.among("view", _views(view))),
            segments("Period", "period", options, view.among("period", options)),
            _minutes_from(view) if view.among("view", _views(view)) == _MINUTES else None,
        ]
    )


def _minutes_from(view: View) -> Component:
    """The station, and whether to show the change from the baseline."""
    kinds = {"": "This plan", "change": "Change"}
    switch = segments("Minutes", "minutes", kinds, view.among("minutes", kinds)) if _baseline(view) else None
    return html.Div([start_choice(view, result_of(view)), switch], className="row")


def _baseline(view: View) -> engine.Result | None:
    """One whose passengers choose too."""
    baseline = view.runs.result(view.baseline) if view.baseline else None
    return baseline if baseline and baseline.passengers == CHOOSING else None


def _minutes(view: View, period: str | None) -> dict[str, Any]:
    result, baseline = result_of(view), _baseline(view)
    if baseline and view.get("minutes") == "change" and period in (None, *periods_of(baseline)):
        return engine.Difference(baseline, result, period, period).map(_MINUTES, start_of(view, result))
    return result.map(_MINUTES, period, stations=[start_of(view, result)])


@region
def further_maps(view: Screen) -> list[Component]:
    """The first map stays, so that it need not be built again."""
    if not _is_side_by_side(view):
        return []
    drawing = result_of(view).map()
    return [maps.leaflet(drawing, number) for number in range(1, len(periods_of(result_of(view))))]


@region
def drawings(view: Screen) -> Component:
    if not _is_side_by_side(view):
        return maps.drawn("plan", [_drawing(view, period_of(view))])
    periods = result_of(view).instance.periods[["period", "start", "end"]].itertuples(index=False)
    return maps.drawn(
        "plan", [_drawing(view, p) | {"caption": f"{p}, {start} to {end}"} for p, start, end in periods]
    )


def _drawing(view: View, period: str | None) -> dict[str, Any]:
    if view.among("view", _views(view)) == _MINUTES:
        return _minutes(view, period)
    result, stations, lines = result_of(view), chosen_stations(view), chosen_line(view).to_dict("records")
    legs = [(x["id"], x["stops"][0], x["stops"][-1]) for x in lines if period in (None, x["period"])][:1]
    if len(stations) == 2:
        legs = legs_between(result, stations[0], stations[1], period)
    return result.map(view.among("view", _VIEWS), period, legs=legs, stations=stations)

"""The Compare page: two runs, or two periods of one."""

from functools import lru_cache

import pandas as pd
from dash import html
from dash.development.base_component import Component

import engine
from dashboard.faults import FAULTS
from dashboard.forms.passengers import CHOOSING
from dashboard.parts import grids, maps
from dashboard.parts.banners import banners
from dashboard.parts.boxes import empty, hint, kpi_changes, panel, table
from dashboard.parts.controls import choice, labelled, run_choice, segments
from dashboard.parts.journeys import journeys, start_choice, start_of, station_choices, stations_of
from dashboard.parts.passengers import judge_button
from dashboard.regions import Screen, later, region
from dashboard.serving.downloads import ROUTES_FILE, SAVED_ROUTES
from dashboard.view import View
from dashboard.words import counted

_KINDS = {"runs": "Two runs", "periods": "Two periods"}
_VIEWS = {"trains": "Trains", "minutes": "Minutes"}
_difference = lru_cache(8)(engine.Difference)


def page(view: Screen) -> list[Component]:
    top = html.Div([heading(view), sides(view)], className="top")
    return [html.Div([top, banners(view), stage(view)], className="screen"), below(view)]


def _periods(view: View) -> list[str]:
    """Those that can be chosen: of the one run, or those that both runs have."""
    own, *other = (
        view.runs.result(key).instance.periods["period"].tolist()
        for key in (view.run, None if _is_of_periods(view) else view.baseline)
        if key
    )
    return [period for period in own if all(period in periods for periods in other)]


def _is_of_periods(view: View) -> bool:
    return view.among("of", _KINDS) == "periods"


def _compared(view: View) -> tuple[engine.Difference, str, str] | None:
    """The difference, and what to call its sides."""
    result, periods = view.runs.result(view.run), _periods(view)
    if _is_of_periods(view):
        if len(periods) < 2:
            return None
        before, after = view.among("before", periods), view.among("after", periods, periods[1])
        return _difference(result, result, before, after), before, after
    if not view.baseline:
        return None
    period = view.among("period", periods, "") or None
    return _difference(view.runs.result(view.baseline), result, period, period), "Baseline", "Plan"


@region
def heading(view: Screen) -> Component:
    if not (compared := _compared(view)):
        return html.Header(html.H1("Compare"))
    difference, before, after = compared
    title = view.runs.title(view.run)
    if view.baseline and not _is_of_periods(view):
        when = f", in {difference.after_period}" if difference.after_period else ""
        about = f"Against “{view.runs.title(view.baseline)}”{when}"
    else:
        about = f"From {before} to {after}"
    sides = dict.fromkeys([difference.before, difference.after])
    judge = None if _both_choose(difference) else judge_button(view, *sides)
    return html.Header(
        [html.H1(title), html.P([html.Span(f"{about}: {difference.summary}", id="summary"), judge])]
    )


def _both_choose(difference: engine.Difference) -> bool:
    return difference.before.passengers == difference.after.passengers == CHOOSING


@region
def sides(view: Screen) -> Component:
    kind = labelled("Compare", segments("Compare", "of", _KINDS, view.among("of", _KINDS)))
    baseline = None if _is_of_periods(view) else run_choice(view, "Baseline", "base", view.baseline)
    return html.Div([kind, run_choice(view, "Plan", "run", view.run), baseline], className="pickers")


@region
def stage(view: Screen) -> Component:
    if not (compared := _compared(view)):
        if _is_of_periods(view):
            return empty("This plan has one period only. Compare two runs instead.")
        return empty("Choose a baseline above to see what this plan changes, or compare two of its periods.")
    difference, before, after = compared
    title: Component = html.H2("Trains gained and lost")
    drawing, start = difference.map(), None
    if _both_choose(difference):
        title = segments("View", "view", _VIEWS, view.among("view", _VIEWS))
        if view.get("view") == "minutes":
            drawing = difference.map("minutes", start_of(view, difference.after))
            start = start_choice(view, difference.after)
    head = html.Header([title, start, _period_switch(view, difference)])
    map_parts = [
        head,
        html.Div(maps.leaflet(drawing), className="maps"),
        maps.legend(),
        maps.drawn("gains", [drawing]),
    ]
    figures = html.Aside(
        kpi_changes(difference.kpis, before, after), id="kpis", className="panel", tabIndex=0
    )
    return html.Div([html.Section(map_parts, className="panel map"), figures], className="stage")


@region
def below(view: Screen) -> Component | None:
    return changes(view) if _is_of_periods(view) or view.baseline else None


@later
def changes(view: Screen) -> list[Component | None]:
    try:
        compared = _compared(view)
    except FAULTS:  # the heading says why
        return []
    if not compared:
        return []
    rules = compared[0].rules.to_numpy().tolist()
    return [
        panel("Rules that differ", table(["", "In the plan"], rules), className="rules") if rules else None,
        _new_routes(view, *compared),
        html.Div([_lines(*compared), _stations(*compared)], className="columns"),
        html.Div([_gains(compared[0].origins), _gains(compared[0].pairs)], className="columns")
        if _both_choose(compared[0])
        else None,
        html.Div([_demand(*compared), journey(view)], className="columns"),
    ]


def _period_switch(view: View, difference: engine.Difference) -> Component:
    options = {period: period for period in _periods(view)}
    if not _is_of_periods(view):
        return segments("Period", "period", {"": "Whole day"} | options, difference.after_period or "")
    before = choice("From", "before", options, difference.before_period, className="inline")
    after = choice("to", "after", options, difference.after_period, className="inline")
    return html.Div([before, after], className="row")


def _counts(before: str, after: str) -> list[grids.Column]:
    return [
        grids.numbers("before", before, width=70),
        grids.numbers("after", after, width=64),
        grids.numbers("change", "Change", "+,.0f", 68),
    ]


def _lines(difference: engine.Difference, before: str, after: str) -> Component:
    colours = maps.line_colours(difference.before) | maps.line_colours(difference.after)
    lines = difference.lines[difference.lines["status"] != "same"].drop(columns=["stations", "stops"])
    new = set(difference.after.new_routes["name"])
    rows = [
        row | grids.line_cells(row["name"], row["mode"], colours, row["name"] in new and row["after"] > 0)
        for row in grids.records(lines)
    ]
    columns = [
        grids.names("Trains on each line") | {"minWidth": 110},
        grids.words("status", "Status", 80),
        *_counts(before, after),
    ]
    title = "Lines opened, closed and changed"
    note = "A line whose trains move to another period has changed too."
    listeners = {event: ["hideOnPhone(params, 'status')"] for event in ("gridSizeChanged", "modelUpdated")}
    return panel(title, grids.grid("lines", rows, columns, "No line changes", listeners), hint(note))


def _new_routes(view: View, difference: engine.Difference, before: str, after: str) -> Component | None:
    if difference.new_routes.empty:
        return None
    rows = [
        {key: row[key] for key in ("name", "trains", "nearest_trains")}
        | {"nearest": row["nearest"] or "None shares a track"}
        | {key: ", ".join(row[key]) for key in ("added", "dropped")}
        for row in grids.records(difference.new_routes)
    ]
    columns = [
        grids.wrapped("name", "New route"),
        grids.numbers("trains", f"Trains, {after}", width=76),
        grids.wrapped("nearest", "Nearest old route"),
        grids.numbers("nearest_trains", f"Trains, {before}", width=76),
        grids.wrapped("added", "Stops added"),
        grids.wrapped("dropped", "Stops dropped"),
    ]
    note = hint(
        "An old route is one of the pool, or one that the other side runs. ",
        html.A("Download routes.csv", href=f"/download/{view.run}/{ROUTES_FILE}", download=""),
        f" with the pool and the plan's new routes. {SAVED_ROUTES}",
    )
    return panel("New routes, beside the nearest old ones", grids.grid("new-routes", rows, columns), note)


def _stations(difference: engine.Difference, before: str, after: str) -> Component:
    stations = difference.stations[difference.stations["change"] != 0].rename(columns={"station": "name"})
    columns = [grids.names("Trains that stop", two_lines=False), *_counts(before, after)]
    rows = grids.grid("stations", grids.records(stations), columns, "Every station keeps its trains")
    return panel("Stations that gain and lose trains", rows)


def _demand(difference: engine.Difference, before: str, after: str) -> Component:
    demand = difference.demand
    demand = demand.assign(minutes=(demand["after_minutes"] - demand["before_minutes"]).round())
    demand = demand[(demand["change"].abs() >= 0.5) | (demand["minutes"].abs() > 0)]
    rows = [
        row
        | {
            "name": f"{row['origin']} → {row['destination']}",
            "detail": row["kind"],
            "go": {key: row[key] for key in ("origin", "destination")},
        }
        for row in grids.records(demand.head(grids.MOST_ROWS))
    ]
    columns = [
        grids.names("Carried"),
        *_counts(before, after),
        grids.numbers("minutes", "Journey minutes", "+,.0f", 80),
    ]
    more, fewer = ((sign * demand["change"] >= 0.5).sum() for sign in (1, -1))
    note = f"More is carried on {counted(more, 'journey')}, and less on {fewer:,}. Choose one to see both."
    return panel("Who gains and loses service", grids.grid("demand", rows, columns, "Nobody"), hint(note))


def _gains(table: pd.DataFrame) -> Component:
    """Of stations or of pairs."""
    is_of_pairs = "origin" in table
    names = table["origin"] + " → " + table["destination"] if is_of_pairs else table["station"]
    rows = [
        row | ({"go": {key: row[key] for key in ("origin", "destination")}} if is_of_pairs else {})
        for row in grids.records(table.assign(name=names).head(grids.MOST_ROWS))
    ]
    columns = [
        grids.names("Journey" if is_of_pairs else "Journeys from", two_lines=False),
        grids.numbers("change", "Riders", "+,.0f", 80),
        grids.numbers("minutes_change", "Perceived minutes", "+,.1f", 90),
        grids.numbers("hours_saved", "Hours saved", "+,.0f", 80),
    ]
    gain, lose = ((sign * table["hours_saved"] > 1e-6).sum() for sign in (1, -1))
    what = "pair" if is_of_pairs else "station"
    grid = grids.grid(f"{what}-gains", rows, columns, "No demand")
    note = hint(f"Time is saved for {counted(gain, what)}, and lost for {lose:,}.")
    return panel(f"Who gains and who loses, by {what}", grid, note)


@region
def journey(view: Screen) -> Component | None:
    """By default, the one that changes most."""
    if not (compared := _compared(view)):
        return None
    difference, before, after = compared
    sides = {
        before: (difference.before, difference.before_period),
        after: (difference.after, difference.after_period),
    }
    stations = list({name for result, _ in sides.values() for name in stations_of(result)})
    origin, destination = (
        view.among(key, stations, next(iter(difference.demand[key]), "")) for key in ("origin", "destination")
    )
    both = [
        html.Div([html.H3(name), *journeys(result, origin, destination, period)])
        for name, (result, period) in sides.items()
        if origin and destination
    ]
    body = html.Div(both, className="both", tabIndex=0) if both else hint("Choose two stations.")
    return panel(
        "One journey under both",
        station_choices(stations, origin, destination),
        body,
        className="one-journey",
    )

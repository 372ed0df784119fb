"""The frequencies by line and period, and the load of the line that is chosen."""

from typing import Any

from dash import html
from dash.development.base_component import Component

import engine
from dashboard.pages.plan.selection import chosen_line, line_keys, period_of, periods_of, result_of
from dashboard.parts import grids
from dashboard.parts.boxes import empty, hint, table
from dashboard.parts.controls import go
from dashboard.parts.maps import line_colours
from dashboard.regions import Screen, region

_KINDS = {"passengers": "passenger_capacity", "freight": "freight_capacity"}


def tab(view: Screen) -> list[Component]:
    return [frequencies(view), line_load(view)]


@region
def frequencies(view: Screen) -> Component:
    result = result_of(view)
    if result.lines.empty:
        return empty(
            f"No train runs. {result.note or ''} ", html.A("Try a scenario", href=view.link("/scenario"))
        )
    fields = {period: f"p{i}" for i, period in enumerate(periods_of(result))}
    colours, rows = line_colours(result), dict[str, dict[str, Any]]()
    for key, line in zip(line_keys(result.lines), result.lines.to_dict("records"), strict=True):
        cells = grids.line_cells(line["name"], line["mode"], colours, line["new"])
        row = rows.setdefault(key, cells | {"day": 0})
        row |= {"go": {"line": key}, fields[line["period"]]: line["frequency"]}
        row["day"] += line["frequency"]
    most = int(result.lines["frequency"].max())
    columns = [
        grids.names("Trains on each line"),
        *(grids.heat(field, period, most) for period, field in fields.items()),
        grids.numbers("day", "Day", width=56, sort="desc", pinned="right"),
    ]
    return grids.grid("frequencies", list(rows.values()), columns)


@region
def line_load(view: Screen) -> Component | None:
    result, lines, period = result_of(view), chosen_line(view), period_of(view)
    if lines.empty:
        edit = html.A("edit the frequencies", href=view.link("/edit"))
        return (
            None
            if result.lines.empty
            else hint("Choose a line to see it on the map with its load, or ", edit, ".")
        )
    line, running = lines.iloc[0], lines[lines["period"] == period] if period else lines
    head = html.Header([html.H3(line["name"]), go("Close", {"line": None}, "quiet")])
    if running.empty:
        elsewhere = ", ".join(lines["period"])
        return html.Div([head, hint(f"It does not run in {period}, but in {elsewhere}.")], className="detail")
    trains = running["frequency"].sum()
    about = (
        f"{trains} {line['mode']} train{'s' * int(trains != 1)} {f'in {period}' if period else 'a day'},"
        f" each {line['km']:,.0f} km in {line['minutes']:.0f} min"
    )
    loads = result.loads[result.loads["line"].isin(running["id"])]
    arcs = loads.groupby(["from", "to"], sort=False)[[*_KINDS, *_KINDS.values()]].sum()
    kinds = [kind for kind, capacity in _KINDS.items() if arcs[capacity].any()]
    rows = (
        [f"{start} to {end}", *(_bar(kind, arc) for kind in kinds)]
        for (start, end), arc in zip(arcs.index, arcs.to_dict("records"), strict=True)
    )
    loads_table = table(["Load against capacity", *map(str.capitalize, kinds)], rows, "loads")
    return html.Div(
        [head, hint(about), _nearest(result, line["name"]), loads_table], className="detail", tabIndex=0
    )


def _nearest(result: engine.Result, name: str) -> Component | None:
    for route in grids.records(result.new_routes[result.new_routes["name"] == name]):
        stops = (f" Stops {how}: {', '.join(route[how])}." for how in ("added", "dropped") if route[how])
        beside = f" The nearest of the pool is {route['nearest']}." if route["nearest"] else ""
        return hint(f"This route is new.{beside}{''.join(stops)}")
    return None


def _bar(kind: str, arc: dict[Any, float]) -> Component:
    load, capacity = arc[kind], arc[_KINDS[kind]]
    return html.Div(
        f"{load:,.0f} of {capacity:,.0f}",
        className=f"bar {kind}",
        style={"--share": f"{load / capacity:.1%}"},
    )

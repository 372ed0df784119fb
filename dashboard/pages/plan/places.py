"""The stations and the journeys between them: a grid of all, and the one that is chosen."""

import pandas as pd
from dash import html
from dash.development.base_component import Component

import engine
from dashboard.pages.plan.selection import chosen_stations, line_keys, period_of, result_of
from dashboard.parts import grids
from dashboard.parts.boxes import hint, table
from dashboard.parts.controls import go
from dashboard.parts.journeys import NOUNS, journeys, station_choices, stations_of
from dashboard.regions import Screen, region

_MOST_DEPARTURES = 12


def stations_tab(view: Screen) -> list[Component]:
    return [station_grid(view), station(view)]


def journeys_tab(view: Screen) -> list[Component]:
    return [ends(view), journey_grid(view), journey(view)]


def _departures(result: engine.Result, period: str | None) -> pd.DataFrame:
    """A row for each line and stop, but the last."""
    lines = result.lines[result.lines["period"] == period] if period else result.lines
    return lines.assign(station=[stops[:-1] for stops in lines["stops"]]).explode("station")


@region
def station_grid(view: Screen) -> Component:
    result = result_of(view)
    passengers = result.demand[result.demand["kind"] == "passenger"]
    sums = passengers.groupby("origin")[["quantity", "served"]].sum()
    trains = _departures(result, None).groupby("station")["frequency"].sum()
    rows = pd.DataFrame({"trains": trains, "asked": sums["quantity"]}).reindex(stations_of(result)).fillna(0)
    rows = rows.assign(name=rows.index, share=sums["served"] / sums["quantity"])
    columns = [
        grids.names("Over the whole day", two_lines=False),
        grids.numbers("trains", "Departures"),
        grids.numbers("asked", "Passengers from here", width=110, sort="desc"),
        grids.numbers("share", "Served", ".0%", 70),
    ]
    return grids.grid(
        "stations", [row | {"go": {"station": row["name"]}} for row in grids.records(rows)], columns
    )


@region
def station(view: Screen) -> Component:
    if not (chosen := chosen_stations(view)):
        return hint("Choose a station, here or on the map, to see its departures and demand.")
    result, period, name = result_of(view), period_of(view), chosen[0]
    # Freight is for the whole day, so a period has none.
    demand, rows = result.demand[result.demand["period"] == period] if period else result.demand, []
    for kind, noun in NOUNS.items():
        for end, word in (("origin", "from"), ("destination", "to")):
            own = demand[(demand["kind"] == kind) & (demand[end] == name)]
            if asked := own["quantity"].sum():
                rows.append(
                    [f"{noun.capitalize()}s {word} here", f"{asked:,.0f}", f"{own['served'].sum():,.0f}"]
                )
    leaving = _departures(result, period).pipe(lambda table: table[table["station"] == name])
    trains = leaving.groupby(line_keys(leaving).to_numpy())["frequency"].sum().sort_values(ascending=False)
    departures = [[go(str(key), {"tab": None, "line": key}, "link"), count] for key, count in trains.items()]
    if len(trains) > _MOST_DEPARTURES + 1:
        rest = trains.iloc[_MOST_DEPARTURES:]
        departures[_MOST_DEPARTURES:] = [[f"{len(rest)} other lines", rest.sum()]]
    parts = [
        html.Header([html.H3(f"{name}, {period or 'whole day'}"), go("Close", {"station": None}, "quiet")]),
        table(["Demand", "Asked", "Carried"], rows) if rows else hint("It has no demand."),
        table([f"Departures: {trains.sum()}", "Trains"], departures)
        if departures
        else hint("No train departs."),
    ]
    return html.Div(parts, className="detail", tabIndex=0)


@region
def ends(view: Screen) -> Component:
    stations = stations_of(result_of(view))
    return station_choices(
        stations, view.among("origin", stations, ""), view.among("destination", stations, "")
    )


@region
def journey_grid(view: Screen) -> Component:
    demand = result_of(view).demand
    pairs = demand.groupby(["kind", "origin", "destination"], as_index=False)[["quantity", "served"]].sum()
    pairs = pairs.assign(unserved=(pairs["quantity"] - pairs["served"]).clip(lower=0))
    rows = [
        {
            "name": f"{origin} → {destination}",
            "kind": kind,
            "asked": round(asked),
            "unserved": round(unserved),
            "go": {"origin": origin, "destination": destination},
        }
        for kind, origin, destination, asked, _, unserved in pairs.nlargest(
            grids.MOST_ROWS, "unserved"
        ).values
    ]
    columns = [
        grids.names("Over the whole day", two_lines=False),
        grids.words("kind", "Kind", 84),
        grids.numbers("asked", "Asked", width=68),
        grids.numbers("unserved", "Unserved", sort="desc"),
    ]
    return grids.grid("journeys", rows, columns, "No demand")


@region
def journey(view: Screen) -> Component:
    if len(chosen := chosen_stations(view)) < 2:
        return hint("Choose an origin and a destination to see their journeys.")
    close = go("Close", {"origin": None, "destination": None}, "quiet")
    head = html.Header([html.H3(" to ".join(chosen)), close])
    parts = journeys(result_of(view), chosen[0], chosen[1], period_of(view))
    return html.Div([head, *parts], className="detail tall", tabIndex=0)

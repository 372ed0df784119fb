"""The journeys from one station to another, or why there are none."""

from typing import Any

import pandas as pd
from dash import html
from dash.development.base_component import Component

import engine
from dashboard.parts.boxes import hint
from dashboard.parts.controls import choice
from dashboard.stored.runs import report_on
from dashboard.view import View
from dashboard.words import counted

NOUNS = {"passenger": "passenger", "freight": "freight unit"}
_MOST_SHOWN = 5


def station_choices(stations: list[str], origin: str, destination: str) -> Component:
    options = {name: name for name in sorted(stations)}
    return html.Div(
        [
            choice("From", "origin", options, origin),
            choice("To", "destination", options, destination),
        ],
        className="row",
    )


def stations_of(result: engine.Result) -> list[str]:
    """Without the junctions, where no train stops."""
    stations = result.instance.stations
    is_junction = stations.get("junction_only", pd.Series(False, stations.index))
    return stations.loc[~is_junction, "station"].tolist()


def start_of(view: View, result: engine.Result) -> str:
    """The station that a map of minutes is from: the one last chosen, or else the busiest."""
    stations = stations_of(result)
    starting = result.riders.groupby("origin")["quantity"].sum().reindex(stations, fill_value=0)
    return view.among("station", stations, str(starting.idxmax()))


def start_choice(view: View, result: engine.Result) -> Component:
    options = {name: name for name in sorted(stations_of(result))}
    return choice("From", "station", options, start_of(view, result), className="inline start")


def legs_between(
    result: engine.Result, origin: str, destination: str, period: str | None
) -> list[tuple[str, str, str]]:
    """All that the journeys ride on, for the map to light."""
    legs = [leg for legs in _flows_between(result, origin, destination, period)["legs"] for leg in legs]
    for row in _chosen_journeys(result, origin, destination, period):
        rides = result.journey(origin, destination, row["period"])
        legs += zip(rides["line"], rides["board"], rides["alight"], strict=True)
    return list(dict.fromkeys(legs))


def _chosen_journeys(result: engine.Result, origin: str, destination: str, period: str | None) -> list[Any]:
    """Where passengers choose: a row of minutes for each period in which a train goes."""
    rows = _between(result.minutes, origin, destination).dropna()
    return (rows[rows["period"] == period] if period else rows).to_dict("records")


def _flows_between(result: engine.Result, origin: str, destination: str, period: str | None) -> pd.DataFrame:
    """The largest first. In a period, freight counts where it departs."""
    flows = _between(result.flows, origin, destination)
    return flows[flows["departure"] == period if period else slice(None)].sort_values(
        "quantity", ascending=False
    )


def journeys(result: engine.Result, origin: str, destination: str, period: str | None) -> list[Component]:
    demand, unserved = (_between(t, origin, destination) for t in (result.demand, result.unserved))
    if period:
        demand, unserved = (t[t["period"].isna() | (t["period"] == period)] for t in (demand, unserved))
    chosen = [_strategy(result, row) for row in _chosen_journeys(result, origin, destination, period)]
    if not demand["quantity"].any():
        when = f" in {period}" if period else ""
        return [hint(f"There is no demand from {origin} to {destination}{when}."), *chosen]
    reasons = report_on(result).unserved
    explanation = dict(zip(reasons["reason"], reasons["explanation"], strict=True))
    flows, parts = _flows_between(result, origin, destination, period), list[Component]()
    lines = {line["id"]: line for line in result.lines.to_dict("records")}
    for kind, noun in NOUNS.items():
        asked, served = (
            demand.loc[demand["kind"] == kind, column].sum() for column in ("quantity", "served")
        )
        if not asked:
            continue
        when = " over the day" * bool(period and kind == "freight")
        parts.append(html.H4(f"{served:,.0f} of {counted(asked, noun)} carried{when}"))
        left = unserved[unserved["kind"] == kind].groupby("reason")["unserved"].sum()
        parts += [
            hint(f"{amount:,.0f} unserved. {explanation[reason]}")
            for reason, amount in left.items()
            if amount >= 0.5 or not chosen
        ]
        parts += chosen if kind == "passenger" else []
        taken = flows[flows["kind"] == kind].to_dict("records")
        parts += [_journey(flow, lines) for flow in taken[:_MOST_SHOWN]]
        if rest := taken[_MOST_SHOWN:]:
            parts.append(hint(f"Smaller groups make up {sum(flow['quantity'] for flow in rest):,.0f} more."))
    return parts


def _strategy(result: engine.Result, row: dict[Any, Any]) -> Component:
    """A journey of passengers who choose, who take the first of several trains that comes."""
    rides = result.journey(row["origin"], row["destination"], row["period"]).to_dict("records")
    legs = [
        html.Li(
            [
                f"{ride['share']:.0%} ride from {ride['board']} to {ride['alight']}",
                html.Small(f"{ride['name']} · every {ride['headway_minutes']:.0f} min"),
            ]
        )
        for ride in rides
    ]
    split = ", ".join(f"{row[f'{part}_minutes']:.0f} {part}" for part in ("riding", "waiting", "changing"))
    head = f"{row['period']}: {row['perceived_minutes']:.0f} perceived min ({split})"
    return html.Div([html.B(head), html.Ul(legs)], className="journey")


def _journey(flow: dict[Any, Any], lines: dict[str, dict[Any, Any]]) -> Component:
    changes = {0: "direct", 1: "1 change"}.get(flow["transfers"], f"{flow['transfers']} changes")
    legs, station = [], flow["origin"]
    for line, board, alight in flow["legs"]:
        name, mode, period = (lines[line][key] for key in ("name", "mode", "period"))
        later = f", {period}" * (period != flow["departure"])
        legs += [html.Li(f"Walk from {station} to {board}")] * (station != board)
        legs.append(html.Li([f"{board} to {alight}", html.Small(f"{name} · {mode}{later}")]))
        station = alight
    legs += [html.Li(f"Walk from {station} to {flow['destination']}")] * (station != flow["destination"])
    head = f"{flow['quantity']:,.0f} in {flow['departure']}: {flow['minutes']:.0f} min, {changes}"
    return html.Div([html.B(head), html.Ol(legs)], className="journey")


def _between(table: pd.DataFrame, origin: str, destination: str) -> pd.DataFrame:
    return table[(table["origin"] == origin) & (table["destination"] == destination)]

"""A plan's figures as cards and tables. Users' text goes in as children, which are never HTML."""

import math

from dash import html
from dash.development.base_component import Component

import engine

_SCENARIOS = {
    "P": "Passenger trains only",
    "P+F": "Passenger and freight trains",
    "P+F+M": "Passenger, freight and mixed trains",
}
_BUSIEST = 6


def header(result: engine.Result) -> Component:
    timing = "the same in every period" if result.periodic else "planned period by period"
    return html.Header(
        [
            html.Div(
                [
                    html.H1(result.instance.settings.name or "Line plan"),
                    html.P(f"{_SCENARIOS[result.scenario]}, {timing}"),
                ]
            ),
            html.Span("Verified plan", className="badge"),
        ],
        className="title",
    )


def headline(result: engine.Result) -> Component:
    kpi, currency = result.kpis["value"], result.instance.settings.currency
    if result.status == "optimal":
        proof = ("Optimal", "proven: no plan earns more")
    elif result.bound is None:
        proof = ("Unknown", "the plan has no proven bound")
    else:
        proof = (f"{result.gap:.2%}", f"proven bound {_short(result.bound)} {currency}")
    cards = [
        (
            "Profit",
            f"{_short(result.profit)} {currency}",
            f"revenue {_short(kpi['revenue'])}, cost {_short(kpi['cost'])}",
        ),
        ("Gap to the bound", *proof),
        ("Trains", f"{kpi['trains']:,.0f}", f"on {kpi['lines']:,.0f} lines over the day"),
    ]
    for kind, title, unit in (
        ("passenger", "Passengers served", "passengers"),
        ("freight", "Freight served", "units"),
    ):
        if asked := kpi[f"{kind}_demand"]:
            detail = f"{kpi[f'{kind}_served']:,.0f} of {asked:,.0f} {unit}"
            cards.append((title, f"{kpi[f'{kind}_service_level']:.1%}", detail))
    return html.Section(
        [
            html.Div([html.H2(title), html.Strong(value), html.P(detail)], className="panel")
            for title, value, detail in cards
        ],
        id="headline",
    )


def trains(result: engine.Result) -> Component:
    table = result.trains
    head = html.Thead(html.Tr([html.Th(name) for name in ("Period", *table.columns)]))
    rows = [html.Tr([html.Th(period), *map(html.Td, counts)]) for period, *counts in table.itertuples()]
    return html.Section(
        [html.H2("Trains by period and mode"), html.Table([head, html.Tbody(rows)])],
        id="trains",
        className="panel",
    )


def busiest_lines(result: engine.Result, period: str) -> list[Component]:
    title = html.H2(f"Most frequent lines, {period}")
    lines = result.lines[result.lines["period"] == period].nlargest(_BUSIEST, "frequency")
    if lines.empty:
        return [title, html.P(f"No train runs in this period. {result.note or ''}")]
    rows = []
    for line in lines.to_dict("records"):
        stations, stops = line["stations"], line["stops"]
        via = f"via {stations[len(stations) // 2]}, " if len(stations) > 2 else ""
        pattern = (
            "all stops" if stops == stations else "non-stop" if len(stops) == 2 else f"{len(stops)} stops"
        )
        name: list[str | Component] = [
            f"{stations[0]} → {stations[-1]}",
            html.Small(f"{via}{pattern}, {line['mode']}"),
        ]
        rows.append(html.Tr([html.Th(name), html.Td(line["frequency"])]))
    return [title, html.Table([html.Thead(html.Tr([html.Th("Line"), html.Th("Trains")])), html.Tbody(rows)])]


def _short(amount: float) -> str:
    """Four significant digits, from a million up."""
    for size, suffix in ((1e9, "bn"), (1e6, "M")):
        if abs(amount) >= size:
            return f"{amount / size:,.{max(0, 3 - int(math.log10(abs(amount) / size)))}f}{suffix}"
    return f"{amount:,.0f}"

"""One plan, period by period."""

from collections import Counter

from plotly import graph_objects as go

from engine.results.figures.stop_patterns import stop_patterns
from engine.results.figures.theme import BLUE, GREY, ORANGE, faded, mode_colours, plain, themed
from engine.results.kpis.totals import within
from engine.results.kpis.verified_plan import VerifiedPlan
from engine.tables.faults import check_choice

_ROW_PIXELS = 22


def plan_figure(result: VerifiedPlan, name: str, line: str | None, period: str | None) -> go.Figure:
    check_choice("figure", name, [*_FIGURES, "stop_patterns"])
    if name == "stop_patterns":
        return _stop_patterns(result, line, period)
    title, draw = _FIGURES[name]
    timing = "periodic" if result.periodic else "multi-period"
    about = ", ".join(filter(None, [result.instance.settings.name, result.scenario, timing]))
    return themed(draw(result), title, about, "The plan runs no trains" * result.lines.empty)


def _stop_patterns(result: VerifiedPlan, line: str | None, period: str | None) -> go.Figure:
    result._check_period(period)
    lines = within(result.lines, "period", period)
    if line is not None:
        ways = dict(zip(result.lines["id"], result.lines["stations"], strict=True))
        check_choice("line", line, ways)
        way = ways[line]
    elif lines.empty:
        return themed(go.Figure(), "Stop patterns", "No train runs")
    else:
        way = lines.groupby("stations")["frequency"].sum().idxmax()
    figure, note = stop_patterns(lines, result.instance.modes, way)
    return themed(figure, f"Stop patterns from {way[0]} to {way[-1]}, {period or 'whole day'}", note)


def _mode_mix(result: VerifiedPlan) -> go.Figure:
    figure, trains = go.Figure(), result.trains
    for mode, colour in mode_colours(result.instance.modes).items():
        if trains[mode].any():
            figure.add_bar(
                x=list(map(plain, trains.index)),
                y=trains[mode].tolist(),
                name=plain(mode),
                marker_color=colour,
                text=[count or "" for count in trains[mode]],
                textangle=0,
            )
    figure.update_layout(uniformtext={"minsize": 10, "mode": "hide"})
    return figure.update_layout(barmode="stack", showlegend=True, xaxis_type="category", yaxis_title="Trains")


def _revenue_cost(result: VerifiedPlan) -> go.Figure:
    kpis, figure, currency = result.kpis_by_period, go.Figure(), result.instance.settings.currency
    bars = (
        ("passenger_revenue", "Passenger revenue", BLUE, "in"),
        ("freight_revenue", "Freight revenue", ORANGE, "in"),
        ("cost", "Cost", GREY, "out"),
    )
    for kpi, name, colour, side in bars:
        if kpis[kpi].any():
            figure.add_bar(
                x=list(map(plain, kpis.index)),
                y=kpis[kpi].tolist(),
                name=name,
                offsetgroup=side,
                marker_color=colour,
                hovertemplate="%{x}: %{y:,.0f}",
            )
    return figure.update_layout(
        barmode="stack", legend_traceorder="normal", xaxis_type="category", yaxis_title=plain(currency)
    )


def _frequencies(result: VerifiedPlan) -> go.Figure:
    periods = result.instance.periods["period"].tolist()
    trains: dict[str, Counter[str]] = {}
    for line in result.lines.to_dict("records"):
        trains.setdefault(f"{line['name']}, {line['mode']}", Counter())[line["period"]] += line["frequency"]
    lines = sorted(trains, key=lambda line: (-trains[line].total(), line))
    heatmap = go.Heatmap(
        x=list(map(plain, periods)),
        y=list(map(plain, lines)),
        z=[[trains[line][period] or None for period in periods] for line in lines],
        text=[[trains[line][period] or "" for period in periods] for line in lines],
        texttemplate="%{text}",
        textfont={"size": 12},
        colorscale=[faded(BLUE, 0.08), faded(BLUE, 1)],
        zmin=0,
        showscale=False,
        xgap=2,
        ygap=2,
        hoverongaps=False,
        hovertemplate="%{y}<br>%{x}: %{z} trains<extra></extra>",
    )
    return go.Figure(heatmap).update_layout(
        height=200 + _ROW_PIXELS * max(len(lines), 5),
        title={"xref": "container", "x": 0.02},
        xaxis={"type": "category", "side": "top", "showline": False},
        yaxis={
            "type": "category",
            "autorange": "reversed",
            "showgrid": False,
            "dtick": 1,
            "tickfont": {"size": 12},
        },
    )


_FIGURES = {
    "frequencies": ("Trains on each line, by period", _frequencies),
    "mode_mix": ("Trains by period and mode", _mode_mix),
    "revenue_cost": ("Revenue against cost, by period", _revenue_cost),
}

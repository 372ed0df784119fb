"""Profit and bound against time, for several runs on one instance."""

from collections.abc import Mapping

from plotly import graph_objects as go

from engine.figures.theme import BLUE, GREEN, ORANGE, VERMILLION, money, themed
from engine.kpis.result import Result

_COLOURS = {"auto": BLUE, "diving": ORANGE, "price-and-branch": GREEN, "branch-and-price": VERMILLION}


def convergence(results: Mapping[str, Result]) -> go.Figure:
    """The view is on the final plans and bounds. The first ones are far off, and would flatten the rest."""
    figure = go.Figure()
    for method, result in results.items():
        trace = result.trace
        for column, dash in (("profit", "solid"), ("bound", "dot")):
            points = trace[trace[column] > 0] if result.profit else trace
            figure.add_scatter(
                x=points["seconds"],
                y=points[column],
                name=f"{method}, {column}",
                legendgroup=method,
                mode="lines+markers",
                marker={"size": [8 * (row == trace.index[-1]) for row in points.index], "opacity": 1},
                line={"color": _COLOURS[method], "dash": dash, "shape": "hv"},
                hovertemplate="%{y:,.0f} after %{x:.1f} s",
            )

    runs = list(results.values())
    lowest = min(run.profit for run in runs)
    highest = max(run.lp_bound or run.bound or run.profit for run in runs)
    margin = highest - lowest or 0.01 * highest or 1.0
    settings = runs[0].instance.settings
    title = ", ".join(filter(None, [settings.name, runs[0].scenario, "periodic" * runs[0].periodic]))
    return themed(figure, title, "Best profit and proven bound by method").update_layout(
        xaxis={"title": "Seconds", "rangemode": "tozero"},
        yaxis={
            "title": money("Profit", settings.currency),
            "range": [max(lowest - 0.4 * margin, -0.02 * margin), highest + 0.15 * margin],
        },
    )

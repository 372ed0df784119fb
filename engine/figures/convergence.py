"""Profit and bound against time, for one or several runs on one instance."""

import pandas as pd
from plotly import graph_objects as go

from engine.figures.theme import GREY, PURPLE, SKY, VERMILLION, money, plain, themed

# None is the colour of a mode.
_COLOURS = {"auto": "#1f2933", "diving": SKY, "price-and-branch": PURPLE, "branch-and-price": VERMILLION}


def convergence(traces: pd.DataFrame, title: str = "", currency: str = "") -> go.Figure:
    """A Plotly figure of a table with `method`, `seconds`, `profit` and `bound`. Runs may still go on.

    The view is on the latest plans and bounds. The first ones are far off, and would flatten the rest.
    """
    figure = go.Figure()
    for method, trace in traces.groupby("method", sort=False):
        for column, dash in (("profit", "solid"), ("bound", "dot")):
            points = trace[trace[column] > 0] if trace["profit"].any() else trace
            figure.add_scatter(
                x=points["seconds"].tolist(),
                y=points[column].tolist(),
                name=plain(f"{method}, {column}"),
                legendgroup=method,
                mode="lines+markers",
                marker={"size": [8 * (row == trace.index[-1]) for row in points.index], "opacity": 1},
                line={"color": _COLOURS.get(str(method), GREY), "dash": dash, "shape": "hv"},
                hovertemplate="%{y:,.0f} after %{x:.1f} s",
            )

    latest = traces.groupby("method")[["profit", "bound"]].last().astype(float).fillna(0).to_numpy()
    lowest, highest = min(latest[:, 0], default=0), latest.max(initial=0)
    margin = highest - lowest or 0.01 * highest or 1.0
    return themed(figure, title, "Best profit and proven bound by method").update_layout(
        xaxis={"title": "Seconds", "rangemode": "tozero"},
        yaxis={
            "title": money("Profit", currency),
            "range": [max(lowest - 0.5 * margin, -0.02 * margin), highest + 0.25 * margin],
        },
    )

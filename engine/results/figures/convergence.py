"""Profit and bound against time, for one or several runs on one instance."""

import numpy as np
import pandas as pd
from plotly import graph_objects as go

from engine.results.figures.theme import GREY, METHOD_COLOURS, money, plain, themed, with_scope


def convergence(traces: pd.DataFrame, title: str = "", currency: str = "") -> go.Figure:
    """Draw a table with `method`, `seconds`, `profit` and `bound` in Plotly. Its runs may still go on.

    Where the table has a `value` that is not the profit, that is drawn in its place. The axis quotes any
    `bound_scope`, which says what a bound holds for.
    The view is on the latest plans and bounds. The first ones are far off, and would flatten the rest.
    """
    figure, name = go.Figure(), "profit"
    if "value" in traces and not traces["value"].fillna(traces["profit"]).equals(traces["profit"]):
        name, traces = "value", traces.assign(profit=traces["value"])
        currency *= bool((traces["value"] > 0).any())  # or it may be minutes
    for method, trace in traces.groupby("method", sort=False):
        for column, label, dash in (("profit", name, "solid"), ("bound", "bound", "dot")):
            points = (trace[trace[column] != 0] if trace["profit"].any() else trace).dropna(subset=column)
            figure.add_scatter(
                x=points["seconds"].tolist(),
                y=points[column].tolist(),
                name=plain(f"{method}, {label}"),
                legendgroup=method,
                mode="lines+markers",
                marker={"size": [8 * (row == trace.index[-1]) for row in points.index], "opacity": 1},
                marker_line_width=0,
                line={"color": METHOD_COLOURS.get(str(method), GREY), "dash": dash, "shape": "hv"},
                hovertemplate="%{y:,.0f} after %{x:.1f} s",
            )

    latest = traces.groupby("method")[["profit", "bound"]].last().to_numpy(dtype=float)
    latest = latest[~np.isnan(latest)]
    lowest, highest = min(latest, default=0), max(latest, default=0)
    margin = highest - lowest or 0.01 * abs(highest) or 1.0
    bottom = lowest - 0.5 * margin if lowest < 0 else max(lowest - 0.5 * margin, -0.02 * margin)
    scopes = traces["bound_scope"].dropna().unique().tolist() if "bound_scope" in traces else []
    return themed(figure, title, f"Best {name} and proven bound by method").update_layout(
        xaxis={"title": with_scope("Seconds", scopes), "rangemode": "tozero"},
        yaxis={
            "title": money(name.capitalize(), currency),
            "range": [bottom, highest + 0.25 * margin],
        },
    )

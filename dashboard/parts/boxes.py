"""Panels, cards, small tables and charts."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
from dash import dcc, html
from dash.development.base_component import Component
from plotly.graph_objects import Figure

from dashboard.view import View
from dashboard.words import without_keys

_CHART = {"displaylogo": False, "showSendToCloud": False, "displayModeBar": False}  # plans are confidential


def panel(title: str, *content: Component | None, className: str = "") -> Component:
    return html.Section([html.H2(title) if title else None, *content], className=f"panel {className}")


def empty(*content: Any) -> Component:
    """Where there is nothing to show: it says what to do."""
    return html.P(list(content), className="empty")


def hint(*content: Any) -> Component:
    return html.P(list(content), className="hint")


def caveat(text: str | None, whose: str = "") -> Component | None:
    """Show a result's caveat: what is amiss with the plan, and what to do."""
    return html.P(f"{whose}{without_keys(text)}", className="caveat", role="status") if text else None


def table(head: Sequence[str], rows: Iterable[Sequence[Any]], className: str = "") -> Component:
    body = [html.Tr([html.Th(first, scope="row"), *map(html.Td, rest)]) for first, *rest in rows]
    return html.Table([html.Thead(html.Tr(list(map(html.Th, head)))), html.Tbody(body)], className=className)


def change(text: str, verdict: str) -> Component | None:
    return html.Span(text, className=f"change {verdict}") if text else None


def kpi_changes(kpis: pd.DataFrame, before: str, after: str, className: str = "") -> Component:
    """Of a difference, under these two titles."""
    rows = (
        [row["label"], row["before_text"], row["after_text"], change(row["change_text"], row["verdict"])]
        for row in kpis.to_dict("records")
    )
    return table(["", before, after, "Change"], rows, className)


def cards(headlines: pd.DataFrame, className: str = "") -> Component:
    return html.Div(
        [
            html.Div(
                [html.H3(label), html.Strong(value), change(text, verdict), html.P(detail)], className="card"
            )
            for label, value, detail, text, verdict in headlines.itertuples(index=False)
        ],
        className=f"cards {className}",
    )


def chart(view: View, name: str, figure: Figure, height: int = 340, subtitle: bool = False) -> Component:
    """Set for a panel: a smaller title, and the legend below."""
    scale = 1.35 if view.get("present") else 1
    height = figure.layout.height or round(height * scale)
    figure.update_layout(
        height=None,
        font_size=13 * scale,
        title={"font_size": 15 * scale, "font_weight": 600, "xref": "container", "x": 0.015, "pad_t": 18},
        margin={"t": (70 if subtitle else 60) * scale, "r": 20}
        | {side: figure.layout.margin[side] or 25 for side in "lb"},
        legend={"orientation": "h", "yref": "container", "y": 0.005, "yanchor": "bottom", "x": 0},
    )
    figure.update_xaxes(title_font_size=13 * scale).update_yaxes(title_font_size=13 * scale)
    figure.update_annotations(font_size=13 * scale)
    if not subtitle:
        figure.update_layout(title_subtitle_text="")
    graph = dcc.Graph(id={"chart": name}, figure=figure, config=_CHART, style={"height": height})  # type: ignore[arg-type]
    return html.Div(graph, className=f"panel chart {name}")

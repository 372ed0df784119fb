"""Figures as one HTML page that needs no internet."""

from collections.abc import Iterable
from html import escape

from plotly import graph_objects as go

from engine.results.figures.theme import CONFIG

_STYLE = "body { max-width: 1100px; margin: auto } body > div { margin: 2em 0; break-inside: avoid }"


def figures_page(title: str, figures: Iterable[go.Figure]) -> str:
    parts = [
        figure.to_html(full_html=False, include_plotlyjs=i == 0, config=CONFIG, default_height="520px")
        for i, figure in enumerate(figures)
    ]
    return (
        f'<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<title>{escape(title)}</title>\n'
        f"<style>{_STYLE}</style>\n"
        f"<body>{''.join(parts) or 'There are no figures, as the study has no grid.'}</body>\n</html>\n"
    )

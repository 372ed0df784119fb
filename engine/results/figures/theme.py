"""The one look of all figures. The colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from collections.abc import Iterable
from html import escape

import pandas as pd
from plotly import graph_objects as go
from plotly.colors import hex_to_rgb

BLUE, SKY, ORANGE, VERMILLION, GREEN, PURPLE = (
    "#0072b2",
    "#56b4e9",
    "#e69f00",
    "#d55e00",
    "#009e73",
    "#cc79a7",
)
GREY = "#8793a0"
INK, _MUTED, _GRID = "#1f2933", "#5f6b76", "#e6e9ec"
# By what a mode carries: passengers, freight. A scenario has the colour of the mode that it adds.
MODE_COLOURS = {(True, False): BLUE, (False, True): ORANGE, (True, True): GREEN}
SCENARIO_COLOURS = {"P": BLUE, "P+F": ORANGE, "P+F+M": GREEN}
# No method has the colour of a mode.
METHOD_COLOURS = {"auto": INK, "diving": SKY, "price-and-branch": PURPLE, "branch-and-price": VERMILLION}
CONFIG = {"displaylogo": False, "showSendToCloud": False}  # plans are confidential

_AXIS = {
    "gridcolor": _GRID,
    "linecolor": _MUTED,
    "zerolinecolor": _MUTED,
    "zerolinewidth": 1,
    "automargin": True,
    "title": {"standoff": 10, "font": {"color": _MUTED}},
}
_TEMPLATE = go.layout.Template(
    layout={
        "font": {"family": "Inter, system-ui, sans-serif", "size": 14, "color": INK},
        "title": {
            "x": 0,
            "xref": "paper",
            "y": 1,
            "yanchor": "top",
            "pad": {"t": 30},
            "font": {"size": 19},
            "subtitle": {"font": {"color": _MUTED}},
        },
        "colorway": [BLUE, ORANGE, GREEN, VERMILLION, SKY, PURPLE],
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"t": 120, "r": 30, "b": 60},
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1},
        "xaxis": _AXIS | {"showgrid": False, "showline": True, "zeroline": False},
        "yaxis": _AXIS,
    }
)


def themed(figure: go.Figure, title: str, *subtitle: str) -> go.Figure:
    below = plain(". ".join(filter(None, subtitle)))
    return figure.update_layout(template=_TEMPLATE, title={"text": plain(title), "subtitle": {"text": below}})


def plain(text: object) -> str:
    """Escape a user's text, as Plotly reads tags in labels."""
    return escape(str(text), quote=False)


def money(label: str, currency: str) -> str:
    return plain(", ".join(filter(None, [label, currency])))


def with_scope(label: str, scopes: Iterable[str]) -> str:
    """Add to an axis's label what the bounds hold for. Pages and reports leave subtitles out."""
    held = " or ".join(dict.fromkeys(scopes))
    return plain(f"{label}. Bounds hold for {held}" if held else label)


def faded(colour: str, opacity: float) -> str:
    return "rgba({}, {}, {}, {})".format(*hex_to_rgb(colour), opacity)


def mode_colours(modes: pd.DataFrame) -> dict[str, str]:
    """Give each mode a colour. Modes that carry the same take ever lighter shades of one colour."""
    carries = list(zip(modes["passenger_capacity"] > 0, modes["freight_capacity"] > 0, strict=True))
    return {
        mode: faded(MODE_COLOURS[kind], round(1 - carries[:i].count(kind) / carries.count(kind), 2))
        for i, (mode, kind) in enumerate(zip(modes["mode"], carries, strict=True))
    }

"""The stop-pattern diagram: the stations of one line, and every line that runs along them its way."""

from collections.abc import Iterator
from itertools import pairwise
from textwrap import shorten

import pandas as pd
from plotly import graph_objects as go

from engine.instance.route_text import stop_places
from engine.phrases import counted
from engine.results.figures.theme import mode_colours, plain

_ROW_PIXELS, _LETTER_PIXELS, _MOST_ROWS = 23, 6.5, 20
_LONGEST_NAME = 68  # letters of a new route's that the margin has room for. The dots tell the rest
_STUB = 0.4  # of the way to the next station, where a line comes from elsewhere or goes on


def stop_patterns(lines: pd.DataFrame, modes: pd.DataFrame, way: tuple[str, ...]) -> tuple[go.Figure, str]:
    """Draw where the trains along a way stop. Return the figure, and what to say about it."""
    tracks, colours = set(pairwise(way)), mode_colours(modes)
    is_own = lines["line_colour"].notna()
    lines = lines.assign(
        label=lines["line_name"].where(is_own).fillna(lines["mode"]),
        colour=lines["line_colour"].fillna(lines["mode"].map(colours)),
    )
    key = ["name", "mode", "stations", "stops", "label", "colour", "new"]
    trains = lines.groupby(key, as_index=False)["frequency"].sum()
    trains["shared"] = [len(tracks.intersection(pairwise(stations))) for stations in trains["stations"]]
    along = trains[trains["shared"] > 0].sort_values(["shared", "frequency"], ascending=False, kind="stable")
    rows, figure = along.head(_MOST_ROWS).to_dict("records"), go.Figure()
    for label, colour in dict.fromkeys([*colours.items(), *((row["label"], row["colour"]) for row in rows)]):
        strokes: list[tuple[float | None, int | None]] = []
        stops: list[tuple[int, int]] = []
        for y, line in enumerate(rows):
            if (line["label"], line["colour"]) != (label, colour):
                continue
            stations, calls = line["stations"], set(stop_places(line["stations"], line["stops"]))
            for own, x, tracks_along in _stretches(stations, way):
                first = x - _STUB * (own > 0)
                last = x + tracks_along + _STUB * (own + tracks_along < len(stations) - 1)
                strokes += [(first, y), (last, y), (None, None)]
                stops += [(x + i, y) for i in range(tracks_along + 1) if own + i in calls]
        if strokes:
            shared = {
                "name": plain(label),
                "legendgroup": plain(label),
                "line": {"color": colour, "width": 3},
            }
            xs, ys = zip(*strokes, strict=True)
            figure.add_scatter(x=xs, y=ys, mode="lines", hoverinfo="skip", **shared)
            figure.add_scatter(
                x=[x for x, _ in stops],
                y=[y for _, y in stops],
                text=[plain(way[x]) for x, _ in stops],
                mode="markers",
                marker={"size": 9, "color": "white", "line": {"color": colour, "width": 2}},
                hovertemplate="Stops at %{text}<extra></extra>",
                showlegend=False,
                **shared,
            )
    labels = [
        (shorten(line["name"], _LONGEST_NAME, placeholder="…") if line["new"] else line["name"])
        + f" · {counted(line['frequency'], 'train')}{', new' * line['new']}"
        for line in rows
    ]
    axis = {"tickfont": {"size": 12}, "showline": False, "zeroline": False, "fixedrange": True}
    axis["automargin"] = False  # it would lay the many labels out several times
    left, below = (min(_LETTER_PIXELS * max(map(len, texts), default=0), 520) for texts in (labels, way))
    figure.update_layout(
        height=170 + 0.7 * below + _ROW_PIXELS * max(len(rows), 2),
        title={"xref": "container", "x": 0.02},
        showlegend=True,
        margin={"l": max(left, 0.7 * below) + 10, "b": 0.7 * below + 50},
        xaxis=axis
        | {
            "tickvals": list(range(len(way))),
            "ticktext": list(map(plain, way)),
            "tickangle": -45,
            "showgrid": True,
            "range": [-0.6, len(way) - 0.4],
        },
        yaxis=axis
        | {
            "tickvals": list(range(len(rows))),
            "ticktext": list(map(plain, labels)),
            "range": [max(len(rows), 1) - 0.4, -0.6],
            "showgrid": False,
        },
    )
    left_out = f". {counted(len(along) - len(rows), 'line')} with less of the way left out"
    return figure, "Trains run from left to right, and stop at the dots" + left_out * (len(along) > len(rows))


def _stretches(stations: tuple[str, ...], way: tuple[str, ...]) -> Iterator[tuple[int, int, int]]:
    """Find where a line runs along the way: the place on the line, that on the way, and how many tracks.

    A way may have a track twice, and then the longer match counts.
    """
    own = 0
    while own < len(stations) - 1:
        matches = ((_tracks_alike(stations[own:], way[x:]), -x) for x in range(len(way)))
        tracks, x = max(matches)
        if tracks:
            yield own, -x, tracks
        own += tracks or 1


def _tracks_alike(one: tuple[str, ...], other: tuple[str, ...]) -> int:
    pairs = enumerate(zip(one, other, strict=False))
    return max(next((i for i, (a, b) in pairs if a != b), min(len(one), len(other))) - 1, 0)

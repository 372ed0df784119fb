"""The stop-pattern diagram: the stations of one line, and every line that runs along them its way."""

from itertools import groupby, pairwise

import pandas as pd
from plotly import graph_objects as go

from engine.figures.theme import mode_colours, plain
from engine.phrases import counted

_ROW_PIXELS, _LETTER_PIXELS, _MOST_ROWS = 23, 6.5, 20
_STUB = 0.4  # of the way to the next station, where a line comes from elsewhere or goes on


def stop_patterns(lines: pd.DataFrame, modes: pd.DataFrame, way: tuple[str, ...]) -> tuple[go.Figure, str]:
    """Returns the figure, and what to say about it."""
    tracks, place = set(pairwise(way)), {station: i for i, station in enumerate(way)}
    trains = lines.groupby(["name", "mode", "stations", "stops"], as_index=False)["frequency"].sum()
    trains["shared"] = [len(tracks.intersection(pairwise(stations))) for stations in trains["stations"]]
    along = trains[trains["shared"] > 0].sort_values(["shared", "frequency"], ascending=False, kind="stable")
    rows, figure = along.head(_MOST_ROWS).to_dict("records"), go.Figure()
    for mode, colour in mode_colours(modes).items():
        strokes: list[tuple[float | None, int | None]] = []
        stops: list[tuple[int, int]] = []
        for y, line in enumerate(rows):
            if line["mode"] != mode:
                continue
            for is_along, steps in groupby(pairwise(line["stations"]), tracks.__contains__):
                if is_along:
                    starts, ends = zip(*steps, strict=True)
                    first = place[starts[0]] - _STUB * (starts[0] != line["stations"][0])
                    last = place[ends[-1]] + _STUB * (ends[-1] != line["stations"][-1])
                    strokes += [(first, y), (last, y), (None, None)]
                    stops += [(place[s], y) for s in (starts[0], *ends) if s in line["stops"]]
        if strokes:
            shared = {"name": plain(mode), "legendgroup": plain(mode), "line": {"color": colour, "width": 3}}
            x, ys = zip(*strokes, strict=True)
            figure.add_scatter(x=x, y=ys, mode="lines", hoverinfo="skip", **shared)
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
    labels = [f"{line['name']} · {counted(line['frequency'], 'train')}" for line in rows]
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

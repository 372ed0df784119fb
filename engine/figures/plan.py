"""One plan, period by period."""

from collections import Counter

import pandas as pd
from plotly import graph_objects as go

from engine.figures.theme import BLUE, faded, mode_colours, plain, themed
from engine.kpis.result import Result
from engine.tables.faults import check_choice

_ROW_PIXELS = 22


def plan_figure(result: Result, name: str) -> go.Figure:
    check_choice("figure", name, _FIGURES)
    title, draw = _FIGURES[name]
    timing = "periodic" if result.periodic else "multi-period"
    about = ", ".join(filter(None, [result.instance.settings.name, result.scenario, timing]))
    return themed(draw(result), title, about, "The plan runs no trains" * result.lines.empty)


def _mode_mix(result: Result) -> go.Figure:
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
    return figure.update_layout(barmode="stack", showlegend=True, xaxis_type="category", yaxis_title="Trains")


def _frequencies(result: Result) -> go.Figure:
    periods = result.instance.periods["period"].tolist()
    trains: dict[tuple[tuple[str, ...], tuple[str, ...], str], Counter[str]] = {}
    for line in result.lines.to_dict("records"):
        key = (line["stations"], line["stops"], line["mode"])
        trains.setdefault(key, Counter())[line["period"]] += line["frequency"]
    lines = sorted(trains, key=lambda line: (-trains[line].total(), line))
    names = pd.Series(_line_names(lines), dtype="str")
    repeat = names.groupby(names).cumcount()
    heatmap = go.Heatmap(
        x=list(map(plain, periods)),
        y=[plain(f"{name} ({i + 1})" if i else name) for name, i in zip(names, repeat, strict=True)],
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


def _line_names(lines: list[tuple[tuple[str, ...], tuple[str, ...], str]]) -> list[str]:
    """A line is "via" the station that the fewest other ways between its ends pass."""
    ways = {stations for stations, _, _ in lines}
    passing = Counter((way[0], way[-1], station) for way in ways for station in way)
    names = []
    for stations, stops, mode in lines:
        start, *between, end = stations
        middle_first = sorted(between, key=lambda station: abs(2 * between.index(station) - len(between)))
        via = min(middle_first, key=lambda station: passing[start, end, station], default=None)
        pattern = (
            "all stops" if stops == stations else "non-stop" if len(stops) == 2 else f"{len(stops)} stops"
        )
        names.append(f"{start} → {end}{f' via {via}' if via else ''}, {pattern}, {mode}")
    return names


_FIGURES = {
    "frequencies": ("Trains on each line, by period", _frequencies),
    "mode_mix": ("Trains by period and mode", _mode_mix),
}

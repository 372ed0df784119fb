"""Figures of how several methods searched one instance: their gaps, their trees and their time."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import pandas as pd
from plotly import graph_objects as go

from engine.plan.plan import PROOF_TOLERANCE, relative_gap
from engine.results.figures.theme import BLUE, GREY, METHOD_COLOURS, ORANGE, faded, plain, themed, with_scope
from engine.results.kpis.verified_plan import VerifiedPlan
from engine.tables.faults import check_choice

Runs = Mapping[str, VerifiedPlan]  # by method
Curves = dict[str, pd.Series]  # by method, and indexed by the seconds

_EARLY = 0.1  # of the longest run. Gaps until then may lie above the view, or they would flatten the rest


def _states(run: VerifiedPlan) -> pd.DataFrame:
    """Index a run's trace by its seconds.

    It ends on the plan's own figures, as a trace may lack the nodes.
    """
    columns = ["seconds", "value", "bound", "nodes", "columns"]
    trace = run.trace if "value" in run.trace else run.trace.rename(columns={"profit": "value"})
    last = pd.DataFrame([[getattr(run, name) for name in columns]], columns=columns, dtype=float)
    return pd.concat([trace[columns].astype(float), last]).set_index("seconds")


def _gaps(runs: Runs, value: float | None = None, bound: float | None = None) -> Curves:
    """Work out each run's gap over time, with a given value or bound in place of the run's own."""
    curves = {}
    for method, run in runs.items():
        states = _states(run)
        if value is not None:
            states = states.assign(value=value)
        elif run.value:
            states = states[states["value"] != 0]  # the empty plan, with which every search begins
        states = (states if bound is None else states.assign(bound=bound)).dropna(subset=["value", "bound"])
        gaps = pd.Series(map(relative_gap, states["value"], states["bound"]), states.index, dtype=float)
        curves[method] = gaps.where(gaps > PROOF_TOLERANCE, 0.0)
    return {method: gaps for method, gaps in curves.items() if len(gaps)}


def _proven_gap(runs: Runs) -> go.Figure:
    return _gap_figure(_gaps(runs))


def _plans(runs: Runs) -> go.Figure:
    bounds = (run.bound for run in runs.values() if run.bound is not None)
    return _gap_figure(_gaps(runs, bound=min(bounds, default=math.nan)))


def _bounds(runs: Runs) -> go.Figure:
    return _gap_figure(_gaps(runs, value=max(run.value for run in runs.values())))


def _gap_figure(curves: Curves) -> go.Figure:
    """Draw gaps on a logarithmic axis. Such an axis has no 0, so a closed gap gets a tick below the rest."""
    if not curves:
        return _nothing("No method has a proven bound")
    everything = pd.concat(curves.values())
    lowest = min(everything[everything > 0], default=0.01)
    early = _EARLY * everything.index.max()
    highest = max(_since(early, gaps).max() for gaps in curves.values()) or everything.max() or lowest
    if is_closed := (everything == 0).any():
        lowest = float(f"1e{math.floor(math.log10(lowest))}")
    zero = lowest / 10
    figure = go.Figure(
        [_curve(method, gaps, gaps.clip(lower=zero), ".4~%", "hv") for method, gaps in curves.items()]
    )
    ticks = _ticks(zero if is_closed else lowest, highest)
    labels = {tick: f"{100 * tick:.10f}".rstrip("0").rstrip(".") + "%" for tick in ticks}
    if is_closed:
        labels = {zero: "0"} | {tick: label for tick, label in labels.items() if tick >= lowest}
    return _over_time(figure, labels)


def _since(seconds: float, gaps: pd.Series) -> pd.Series:
    """Keep the gap that held at this time, and those after it."""
    return gaps.iloc[max(int((gaps.index <= seconds).sum()) - 1, 0) :]


def _counts(name: str, runs: Runs) -> go.Figure:
    counts = {method: _states(run)[name] for method, run in runs.items()}
    curves = {method: count[count > 0] for method, count in counts.items() if (count > 0).any()}
    if not curves:
        return _nothing(f"No method has counted any {name}")
    figure = go.Figure([_curve(method, count, count, ",.0f", "linear") for method, count in curves.items()])
    everything = pd.concat(curves.values())
    ticks = _ticks(everything.min(), everything.max())
    return _over_time(figure, {tick: f"{tick:,.0f}" for tick in ticks if tick == round(tick)})


def _ticks(lowest: float, highest: float) -> list[float]:
    """Choose round numbers for a logarithmic axis. The first and the last enclose the range."""
    decades = math.log10(highest / lowest)
    steps = (1,) if decades > 2.5 else (1, 2, 5) if decades > 0.7 else (1, 1.5, 2, 3, 4, 5, 7)
    powers = range(math.floor(math.log10(lowest)) - 1, math.ceil(math.log10(highest)) + 2)
    ticks = [float(f"{step}e{power}") for power in powers for step in steps]
    first, last = max(t for t in ticks if t <= lowest), min(t for t in ticks if t >= highest)
    return [tick for tick in ticks if first <= tick <= last]


def _curve(method: str, values: pd.Series, heights: pd.Series, form: str, shape: str) -> go.Scatter:
    return go.Scatter(
        x=values.index.tolist(),
        y=heights.tolist(),
        customdata=values.tolist(),
        name=plain(method),
        mode="lines+markers",
        marker={"size": [0] * (len(values) - 1) + [8], "opacity": 1, "line_width": 0},
        line={"color": METHOD_COLOURS.get(method, GREY), "shape": shape},
        hovertemplate=f"%{{customdata:{form}}} after %{{x:.1f}} s",
    )


def _over_time(figure: go.Figure, ticks: dict[float, str]) -> go.Figure:
    low, high = math.log10(min(ticks)), math.log10(max(ticks))
    margin = 0.05 * (high - low) or 0.5
    return figure.update_layout(
        showlegend=True,
        xaxis={"title": "Seconds", "rangemode": "tozero"},
        yaxis={
            "type": "log",
            "range": [low - margin, high + margin],
            "tickvals": list(ticks),
            "ticktext": list(ticks.values()),
        },
    )


def _time(runs: Runs) -> go.Figure:
    """Lay the seconds in the LP and in pricing over the wall time, which they may exceed on several cores."""
    figure, lp = go.Figure(), [run.lp_seconds for run in runs.values()]
    bars = (
        ("Wall time", [run.seconds for run in runs.values()], None, faded(GREY, 0.3), 0.75),
        ("In the LP", lp, None, BLUE, 0.4),
        ("In pricing", [run.pricing_seconds for run in runs.values()], [s or 0 for s in lp], ORANGE, 0.4),
    )
    for name, seconds, base, colour, width in bars:
        figure.add_bar(
            x=seconds,
            y=list(map(plain, runs)),
            customdata=seconds,
            base=base,
            name=name,
            orientation="h",
            width=width,
            marker_color=colour,
            hovertemplate="%{customdata:.2f} s",
        )
    return figure.update_layout(
        barmode="overlay",
        xaxis={"title": "Seconds. LP and pricing add up over cores", "showgrid": True},
        yaxis={"autorange": "reversed", "showgrid": False, "ticksuffix": " "},
    )


def _nothing(reason: str) -> go.Figure:
    figure = go.Figure(layout={"xaxis_visible": False, "yaxis_visible": False})
    return figure.add_annotation(text=reason, showarrow=False, xref="paper", yref="paper", x=0.5, y=0.5)


FIGURES: dict[str, tuple[str, Callable[[Runs], go.Figure]]] = {
    "gap": ("Gap that each method has proven", _proven_gap),
    "plans": ("Each plan's gap to the best bound", _plans),
    "bounds": ("Each bound's gap to the best plan", _bounds),
    "nodes": ("Nodes", partial(_counts, "nodes")),
    "columns": ("Columns", partial(_counts, "columns")),
    "time": ("Where the time went", _time),
}


def search_figure(runs: Runs, name: str, subtitle: str) -> go.Figure:
    check_choice("figure", name, FIGURES)
    title, draw = FIGURES[name]
    figure = themed(draw(runs), title, subtitle)
    if name in ("gap", "plans", "bounds"):
        figure.update_xaxes(title=with_scope("Seconds", (run.bound_scope for run in runs.values())))
    return figure

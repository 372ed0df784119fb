"""A study's figures: a KPI against one key of the grid, with the mean over the others."""

from collections.abc import Callable, Iterator
from functools import partial
from numbers import Real
from typing import Any

import pandas as pd
from plotly import graph_objects as go
from plotly.subplots import make_subplots

from engine.results.figures import theme
from engine.results.figures.theme import faded, money, plain, themed, with_scope
from engine.results.kpis.totals import CHOICE_UNITS, MODE_SHARES
from engine.studies.gains import QUESTIONS
from engine.studies.table import StudyTable
from engine.studies.tasks import describe
from engine.tables.faults import Fault, InputError, check_choice

_SERIES = ("scenario", "periodic")
_LABELS = {"level": "Demand level", "ratio": "Peak ratio", "periodic": "Timing", "design_routes": "Routes"}
_MODES = ("Passenger trains", "Freight trains", "Mixed trains")
_PERIOD_COLOURS = (theme.SKY, theme.PURPLE, theme.VERMILLION, "#f0e442", "#999999", "#000000")
_SYMBOLS = {"P": "circle", "P+F": "square", "P+F+M": "diamond"}


class _View:
    """How a figure lays out the grid: `x` along the axis, scenario and timing as series."""

    def __init__(self, study: StudyTable, x: str) -> None:
        self.study, self.x, self.grid = study, x, study.grid
        self.series = [key for key in _SERIES if key in self.grid and key != x]
        values = self.grid[x]
        self.is_numeric = all(isinstance(v, Real) and not isinstance(v, bool) for v in values) and x != "seed"
        self.values = sorted(values) if self.is_numeric else values
        self.places = self.values if self.is_numeric else [plain(_word(x, value)) for value in values]
        others = {key: taken for key, taken in self.grid.items() if key not in (x, *self.series)}
        fixed = [f"{key} {taken[0]}" for key, taken in others.items() if len(taken) == 1]
        varied = [f"{key} ({len(taken)} values)" for key, taken in others.items() if len(taken) > 1]
        self.about = ", ".join(
            filter(None, [study.name, *fixed, f"mean over {' and '.join(varied)}" * bool(varied)])
        )

    def means(self, table: pd.DataFrame, columns: list[str]) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
        """Average by series, over the runs that have the KPI.

        A mean that lacks a run would mislead, and is left out.
        """
        groups = table.groupby(self.series, sort=False) if self.series else [((), table)]
        for values, rows in groups:
            means = rows.groupby(self.x, sort=False)[columns].mean()
            is_whole = (
                rows["profit" if "profit" in rows else columns[0]]
                .notna()
                .groupby(rows[self.x], sort=False)
                .all()
            )
            means = means[is_whole].reindex(self.values)
            # A point that is one run has its number as its id, for a page to open it by.
            alone = rows[~rows[self.x].duplicated(keep=False)]
            runs = dict(zip(alone[self.x], self.study["run"][alone.index], strict=True))
            ids = [f"{run}" if pd.notna(run := runs.get(x)) else f"x{x}" for x in self.values]
            yield dict(zip(self.series, values, strict=True)), means.set_axis(ids)

    def name(self, series: dict[str, Any]) -> str:
        return ", ".join(_word(key, value) for key, value in series.items())

    def curve(self, series: dict[str, Any], y: pd.Series, form: str, **more: Any) -> go.Scatter:
        scenario, periodic = series.get("scenario", "P"), series.get("periodic", False)
        return go.Scatter(
            x=self.places,
            y=y.tolist(),
            ids=y.index.tolist(),
            name=self.name(series),
            legendgroup=self.name(series),
            offsetgroup=self.name(series),
            mode="lines+markers" if self.is_numeric else "markers",
            line={"color": theme.SCENARIO_COLOURS[scenario], "dash": "dash" if periodic else "solid"},
            marker={
                "symbol": _SYMBOLS[scenario] + "-open" * bool(periodic),
                "size": 8 if self.is_numeric else 11,
            },
            hovertemplate=f"%{{x}}: %{{y:{form}}}",
            showlegend=bool(series),
        ).update(more)

    def with_interval(
        self, figure: go.Figure, series: dict[str, Any], means: pd.DataFrame, form: str
    ) -> None:
        """Draw a curve with its proven interval. The columns are the value, and the interval's two ends."""
        y, low, high = (means.iloc[:, i] for i in range(3))
        curve = self.curve(series, y, form, customdata=list(zip(low, high, strict=True)))
        curve.hovertemplate += f"<br>proven: %{{customdata[0]:{form}}} to %{{customdata[1]:{form}}}"
        if self.is_numeric and len(y) > 1 and means.notna().all(axis=None):
            figure.add_scatter(
                x=[*self.places, *self.places[::-1]],
                y=[*high, *low[::-1]],
                mode="none",
                fill="toself",
                fillcolor=faded(curve.line.color, 0.08),
                legendgroup=curve.legendgroup,
                showlegend=False,
                hoverinfo="skip",
            )
        else:
            ends = {
                "array": (high - y).clip(lower=0).tolist(),
                "arrayminus": (y - low).clip(lower=0).tolist(),
            }
            curve.error_y = ends | {"color": curve.line.color, "thickness": 1.5}
        figure.add_trace(curve)

    def finish(self, figure: go.Figure, title: str, note: str = "", has_bounds: bool = False) -> go.Figure:
        label = _LABELS.get(self.x, self.x[0].upper() + self.x[1:].partition(".")[0].replace("_", " "))
        label = ", ".join(filter(None, [label, self.x.partition(".")[2]]))
        figure.update_xaxes(title=with_scope(label, self.study["bound_scope"].dropna() if has_bounds else ()))
        if not self.is_numeric:
            figure.update_xaxes(type="category").update_layout(scattermode="group", scattergap=0.6)
        elif len(self.values) <= 12:
            figure.update_xaxes(tickvals=self.values, tickangle=0)
        return themed(figure, title, self.about, note)


def _word(key: str, value: Any) -> str:
    return describe({key: value}) if key in ("periodic", "design_routes") else str(value)


def _profit(view: _View) -> go.Figure:
    figure = go.Figure()
    study = view.study
    name = "value" if "value" in study and not study["value"].equals(study["profit"]) else "profit"
    for series, means in view.means(study, [name, "bound"]):
        view.with_interval(figure, series, means[[name, name, "bound"]], ",.0f")
    is_money = name == "profit" or (study[name] > 0).any()
    figure.update_yaxes(title=money(name.capitalize(), study.currency * bool(is_money)))
    return view.finish(
        figure, name.capitalize(), "The best possible lies between the plan and its bound", has_bounds=True
    )


def _of_riders(kpi: str, title: str, form: str, view: _View) -> go.Figure:
    figure = go.Figure(
        [view.curve(series, means[kpi], form) for series, means in view.means(view.study, [kpi])]
    )
    return view.finish(figure, title)


def _gain(question: str, title: str, over: str, view: _View) -> go.Figure:
    key, baseline, values = QUESTIONS[question]
    gains, figure = view.study.gains(key, baseline), go.Figure()
    for series, means in view.means(
        gains[gains[key].isin(values)], ["relative_gain", "relative_low", "relative_high"]
    ):
        view.with_interval(
            figure, {k: v for k, v in series.items() if k != key or k == "scenario"}, means, ".2%"
        )
    name = "Value" if "value" in view.study else "Profit"
    figure.update_yaxes(title=f"{name} over {over}", tickformat=".1~%", rangemode="tozero")
    return view.finish(figure, title, "With the interval that the bounds prove", has_bounds=True)


def _by_kind(kpi: str, title: str, view: _View) -> go.Figure:
    kinds = {"passenger": "Passengers", "freight": "Freight"}
    served = [kind for kind in kinds if (view.study[f"{kind}_served"] > 0).any()] or ["passenger"]
    figure, named = make_subplots(cols=len(served), subplot_titles=[kinds[kind] for kind in served]), set()
    for panel, kind in enumerate(served, start=1):
        for series, means in view.means(view.study, [f"{kind}_{kpi}"]):
            if (y := means.iloc[:, 0]).gt(0).any():
                curve = view.curve(series, y, ".1%")
                figure.add_trace(curve.update(showlegend=bool(series) and curve.name not in named), 1, panel)
                named.add(curve.name)
    return view.finish(figure.update_yaxes(tickformat=".1~%"), title)


def _bars(view: _View, table: pd.DataFrame, parts: dict[str, tuple[str, str]], form: str) -> go.Figure:
    """Draw stacked bars in a panel for each scenario, with a row for each timing.

    `parts` has each column's name and colour.
    """
    panels = list(view.means(table, list(parts)))
    rows, columns = (list(dict.fromkeys(series.get(key) for series, _ in panels)) for key in _SERIES[::-1])
    place = {
        (rows.index(s.get("periodic")) + 1, columns.index(s.get("scenario")) + 1): (s, means)
        for s, means in panels
    }
    titles = [view.name(place[at][0]) for at in sorted(place)]
    figure = make_subplots(
        len(rows), len(columns), shared_yaxes="all", subplot_titles=titles, vertical_spacing=0.22
    )
    for i, (at, (_, means)) in enumerate(place.items()):
        for column, (name, colour) in parts.items():
            figure.add_bar(
                x=view.places,
                y=means[column].tolist(),
                ids=means.index.tolist(),
                name=plain(name),
                legendgroup=column,
                showlegend=i == 0,
                marker_color=colour,
                hovertemplate=f"%{{x}}: %{{y:{form}}}",
                row=at[0],
                col=at[1],
            )
    return figure.update_layout(barmode="stack", height=200 + 250 * len(rows), legend_traceorder="reversed")


def _mode_mix(view: _View) -> go.Figure:
    table: pd.DataFrame = view.study
    if "scenario" in view.series and len(view.grid["scenario"]) > 1:
        table = table[table["scenario"] != "P"]  # passenger trains alone
    parts = dict(zip(MODE_SHARES, zip(_MODES, theme.MODE_COLOURS.values(), strict=True), strict=True))
    return view.finish(
        _bars(view, table, parts, ".1%").update_yaxes(tickformat=".0%"), "Share of trains by mode"
    )


def _frequencies(view: _View) -> go.Figure:
    by_period, keys = view.study.by_period, list(view.grid)
    table, parts = view.study[keys], {}
    for i, (period, rows) in enumerate(by_period.groupby("period", sort=False)):
        table = table.merge(rows[[*keys, "trains"]].rename(columns={"trains": f"{i}"}), how="left", on=keys)
        table.index = view.study.index
        parts[f"{i}"] = (str(period), _PERIOD_COLOURS[i % len(_PERIOD_COLOURS)])
    return view.finish(_bars(view, table, parts, ",.1~f"), "Trains by period")


_FIGURES: dict[str, Callable[[_View], go.Figure]] = {
    "profit": _profit,
    "gain_from_freight": partial(_gain, "gain_from_freight", "Gain from freight", "P"),
    "gain_from_mixed": partial(_gain, "gain_from_mixed", "Gain from mixed trains", "P+F"),
    "gain_from_periods": partial(_gain, "gain_from_periods", "Multi-period against periodic", "periodic"),
    "riders": partial(_of_riders, "riders", "Riders", ",.0f"),
    "perceived_minutes": partial(_of_riders, "perceived_minutes", "Mean perceived minutes", ".1f"),
    "service_level": partial(_by_kind, "service_level", "Share of demand served"),
    "utilisation": partial(_by_kind, "utilisation", "Utilisation of trains"),
    "mode_mix": _mode_mix,
    "frequencies": _frequencies,
}


def study_figure(study: StudyTable, name: str, x: str | None) -> go.Figure:
    check_choice("figure", name, _FIGURES)
    if lacking := _lacking(study, name):
        raise InputError([Fault(name, None, None, "the study lacks the runs for this figure", lacking)])
    check_choice("x", x := x or _axes(study)[0], study.grid)
    return _FIGURES[name](_View(study, x))


def all_figures(study: StudyTable) -> Iterator[go.Figure]:
    """Draw each figure that the study has the runs for, against each key that varies."""
    for name, draw in _FIGURES.items():
        if not _lacking(study, name):
            yield from (draw(_View(study, x)) for x in _axes(study))


def _axes(study: StudyTable) -> list[str]:
    varied = [key for key, values in study.grid.items() if len(values) > 1] or list(study.grid)
    return [key for key in varied if key not in (*_SERIES, "seed")] or varied[:1]


def _lacking(study: StudyTable, name: str) -> str | None:
    """Say what to do if the study lacks the runs for a figure. Return None if it has them."""
    if not study.grid:
        return "Give the study a grid"
    if name in CHOICE_UNITS and name not in study:
        return 'Set passengers = "choosing"'
    if name in QUESTIONS:
        key, baseline, values = QUESTIONS[name]
        taken = study.grid.get(key, [])
        if baseline not in taken or not set(values) & set(taken):
            return f"Have {key} = {baseline} and {values[0]} in the grid"
    return None

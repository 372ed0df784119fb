"""How a figure lays out a study: its axis, its series, and curves with their intervals."""

import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import pandas as pd
from plotly import graph_objects as go
from plotly.colors import sample_colorscale, unlabel_rgb

from engine.results.figures import theme
from engine.results.figures.theme import faded, plain, themed, with_scope
from engine.studies.scenarios.changes import label_of
from engine.studies.table import ANEW, PLAN, StudyTable
from engine.studies.tasks import describe

SERIES = ("scenario", "periodic", PLAN)
_LABELS = {"periodic": "Timing", "design_routes": "Routes"}
_OF_DEMAND = ("level", "demand_scale", "passenger_demand_scale", "freight_demand_scale")
_OF_MONEY = ("budget", "route_cost", "value_of_time", "passenger_fare_per_km", "freight_fare_per_km")
_AMOUNTS = {"passenger_demand": "passengers", "freight_demand": "freight units"}
_SYMBOLS = {"P": "circle", "P+F": "square", "P+F+M": "diamond"}
_MOST_TICKS = 10


class Chart:
    """How a figure lays out the grid: `x` along the axis, scenario and timing as series."""

    def __init__(self, study: StudyTable, x: str, baseline: Mapping[str, Any] = {}) -> None:
        self.study, self.x, self.grid, self.baseline = study, x, study.grid, baseline
        self.series = [key for key in SERIES if key in self.grid and key != x]
        if PLAN in self.series:
            self.series = [key for key in self.series if key == PLAN or len(self.grid[key]) > 1]
        self.figure = "value" if "value" in study and not study["value"].equals(study["profit"]) else "profit"
        values = self.grid[x]
        self.is_numeric = all(isinstance(v, Real) and not isinstance(v, bool) for v in values) and x != "seed"
        self.values = sorted(values) if self.is_numeric else values
        self.places = self.values if self.is_numeric else [plain(_word(x, value)) for value in values]
        others = {key: taken for key, taken in self.grid.items() if key not in (x, *self.series)}
        fixed = [in_words(key, taken[0]) for key, taken in others.items() if len(taken) == 1]
        varied = [
            f"{label_of(key).lower()} ({len(taken)} values)"
            for key, taken in others.items()
            if len(taken) > 1
        ]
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
        return plain(", ".join(_word(key, value) for key, value in series.items()))

    def curve(self, series: dict[str, Any], y: pd.Series, form: str, **more: Any) -> go.Scatter:
        scenario, periodic = series.get("scenario", "P"), series.get("periodic", False)
        is_dashed = periodic or series.get(PLAN) == ANEW
        return go.Scatter(
            x=self.places,
            y=y.tolist(),
            ids=y.index.tolist(),
            name=self.name(series),
            legendgroup=self.name(series),
            offsetgroup=self.name(series),
            mode="lines+markers" if self.is_numeric else "markers",
            line={"color": self._colour(series), "dash": "dash" if is_dashed else "solid"},
            marker={
                "symbol": _SYMBOLS[scenario] + "-open" * bool(periodic),
                "size": 8 if self.is_numeric else 11,
            },
            hovertemplate=f"%{{x}}: %{{y:{form}}}",
            showlegend=bool(series),
        ).update(more)

    def _colour(self, series: dict[str, Any]) -> str:
        if PLAN not in series:
            return theme.SCENARIO_COLOURS[series.get("scenario", "P")]
        if series[PLAN] == ANEW:
            return theme.INK
        held = [plan for plan in self.grid[PLAN] if plan != ANEW]
        place = held.index(series[PLAN]) / max(len(held) - 1, 1)
        (colour,) = sample_colorscale("Plasma", [0.1 + 0.75 * place])  # its ends are too dark, and too pale
        return "#{:02x}{:02x}{:02x}".format(*map(round, unlabel_rgb(colour)))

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
        label, ticks = self._axis()
        figure.update_xaxes(title=with_scope(label, self.study["bound_scope"].dropna() if has_bounds else ()))
        if not self.is_numeric:
            figure.update_xaxes(type="category").update_layout(scattermode="group", scattergap=0.6)
        elif ticks or len(self.values) <= _MOST_TICKS:
            panels = len({tuple(axis.domain or ()) for axis in figure.select_xaxes()})
            step = math.ceil(len(self.values) * panels / _MOST_TICKS) if ticks else 1
            figure.update_xaxes(tickvals=self.values[::step], ticktext=ticks[::step] or None, tickangle=0)
        return themed(figure, title, self.about, note)

    def _axis(self) -> tuple[str, list[str]]:
        """Label the axis. One of demand has the day's passengers and freight at its ticks."""
        if self.x in _OF_DEMAND:
            amounts = self.study.groupby(self.x)[list(_AMOUNTS)].mean().reindex(self.values)
            amounts = amounts.loc[:, amounts.gt(0).any()]
            if not amounts.empty and amounts.notna().all(axis=None):
                label = " (top) and ".join(_AMOUNTS[kind] for kind in amounts.columns)
                ticks = ["<br>".join(map(_short, row)) for row in amounts.to_numpy()]
                return f"{label.capitalize()} a day", ticks
        unit = self.study.currency * (self.x in _OF_MONEY)
        return ", ".join(filter(None, [_LABELS.get(self.x) or label_of(self.x), unit])), []


def in_words(key: str, value: Any) -> str:
    """Name one value of a key: "periodic", "P+F", "fare scale 1"."""
    is_plain = isinstance(value, str) or key in _LABELS
    return _word(key, value) if is_plain else f"{label_of(key).lower()} {value:,.10g}"


def _word(key: str, value: Any) -> str:
    return describe({key: value}) if key in ("periodic", "design_routes") else str(value)


def _short(amount: float) -> str:
    size, suffix = (1e6, "M") if amount >= 999_500 else (1e3, "k") if amount >= 999.5 else (1, "")
    return f"{amount / size:.3g}{suffix}"

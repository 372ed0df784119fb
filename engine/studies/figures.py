"""A study's figures: a KPI against one key of the grid, with the mean over the others."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import pandas as pd
from plotly import graph_objects as go
from plotly.subplots import make_subplots

from engine.results.figures import theme
from engine.results.figures.theme import money, plain
from engine.results.kpis.totals import CHOICE_UNITS, MODE_SHARES
from engine.studies.chart import SERIES, Chart, in_words
from engine.studies.gains import QUESTIONS
from engine.studies.table import ANEW, PLAN, StudyTable
from engine.tables.faults import Fault, InputError, bad_option, check_choice

_MODES = ("Passenger trains", "Freight trains", "Mixed trains")
_PERIOD_COLOURS = (theme.SKY, theme.PURPLE, theme.VERMILLION, "#f0e442", "#999999", "#000000")


def _amount(view: Chart, label: str) -> str:
    """Add the unit of the study's values to a label. Only least time has none above 0."""
    is_money = view.figure == "profit" or (view.study[view.figure] > 0).any()
    return money(label, view.study.currency if is_money else "minutes")


def _profit(view: Chart) -> go.Figure:
    figure, name = go.Figure(), view.figure
    for series, means in view.means(view.study, [name, "bound"]):
        if series.get(PLAN, ANEW) == ANEW:
            view.with_interval(figure, series, means[[name, name, "bound"]], ",.0f")
        else:
            figure.add_trace(view.curve(series, means[name], ",.0f"))
    figure.update_yaxes(title=_amount(view, name.capitalize()))
    return view.finish(
        figure, name.capitalize(), "The best possible lies between the plan and its bound", has_bounds=True
    )


def _gain_over(view: Chart) -> go.Figure:
    """Draw the gain in money over the baseline. By default that is the first series, or the first value."""
    study, figure = view.study, go.Figure()
    usual = next((key for key in view.series if len(view.grid[key]) > 1), view.x)
    key, baseline = next(iter(view.baseline.items()), (usual, None))
    if (gains := study.gains(key, baseline)).empty:
        raise bad_option("baseline", key, "Name a key of the grid that has several values")
    baseline = gains["baseline"].tolist()[0]
    if key == view.x:
        level = study.loc[study[key] == baseline, list(view.grid)].assign(gain=0.0, low=0.0, high=0.0)
        gains = pd.concat([gains, level])
    for series, means in view.means(gains, ["gain", "low", "high"]):
        view.with_interval(figure, series, means, "+,.0f")
    figure.update_yaxes(title=_amount(view, f"Gain in {view.figure}"), rangemode="tozero")
    has_several_baselines = any(other != key and len(view.grid[other]) > 1 for other in view.series)
    title = f"Gain over {in_words(key, baseline)}" + ", all else alike" * has_several_baselines
    return view.finish(figure, title, "With the interval that the bounds prove", has_bounds=True)


def _loss(view: Chart) -> go.Figure:
    curves = [
        view.curve(series, y["loss"], ",.0f") for series, y in view.means(view.study.losses(), ["loss"])
    ]
    figure = go.Figure(curves).update_yaxes(title=_amount(view, "Loss"), rangemode="tozero")
    return view.finish(figure, "Loss from keeping a plan", "Against the best plan known for each forecast")


def _of_riders(kpi: str, title: str, form: str, view: Chart) -> go.Figure:
    figure = go.Figure(
        [view.curve(series, means[kpi], form) for series, means in view.means(view.study, [kpi])]
    )
    return view.finish(figure, title)


def _gain(question: str, title: str, over: str, view: Chart) -> go.Figure:
    key, baseline, values = QUESTIONS[question]
    gains, figure = view.study.gains(key, baseline), go.Figure()
    for series, means in view.means(
        gains[gains[key].isin(values)], ["relative_gain", "relative_low", "relative_high"]
    ):
        view.with_interval(
            figure, {k: v for k, v in series.items() if k != key or k == "scenario"}, means, ".2%"
        )
    figure.update_yaxes(
        title=f"{view.figure.capitalize()} over {over}", tickformat=".1~%", rangemode="tozero"
    )
    return view.finish(figure, title, "With the interval that the bounds prove", has_bounds=True)


def _by_kind(kpi: str, title: str, view: Chart) -> go.Figure:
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


def _bars(view: Chart, table: pd.DataFrame, parts: dict[str, tuple[str, str]], form: str) -> go.Figure:
    """Draw stacked bars in a panel for each scenario, with a row for each timing.

    `parts` has each column's name and colour.
    """
    panels = list(view.means(table, list(parts)))
    rows, columns = (list(dict.fromkeys(series.get(key) for series, _ in panels)) for key in SERIES[1::-1])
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


def _mode_mix(view: Chart) -> go.Figure:
    table: pd.DataFrame = view.study
    if "scenario" in view.series and len(view.grid["scenario"]) > 1:
        table = table[table["scenario"] != "P"]  # passenger trains alone
    parts = dict(zip(MODE_SHARES, zip(_MODES, theme.MODE_COLOURS.values(), strict=True), strict=True))
    return view.finish(
        _bars(view, table, parts, ".1%").update_yaxes(tickformat=".0%"), "Share of trains by mode"
    )


def _frequencies(view: Chart) -> go.Figure:
    by_period, keys = view.study.by_period, list(view.grid)
    table, parts = view.study[keys], {}
    for i, (period, rows) in enumerate(by_period.groupby("period", sort=False)):
        table = table.merge(rows[[*keys, "trains"]].rename(columns={"trains": f"{i}"}), how="left", on=keys)
        table.index = view.study.index
        parts[f"{i}"] = (str(period), _PERIOD_COLOURS[i % len(_PERIOD_COLOURS)])
    return view.finish(_bars(view, table, parts, ",.1~f"), "Trains by period")


_FIGURES: dict[str, Callable[[Chart], go.Figure]] = {
    "profit": _profit,
    "gain": _gain_over,
    "loss": _loss,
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


def study_figure(study: StudyTable, name: str, x: str | None, baseline: Mapping[str, Any]) -> go.Figure:
    check_choice("figure", name, _FIGURES)
    if lacking := _lacking(study, name):
        raise InputError([Fault(name, None, None, "the study lacks the runs for this figure", lacking)])
    check_choice("x", x := x or _axes(study)[0], study.grid)
    if not isinstance(baseline, Mapping) or len(baseline) > (name == "gain"):
        raise bad_option("baseline", baseline, 'Give the figure "gain" one key and its value')
    return _FIGURES[name](Chart(study, x, baseline))


def all_figures(study: StudyTable) -> Iterator[go.Figure]:
    """Draw each figure that the study has the runs for, against each key that varies."""
    for name, draw in _FIGURES.items():
        if not _lacking(study, name):
            yield from (draw(Chart(study, x)) for x in _axes(study))


def _axes(study: StudyTable) -> list[str]:
    varied = [key for key, values in study.grid.items() if len(values) > 1] or list(study.grid)
    return [key for key in varied if key not in (*SERIES, "seed")] or varied[:1]


def _lacking(study: StudyTable, name: str) -> str | None:
    """Say what to do if the study lacks the runs for a figure. Return None if it has them."""
    if not study.grid:
        return "Give the study a grid"
    if name == "loss" and PLAN not in study.grid:
        return "Call held() first"
    if name in ("gain", "mode_mix", "frequencies", *QUESTIONS) and PLAN in study.grid:
        return "Draw it for the study whose plans are held"
    if name == "gain" and len(study) < 2:
        return "Give a key of the grid several values"
    if name in CHOICE_UNITS and name not in study:
        return 'Set passengers = "choosing"'
    if name in QUESTIONS:
        key, baseline, values = QUESTIONS[name]
        taken = study.grid.get(key, [])
        if baseline not in taken or not set(values) & set(taken):
            return f"Have {key} = {baseline} and {values[0]} in the grid"
    return None

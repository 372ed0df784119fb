"""A plan in a few lines of plain text."""

from collections.abc import Sequence

import pandas as pd

from engine.cli.summaries.instances import assumed_in_short, caution, generated_pool, without_path
from engine.cli.summaries.text import MOST_NAMED, paragraphs, text_table
from engine.instance.settings import CHOICE_SETTINGS, CHOOSING, LEAST_COST, LEAST_TIME
from engine.phrases import briefly, counted
from engine.plan.plan import relative_gap
from engine.results.kpis.totals import CHOICE_UNITS, whole_fleet
from engine.results.kpis.wording import ROUTES_TRIED, SHOWN, value_name, value_text
from engine.results.result import Result


def plan_summary(result: Result, *details: str) -> str:
    """Sum up a plan. Its caveat comes last, after any `details`, where it does not scroll away."""
    settings, kpi = result.instance.settings, result.kpis["value"]
    money = {"Profit": result.profit, "Revenue": kpi["revenue"], "Cost": kpi["cost"]}
    figures = [(name, f"{value:,.0f}", settings.currency) for name, value in money.items()]
    unit = "minutes" if result.objective == LEAST_TIME else settings.currency
    for name, value in ((value_name(result.objective).capitalize(), result.value), ("Bound", result.bound)):
        if name not in money and value is not None:
            figures.append((name, f"{value:,.0f}", unit))
    if result.gap is not None:
        figures.append(("Gap", f"{result.gap:.2%}", ""))
    stop = f", stopped: {result.stop_reason}" if result.status != "optimal" and result.stop_reason else ""
    status = (
        f"Status: {result.status} after {result.seconds:.1f} s{stop}{', unfinished' * (not result.finished)}"
    )
    how = [result.method, result.formulation, result.start and f"started from {result.start}"]

    trains = result.trains
    rows = [*zip(trains.index, trains.to_numpy().tolist(), strict=True), ("all", trains.sum().tolist())]
    by_period = [
        ("Trains", *trains.columns, "all"),
        *((name, *map(str, (*row, sum(row)))) for name, row in rows),
        ("fleet needed", *map(str, whole_fleet(result.fleet).max()), f"{kpi['fleet']:.0f}"),
    ]
    served = [
        (
            name,
            f"{kpi[f'{kind}_served']:,.0f}",
            f"{kpi[f'{kind}_demand']:,.0f}",
            f"{kpi[f'{kind}_service_level']:.1%}",
        )
        for kind, name in (("passenger", "passengers"), ("freight", "freight"))
        if kpi[f"{kind}_demand"]
    ]
    return paragraphs(
        f"{title(result)}\nMethod: {', '.join(filter(None, how))}\n{status}",
        f"{text_table(figures)}\n{_bounds(result)}".rstrip(),
        text_table(by_period) if len(result.lines) else f"The plan runs no trains. {result.note or ''}",
        text_table([("Demand", "served", "of", "share"), *served]) if served else "",
        _riders(result),
        without_path(result._network),
        generated_pool(result.instance),
        _new_routes(result),
        _named_by_rules(result),
        _rules(result),
        assumed_in_short(result.instance),
        caution(result.instance),
        *details,
        result.caveat or "",
    )


def caveat_mark(run: pd.Series) -> str:
    """Mark a row of a table of runs that has a caveat."""
    return "" if pd.isna(run["caveat"]) else "caveat" if run["finished"] else "unfinished"


def title(result: Result) -> str:
    timing = "periodic" if result.periodic else "multi-period"
    objective = ", least cost" * (result.objective == LEAST_COST)
    objective += f", choosing passengers, {result.objective}" * (result.passengers == CHOOSING)
    design = ", designed routes" * result.designed
    return f"{result.instance.settings.name}: scenario {result.scenario}, {timing}{design}{objective}"


def with_scopes(rows: Sequence[Sequence[str]], scopes: pd.Series, left: int) -> str:
    """Write a table of runs, and what their gaps hold for: in a column, or once if all agree."""
    if len(held := scopes.dropna().unique()) < 2:
        return "\n".join([text_table(rows, left), *(f"The gaps hold for {scope}." for scope in held)])
    at, cells = list(rows[0]).index("Gap") + 1, ["Holds for", *scopes.fillna("-")]
    return text_table([(*row[:at], cell, *row[at:]) for row, cell in zip(rows, cells, strict=True)], left)


def _bounds(result: Result) -> str:
    texts = []
    if result.bound is not None:
        texts.append(f"The bound and the gap hold for {result.bound_scope}.")
    elif result.designed:
        texts.append(f"No bound is proven for {result.bound_scope}.")
    if (gap := relative_gap(result.value, result.pool_bound)) is not None:
        texts.append(
            f"For {ROUTES_TRIED} alone, the bound is {result.pool_bound:,.0f} and the gap {gap:.2%}."
        )
    return "\n".join(texts)


def _riders(result: Result) -> str:
    if result.passengers != CHOOSING:
        return ""
    kpis, settings = result.kpis.to_dict("index"), result.instance.settings
    shown = [
        name for name in SHOWN if name in (*CHOICE_UNITS, "passenger_direct_share") and name != "welfare"
    ]
    rows = [(SHOWN[name][0], value_text(name, kpis[name]["value"], kpis[name]["unit"])) for name in shown]
    weights = ", ".join(
        f"{key} {value:g}" for key in CHOICE_SETTINGS if (value := getattr(settings, key)) is not None
    )
    return f"{text_table(rows)}\nThese rest on the settings {weights}."


def _new_routes(result: Result) -> str:
    if (new := result.new_routes).empty:
        return "It runs no new route." * result.designed
    texts = [f"{row['name']}: {counted(row['trains'], 'train')}" for row in new.to_dict("records")]
    return (
        f"New routes, outside the pool: {len(new):,} of the {result.lines['name'].nunique():,} that run\n- "
        + briefly(texts, MOST_NAMED, "\n- ")
        + "\n`lineplan routes DIR --plan PLAN` saves them into routes.csv." * result.designed
    )


def _named_by_rules(result: Result) -> str:
    names = result.lines.loc[~result.lines["in_pool"] & ~result.lines["new"], "name"].unique().tolist()
    return f"Routes outside the pool that rules name: {briefly(names)}" if names else ""


def _rules(result: Result) -> str:
    if result.broken:
        return "\n- ".join(["It breaks:", *result.broken])
    texts = result.rules["text"].tolist()
    return "It meets the rules:\n- " + briefly(texts, MOST_NAMED, "\n- ") if texts else ""

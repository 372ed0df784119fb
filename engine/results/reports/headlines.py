"""A plan's main figures, as the cards of the dashboard and the report show them."""

from typing import Any

import pandas as pd

from engine.instance.settings import CHOOSING, LEAST_COST, WELFARE
from engine.phrases import counted
from engine.plan.plan import relative_gap
from engine.results.difference import Difference
from engine.results.kpis import wording
from engine.results.kpis.wording import money
from engine.results.reports import prose
from engine.results.result import Result

_COLUMNS = ["label", "value", "detail", "change", "verdict"]


def headlines_table(result: Result, period: str | None, difference: Difference | None) -> pd.DataFrame:
    """Put the figures of a period or of the day in words, with their changes. The gap is always the day's."""
    kpi: Any = result.kpis_by_period.loc[period] if period else result.kpis["value"]
    changes, rows = difference.kpis.to_dict("index") if difference else {}, {}
    for name, detail in _details(result, kpi, period).items():
        row, change = changes.get(name), ["", ""]
        if row and pd.notna(row["change"]):
            change = [row["change_text"] or "no change", row["verdict"]]
        value = wording.value_text(name, kpi[name], result.kpis["unit"][name])
        rows[name] = [wording.SHOWN[name][0], value, detail, *change]
    mark = "unfinished" if not result.finished else "wide" * result._has_wide_gap
    label = "Gap" if mark else "Gap, whole day" if period else "Gap to the best possible"
    rows["gap"] = [label, *_gap(result), mark, "worse" * bool(mark)]
    return pd.DataFrame.from_dict(rows, orient="index", columns=_COLUMNS).rename_axis("kpi")


def _details(result: Result, kpi: Any, period: str | None) -> dict[str, str]:
    """Choose the KPIs, each with the words below it."""
    currency, nouns = result.instance.settings.currency, {"passenger": "passenger", "freight": "unit"}
    details = {"welfare": "only its changes mean anything"} if result.objective == WELFARE else {}
    if result.objective == LEAST_COST:
        details["cost"] = "fares are left out"
    else:
        details["profit"] = f"revenue {money(kpi['revenue'], currency)}, cost {money(kpi['cost'], currency)}"
    when = f"in {period}" if period else "a day"
    running = f"{when}, over {kpi['train_km']:,.0f} km, fleet of {kpi['fleet']:,.0f}"
    details["trains"] = running if kpi["trains"] else f"no train runs {when if period else 'at all'}"
    if result.passengers == CHOOSING:
        details["riders"] = (
            f"{kpi['stay_away']:,.0f} stay away, {kpi['new_riders']:,.0f} new,"
            f" {kpi['turned_away']:,.0f} turned away"
        )
        parts = (f"{kpi[f'{part}_minutes']:.1f} {part}" for part in ("riding", "waiting", "changing"))
        direct = f"{kpi['passenger_direct_share']:.0%} direct"
        details["perceived_minutes"] = ", ".join([*parts, direct]) if kpi["riders"] else "nobody rides"
        del nouns["passenger"]
    for kind, noun in nouns.items():
        if (asked := kpi[f"{kind}_demand"]) > 0:
            details[f"{kind}_service_level"] = f"{kpi[f'{kind}_served']:,.0f} of {counted(asked, noun)}"
        if kind == "passenger" and kpi["passenger_served"]:
            details["passenger_wait_minutes"] = f"a train every {kpi['passenger_headway_minutes']:,.0f} min"
    if period and result.kpis.at["freight_demand", "value"]:  # its demand is for the whole day
        details["freight_served"] = f"that depart {when}"
    return details


def _gap(result: Result) -> tuple[str, str]:
    if result.status == "optimal":
        return "Optimal", f"proven for {result.bound_scope}: no plan {prose.better(result)}"
    if (tried := relative_gap(result.value, result.pool_bound)) is not None:
        value = "Unknown" if result.gap is None else f"{result.gap:.2%}"
        return value, f"for {result.bound_scope}, and {tried:.2%} for {wording.ROUTES_TRIED}"
    if result.bound is None:
        return "Unknown", "the plan has no proven bound"
    limit = prose.limit(result, result.bound, "earns over")
    return f"{result.gap:.2%}", f"for {result.bound_scope}: no plan {limit}"

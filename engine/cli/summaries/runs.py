"""The run store, and one run's KPIs, in plain text."""

from engine.cli.summaries.plans import caveat_mark, plan_summary, with_scopes
from engine.cli.summaries.text import paragraphs, shown, text_table
from engine.instance.settings import ROUTED
from engine.results.result import Result
from engine.studies.store.run_store import RunStore

_FORMS = {"share": "{:.1%}", "minutes": "{:,.1f}", "transfers": "{:.2f}"}
_TIME = "{:%Y-%m-%d %H:%M}"


def store_summary(store: RunStore) -> str:
    studies = [
        (
            str(number),
            study["name"],
            _TIME.format(study["started"]),
            f"{study['finished']} of {study['runs']}",
        )
        for number, study in store.studies().iterrows()
    ]
    table = store.runs()
    runs = [
        (
            str(number),
            _TIME.format(run["created"]),
            run["name"] or run["instance"],
            run["scenario"]
            + ", periodic" * run["periodic"]
            + ", designed" * run["designed"]
            + ", choosing" * (run["passengers"] != ROUTED),
            run["method"],
            f"{run['profit']:,.0f}",
            shown(run["gap"], "{:.2%}"),
            caveat_mark(run),
        )
        for number, run in table.iterrows()
    ]
    head = "Run", "Made, UTC", "Name", "Scenario", "Method", "Profit", "Gap", ""
    return paragraphs(
        with_scopes([head, *runs], table["bound_scope"], 5) if runs else "",
        "`lineplan runs RUN` says what is amiss with a marked run, and what to do."
        * bool(table["caveat"].notna().any()),
        text_table([("Study", "Name", "Started, UTC", "Finished"), *studies], 3) if studies else "",
        f"Kept in {store.path}"
        if runs
        else f"{store.path} has no runs. `lineplan solve` and `lineplan study` add them.",
    )


def run_summary(result: Result) -> str:
    by_period = result.kpis_by_period
    kpis = [
        (str(name), unit, *(shown(v, _FORMS.get(unit, "{:,.0f}")) for v in (value, *by_period[name])))
        for name, value, unit in result.kpis.itertuples()
    ]
    reasons = result.unserved.groupby(["kind", "reason"], sort=False)[["unserved", "revenue"]].sum()
    unserved = [
        (*names, f"{amount:,.0f}", f"{revenue:,.0f}") for names, amount, revenue in reasons.itertuples()
    ]
    return plan_summary(
        result,
        text_table([("KPI", "Unit", "Day", *by_period.index), *kpis], 2),
        text_table([("Unserved", "Reason", "Quantity", "Revenue"), *unserved], 2) if unserved else "",
    )


def bottleneck_summary(result: Result) -> str:
    rows = [
        (
            str(track["stretch"]),
            track["period"],
            track["from"],
            track["to"],
            shown(track["estimated_gain"], "{:,.0f}"),
        )
        for track in result.bottlenecks().to_dict("records")
    ]
    if not rows:
        return "No track is full."
    return paragraphs(
        text_table([("Stretch", "Period", "From", "To", "Estimated gain"), *rows], 4),
        "An estimate from the LP, for one more train path on all tracks of a stretch together."
        if result.passengers == ROUTED
        else "There is no estimate where passengers choose. To measure it, sweep trains_per_hour.",
    )

"""Instances, plans and comparisons in a few lines of plain text."""

from collections.abc import Sequence

from engine.cli.summaries.text import paragraphs, shown, text_table
from engine.comparison.table import Comparison
from engine.instance.instance import Instance
from engine.instance.settings import LEAST_COST
from engine.kpis.totals import whole_fleet
from engine.network.network import Network
from engine.network.pool import pool_note
from engine.phrases import briefly
from engine.results.result import Result
from engine.tables.schema import TABLES

_MOST_NAMED = 5
_COMPARED = {
    "method": ("Method", "{}"),
    "formulation": ("Formulation", "{}"),
    "start": ("Start", "{}"),
    "profit": ("Profit", "{:,.0f}"),
    "bound": ("Own bound", "{:,.0f}"),
    "gap": ("Gap", "{:.2%}"),
    "gap_to_best_bound": ("Gap to best bound", "{:.2%}"),
    "lp_bound": ("Root LP", "{:,.0f}"),
    "nodes": ("Nodes", "{:,.0f}"),
    "columns": ("Columns", "{:,.0f}"),
    "first_plan_seconds": ("First plan", "{:.1f} s"),
    "best_plan_seconds": ("Best plan", "{:.1f} s"),
    "seconds": ("Time", "{:.1f} s"),
    "lp_seconds": ("In LP", "{:.1f} s"),
    "pricing_seconds": ("In pricing", "{:.1f} s"),
    "stop_reason": ("Stopped", "{}"),
}


def instance_summary(instance: Instance) -> str:
    network = Network(instance)
    counts = [
        ("Stations", len(instance.stations)),
        ("Tracks", len(instance.tracks)),
        ("Routes", len(network.pool)),
        ("Periods", len(instance.periods)),
        ("Modes", len(instance.modes)),
        ("Passengers", instance.passengers["quantity"].sum()),
        ("Freight", instance.freight["quantity"].sum()),
        *[("Rules", len(network.rules))] * bool(network.rules),
    ]
    table = text_table([(name, f"{count:,.0f}") for name, count in counts])
    return paragraphs(
        instance.settings.name, table, _ignored_columns(instance), _pool(instance), _without_path(network)
    )


def plan_summary(result: Result) -> str:
    settings, kpi = result.instance.settings, result.kpis["value"]
    money = {"Profit": result.profit, "Revenue": kpi["revenue"], "Cost": kpi["cost"], "Bound": result.bound}
    figures = [
        (name, f"{value:,.0f}", settings.currency) for name, value in money.items() if value is not None
    ]
    if result.gap is not None:
        figures.append(("Gap", f"{result.gap:.2%}", ""))
    stop = f", stopped: {result.stop_reason}" if result.status != "optimal" and result.stop_reason else ""
    status = f"Status: {result.status} after {result.seconds:.1f} s{stop}"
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
        f"{_title(result)}\nMethod: {', '.join(filter(None, how))}\n{status}",
        text_table(figures),
        text_table(by_period) if len(result.lines) else f"The plan runs no trains. {result.note or ''}",
        text_table([("Demand", "served", "of", "share"), *served]) if served else "",
        _without_path(result._network),
        _pool(result.instance),
        _outside_the_pool(result),
        _rules(result),
    )


def comparison_summary(table: Comparison, asked: Sequence[str]) -> str:
    """A column for each method, so that it fits a terminal."""
    rows = [
        (name, *(shown(value, form) for value in table[column]))
        for column, (name, form) in _COMPARED.items()
        if table[column].notna().any()
    ]
    left_out = [method for method in asked if method not in set(table["method"])]
    return paragraphs(
        _title(next(iter(table.results.values()))),
        text_table(rows),
        f"Not run, as the comparison was interrupted: {', '.join(left_out)}" if left_out else "",
        "Every plan is verified.",
    )


def _title(result: Result) -> str:
    timing = "periodic" if result.periodic else "multi-period"
    objective = ", least cost" * (result.objective == LEAST_COST)
    return f"{result.instance.settings.name}: scenario {result.scenario}, {timing}{objective}"


def _pool(instance: Instance) -> str:
    return f"{note}." if (note := pool_note(instance)) else ""


def _outside_the_pool(result: Result) -> str:
    names = result.lines.loc[~result.lines["in_pool"], "name"].unique().tolist()
    return f"Routes outside the pool: {briefly(names)}" if names else ""


def _rules(result: Result) -> str:
    if result.broken:
        return "\n- ".join(["It breaks:", *result.broken])
    texts = result.rules["text"].tolist()
    return "It meets the rules:\n- " + briefly(texts, _MOST_NAMED, "\n- ") if texts else ""


def _ignored_columns(instance: Instance) -> str:
    """So that a misspelt optional column does not go unseen."""
    others = {
        table.file: getattr(instance, name).columns[len(table.columns) :] for name, table in TABLES.items()
    }
    return "\n".join(
        f"Kept and ignored in {file}: {', '.join(names)}" for file, names in others.items() if len(names)
    )


def _without_path(network: Network) -> str:
    stranded = ~network.demand.has_path & (network.demand.quantity > 0)
    if not stranded.any():
        return ""
    keys = network.demand_keys()
    pairs = list(dict.fromkeys(f"{keys[i][1]} to {keys[i][2]}" for i in stranded.nonzero()[0]))
    return (
        f"Demand with no path, which no plan can serve ({stranded.sum():,} of {len(keys):,} rows): "
        f"{briefly(pairs, _MOST_NAMED)}. Add tracks, terminals or routes that connect them."
    )

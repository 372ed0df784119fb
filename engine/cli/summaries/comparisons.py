"""Methods side by side, in plain text."""

from collections.abc import Sequence

from engine.cli.summaries.plans import title
from engine.cli.summaries.text import paragraphs, shown, text_table
from engine.results.kpis.wording import ROUTES_TRIED
from engine.studies.comparison.table import Comparison

_COMPARED = {
    "method": ("Method", "{}"),
    "formulation": ("Formulation", "{}"),
    "start": ("Start", "{}"),
    "profit": ("Profit", "{:,.0f}"),
    "value": ("Value", "{:,.0f}"),
    "bound": ("Own bound", "{:,.0f}"),
    "gap": ("Gap", "{:.3%}"),
    "gap_to_best_bound": ("Gap to best bound", "{:.3%}"),
    "pool_bound": (f"Bound for {ROUTES_TRIED}", "{:,.0f}"),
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


def comparison_summary(table: Comparison, asked: Sequence[str]) -> str:
    """Write the table with a column for each method, so that it fits a terminal."""
    rows = [
        (name, *(shown(value, form) for value in table[column]))
        for column, (name, form) in _COMPARED.items()
        if column in table and table[column].notna().any()
    ]
    left_out = [method for method in asked if method not in set(table["method"])]
    return paragraphs(
        title(first := next(iter(table.results.values()))),
        f"{text_table(rows)}\nThe own bounds and the gaps hold for {first.bound_scope}.",
        f"Not run, as the comparison was interrupted: {', '.join(left_out)}" if left_out else "",
        "The times in the LP and in pricing add up over cores." * bool(table["lp_seconds"].notna().any()),
        "\n".join(f"{method}: {result.caveat}" for method, result in table.results.items() if result.caveat),
        "Every plan is verified.",
    )

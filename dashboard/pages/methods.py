"""The Methods page: runs of several methods on one instance, stored or asked for."""

from dash import html
from dash.development.base_component import Component

import engine
from dashboard.forms import orders
from dashboard.forms.changes import source_of
from dashboard.parts.banners import banners
from dashboard.parts.boxes import caveat, chart, hint, panel, table
from dashboard.parts.controls import choice, field, run_choice
from dashboard.parts.grids import records
from dashboard.parts.jobs import job_chart, job_state, start_button, watched_job
from dashboard.regions import Screen, later, region
from dashboard.stored.runs import NETWORKS, SHIPPED, scope_of
from dashboard.view import View

_ABOUT = "A method's profit rises and its proven bound falls. The best possible lies between them."
_COLUMNS = {
    "profit": ("Profit", "{:,.0f}"),
    "value": ("Value", "{:,.0f}"),
    "bound": ("Its bound", "{:,.0f}"),
    "gap": ("Its gap", "{:.3%}"),
    "gap_to_best_bound": ("Gap to the best bound", "{:.3%}"),
    "pool_bound": ("Bound for the routes tried", "{:,.0f}"),
    "lp_bound": ("Root LP", "{:,.0f}"),
    "nodes": ("Nodes", "{:,.0f}"),
    "columns": ("Columns", "{:,.0f}"),
    "first_plan_seconds": ("First plan", "{:.1f} s"),
    "best_plan_seconds": ("Best plan", "{:.1f} s"),
    "seconds": ("Ran for", "{:.1f} s"),
    "lp_seconds": ("In the LP", "{:.1f} s"),
    "pricing_seconds": ("In pricing", "{:.1f} s"),
    "start": ("Started from", "{}"),
    "stop_reason": ("Ended by", "{}"),
}
_OF_THE_VALUE = ("value", "bound", "pool_bound", "lp_bound")
_FIGURES = ("gap", "plans", "bounds", "nodes", "columns", "time")
_NOTE = (
    "Diving and price-and-branch are the paper's methods. A method's name opens its plan. Columns are the"
    " paths in the master problem. The times in the LP and in pricing add up over cores."
)


def page(view: Screen) -> list[Component]:
    top = html.Div([html.Header([html.H1("Methods"), html.P(_ABOUT)]), stored(view)], className="top")
    return [top, banners(view), methods_form(view), job_state(view), results(view)]


def _comparisons(view: View) -> dict[str, str]:
    """Titles by the runs' keys: the latest run of each method, among those of one instance and options."""
    view.watch("@runs")
    found = {}
    for prefix in ("", SHIPPED):
        same = ["digest", "scenario", "periodic", "designed", "time_limit"]
        runs = view.runs.table(prefix).drop_duplicates([*same, "method"])
        runs = runs[runs["method"].isin(orders.METHODS)]
        for _, alike in runs[runs.duplicated(same, keep=False)].groupby(same, sort=False):
            run = alike.iloc[0].to_dict()
            about = f"{scope_of(run)}, {run['time_limit']:g} s"
            whose = "shipped" if prefix else f"runs {', '.join(alike.index[::-1])}"
            found[" ".join(alike.index[::-1])] = f"{run['instance'] or 'Line plan'}: {about} ({whose})"
    return found


def _chosen(view: View) -> str:
    """Empty while the job of the address has no results to show."""
    if not view.get("runs") and (job := watched_job(view, "methods")):
        return "" if job.is_active else " ".join(map(str, job.runs))
    return view.get("runs") or next(iter(_comparisons(view)), "")


@region
def stored(view: Screen) -> Component:
    options = _comparisons(view)
    chosen = _chosen(view) if _chosen(view) in options else None
    return html.Div(choice("Results", "runs", options, chosen, className="run wide"), className="pickers")


@later
def results(view: Screen) -> Component | list[Component]:
    if not (keys := _chosen(view).split()[: len(orders.METHODS)]):
        return job_chart(view)
    runs = {view.runs.result(key): key for key in keys}
    comparison = engine.Comparison.of(runs)
    filled = comparison.dropna(axis="columns", how="all")
    columns = {name: column for name, column in _COLUMNS.items() if name in filled}
    rows = [
        [
            html.A(row["method"], href=view.link("/", run=runs[comparison.results[row["method"]]])),
            *("" if row[name] is None else form.format(row[name]) for name, (_, form) in columns.items()),
        ]
        for row in records(comparison)
    ]
    first = next(iter(runs))
    value = "minutes" if first.objective == "least-time" else first.instance.settings.currency
    units = {"profit": first.instance.settings.currency} | dict.fromkeys(_OF_THE_VALUE, value)
    head = (", ".join(filter(None, [title, units.get(name)])) for name, (title, _) in columns.items())
    figures = table(["Method", *head], rows)
    charts = [chart(view, f"search-{name}", comparison.figure(name), height=350) for name in _FIGURES]
    return [
        *filter(None, (caveat(run.caveat, f"{run.method}: ") for run in runs)),
        chart(view, "convergence", comparison.convergence(), height=370),
        panel(
            "",
            figures,
            hint(f"The methods' bounds and gaps hold for {first.bound_scope}. {_NOTE}"),
            className="methods-table",
        ),
        html.Div(charts, className="searches"),
    ]


@region
def methods_form(view: Screen) -> Component:
    methods = choice(
        "Methods",
        "methods",
        {name: name for name in orders.METHODS},
        orders.chosen_methods(view),
        className="run wide",
    )
    controls = [
        run_choice(view, "On the instance of", "from", source_of(view), NETWORKS),
        methods,
        field(view, "Seconds each", "seconds", orders.SECONDS["methods"]),
        *start_button(view, "Run the methods", "methods"),
    ]
    return panel("Run them yourself", html.Div(controls, className="pickers"), className="form")

"""The user's runs, from the browser, the command line or Python, and what can be done with one."""

from dash import html
from dash.development.base_component import Component

from dashboard.parts import grids
from dashboard.parts.boxes import empty, hint, panel
from dashboard.parts.controls import action, field, go
from dashboard.regions import Screen, region
from dashboard.stored.runs import scope_of


def own_runs(view: Screen) -> Component:
    return panel("Your runs", run_grid(view), picked_run(view), className="own-runs")


@region
def run_grid(view: Screen) -> Component:
    view.watch("@runs")
    if (runs := view.runs.table()).empty:
        return empty(
            "None yet. Runs appear here from this page, the command line and RunStore().add in Python."
        )
    rows = [
        {
            "number": int(key),
            "name": run["title"],
            "detail": f"{scope_of(run)} · {run['method']}"
            f" · {run['created']:%Y-%m-%d %H:%M} UTC{' · the baseline' * (key == view.get('base'))}",
            "tag": "unfinished" if run["finished"] is False else "caveat" * bool(run["caveat"]),
            "profit": run["profit"],
            "currency": run["currency"],
            "gap": run["gap"],
            "bound_scope": run["bound_scope"],
            "go": {"pick": key},
        }
        for key, run in zip(runs.index, grids.records(runs.head(grids.MOST_ROWS)), strict=False)
    ]
    columns = [
        grids.numbers("number", "Run", width=60),
        grids.names("Name"),
        grids.numbers("profit", "Profit", width=100),
        grids.words("currency", "", 56),
        grids.numbers("gap", "Gap", ".2%", 66),
        grids.words("bound_scope", "Gap holds for", 140),
    ]
    return grids.grid("runs", rows, columns)


@region
def picked_run(view: Screen) -> Component | None:
    view.watch("@runs")
    if (key := view.get("pick")) not in view.runs.table().index:
        return None if view.runs.table().empty else hint("Choose a run to open, name, copy or delete it.")
    if view.get("delete") == key:
        buttons = [
            html.B(f"Delete run {key}, “{view.runs.title(key)}”, for good?"),
            action(view, "Yes, delete", "delete", key, "danger"),
            go("Keep it", {"delete": None}),
        ]
        return html.Div(buttons, className="buttons")
    buttons = [
        field(view, f"Name of run {key}", f"name.{key}", view.runs.title(key)),
        action(view, "Rename", "rename", key),
        html.A("Open", href=view.link("/", run=key), className="button"),
        html.A("Start from it", href=view.link("/scenario", pick=key, **{"from": key}), className="button"),
        go("Make baseline", {"base": key}, disabled=view.get("base") == key),
        action(view, "Copy", "copy", key),
        go("Delete", {"delete": key}, disabled=view.jobs is None),
    ]
    return html.Div(buttons, className="buttons")

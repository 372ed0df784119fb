"""The rules in the Scenario form: those of the run that it starts from, and those that are added."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.forms.changes import source_of
from dashboard.forms.rules import added_rules, rule_kinds
from dashboard.parts.boxes import hint
from dashboard.parts.controls import choice, field, go
from dashboard.regions import Screen, region
from dashboard.stored.runs import NETWORKS
from dashboard.view import View

_VALUES = {
    "max_fleet": "Trainsets",
    "budget": "A day",
    "route_cost": "A day",
    "min_served": "Share, 0 to 1",
    "max_routes": "Routes",
    "min_stops": "Stops, with both ends",
    "max_stops": "Stops, with both ends",
}
_MOST_TOLD = 4


@region
def rules(view: Screen) -> list[Component | None]:
    source = view.runs.source(source_of(view))
    kinds, added = rule_kinds(source), added_rules(view, source)
    offered = {f"{max(added, default=0) + 1} {name}": kind["label"] for name, kind in kinds.items()}
    return [
        *_inherited(view, kinds),
        *(_rule(view, n, kinds[name], added) for n, name in added.items()),
        choice("Add a rule", "+rule", offered, None, "Balance, fleet, least service, a fixed line…"),
    ]


def _inherited(view: View, kinds: dict[str, dict[str, Any]]) -> list[Component]:
    key = source_of(view)
    if key in NETWORKS or (run := view.runs.result(key)).instance.rules.empty:
        return []
    own, dropped = (
        {name: kinds[name]["label"] for name in run.instance.rules["rule"]},
        view.all("c.without_rules"),
    )
    kept = run.rules.loc[run.rules["rule"].isin(own.keys() - set(dropped)), "text"].tolist()
    more = [f"and {len(kept) - _MOST_TOLD:,} more"] * (len(kept) > _MOST_TOLD)
    told = html.Ul([html.Li(text) for text in (*kept[:_MOST_TOLD], *more)])
    box = [html.B("The run's own rules"), told if kept else hint("All are dropped.")]
    return [
        html.Div([*box, choice("Rules to drop", "c.without_rules", own, dropped, "None")], className="rule")
    ]


def _rule(view: View, n: int, kind: dict[str, Any], added: dict[int, str]) -> Component:
    keys = {scope: f"r{n}.{scope}" for scope in ("value", *kind["scopes"])}
    others = [f"{other} {name}" for other, name in added.items() if other != n]
    remove = go("Remove", {"rule": others, **dict.fromkeys(keys.values())}, "quiet")
    cells = [field(view, _VALUES.get(added[n], "Trains"), keys["value"])] if kind["value"] else []
    for scope, values in kind["scopes"].items():
        options = {label: label for label in values}
        options = options if scope == kind["needs"] else {"": "All"} | options
        cells.append(choice(scope.capitalize(), keys[scope], options, view.get(keys[scope]), className=scope))
    head = html.Header([html.B(kind["label"]), remove])
    return html.Div(
        [head, html.Div(cells, className="cells")], className="rule", role="group", title=kind["label"]
    )

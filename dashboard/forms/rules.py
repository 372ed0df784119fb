"""The rules that the Scenario form adds, read from the address.

`rule=3 max_fleet` is one of them, and its cells are `r3.value`, `r3.mode` and so on.
"""

from functools import lru_cache
from typing import Any

import engine
from dashboard.faults import Refusal
from dashboard.forms.numbers import number
from dashboard.view import View

Source = engine.Instance | str
_MOST_RULES = 40


@lru_cache(16)
def rule_kinds(source: Source) -> dict[Any, dict[Any, Any]]:
    """Each scope's values are by their labels, which the address has."""
    kinds = engine.Scenario.rule_choices(source).to_dict("index")
    for kind in kinds.values():
        kind["scopes"] = {
            scope: {label: value for value, label in values.items()}
            for scope, values in kind["scopes"].items()
        }
    return kinds


def routes_by_name(source: Source) -> dict[str, str]:
    """Each as a rule or a table of frequencies writes it."""
    return dict(rule_kinds(source)["fixed_frequency"]["scopes"]["route"])


def added_rules(view: View, source: Source) -> dict[int, str]:
    """The kind of each, by its number."""
    pairs = [entry.partition(" ")[::2] for entry in view.all("rule")[:_MOST_RULES]]
    return {int(n): name for n, name in pairs if n.isdecimal() and len(n) < 6 and name in rule_kinds(source)}


def rule_rows(view: View, source: Source) -> list[dict[str, Any]]:
    """As a scenario's `rules` takes them."""
    rows = []
    for n, name in added_rules(view, source).items():
        kind, row = rule_kinds(source)[name], dict[str, Any](rule=name)
        if kind["value"]:
            if not (text := view.get(f"r{n}.value").strip()):
                raise Refusal(f"{kind['label']}: give a number, or remove the rule.")
            row["value"] = number(kind["label"], text)
        for scope, values in kind["scopes"].items():
            if value := values.get(view.get(f"r{n}.{scope}")):
                row |= dict(zip(("from", "to"), value, strict=True)) if scope == "track" else {scope: value}
            elif scope == kind["needs"]:
                raise Refusal(f"{kind['label']}: choose a {scope}, or remove the rule.")
        rows.append(row)
    return rows

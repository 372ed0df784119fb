"""A scenario's changes to the rules. Most kinds have a key of their own, and `rules` takes whole rows."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from engine.instance.instance import Instance, blank_table
from engine.instance.rules import KINDS, RULE_KEY
from engine.instance.settings import LEAST_COST
from engine.network.line_names import route_names
from engine.network.network import Network
from engine.network.pool import route_pool
from engine.network.rules import rules_of
from engine.phrases import track_name
from engine.studies.scenarios.base import Base
from engine.tables.faults import Fault, InputError, bad_option, suggestion
from engine.tables.schema import LARGEST

Row = dict[str, Any]  # of rules.csv, without its empty cells
# The others are of little use without a route.
KEYED = {name: kind for name, kind in KINDS.items() if kind.needs != "route" and name != "forbidden"}
_COLUMNS = [*RULE_KEY, "value"]


def checked_rows(key: str, value: object, base: Base) -> list[Row]:
    """Check the rules that a scenario gives. Raises InputError with the faults of each."""
    rows = [value] if isinstance(value, Mapping) else value
    if not isinstance(rows, list | tuple) or not all(isinstance(row, Mapping) for row in rows):
        raise bad_option(key, value, 'Give a list of rules, such as [{rule = "max_fleet", value = 20}]')
    for name in (name for row in rows for name in row if name not in _COLUMNS):
        remedy = f"{suggestion(str(name), _COLUMNS)}Choose among {', '.join(_COLUMNS)}"
        raise InputError([Fault(key, None, None, f"a rule has no {name!r}", remedy)])
    try:
        instance = replace(base.instance, rules=_table(rows))
        if instance.rules["route"].notna().any():
            rules_of(instance, route_pool(instance))
    except InputError as error:
        raise InputError(
            Fault(key, None, None, f"rule {(f.row or 2) - 1}, {f.column}: {f.problem}", f.remedy)
            for f in error.faults
        ) from None
    return _rows(instance.rules[_COLUMNS])


def changed_rules(
    instance: Instance, changes: Mapping[str, Any], modes: set[str], idle: set[str]
) -> pd.DataFrame:
    """Apply a scenario's rules.

    A rule replaces the instance's own of the same kind and scope. Only these modes are left to name.
    The `idle` ones get a rule that keeps them from running.
    """
    dropped = {*changes.get("without_rules", ()), *(key for key in KEYED if changes.get(key) is False)}
    added = [*_keyed_rows(instance, changes), *changes.get("rules", ())]
    if not dropped and not added and "modes" not in changes:
        return instance.rules
    scopes = [_scope(row) for row in added]
    if twice := next((row for row in added if scopes.count(_scope(row)) > 1), None):
        raise InputError([Fault(twice["rule"], None, None, "it is given twice", "Delete one")])
    kept = [row for row in _rows(instance.rules) if row["rule"] not in dropped and _scope(row) not in scopes]
    rows = [*kept, *added]
    for row in (row for row in rows if row.get("mode") not in {None, *modes}):
        if row["rule"].startswith(("min_", "fixed_")) and row["value"]:
            problem = f"rule {row['rule']} asks for trains of mode {row['mode']!r}"
            raise InputError([Fault("modes", None, None, problem, "Keep that mode, or drop the rule")])
    none = [{"rule": "max_frequency", "value": 0, "mode": mode} for mode in sorted(idle)]
    return _table([*(row for row in rows if row.get("mode") in {None, *modes}), *none])


def unset(keys: Collection[str], base: Instance) -> dict[str, Any]:
    """Give the value that is as good as none, for those of these keys whose absence is no rule at all."""
    own = {
        *base.rules["rule"],
        *["min_served"] * ("objective" in keys or base.settings.objective == LEAST_COST),
    }
    kinds = {key: KEYED[name] for key in keys if (name := key.partition(".")[0]) in KEYED.keys() - own}
    return {
        key: False if kind.value is None else LARGEST if kind.looser > 0 else 0
        for key, kind in kinds.items()
        if not kind.needs
    }


def rule_choices(base: Base) -> Iterator[dict[str, Any]]:
    network = Network(base.instance)
    names = route_names(network, network.routes)
    values = {
        **{
            scope: {name: name for name in base.names(f"{scope}s")} for scope in ("period", "mode", "station")
        },
        "track": {ends: name for name, ends in sorted(_tracks(base.instance).items())},
        "route": {route.text: name for route, name in sorted(names.items(), key=lambda pair: pair[1])},
    }
    for name, kind in KINDS.items():
        scopes = {scope: values[scope] for scope in kind.scopes}
        yield {"rule": name, "label": kind.label, "value": kind.value, "scopes": scopes, "needs": kind.needs}


def _keyed_rows(instance: Instance, changes: Mapping[str, Any]) -> Iterator[Row]:
    for key, value in changes.items():
        name, _, target = key.partition(".")
        if name not in KEYED or value is False:
            continue
        kind, row = KEYED[name], {"rule": name}
        if kind.needs:
            yield from (row | {kind.needs: each} for each in value)
        elif value is True:
            yield row
        elif target and kind.scopes[0] == "track":
            yield row | {"value": value} | dict(zip(("from", "to"), _tracks(instance)[target], strict=True))
        else:
            yield row | {"value": value} | ({kind.scopes[0]: target} if target else {})


def _tracks(instance: Instance) -> dict[str, tuple[str, str]]:
    return {
        track_name(*ends): ends for ends in zip(instance.tracks["from"], instance.tracks["to"], strict=True)
    }


def _scope(row: Row) -> tuple[object, ...]:
    ends = row.get("from"), row.get("to")
    others = (row.get(column) for column in RULE_KEY if column not in ("from", "to"))
    return (*others, ends if row.get("one_way") else frozenset(ends))


def _rows(table: pd.DataFrame) -> list[Row]:
    return [
        {str(name): cell for name, cell in row.items() if pd.notna(cell) and cell is not False}
        for row in table.to_dict("records")
    ]


def _table(rows: Any) -> pd.DataFrame:
    return pd.DataFrame(list(map(dict, rows)), dtype=object) if rows else blank_table("rules")

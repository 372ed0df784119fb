"""The one declaration of the planner's rules: what a row of rules.csv may hold, and the faults of one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from engine.instance.route_text import RouteText
from engine.tables.faults import CellError, Fault, suggestion
from engine.tables.frames import records
from engine.tables.names import header_key
from engine.tables.schema import TABLES

RULES_FILE = TABLES["rules"].file
# What a rule can be narrowed to, and the columns that say so.
SCOPES = {
    "period": ("period",),
    "mode": ("mode",),
    "station": ("station",),
    "track": ("from", "to", "one_way"),
    "route": ("route",),
}
RULE_KEY = ["rule", *(column for columns in SCOPES.values() for column in columns)]


@dataclass(frozen=True)
class Kind:
    label: str
    text: str
    value: Literal["whole", "number", "share"] | None
    scopes: tuple[str, ...] = ()  # a scenario may name the first after a dot
    needs: str | None = None  # the scope that may not be left empty
    looser: int = -1  # 1 if a greater value allows more plans


_LINE = ("route", "period", "mode")
KINDS = {
    "balance_by_period": Kind(
        "Balance at terminals in each period",
        "As many {modes} start as end at {terminal} in {period}",
        None,
        ("station", "period", "mode"),
    ),
    "balance_by_day": Kind(
        "Balance at terminals over the day",
        "As many {modes} start as end at {terminal} over the day",
        None,
        ("station", "mode"),
    ),
    "both_directions": Kind(
        "The same in both directions",
        "As many {modes} run back as out on {route} in {period}",
        None,
        _LINE,
    ),
    "max_fleet": Kind(
        "Fleet limit",
        "A fleet of at most {value} {modes} in {period}",
        "number",
        ("mode", "period"),
        looser=1,
    ),
    "budget": Kind("Cost budget", "A cost of at most {value} a day", "number", looser=1),
    "min_calls": Kind(
        "Least trains calling at a station",
        "At least {trains} calling at {station} in {period}",
        "whole",
        ("station", "period", "mode"),
    ),
    "min_trains": Kind(
        "Least trains on a track",
        "At least {trains} {track} in {period}",
        "whole",
        ("track", "period", "mode"),
    ),
    "min_served": Kind(
        "Least share of passengers served",
        "At least {share} of passengers served {day}",
        "share",
        ("period",),
    ),
    "fixed_frequency": Kind(
        "Fixed line", "Exactly {trains} on {route} in {period}", "whole", _LINE, "route", 0
    ),
    "min_frequency": Kind(
        "Least trains on a line", "At least {trains} on {route} in {period}", "whole", _LINE, "route"
    ),
    "max_frequency": Kind(
        "Most trains on a line", "At most {trains} on {route} in {period}", "whole", _LINE, looser=1
    ),
    "forbidden": Kind("Forbidden line", "No {train} on {route} in {period}", None, _LINE),
    "max_trains": Kind(
        "Most trains on a track",
        "At most {trains} {track} in {period}",
        "whole",
        ("track", "period"),
        looser=1,
    ),
    "no_freight": Kind(
        "Stations without freight", "No freight is handled at {station}", None, ("station",), "station"
    ),
    "route_cost": Kind(
        "Cost of using a route", "A cost of {value} a day for using {route}", "number", ("route",)
    ),
    "max_change": Kind(
        "Largest change between periods",
        "The {modes} on {route} change by at most {value} between periods",
        "whole",
        ("mode", "route"),
        looser=1,
    ),
    "max_routes": Kind(
        "Most routes", "At most {value} route{plural}, each with its way back", "whole", looser=1
    ),
    "min_stops": Kind("Least stops on a route", "At least {value} stop{plural} on each route", "whole"),
    "max_stops": Kind(
        "Most stops on a route", "At most {value} stop{plural} on each route", "whole", looser=1
    ),
}


def with_known_kinds(rules: pd.DataFrame) -> pd.DataFrame:
    """ "Max fleet" is max_fleet."""
    kinds = {name: header_key(name) for name in rules["rule"].dropna() if header_key(name) in KINDS}
    return rules.assign(rule=rules["rule"].replace(kinds))


def faulty_rules(frames: Mapping[str, pd.DataFrame]) -> Iterator[Fault]:
    rules, tracks = frames["rules"].dropna(subset="rule"), frames["tracks"]
    if rules.empty:
        return
    steps = set(zip(tracks["from"], tracks["to"], strict=True))
    text = RouteText(frames["stations"]["station"].dropna(), frames["routes"]["route"].dropna())
    first: dict[tuple[object, ...], int] = {}
    for row, rule in zip(rules.index, records(rules[[*RULE_KEY, "value"]]), strict=True):
        for column, problem, remedy in _problems(rule, steps, text):
            yield Fault(RULES_FILE, row, column, problem, remedy)
        if first.setdefault(key := tuple(rule[column] for column in RULE_KEY), row) != row:
            yield Fault(RULES_FILE, row, "rule", f"duplicate of row {first[key]}", "Delete one")


def _problems(rule: dict[Any, Any], steps: set[Any], text: RouteText) -> Iterator[tuple[str, str, str]]:
    """Each with its column and remedy."""
    name, value, ends = rule["rule"], rule["value"], (rule["from"], rule["to"])
    if (kind := KINDS.get(name)) is None:
        yield (
            "rule",
            f"there is no rule {name!r}",
            f"{suggestion(name, KINDS)}Choose one of {', '.join(KINDS)}",
        )
        return
    if kind.value and value is None:
        yield "value", f"{name} needs a value", "Fill it in"
    elif not kind.value and value is not None:
        yield "value", f"{name} takes no value", "Empty the cell"
    elif kind.value == "whole" and value % 1:
        yield "value", f"{value:g} is not a whole number", "Give a whole number"
    elif kind.value == "share" and value > 1:
        yield "value", f"{value:g} is more than all", "Give a share from 0 to 1, such as 0.95"

    for scope, columns in SCOPES.items():
        filled = [column for column in columns if rule[column]]
        if filled and scope not in kind.scopes:
            takes = f" It takes {', '.join(kind.scopes)}." * bool(kind.scopes)
            yield filled[0], f"{name} is not for one {scope}", f"{takes} Empty the cell".strip()
        elif not filled and scope == kind.needs:
            yield columns[0], f"{name} needs a {scope}", "Fill it in"
        elif filled and scope == "track" and not all(ends):
            yield "to" if ends[0] else "from", "a track has two ends", "Fill in both from and to"
        elif filled and scope == "track" and not {ends, ends[::-1]} & steps:
            yield "to", "no track joins {!r} and {!r}".format(*ends), "Give each track of the way a row"
        elif filled and scope == "route" and not text.route_names.find(rule["route"]):
            try:
                text.calls(rule["route"])
            except CellError as error:
                yield "route", error.args[0], error.args[1]

"""The rules that a region keeps, with their routes cut."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import pandas as pd

from engine.imports.region.border import MOST_NAMED
from engine.imports.region.routes import CutRoutes
from engine.instance.instance import Instance
from engine.instance.rules import KINDS, RULE_KEY
from engine.network.network import Network
from engine.network.pool import route_pool
from engine.network.route import Route
from engine.network.rules import Rule
from engine.phrases import briefly, counted
from engine.tables.frames import records
from engine.tables.notes import Notes

_OF_THE_WHOLE = ("budget", "max_fleet", "max_routes", "min_stops")
_LEAST = ("fixed_frequency", "min_frequency")
# These are kept, but count other things in a region: its ends of lines, its routes or its passengers.
_RECOUNTED = (
    "balance_by_period",
    "balance_by_day",
    "max_frequency",
    "max_change",
    "route_cost",
    "min_served",
)
_Row = dict[str, Any]


def cut_rules(network: Network, region: Instance, routes: CutRoutes, notes: Notes) -> pd.DataFrame:
    """Give the region's table of rules, and note each rule that is dropped or means something else now."""
    table, inside = network.instance.rules, set(region.stations["station"])
    if table.empty or len(inside) == len(network.stations):
        return table
    given = list(zip(records(table), network.rules, strict=False))  # an objective's own rule comes last
    handled = _gaining_freight(network, region)
    rows, told = list[_Row](), defaultdict[str, list[Rule]](list)
    on_routes = _OnRoutes(network, region, routes)
    for row, rule in given:
        if rule.route:
            fate, own = on_routes.cut(row, rule)
        elif not inside.issuperset(filter(None, [rule.station, *(rule.track or ())])):
            fate, own = _OUTSIDE, []
        elif rule.kind in _OF_THE_WHOLE:
            fate, own = _WHOLE, []
        elif rule.kind == "no_freight" and rule.station in handled:
            fate, own = _FREIGHT, []
        else:
            fate, own = _OTHER_COUNT if rule.kind in _RECOUNTED else _KEPT, [row]
        told[fate].append(rule)
        rows += own
    for fate, rules in told.items():
        tell = {_KEPT: notes.read, _OUTSIDE: notes.skipped, _CUT: notes.assumed, _OTHER_COUNT: notes.assumed}
        tell.get(fate, notes.warn)(fate.format(_cited(rules)))
    # Rules that have become one are least numbers of trains, or else equal.
    cut = pd.DataFrame(rows, columns=table.columns).sort_values("value", ascending=False, kind="stable")
    return cut.drop_duplicates(RULE_KEY).sort_index()


_KEPT = "The region keeps {}"
_OUTSIDE = "What lies outside had {}"
_CUT = "Cut routes take over {}. Where routes have become one, their trains add up"
_OTHER_COUNT = "The region's own terminals, routes and passengers count in {}"
_WHOLE = (
    "A limit for the whole network says nothing of a part, so the region drops {}. Set one for the region"
)
_FREIGHT = (
    "Freight now enters or leaves at their stations, so the region drops {}. Move the border to keep them"
)
_LOOSENED = "Their routes have become one with others, so only the least trains stay of {}. Check rules.csv"
_LOST = "Their routes are not the same in the region, so it drops {}. Write them anew for its routes"


def _cited(rules: list[Rule]) -> str:
    texts = [f"{rule.text()} ({rule.kind})" for rule in rules]
    return f"{counted(len(rules), 'rule')}: {briefly(texts, MOST_NAMED)}"


def _gaining_freight(network: Network, region: Instance) -> set[str]:
    """Name the border stations at which moved freight starts or ends."""
    whole, inside = network.instance, set(region.stations["station"])
    border = {name for step in network.graph.edges if not inside.issuperset(step) for name in step}
    before, after = (
        {(a, b): amount for a, b, amount in each.freight[["origin", "destination", "quantity"]].to_numpy()}
        for each in (whole, region)
    )
    return border & {name for trip, amount in after.items() if amount > before.get(trip, 0) for name in trip}


class _OnRoutes:
    """Carries a rule for a route over to its pieces, which other routes may share."""

    def __init__(self, network: Network, region: Instance, routes: CutRoutes) -> None:
        self._routes, self._region = routes, region
        self._sources = defaultdict[Route, Counter[Route]](Counter)  # how often each route runs over a piece
        for route in network.routes:
            for piece in routes.of(route):
                self._sources[piece][route] += 1
        self._rules = sorted(
            network.rules, key=lambda r: -KINDS[r.kind].looser * r.value
        )  # the tightest last
        self._values = {(r.kind, r.period, r.mode, r.route): r.value for r in self._rules}

    def cut(self, row: _Row, rule: Rule) -> tuple[str, list[_Row]]:
        """Give what is to be said of a rule, and its rows in the region."""
        assert rule.route
        if not (pieces := self._routes.of(rule.route)):
            return _OUTSIDE, []
        rows = [
            row
            | {"rule": kind, "value": None if row["value"] is None else value, "route": self._routes.text(x)}
            for x in pieces
            for kind, value in self._on_piece(rule, x)
        ]
        if len(rows) < len(pieces):
            return _LOST, []
        if any(own["rule"] != rule.kind for own in rows):
            return _LOOSENED, rows
        return _KEPT if self._routes.is_whole(rule.route) and rows[0]["value"] == row["value"] else _CUT, rows

    def _on_piece(self, rule: Rule, piece: Route) -> Iterator[tuple[str, float]]:
        """Yield the kind and the value of what the rules like this one say of a piece, if anything."""
        sources = self._sources[piece]

        def values(*kinds: str) -> list[float]:
            return [
                times * max(own)
                for route, times in sources.items()
                if (own := [v for k in kinds if (v := self._values.get((k, *scope, route))) is not None])
            ]

        scope = rule.period, rule.mode
        if rule.kind == "route_cost":  # it is paid for the whole of a route, and for no other
            if len(sources) == 1 and all(map(self._routes.is_whole, sources)):
                yield (
                    rule.kind,
                    sum(r.value for r in self._rules if (r.kind, r.route) == (rule.kind, rule.route)),
                )
        elif len(alike := values(rule.kind)) == len(sources):
            if rule.kind != "forbidden" or piece in route_pool(self._region):
                yield rule.kind, sum(alike)
        elif rule.kind in _LEAST:
            yield "min_frequency", sum(values(*_LEAST))

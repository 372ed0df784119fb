"""An instance's rules with their routes found. The solver and the verifier each read them their own way."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from engine.instance.instance import Instance
from engine.instance.rules import KINDS, RULES_FILE
from engine.instance.settings import LEAST_COST, LEAST_TIME
from engine.network.route import Route
from engine.network.route_finder import RouteFinder
from engine.tables.faults import CellError, Fault, InputError
from engine.tables.frames import records


@dataclass(frozen=True)
class Rule:
    """What is None is not narrowed."""

    kind: str
    value: float = 0
    period: str | None = None
    mode: str | None = None
    station: str | None = None
    track: tuple[str, str] | None = None
    one_way: bool = False
    route: Route | None = None
    source: str = field(default="", compare=False)

    def covers(self, step: tuple[str, str]) -> bool:
        """Whether it holds for trains from one station to the next."""
        return self.track in (None, step) or (not self.one_way and self.track == step[::-1])

    def text(self, route_name: str | None = None) -> str:
        value, train = f"{self.value:,.10g}", f"{self.mode or ''} train".lstrip()
        track = ("from {} to {}" if self.one_way else "on {} - {}").format(*self.track or ("", ""))
        ends = self.route and f"{self.route.stops[0]} → {self.route.stops[-1]}"
        return KINDS[self.kind].text.format(
            value=value,
            share=f"{100 * self.value:.6g}%",
            train=train,
            trains=f"{value} {train}{'s' * (self.value != 1)}",
            plural="s" * (self.value != 1),
            modes=f"{train}s" if self.mode else "trains of each mode",
            period=self.period or "each period",
            day=f"in {self.period}" if self.period else "over the day",
            station=self.station or "each station",
            terminal=self.station or "each terminal",
            track=track if self.track else "on each track",
            route=route_name or ends or "each route",
        )

    def cited(self, route_name: str | None = None) -> str:
        return f"{self.text(route_name)} ({self.source})"

    def __str__(self) -> str:
        return self.cited()


def rules_of(instance: Instance, pool: list[Route]) -> list[Rule]:
    """Raises InputError for a route that cannot be found."""
    table, rules, faults = instance.rules, [], []
    finder = RouteFinder(instance, pool) if table["route"].notna().any() else None
    for number, row in enumerate(records(table), start=2):
        try:
            route = finder.find(row["route"]) if finder and row["route"] else None
            if route and row["rule"] == "forbidden" and route not in pool:
                raise CellError("the pool has no such route", "List all its stops, or delete the row")
        except CellError as error:
            faults.append(Fault(RULES_FILE, number, "route", *error.args))
            continue
        scope = {key: row[key] for key in ("period", "mode", "station", "one_way")}
        track = row["from"] and (row["from"], row["to"])
        source = f"{row['rule']}, row {number} of {RULES_FILE}"
        rules.append(Rule(row["rule"], row["value"] or 0, **scope, track=track, route=route, source=source))
    if faults:
        raise InputError(faults)
    if instance.settings.objective == LEAST_COST and all(rule.kind != "min_served" for rule in rules):
        rules.append(Rule("min_served", 1, source=f"objective {LEAST_COST}"))
    if instance.settings.objective == LEAST_TIME:
        rules.append(Rule("min_served", 1, source=f"objective {LEAST_TIME}"))
    return rules


def routes_to_run(pool: Iterable[Route], rules: Iterable[Rule], others: Iterable[Route]) -> list[Route]:
    """A route that a rule names joins the pool's."""
    return sorted({*pool, *(rule.route for rule in rules if rule.route), *others})


def most_routes(rules: Iterable[Rule]) -> float:
    return min((rule.value for rule in rules if rule.kind == "max_routes"), default=math.inf)


def stop_range(rules: list[Rule]) -> tuple[float, float]:
    """Give the least and the most stops that a route may have."""
    return (
        max([2, *(rule.value for rule in rules if rule.kind == "min_stops")]),
        min((rule.value for rule in rules if rule.kind == "max_stops"), default=math.inf),
    )

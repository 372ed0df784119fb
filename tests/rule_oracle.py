"""The rules, written out over the oracle's variables from the text of docs/rules.md."""

from collections import namedtuple
from itertools import combinations, pairwise, product

import numpy as np

Line = namedtuple("Line", "variable periods route mode minutes cost")
Path = namedtuple("Path", "variable kind period ends")


def written(route):
    return "; ".join(name if name in route[1] else f"({name})" for name in route[0])


class RuleOracle:
    """`rows` are (coefficients by variable, least, most). Each route has a 0/1 variable, from `first` on."""

    def __init__(self, oracle, lines, paths, first):
        self.oracle, self.lines, self.paths, self.rows = oracle, lines, paths, []
        self.used = {route: first + i for i, route in enumerate(oracle.routes)}
        table = oracle.instance.rules.astype(object)
        self.rules = table.where(table.notna(), None).to_dict("records")
        if oracle.instance.settings.objective == "least-cost" and "min_served" not in set(table["rule"]):
            self.rules.append(dict.fromkeys(table.columns) | {"rule": "min_served", "value": 1})
        if oracle.instance.settings.objective == "least-time":
            self.rules.append(dict.fromkeys(table.columns) | {"rule": "min_served", "value": 1})
        self.route_cost = {
            self.used[route]: sum(
                rule["value"]
                for rule in self.rules
                if rule["rule"] == "route_cost" and rule["route"] in (None, written(route))
            )
            for route in oracle.routes
        }
        for line in lines:
            self.rows.append(({line.variable: 1, self.used[line.route]: -oracle.most_trains}, -np.inf, 0))
        for rule in self.rules:
            self.rows += self.rows_of(rule)

    def rows_of(self, rule):
        oracle, instance, kind, value = self.oracle, self.oracle.instance, rule["rule"], rule["value"]
        periods = [i for i, name in enumerate(oracle.periods) if rule["period"] in (None, name)]
        modes = [name for name in instance.modes["mode"] if rule["mode"] in (None, name)]
        stations = [name for name in oracle.graph if rule["station"] in (None, name)]
        routes = [route for route in oracle.routes if rule["route"] in (None, written(route))]
        ends = (rule["from"], rule["to"])
        steps = [
            s for s in oracle.graph.edges if ends in ((None, None), s, s if rule["one_way"] else s[::-1])
        ]

        def total(periods, modes, weight):
            return {
                x.variable: weight(x) * len(set(periods) & set(x.periods))
                for x in self.lines
                if x.mode in modes
            }

        def less(one, other):
            return {key: one.get(key, 0) - other.get(key, 0) for key in {*one, *other}}

        def on(route, period, modes):
            return total([period], modes, lambda x: int(x.route == route))

        def starts_less_ends(station):
            return lambda x: (x.route[0][0] == station) - (x.route[0][-1] == station)

        def over(steps):
            return lambda x: sum(step in steps for step in pairwise(x.route[0]))

        if kind in ("balance_by_period", "balance_by_day"):
            spans = [periods] if kind == "balance_by_day" else [[p] for p in periods]
            return [(total(p, [m], starts_less_ends(s)), 0, 0) for p, m, s in product(spans, modes, stations)]
        if kind == "both_directions":
            return [
                (less(on(r, p, [m]), on((r[0][::-1], r[1][::-1]), p, [m])), 0, 0)
                for p, m, r in product(periods, modes, routes)
            ]
        if kind == "max_fleet":
            turn = instance.settings.turnaround_minutes
            return [
                (total([p], [m], lambda x: x.minutes + turn), 0, value * oracle.lengths[p])
                for p, m in product(periods, modes)
            ]
        if kind == "budget":
            return [(total(periods, modes, lambda x: x.cost) | self.route_cost, 0, value)]
        if kind == "min_calls":
            modes = modes if rule["mode"] else list(instance.modes.query("passenger_capacity > 0")["mode"])
            return [
                (total([p], modes, lambda x, s=s: int(s in x.route[1])), value, np.inf)
                for p, s in product(periods, stations)
            ]
        if kind == "min_trains":
            return [(total([p], modes, over([s])), value, np.inf) for p, s in product(periods, steps)]
        if kind == "max_trains":
            track = {step: oracle.graph.edges[step]["track"] for step in oracle.graph.edges}
            return [
                (total([p], modes, over([other for other in track if track[other] == track[s]])), 0, value)
                for p, s in product(periods, steps)
            ]
        if kind == "min_served":
            names = [oracle.periods[p] for p in periods]
            asked = instance.passengers.loc[instance.passengers["period"].isin(names), "quantity"].sum()
            served = {x.variable: 1 for x in self.paths if x.kind == "passenger" and x.period in periods}
            return [(served, value * asked, np.inf)]
        if kind == "no_freight":
            return [
                (
                    {x.variable: 1 for x in self.paths if x.kind == "freight" and rule["station"] in x.ends},
                    0,
                    0,
                )
            ]
        if kind == "max_change":
            return [
                (less(on(r, p, [m]), on(r, q, [m])), -value, value)
                for (p, q), m, r in product(pairwise(periods), modes, routes)
            ]
        if kind == "max_routes":
            return [
                ({self.used[route]: 1 for route in some}, 0, value)
                for some in combinations(routes, int(value) + 1)
                if all((stations[::-1], stops[::-1]) not in some for stations, stops in some)
            ]
        if kind in ("min_stops", "max_stops"):
            sign = 1 if kind == "max_stops" else -1
            return [({self.used[r]: 1}, 0, 0) for r in routes if sign * len(r[1]) > sign * value]
        if kind == "route_cost":
            return []
        sides = {
            "fixed_frequency": (value, value),
            "min_frequency": (value, np.inf),
            "max_frequency": (0, value),
            "forbidden": (0, 0),
        }[kind]
        return [(on(r, p, modes), *sides) for p, r in product(periods, routes)]

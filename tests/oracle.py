"""The paper's model written out in full, for HiGHS: every line, every path, a row for each arc.

It reads the instance's tables and shares no code with the engine.
"""

import math
from collections import defaultdict
from itertools import pairwise, permutations, product

import networkx as nx
import numpy as np
import pandas as pd
from scipy import optimize, sparse

from tests.rule_oracle import Line, Path, RuleOracle


class Oracle:
    milp, most_trains = staticmethod(optimize.milp), 20  # the latter on one line

    def __init__(self, instance):
        self.instance, settings = instance, instance.settings
        self.periods = list(instance.periods["period"])
        ends = (pd.to_timedelta(instance.periods[name] + ":00") for name in ("end", "start"))
        self.lengths = list((next(ends) - next(ends)).dt.total_seconds() / 60)
        self.graph = nx.DiGraph()
        self.graph.add_nodes_from(instance.stations["station"])
        rows = instance.tracks.to_dict("records")
        reverses = [row | {"from": row["to"], "to": row["from"]} for row in rows if not row["one_way"]]
        for row in reverses + rows:
            ends = (row["from"], row["to"])
            self.graph.add_edge(
                *ends,
                km=row["length_km"],
                minutes=_or(row["run_minutes"], row["length_km"] * 60 / settings.speed_kmh),
                per_hour=_or(row["trains_per_hour"], settings.trains_per_hour),
                track=frozenset(ends) if row["single_track"] else ends,
            )
        self.routes = sorted(self._routes())

    def _routes(self):
        if len(self.instance.routes):
            calls = self.instance.routes.sort_values("sequence").groupby("route")
            return {(tuple(c["station"]), tuple(c.loc[c["stop"], "station"])) for _, c in calls}
        terminals = set(self.instance.stations.query("terminal")["station"])
        paths = [
            tuple(p) for a, b in permutations(terminals, 2) for p in nx.all_simple_paths(self.graph, a, b)
        ]
        return {(p, p) for p in paths} | {(p, tuple(s for s in p if s in terminals)) for p in paths}

    def allows(self, route, mode):
        return True

    def km(self, kind, origin, destination):
        return nx.shortest_path_length(self.graph, origin, destination, "km")

    def minutes(self, route, board, alight):
        stations, stops = route[:2]
        run = stations[stations.index(stops[board]) : stations.index(stops[alight]) + 1]
        return (
            nx.path_weight(self.graph, run, "minutes")
            + (alight - board) * self.instance.settings.dwell_minutes
        )

    def journeys(self, origin, destination, periods, longest, kind="passenger"):
        """Every (legs, minutes) within the limit. A leg is (period, route, board, alight)."""
        transfer = self.instance.settings.transfer_minutes

        def extend(visited, legs, minutes):
            if visited[-1] == destination:
                yield legs, minutes
                return
            for period, route in product(periods, self.routes):
                if visited[-1] not in route[1] or (legs and period < legs[-1][0]):
                    continue
                board = route[1].index(visited[-1])
                change = transfer + sum(self.lengths[legs[-1][0] : period]) if legs else 0
                for alight in range(board + 1, len(route[1])):
                    total = minutes + change + self.minutes(route, board, alight)
                    if route[1][alight] not in visited and total <= longest + 1e-7:
                        yield from extend(
                            [*visited, route[1][alight]], (*legs, (period, route, board, alight)), total
                        )

        return list(extend([origin], (), 0))

    def demands(self):
        """(kind, quantity, unit revenue, the legs of each allowed path), passengers first."""
        settings = self.instance.settings
        for kind, table in (("passenger", self.instance.passengers), ("freight", self.instance.freight)):
            for row in table.to_dict("records"):
                ends = row["origin"], row["destination"]
                if not (any_length := self.journeys(*ends, [0], math.inf, kind)):
                    yield kind, row["quantity"], 0, []
                    continue
                longest = getattr(settings, f"{kind}_detour") * min(minutes for _, minutes in any_length)
                periods = (
                    [self.periods.index(row["period"])] if kind == "passenger" else range(len(self.periods))
                )
                fare = getattr(settings, f"{kind}_fare_per_km") * self.km(kind, *ends)
                paths = [legs for legs, _ in self.journeys(*ends, periods, longest, kind)]
                yield kind, row["quantity"], _or(row["unit_revenue"], fare), paths

    def add_choices(self, trains, paths, gains, entries, limits):
        """Routed passengers have none. Returns how many of the variables, from the first, are whole."""
        return len(gains)

    def optimum(self, scenario, periodic=False, whole=True):
        """Modes share a route's rows, which is exact: a flow can be split among them in proportion.

        None if no plan meets the rules.
        """
        objective = self.instance.settings.objective
        trains, paths, fares = [], [], objective in ("profit", "welfare")
        entries, gains, limits, kinds = [], [], defaultdict(float), ("passenger", "freight")
        for mode, route in product(self.instance.modes.to_dict("records"), self.routes):
            if mode["freight_capacity"] and (
                scenario == "P" or (scenario == "P+F" and mode["passenger_capacity"])
            ):
                continue
            if not self.allows(route, mode["mode"]):
                continue
            every = range(len(self.periods))
            for span in [every] if periodic else [[period] for period in every]:
                for period in span:
                    for kind, arc in product(kinds, range(len(route[1]) - 1)):
                        entries.append(((kind, period, route, arc), len(gains), -mode[f"{kind}_capacity"]))
                    for edge in (self.graph.edges[step] for step in pairwise(route[0])):
                        entries.append(((edge["track"], period), len(gains), 1))
                        limits[edge["track"], period] = math.floor(
                            edge["per_hour"] * self.lengths[period] / 60
                        )
                minutes = self.minutes(route, 0, len(route[1]) - 1)
                cost = mode["cost_per_hour"] * minutes / 60
                trains.append(Line(len(gains), span, route, mode["mode"], minutes, cost))
                gains.append(-len(span) * cost * (objective != "least-time"))
        lines = self.add_choices(trains, paths, gains, entries, limits)
        for number, (kind, quantity, revenue, allowed) in enumerate(self.demands()):
            limits[number] = quantity
            for legs in allowed:
                entries.append((number, len(gains), 1))
                entries += [
                    ((kind, p, route, arc), len(gains), 1) for p, route, a, b in legs for arc in range(a, b)
                ]
                ends = {route[1][stop] for _, route, *stops in legs for stop in stops}
                paths.append(Path(len(gains), kind, legs[0][0], ends))
                gains.append(revenue * fares)
        rules, least = RuleOracle(self, trains, paths, len(gains)), defaultdict(lambda: -np.inf)
        is_whole = [True] * lines + [False] * (len(gains) - lines) + [True] * len(self.routes) + [False]
        gains += [-cost * (objective != "least-time") for cost in rules.route_cost.values()] + [
            0
        ]  # the last stands in empty rows
        for number, (row, *sides) in enumerate([*rules.rows, ({}, 0, 0)]):
            entries += [
                (("rule", number), variable, value) for variable, value in (row | {len(gains) - 1: 0}).items()
            ]
            least["rule", number], limits["rule", number] = sides
        rows = {key: i for i, key in enumerate(dict.fromkeys(key for key, *_ in entries))}
        keys, columns, values = zip(*entries, strict=True)
        matrix = sparse.csr_array(
            (values, ([rows[key] for key in keys], columns)), shape=(len(rows), len(gains))
        )
        solution = self.milp(
            -np.array(gains),
            constraints=optimize.LinearConstraint(
                matrix, [least[key] for key in rows], [limits[key] for key in rows]
            ),
            integrality=np.array(is_whole) & whole,
            options={"mip_rel_gap": 0},
        )
        assert solution.status in (0, 2)
        return -solution.fun if solution.success else None


def _or(value, default):
    return default if math.isnan(value) else value

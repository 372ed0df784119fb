"""Passengers who choose, by the textbook: Spiess and Florian's label setting, and HiGHS for the rest.

It shares no code with the engine.
"""

import math
from collections import Counter
from heapq import heappop, heappush
from itertools import pairwise, product

import networkx as nx
from scipy import optimize

from tests.oracle import Oracle, _or
from tests.rule_oracle import Path

TIE = 1e-7


class ChoiceOracle(Oracle):
    def rows(self, period):
        """(origin, destination, quantity, worth of a rider, reference) of the demands that have a path."""
        settings, rides = self.instance.settings, nx.DiGraph()
        for route in self.routes:
            for (a, board), (b, alight) in product(enumerate(route[1]), repeat=2):
                minutes = settings.change_minutes + self.minutes(route, a, b) if a < b else math.inf
                if minutes < rides.edges.get((board, alight), {}).get("weight", math.inf):
                    rides.add_edge(board, alight, weight=minutes)
        fastest = dict(nx.all_pairs_dijkstra_path_length(rides))
        wait = settings.wait_weight * settings.reference_headway_minutes / 2 - settings.change_minutes
        for row in self.instance.passengers.to_dict("records"):
            ends = row["origin"], row["destination"]
            if row["period"] == self.periods[period] and ends[1] in fastest.get(ends[0], ()):
                usual = max(fastest[ends[0]][ends[1]] + wait, 1e-9)
                reference = _or(row.get("reference_minutes", math.nan), usual)
                km = nx.shortest_path_length(self.graph, *ends, "km")
                worth = _or(row["unit_revenue"], settings.passenger_fare_per_km * km)
                if settings.objective == "welfare":
                    worth += settings.value_of_time / 60 * reference / settings.elasticity
                yield *ends, row["quantity"], worth, reference

    def strategy(self, period, trains, destination):
        """Each station's minutes, and its attractive rides as (route, board, alight)."""
        settings = self.instance.settings
        wait = settings.wait_weight * self.lengths[period] / 2
        minutes, rides, offers = {destination: 0.0}, {}, {}
        heap, done = [(0.0, destination)], set()
        while heap:
            _, station = heappop(heap)
            if station in done:
                continue
            done.add(station)
            ahead = minutes[station] + settings.change_minutes * (station != destination)
            for route in (route for route in trains if trains[route] and station in route[1]):
                alight = route[1].index(station)
                for board, start in enumerate(route[1][:alight]):
                    offers.setdefault(start, {}).setdefault((route, board), []).append(
                        (ahead + self.minutes(route, board, alight), alight)
                    )
                    if start != destination:
                        minutes[start], rides[start] = self._common_lines(offers[start], trains, wait)
                        heappush(heap, (minutes[start], start))
        return minutes, rides

    @staticmethod
    def _common_lines(offers, trains, wait):
        best = {}
        for (route, board), ways in offers.items():
            least = min(minutes for minutes, _ in ways)
            best[route, board, max(stop for minutes, stop in ways if minutes <= least + TIE)] = least
        expected = min(
            (wait + sum(trains[r[0]] * t for r, t in best.items() if t <= most))
            / sum(trains[r[0]] for r, t in best.items() if t <= most)
            for most in best.values()
        )
        return expected, [ride for ride, minutes in best.items() if minutes <= expected + TIE]

    def journeys_of(self, period, trains):
        """(origin, destination, minutes, wishing, worth of a rider, share on each arc) where a train goes."""
        settings = self.instance.settings
        for origin, destination, quantity, worth, reference in self.rows(period):
            minutes, rides = self.strategy(period, trains, destination)

            def shares(station, rides=rides):
                found, total = Counter(), sum(trains[ride[0]] for ride in rides.get(station, ()))
                for route, board, alight in rides.get(station, ()):
                    own = Counter({(route, arc): 1 for arc in range(board, alight)}) + shares(
                        route[1][alight]
                    )
                    found.update({arc: share * trains[route] / total for arc, share in own.items()})
                return found

            if origin in minutes and settings.objective == "least-time":
                yield origin, destination, minutes[origin], quantity, -minutes[origin], shares(origin)
            elif origin in minutes:
                wishing = quantity * math.exp(settings.elasticity * (1 - minutes[origin] / reference))
                yield origin, destination, minutes[origin], wishing, worth, shares(origin)

    def worth_of_riders(self, period, trains, seats):
        if not (found := list(self.journeys_of(period, trains))):
            return 0.0
        arcs = list({arc for *_, shares in found for arc in shares})
        return -optimize.linprog(
            [-row[4] for row in found],
            A_ub=[[row[5][arc] for row in found] for arc in arcs],
            b_ub=[seats[route] for route, _ in arcs],
            bounds=[(0, row[3]) for row in found],
        ).fun

    def demands(self):
        return (demand for demand in super().demands() if demand[0] == "freight")

    def add_choices(self, lines, paths, gains, entries, limits):
        """A period picks one of all its possible services, and has riders only on the one that it picks."""
        seats = self.instance.modes.set_index("mode")["passenger_capacity"]
        options = [
            (period, trains) for period in range(len(self.periods)) for trains in self.services(period)
        ]
        first = len(gains)
        gains += [0] * len(options)
        for variable, (period, trains) in enumerate(options, start=first):
            entries.append((("one", period), variable, 1))
            limits["one", period] = 1
            entries += [((s, period, route), variable, s * n) for route, n in trains.items() for s in (1, -1)]
            for *_, wishing, worth, shares in self.journeys_of(period, trains):
                entries += [(("wish", len(gains)), len(gains), 1), (("wish", len(gains)), variable, -wishing)]
                entries += [(("passenger", period, *arc), len(gains), share) for arc, share in shares.items()]
                paths.append(Path(len(gains), "passenger", period, set()))
                gains.append(worth)
        for line, sign in product((line for line in lines if seats[line.mode]), (1, -1)):
            entries += [((sign, period, line.route), line.variable, -sign) for period in line.periods]
        return first + len(options)

    def services(self, period):
        edges = [[self.graph.edges[step] for step in pairwise(route[0])] for route in self.routes]
        limit = {
            e["track"]: math.floor(e["per_hour"] * self.lengths[period] / 60) for own in edges for e in own
        }
        for counts in product(*(range(min(limit[e["track"]] for e in own) + 1) for own in edges)):
            used = Counter(e["track"] for own, n in zip(edges, counts, strict=True) for e in own * n)
            if all(count <= limit[track] for track, count in used.items()):
                yield dict(zip(self.routes, counts, strict=True))

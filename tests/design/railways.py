"""Small railways on which routes are designed, and the oracles that list every route."""

import random
from dataclasses import replace
from itertools import combinations, permutations

import networkx as nx
import pandas as pd

from tests.choosing.oracle import ChoiceOracle
from tests.oracle import Oracle
from tests.railways import NO_FREIGHT, random_railway, shuttle


def every_route(oracle):
    """The pool's routes, and each way between two terminals that takes no barred turn, with any stops."""
    instance, routes = oracle.instance, set(oracle.routes)
    barred = {tuple(row[:3]) for row in instance.turns.to_numpy() if not row[3]}
    for ends in permutations(instance.stations.query("terminal")["station"], 2):
        for way in map(tuple, nx.all_simple_paths(oracle.graph, *ends)):
            if barred.isdisjoint(way[i : i + 3] for i in range(len(way))):
                inner = (stops for size in range(len(way)) for stops in combinations(way[1:-1], size))
                routes |= {(way, (way[0], *stops, way[-1])) for stops in inner}
    return sorted(routes)


class DesignOracle(Oracle):
    """It runs any route, within the duration limits of the pool."""

    def __init__(self, instance):
        super().__init__(instance)
        self.pool, self.routes = Oracle(instance), every_route(self)

    def journeys(self, origin, destination, periods, longest, kind="passenger"):
        own = self.pool if longest == float("inf") else super()
        return own.journeys(origin, destination, periods, longest, kind)


class ChoiceDesignOracle(ChoiceOracle):
    """It runs any route, and its references are the pool's. It knows no freight."""

    def __init__(self, instance):
        super().__init__(instance)
        self.pool, self.routes = ChoiceOracle(instance), every_route(self)

    def rows(self, period):
        return self.pool.rows(period)


def with_rules(instance, **values):
    rules = [{"rule": kind, "value": None if value is True else value} for kind, value in values.items()]
    return replace(instance, rules=pd.DataFrame(rules)) if rules else instance


def designable_railway(seed):
    """A random railway that has routes beyond its pool, by chance with a barred turn and a rule on routes."""
    draw = random.Random(seed)
    while True:
        instance = random_railway(draw.randrange(10**6))
        graph = Oracle(instance).graph
        turns = [(a, via, b, False) for a, via in graph.edges for b in graph[via] if a != b]
        turns = pd.DataFrame(
            draw.sample(turns, min(len(turns), draw.randint(0, 1))), columns=instance.turns.columns
        )
        rules = draw.choice(
            [{}, {}, {"max_routes": 1}, {"max_routes": 2}, {"max_stops": 3}, {"both_directions": True}]
        )
        oracle = DesignOracle(with_rules(replace(instance, turns=turns), **rules))
        if 0 < len(oracle.pool.routes) < len(oracle.routes) <= 24:
            return oracle


def mesh(seed, width=4, height=3, **changes):
    """A grid whose stations are all terminals, with a route on each track, and demand between all of them."""
    draw, graph = (
        random.Random(seed),
        nx.relabel_nodes(nx.grid_2d_graph(width, height), "{0[0]}-{0[1]}".format),
    )
    steps = [*graph.edges, *(step[::-1] for step in graph.edges)]
    tables = {
        "stations": "station,terminal\n" + "\n".join(f"{name},true" for name in graph),
        "tracks": "from,to,length_km,run_minutes\n"
        + "\n".join(f"{a},{b},10,{draw.randint(3, 9)}" for a, b in steps),
        "routes": "route,sequence,station,stop\n"
        + "\n".join(f"{a}>{b},{i},{name},true" for a, b in steps for i, name in enumerate((a, b))),
        "passengers": "origin,destination,period,quantity\n"
        + "\n".join(
            f"{a},{b},{p},{draw.randint(1, 20)}" for a, b in permutations(graph, 2) for p in ("early", "late")
        ),
        "freight": NO_FREIGHT,
        "dwell_minutes": 1,
        "trains_per_hour": 12,
        "passenger_fare_per_km": 0.5,
    }
    return shuttle(**tables | changes)

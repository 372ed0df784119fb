"""Meshed networks of any size, with the paper's trains, fares and volumes."""

from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pandas as pd
from scipy.spatial import Delaunay

import engine

_SPACING_KM = 30
_TRACKS_PER_STATION = 1.5  # a tree has 1, and the large Yangtze network 1.05
_CLASS_SHARES = (0.1, 0.15, 0.25, 0.5)  # major, intermediate, small and minor
_CARRIAGES = np.array([(24, 16, 12, 8), (16, 12, 8, 6), (12, 8, 6, 2), (8, 6, 2, 2)])
_PERIOD_WEIGHTS = (1.5, 1, 1, 1, 1.5, 0.7)  # three hours each, from 05:00


def mesh(stations: int, routes: int, rows: int, seed: int = 0) -> engine.Instance:
    """A pair of stations has seven of the `rows` of demand: six periods of passengers, and freight."""
    random = np.random.default_rng(seed)
    names = [f"S{number:03}" for number in range(stations)]
    places = _places(stations, random)
    graph = _tracks(places, random)
    rank = random.permutation(
        np.searchsorted(np.cumsum(_CLASS_SHARES), np.arange(stations) / stations, "right")
    )
    pairs = random.permutation(list(permutations(range(stations), 2)))[: rows // (len(_PERIOD_WEIGHTS) + 1)]
    volume = 100 * _CARRIAGES[rank[pairs[:, 0]], rank[pairs[:, 1]]] * random.uniform(0.9, 1.1, len(pairs))
    ends = pd.DataFrame({"origin": np.take(names, pairs[:, 0]), "destination": np.take(names, pairs[:, 1])})
    shares = {
        f"P{number}": 0.7 * weight / sum(_PERIOD_WEIGHTS) for number, weight in enumerate(_PERIOD_WEIGHTS, 1)
    }
    calls = [
        (
            f"R{number}",
            sequence,
            names[station],
            not express or rank[station] < 2 or station in (path[0], path[-1]),
        )
        for number, (path, express) in enumerate(_routes(graph, rank, routes, random))
        for sequence, station in enumerate(path)
    ]
    return engine.Instance(
        stations=pd.DataFrame(
            {
                "station": names,
                "lat": 48 + places[:, 1] / 111,
                "lon": 8 + places[:, 0] / 74,
                "terminal": rank < 2,
            }
        ),
        tracks=pd.DataFrame(
            [(names[a], names[b], km) for a, b, km in graph.edges(data="km")],
            columns=["from", "to", "length_km"],
        ),
        periods=pd.DataFrame(
            [(name, f"{5 + 3 * i:02}:00", f"{8 + 3 * i:02}:00") for i, name in enumerate(shares)],
            columns=["period", "start", "end"],
        ),
        modes=engine.yangtze("large", level=1).modes,
        routes=pd.DataFrame(calls, columns=["route", "sequence", "station", "stop"]),
        passengers=pd.concat(
            [ends.assign(period=name, quantity=(share * volume).round()) for name, share in shares.items()]
        ),
        freight=ends.assign(quantity=(0.3 * volume).round()),
        settings=engine.Settings(name=f"Mesh of {stations} stations", currency="CNY"),
    )


def _places(stations: int, random: np.random.Generator) -> np.ndarray:
    """In km: cells of a square grid, each shaken."""
    side = int(np.ceil(np.sqrt(stations)))
    cells = np.column_stack(np.divmod(np.arange(stations), side))
    return _SPACING_KM * (cells + random.uniform(-0.35, 0.35, cells.shape))


def _tracks(places: np.ndarray, random: np.random.Generator) -> nx.Graph:
    """The shortest tree, and other short edges of the triangulation."""
    near = nx.Graph()
    for triangle in Delaunay(places).simplices.tolist():
        for a, b in combinations(triangle, 2):
            near.add_edge(a, b, km=round(float(np.linalg.norm(places[a] - places[b])), 1))
    graph = nx.minimum_spanning_tree(near, weight="km")
    others = sorted(
        nx.difference(near, graph).edges, key=lambda edge: near.edges[edge]["km"] * random.uniform(1, 2)
    )
    extra = round(_TRACKS_PER_STATION * len(places)) - len(graph.edges)
    graph.add_edges_from((a, b, near.edges[a, b]) for a, b in others[:extra])
    return graph


def _routes(
    graph: nx.Graph, rank: np.ndarray, count: int, random: np.random.Generator
) -> list[tuple[tuple[int, ...], bool]]:
    """Near-shortest paths between large stations and ends of lines, both ways. A third are expresses."""
    ends = [station for station in graph if rank[station] < 2 or graph.degree[station] == 1]
    found: dict[tuple[tuple[int, ...], bool], None] = {}
    unserved = set(graph)
    while len(found) < count:
        lengths = {frozenset(edge): km * random.uniform(1, 1.5) for *edge, km in graph.edges(data="km")}
        nx.set_edge_attributes(graph, {tuple(edge): km for edge, km in lengths.items()}, "felt")
        start = min(unserved) if unserved and len(found) > count / 2 else int(random.choice(ends))
        path = tuple(
            nx.shortest_path(graph, start, int(random.choice([e for e in ends if e != start])), "felt")
        )
        express = start not in unserved and random.random() < 1 / 3 and any(rank[s] >= 2 for s in path[1:-1])
        found.update({(path, express): None, (path[::-1], express): None})
        unserved -= set() if express else set(path)
    return list(found)

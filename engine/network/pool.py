"""The route pool: the routes given, or every simple path between two terminals."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import networkx as nx

from engine.instance.instance import Instance
from engine.network.tracks import track_graph
from engine.tables.faults import Fault, InputError

MOST_ROUTES = 5_000
_MOST_STEPS = 1_000_000  # a search can wander in a mesh for ever without completing a path


class Route(NamedTuple):
    stations: tuple[str, ...]
    stops: tuple[str, ...]


def route_pool(instance: Instance) -> list[Route]:
    """Raises InputError where the default pool would be too large."""
    return sorted(
        _default_routes(instance) if instance.routes.empty else set(given_routes(instance).values())
    )


def given_routes(instance: Instance) -> dict[str, Route]:
    calls: dict[str, list[tuple[str, bool]]] = {}
    table = instance.routes.sort_values("sequence")
    for name, station, stop in zip(table["route"], table["station"], table["stop"], strict=True):
        calls.setdefault(name, []).append((station, stop))
    return {
        name: Route(tuple(s for s, _ in c), tuple(s for s, stop in c if stop)) for name, c in calls.items()
    }


def _default_routes(instance: Instance) -> set[Route]:
    terminals = set(instance.stations.loc[instance.stations["terminal"], "station"])
    routes: set[Route] = set()
    for path in _simple_paths(track_graph(instance), terminals):
        routes |= {Route(path, path), Route(path, tuple(s for s in path if s in terminals))}
        if len(routes) > MOST_ROUTES:
            raise _too_meshed(f"there are more than {MOST_ROUTES:,} routes between the terminals")
    return routes


def _simple_paths(graph: nx.DiGraph, terminals: set[str]) -> Iterator[tuple[str, ...]]:
    steps = count()

    def within_budget(*_edge: str) -> bool:
        if next(steps) > _MOST_STEPS:
            raise _too_meshed("the network has too many loops to list every route between the terminals")
        return True

    metered = nx.subgraph_view(_between_terminals(graph, terminals), filter_edge=within_budget)
    for start in sorted(terminals):
        yield from map(tuple, nx.all_simple_paths(metered, start, terminals - {start}))


def _between_terminals(graph: nx.DiGraph, terminals: set[str]) -> nx.DiGraph:
    """Without the branches and loops that no path between two terminals can enter and leave again."""
    hub = object()
    joined = nx.Graph(graph)
    joined.add_edges_from((hub, terminal) for terminal in terminals)
    blocks = [block for block in nx.biconnected_components(joined) if hub in block]
    return graph.subgraph(set().union(*blocks)).copy()


def _too_meshed(problem: str) -> InputError:
    remedy = "List the routes to choose from in routes.csv, or mark fewer stations as terminals"
    return InputError([Fault("stations.csv", None, "terminal", problem, remedy)])

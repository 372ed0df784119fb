"""A region's stations, tracks, walks and turns, and the border stations at which tracks leave it."""

import networkx as nx
import pandas as pd

from engine.instance.instance import Instance
from engine.instance.junctions import junctions_of, station_count
from engine.phrases import briefly, counted
from engine.tables.faults import Fault, InputError
from engine.tables.notes import Notes
from engine.tables.schema import JUNCTION

MOST_NAMED = 8


def completed(instance: Instance, chosen: set[str], notes: Notes) -> frozenset[str]:
    """Add the junctions between the chosen stations, and leave out stations that keep no track."""
    graph = _graph(instance)
    near, hub = nx.Graph(graph.subgraph(chosen | junctions_of(instance.stations))), object()
    near.add_edges_from((hub, name) for name in chosen)
    inside = set().union(*(block for block in nx.biconnected_components(near) if hub in block)) - {hub}
    if not graph.subgraph(inside).number_of_edges():
        problem = f"no track joins two of its stations ({briefly(sorted(chosen), MOST_NAMED)})"
        raise InputError([Fault("region", None, None, problem, "Add the stations between them")])
    if added := sorted(inside - chosen):
        notes.read(f"Junctions between the chosen stations belong to it: {briefly(added, MOST_NAMED)}")
    if alone := sorted(name for name in inside if graph[name] and inside.isdisjoint(graph[name])):
        notes.warn(
            f"The region leaves out {counted(len(alone), 'chosen station')} with no track to any other:"
            f" {briefly(alone, MOST_NAMED)}. To keep one, add the stations next to it"
        )
    return frozenset(inside.difference(alone))


def cut_railway(instance: Instance, inside: frozenset[str], notes: Notes) -> dict[str, pd.DataFrame]:
    """Give the region's stations, tracks, walks and turns. Each border station is a terminal."""
    graph, stations = _graph(instance), instance.stations[instance.stations["station"].isin(inside)]
    names = stations["station"]
    is_border = names.isin([name for name in inside if not inside.issuperset(graph[name])])
    if border := names[is_border].tolist():
        notes.read(
            f"Tracks leave it at {counted(len(border), 'border station')}: {briefly(border, MOST_NAMED)}"
        )
    if new := names[is_border & ~stations["terminal"]].tolist():
        notes.assumed(
            f"Trains may start and end at every border station, which makes"
            f" {counted(len(new), 'new terminal')}: {briefly(new, MOST_NAMED)} (stations.csv)",
            "stations.terminal",
        )
    if opened := sorted(junctions_of(stations).intersection(border)):
        notes.assumed(
            "Junctions on the border become stations, so that trains and demand can enter there:"
            f" {briefly(opened, MOST_NAMED)} (stations.csv)"
        )
        stations = stations.assign(**{JUNCTION.name: stations[JUNCTION.name] & ~is_border})
    tables = {
        "stations": stations.assign(terminal=stations["terminal"] | is_border),
        "tracks": _between(instance.tracks, inside),
        "walks": _between(instance.walks, inside),
        "turns": _between(instance.turns[instance.turns["via"].isin(inside)], inside),
    }
    lost = {
        "station": station_count(instance.stations[~instance.stations["station"].isin(inside)]),
        "junction": len(junctions_of(instance.stations) - inside),
        "track": graph.number_of_edges() - graph.subgraph(inside).number_of_edges(),
        "walk": len(instance.walks) - len(tables["walks"]),
        "turn": len(instance.turns) - len(tables["turns"]),
    }
    if told := [counted(count, noun) for noun, count in lost.items() if count]:
        notes.skipped(f"Outside the region or across its border: {', '.join(told)}")
    return tables


def _between(table: pd.DataFrame, inside: frozenset[str]) -> pd.DataFrame:
    return table[table["from"].isin(inside) & table["to"].isin(inside)]


def _graph(instance: Instance) -> nx.Graph:
    graph = nx.from_pandas_edgelist(instance.tracks, "from", "to")
    graph.add_nodes_from(instance.stations["station"])
    return graph

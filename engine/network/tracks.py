"""The tracks table as a directed graph, with the defaults filled in."""

import math

import networkx as nx

from engine.instance.instance import Instance
from engine.tables.cells import clock_minutes


def period_minutes(instance: Instance) -> list[int]:
    periods = instance.periods
    return [
        clock_minutes(b) - clock_minutes(a) for a, b in zip(periods["start"], periods["end"], strict=True)
    ]


def track_count(instance: Instance) -> int:
    """Count the tracks. The two directions are one, even where each has a row."""
    return len({frozenset(ends) for ends in instance.tracks[["from", "to"]].to_numpy().tolist()})


def track_graph(instance: Instance) -> nx.DiGraph:
    """An edge for each direction that trains may run.

    It has `km`, `minutes`, `limits` (trains, by period) and `track`: the key of what the limits
    apply to, which the two directions of a single track share.
    """
    settings, lengths = instance.settings, period_minutes(instance)
    graph = nx.DiGraph()
    graph.add_nodes_from(instance.stations["station"])
    rows = instance.tracks.to_dict("records")
    listed = {(row["from"], row["to"]) for row in rows}
    for row in rows:
        forward, backward = (row["from"], row["to"]), (row["to"], row["from"])
        minutes, per_hour = row["run_minutes"], row["trains_per_hour"]
        if math.isnan(minutes):
            minutes = 60 * row["length_km"] / settings.speed_kmh
        if math.isnan(per_hour):
            per_hour = settings.trains_per_hour
        limits = tuple(math.floor(per_hour * length / 60 + 1e-9) for length in lengths)
        for ends in [forward] if row["one_way"] or backward in listed else [forward, backward]:
            track = min(forward, backward) if row["single_track"] else ends
            graph.add_edge(*ends, km=row["length_km"], minutes=minutes, limits=limits, track=track)
    return graph

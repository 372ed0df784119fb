"""Where the stations are drawn."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from engine.arrays import Floats
from engine.instance.junctions import with_junctions_placed

Point = tuple[float, float]  # latitude, longitude
_MOST_FITTED, _PIVOTS = 300, 50  # stations


@dataclass(frozen=True)
class Positions:
    of_station: dict[str, Point]
    schematic: bool

    @property
    def corners(self) -> tuple[Point, Point]:
        lats, lons = zip(*self.of_station.values(), strict=True)
        return (min(lats), min(lons)), (max(lats), max(lons))

    @property
    def extent(self) -> float:
        """The longer side of the network, in degrees."""
        return max(float(np.ptp(self.corners, axis=0).max()), 0.01)


def station_positions(stations: pd.DataFrame, tracks: pd.DataFrame) -> Positions:
    """Place the stations at their coordinates.

    If any lacks them, make a schematic from the columns x and y, or from the tracks.
    """
    names, stations = stations["station"].tolist(), with_junctions_placed(stations, tracks)
    if not stations[["lat", "lon"]].isna().any(axis=None):
        return Positions(
            dict(zip(names, zip(stations["lat"], stations["lon"], strict=True), strict=True)), False
        )
    points = stations.reindex(columns=["x", "y"]).apply(pd.to_numeric, errors="coerce").to_numpy(float)
    if not np.isfinite(points).all() or len(np.unique(points, axis=0)) < len(points):
        points = _laid_out(names, tracks)
    points = points - points.mean(axis=0)
    across, up = (points / (np.abs(points).max() or 1)).T
    return Positions(dict(zip(names, zip(up.tolist(), across.tolist(), strict=True), strict=True)), True)


def _laid_out(names: list[str], tracks: pd.DataFrame) -> Floats:
    """Lay a schematic out from the tracks.

    A large network is placed by its distances from a few stations, as fitting all would take minutes.
    """
    graph = nx.Graph()
    graph.add_nodes_from(names)
    lengths = tracks["length_km"]
    lengths = lengths.clip(lower=lengths.median() / 3 or 1)  # room for a marker at each end
    graph.add_weighted_edges_from(zip(tracks["from"], tracks["to"], lengths, strict=True))
    pivots = np.arange(0, len(names), 1 if len(names) <= _MOST_FITTED else len(names) // _PIVOTS)
    distance = dijkstra(nx.to_scipy_sparse_array(graph), indices=pivots)
    distance[np.isinf(distance)] = distance[np.isfinite(distance)].max() or 1  # parts with no track between
    if len(pivots) == len(names):
        by_name = {
            name: dict(zip(names, row, strict=True)) for name, row in zip(names, distance, strict=True)
        }
        points = np.array(list(nx.kamada_kawai_layout(graph, dist=by_name).values()))
    else:
        points = (distance**2 - (distance**2).mean(axis=0)).T
        points -= points.mean(axis=0)
    axes = np.linalg.svd(points, full_matrices=False)[2][:2]  # the long way across the screen
    return np.asarray(points @ axes.T if len(axes) == 2 else points)

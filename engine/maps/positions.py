"""Where the stations are drawn."""

from dataclasses import dataclass

import networkx as nx
import numpy as np

from engine.instance.instance import Instance

Point = tuple[float, float]  # latitude, longitude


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


def station_positions(instance: Instance) -> Positions:
    """Their coordinates, or a schematic from the track lengths if any station lacks them."""
    stations = instance.stations
    if not stations["lat"].hasnans:
        return Positions(
            {name: (lat, lon) for name, lat, lon in stations[["station", "lat", "lon"]].to_numpy()}, False
        )
    graph = nx.Graph()
    graph.add_nodes_from(stations["station"])
    lengths = instance.tracks["length_km"]
    lengths = lengths.clip(lower=lengths.median() / 3 or 1)  # room for a marker at each end
    graph.add_weighted_edges_from(zip(instance.tracks["from"], instance.tracks["to"], lengths, strict=True))
    distance = nx.floyd_warshall_numpy(graph)
    distance[np.isinf(distance)] = distance[np.isfinite(distance)].max()  # parts with no track between them
    by_name = {name: dict(zip(graph, row, strict=True)) for name, row in zip(graph, distance, strict=True)}
    points = np.array(list(nx.kamada_kawai_layout(graph, dist=by_name).values()))
    across, up = (
        points @ np.linalg.svd(points, full_matrices=False)[2].T
    ).T  # the long way across the screen
    return Positions(dict(zip(graph, zip(up.tolist(), across.tolist(), strict=True), strict=True)), True)

"""Demand as arrays, with its unit revenue and the longest duration that it accepts."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from engine.arrays import Flags, Floats, Ints
from engine.instance.instance import Instance
from engine.instance.settings import CHOOSING, LEAST_COST
from engine.network.changes import Changes
from engine.network.rides import Rides
from engine.tables.schema import REFERENCE

KINDS = ("passenger", "freight")
ANY_PERIOD = -1
_LEAST_REFERENCE = 1e-9  # minutes: demand divides by it, and a journey may take no time
_SAME_MINUTES = 1e-6


@dataclass(frozen=True)
class Demand:
    """One entry for each row of the passengers table, then of the freight table."""

    kind: Ints  # index into KINDS
    origin: Ints
    destination: Ints
    period: Ints  # ANY_PERIOD for freight
    quantity: Floats
    revenue: Floats  # per unit
    longest: Floats  # minutes; infinite where there is no path
    reference: Floats  # perceived minutes, for each row of passengers if they choose, and else empty
    on_foot: Flags  # passengers whom one walk takes there as fast as any train. They have no path

    def __len__(self) -> int:
        return len(self.kind)

    @property
    def has_path(self) -> Flags:
        return np.isfinite(self.longest)


def demand_arrays(instance: Instance, graph: nx.DiGraph, rides: Rides, in_pool: Flags) -> Demand:
    """`in_pool` is by route. Other routes set a limit or a reference only where the pool has no path."""
    settings, stations = instance.settings, pd.Index(instance.stations["station"])
    table = pd.concat([instance.passengers, instance.freight], ignore_index=True)
    kind = np.repeat([0, 1], [len(instance.passengers), len(instance.freight)])
    origin = stations.get_indexer(pd.Index(table["origin"]))
    destination = stations.get_indexer(pd.Index(table["destination"]))
    period = pd.Index(instance.periods["period"]).get_indexer(pd.Index(table["period"]))

    passengers, freight = Changes.of_passengers(instance), Changes.of_freight(instance)
    km = np.empty(len(table))
    for rows, changes in ((kind == 0, passengers), (kind == 1, freight)):
        km[rows] = shortest_km(graph, changes, origin[rows], destination[rows])
    fare = np.array([settings.passenger_fare_per_km, settings.freight_fare_per_km])[kind]
    given = table["unit_revenue"].to_numpy(dtype=float)
    revenue = np.where(np.isnan(given), fare * np.nan_to_num(km, posinf=0), given)
    revenue *= settings.objective != LEAST_COST

    def fastest(changes: Changes, rows: Flags) -> Floats:
        minutes = np.full(rows.sum(), np.inf)
        for routes in [in_pool, np.ones_like(in_pool)][: rows.any() * (1 if in_pool.all() else 2)]:
            own = fastest_minutes(rides, rides.carriers @ routes > 0, changes)
            minutes = np.where(np.isinf(minutes), own[origin[rows], destination[rows]], minutes)
        return minutes

    quickest = np.r_[fastest(passengers, kind == 0), fastest(freight, kind == 1)]
    walking = np.where(kind == 0, passengers.walking(origin, destination), np.inf)
    on_foot = (walking < np.inf) & (walking <= quickest + _SAME_MINUTES)
    reference = np.empty(0)
    if settings.passengers == CHOOSING:
        wait = settings.wait_weight * settings.reference_headway_minutes / 2
        usual = np.maximum(fastest(Changes.as_perceived(instance), kind == 0) + wait, _LEAST_REFERENCE)
        counted = instance.passengers.reindex(columns=[REFERENCE.name]).to_numpy(dtype=float).ravel()
        reference = np.where(on_foot[kind == 0], np.inf, np.where(np.isnan(counted), usual, counted))
    detour = np.array([settings.passenger_detour, settings.freight_detour])[kind]
    quantity = table["quantity"].to_numpy(dtype=float)
    period = np.where(kind == 0, period, ANY_PERIOD)
    longest = np.where(on_foot, np.inf, detour * quickest)
    return Demand(kind, origin, destination, period, quantity, revenue, longest, reference, on_foot)


def shortest_km(graph: nx.DiGraph, changes: Changes, origin: Ints, destination: Ints) -> Floats:
    """Find the least km between these stations over the tracks. A walk counts for none."""
    position = {station: i for i, station in enumerate(graph)}
    km = {(position[start], position[end]): length for start, end, length in graph.edges(data="km")}
    km |= dict.fromkeys(zip(changes.walk_start.tolist(), changes.walk_end.tolist(), strict=True), 0.0)
    steps = sparse.csr_array((list(km.values()), tuple(zip(*km, strict=True))), shape=(len(graph),) * 2)
    origins, source = np.unique(origin, return_inverse=True)
    return np.asarray(dijkstra(steps, indices=origins)[source, destination])


def fastest_minutes(rides: Rides, allowed: Flags, changes: Changes) -> Floats:
    """Origin by destination. Waiting for a later period never saves time, so one period's rides tell."""
    return changes.fastest(rides.board[allowed], rides.alight[allowed], rides.minutes[allowed])

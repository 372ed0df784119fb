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
from engine.network.rides import Rides
from engine.tables.schema import REFERENCE

KINDS = ("passenger", "freight")
ANY_PERIOD = -1
_LEAST_REFERENCE = 1e-9  # minutes: demand divides by it, and a journey may take no time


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
    origins, source = np.unique(origin, return_inverse=True)

    tracks = nx.to_scipy_sparse_array(graph, nodelist=list(stations), weight="km")
    km = dijkstra(tracks, indices=origins)[source, destination]
    fare = np.array([settings.passenger_fare_per_km, settings.freight_fare_per_km])[kind]
    given = table["unit_revenue"].to_numpy(dtype=float)
    revenue = np.where(np.isnan(given), fare * np.nan_to_num(km, posinf=0), given)
    revenue *= settings.objective != LEAST_COST

    def fastest(transfer: float) -> Floats:
        pooled, *others = (
            fastest_minutes(rides, rides.carriers @ routes > 0, len(stations), transfer)[origin, destination]
            for routes in [in_pool, np.ones_like(in_pool)][: 1 if in_pool.all() else 2]
        )
        return np.where(np.isinf(pooled), others[0], pooled) if others else pooled

    reference = np.empty(0)
    if settings.passengers == CHOOSING:
        wait = settings.wait_weight * settings.reference_headway_minutes / 2
        usual = np.maximum(fastest(settings.change_minutes)[kind == 0] + wait, _LEAST_REFERENCE)
        counted = instance.passengers.reindex(columns=[REFERENCE.name]).to_numpy(dtype=float).ravel()
        reference = np.where(np.isnan(counted), usual, counted)
    detour = np.array([settings.passenger_detour, settings.freight_detour])[kind]
    quantity = table["quantity"].to_numpy(dtype=float)
    period = np.where(kind == 0, period, ANY_PERIOD)
    longest = detour * fastest(settings.transfer_minutes)
    return Demand(kind, origin, destination, period, quantity, revenue, longest, reference)


def fastest_minutes(rides: Rides, allowed: Flags, stations: int, transfer: float) -> Floats:
    """Origin by destination. Waiting for a later period never saves time, so one period's rides tell."""
    order = np.flatnonzero(allowed)[np.argsort(rides.minutes[allowed])]
    _, first = np.unique((rides.board * stations + rides.alight)[order], return_index=True)
    best = order[first]
    entries = (rides.minutes[best] + transfer, (rides.board[best], rides.alight[best]))
    return dijkstra(sparse.csr_array(entries, shape=(stations, stations))) - transfer

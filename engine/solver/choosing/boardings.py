"""Finds the routes on which a journey can begin and end, and the least minutes that it then takes.

A journey's near side is its origin with the stations that only the origin joins to the destination, and its
far side is the same from the other end. A through route stops on the near side and later on the far side.
Of the others, a leaving one leaves the near side, and an entering one enters the far side.
"""

from typing import Any

import networkx as nx
import numpy as np

from engine.arrays import Flags, Floats, Ints
from engine.assignment.kernels.data import Market
from engine.network.changes import Changes
from engine.network.network import Network
from engine.solver.kernels.simplex import Compressed


def boardings(
    network: Network, market: Market, origin: Ints, destination: Ints
) -> tuple[list[Compressed], Floats]:
    """Find the through, leaving and entering routes of pairs that have a path, as `Envelopes` needs them.

    Also returns each pair's least minutes without waiting, by a through route and by others.
    """
    changes, rides = Changes.as_perceived(network.instance), network.rides
    sides, side = _sides(network, changes.groups)
    near, far = side[origin, destination], side[destination, origin]
    before, after = changes.before_and_after(rides.board, rides.alight, rides.minutes)
    found: list[list[tuple[Ints, Ints, Floats]]] = [[], [], []]
    for route, (first, end) in enumerate(zip(market.first_call[:-1], market.first_call[1:], strict=True)):
        stops, at = market.station[first:end], np.r_[0, np.cumsum(market.arc_minutes[first : end - 1])]
        (first_in, last_in), (first_out, last_out) = _ends(sides[:, stops]), _ends(~sides[:, stops])
        through = first_in[near] < last_in[far]
        roles = through, (first_in < last_out)[near] & ~through, (first_out < last_in)[far] & ~through
        calls = int(np.bincount(stops[:-1]).max())  # each train can be boarded so often at one station
        for role, parts in zip(roles, found, strict=True):
            pairs = np.flatnonzero(role)
            on_board = np.minimum.accumulate(before[origin[pairs, None], stops] - at, axis=1)[:, :-1] + at[1:]
            minutes = (on_board + after[stops[1:], destination[pairs, None]]).min(axis=1)
            pairs, minutes = (np.tile(each[minutes < np.inf], calls) for each in (pairs, minutes))
            parts.append((pairs, np.full(len(pairs), route), minutes))

    entries = [[np.concatenate(column) for column in zip(*parts, strict=True)] for parts in found]
    least = np.full((3, len(origin)), np.inf)
    for own, (pairs, _, minutes) in zip(least, entries, strict=True):
        np.minimum.at(own, pairs, minutes)
    least[1:] = least[1:].max(axis=0)  # a journey that changes needs one of each
    matrices = []
    for own, (pairs, routes, minutes) in zip(least, entries, strict=True):
        order = np.argsort(pairs, kind="stable")
        starts: Any = np.searchsorted(pairs[order], np.arange(len(origin) + 1)).astype(np.uint32)
        matrices.append(
            Compressed(starts, routes[order].astype(np.uint32), (minutes - own[pairs]).clip(0)[order])
        )
    return matrices, np.ascontiguousarray(least[:2].T)


def _ends(inside: Flags) -> tuple[Ints, Ints]:
    """Find each row's first and last true column. A row with none gets its length and -1."""
    places = np.arange(inside.shape[1])
    return np.where(inside, places, len(places)).min(axis=1), np.where(inside, places, -1).max(axis=1)


def _sides(network: Network, groups: Ints) -> tuple[Flags, Ints]:
    """Return the sides as sets of stations, and for each pair of stations the number of its near side.

    Stations that walks join count as the first of their group.
    """
    tracks = nx.convert_node_labels_to_integers(network.graph.to_undirected())
    graph = nx.relabel_nodes(tracks, dict(enumerate(groups.tolist())))
    graph.add_nodes_from(tracks)
    count, joints = len(graph), set(nx.articulation_points(graph))
    sides, side = list(np.eye(count, dtype=bool)), np.repeat(np.arange(count)[:, None], count, axis=1)
    for station in sorted(joints):
        whole = nx.node_connected_component(graph, station)
        for part in nx.connected_components(graph.subgraph(whole - {station})):
            side[station, list(part)] = len(sides)
            sides.append(np.isin(np.arange(count), list(whole - part)))
    return np.array(sides)[:, groups], side[np.ix_(groups, groups)]

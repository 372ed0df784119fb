"""A plan's new routes: marked, each beside the nearest old one, and as rows of routes.csv."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from engine.arrays import Floats
from engine.network.network import Network
from engine.network.route import Route, routes_table
from engine.plan.plan import Plan
from engine.tables.schema import ALLOWED_MODES

_COLUMNS = ["name", "stations", "stops", "trains", "nearest", "nearest_trains", "added", "dropped"]
_TYPES: dict[str, Any] = {"name": "str", "trains": int, "nearest": "str", "nearest_trains": "Int64"}
_TIE = 1e-9


class Running(NamedTuple):
    name: str
    trains: int


def marked(plan: Plan, old_routes: Iterable[Route]) -> Plan:
    """Mark the lines whose routes are new, whatever the plan's file says."""
    old = set(old_routes)
    return replace(plan, lines=tuple(replace(line, new=line.route not in old) for line in plan.lines))


def running(plan: Plan, names: Iterable[str], period: str | None) -> dict[Route, Running]:
    """Count the trains of each route that has any, the busiest first. `names` are by line."""
    routes = dict[Route, Running]()
    for line, name in zip(plan.lines, names, strict=True):
        if line.frequency and period in (None, line.period):
            so_far = routes[line.route].trains if line.route in routes else 0
            routes[line.route] = Running(name, so_far + int(line.frequency))
    return dict(sorted(routes.items(), key=lambda item: (-item[1].trains, item[1].name)))


def pool_with(network: Network, plan: Plan, names: Iterable[str]) -> pd.DataFrame:
    """Write the pool and a plan's new routes as routes.csv has them.

    A new route allows the modes that its tracks take, and any other that given trains run on it.
    """
    instance, new = network.instance, {line.route for line in plan.lines if line.new}
    pool = instance.routes
    if pool.empty:
        pool = routes_table({f"R{number}": route for number, route in enumerate(network.pool, start=1)})
    named = {each.name: route for route, each in running(plan, names, None).items() if route in new}
    table, every, cells = routes_table(named), instance.modes["mode"].tolist(), {}
    run = {(line.route, line.mode) for line in plan.lines if line.frequency}
    for name, route in named.items():
        taken = network.designable.modes(route.stations)
        if (modes := [mode for mode in every if mode in taken or (route, mode) in run]) != every:
            cells[name] = "; ".join(modes)
    if cells:
        table[ALLOWED_MODES.name] = table["route"].map(cells)
    return pd.concat([pool, table], ignore_index=True) if named else pool.copy()


def beside_nearest(new: Mapping[Route, Running], old: Mapping[Route, Running]) -> pd.DataFrame:
    """Set each new route beside the old one that shares most of its tracks and stops.

    Of equally near ones the first counts. One that shares no track in the same direction is not near.
    """
    others = list(old) if new else []
    tracks = _overlap([pairwise(r.stations) for r in new], [pairwise(r.stations) for r in others])
    nearness = (tracks + _overlap([r.stops for r in new], [r.stops for r in others])) * (tracks > 0)
    rows = []
    for (route, (name, trains)), scores in zip(new.items(), nearness, strict=True):
        near = others[int(np.argmax(scores >= scores.max() - _TIE))] if scores.any() else None
        beside = (*old[near], _only(route, near), _only(near, route)) if near else (None, None, (), ())
        rows.append((name, route.stations, route.stops, trains, *beside))
    return pd.DataFrame(rows, columns=_COLUMNS).astype(_TYPES)


def _only(route: Route, other: Route) -> tuple[str, ...]:
    return tuple(stop for stop in dict.fromkeys(route.stops) if stop not in other.stops)


def _overlap(ones: Sequence[Iterable[Hashable]], others: Sequence[Iterable[Hashable]]) -> Floats:
    """Work out, for each two sets, the share of their members that both have."""
    numbers = dict[Hashable, int]()
    members = [{numbers.setdefault(member, len(numbers)) for member in each} for each in (*ones, *others)]
    sizes = np.array(list(map(len, members)), dtype=np.int64)
    columns = np.array([member for each in members for member in each], dtype=np.int64)
    has = sparse.csr_array(
        (np.ones(len(columns)), columns, np.r_[0, np.cumsum(sizes)]), shape=(len(members), len(numbers))
    )
    shared = (has[: len(ones)] @ has[len(ones) :].T).toarray()
    return np.asarray(shared / (sizes[: len(ones), None] + sizes[len(ones) :] - shared))

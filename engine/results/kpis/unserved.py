"""Why demand is left unserved: the quickest journey over fewer and fewer trains tells."""

from collections.abc import Iterable, Iterator
from itertools import compress, groupby, pairwise

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from engine.arrays import Flags, Floats, Ints
from engine.instance.allowed_modes import allowed_modes
from engine.network.demand import KINDS
from engine.network.network import Network
from engine.plan.plan import EVALUATE, Plan
from engine.results.kpis.tables import DEMAND_KEY
from engine.results.kpis.totals import within

_SLACK = 1e-3  # passengers or units of freight, as in the verifier
_SLACK_MINUTES = 1e-6
_ON_FOOT = "they walk"

Stretch = tuple[int, Ints]  # a period, and consecutive links that can be ridden without a change


def unserved_table(
    network: Network, plan: Plan, demand: pd.DataFrame, loads: pd.DataFrame, tracks: pd.DataFrame
) -> pd.DataFrame:
    modes, everywhere = allowed_modes(network.instance, plan.scenario), np.ones(len(network.routes), bool)
    is_open, allowed = tracks["limit"] > 0, ~network.barred_modes()[:, modes]
    over_open = list(_routes_over(network, everywhere, tracks[is_open], plan.periodic))
    reason = np.full(len(demand), "", dtype=object)
    searched = "not worth a train" if plan.finished else "search unfinished"
    otherwise = "no train" if plan.method == EVALUATE else searched
    for kind, (name, load) in enumerate(zip(KINDS, ("passengers", "freight"), strict=True)):
        capacity, rows = loads[f"{name}_capacity"], network.demand.kind == kind
        running = list(_lines_over(network, plan, (capacity > 0).tolist()))
        seats = list(_lines_over(network, plan, (capacity - loads[load] > _SLACK).tolist()))
        carries = allowed @ (network.instance.modes[f"{name}_capacity"].to_numpy()[modes] > 0)
        with_room = list(_routes_over(network, carries, tracks[tracks["use"] < 1], plan.periodic))
        at_best, by_plan, by_seats, by_adding = (
            _fastest(network, kind, stretches) for stretches in (over_open, running, seats, seats + with_room)
        )
        by_modes = (
            at_best
            if carries.all()
            else _fastest(network, kind, _routes_over(network, carries, tracks[is_open], plan.periodic))
        )
        longest = network.demand.longest[rows] + _SLACK_MINUTES
        handles = network.handles()[kind]
        tests = {
            "no freight": ~(handles[network.demand.origin[rows]] & handles[network.demand.destination[rows]]),
            _ON_FOOT: network.demand.on_foot[rows],
            "no path": np.isinf(at_best),
            "no mode": np.isinf(by_modes) | ((by_modes > longest) & (at_best <= longest)),
            "too slow": (at_best > longest)
            | (np.isfinite(by_plan) & (by_plan > longest) & (by_adding <= longest)),
            "track full": by_adding > longest,
            "not routed": (by_seats <= longest) & (network.demand.revenue[rows] > 0),
        }
        reason[rows] = np.select(list(tests.values()), list(tests), otherwise)
    left = demand["quantity"] - demand["served"]
    table = demand[[*DEMAND_KEY, "quantity"]].assign(
        unserved=left, revenue=left * demand["unit_revenue"], reason=pd.Series(reason, dtype="str")
    )
    return table[left > _SLACK].reset_index(drop=True)


def with_choices(
    unserved: pd.DataFrame, riders: pd.DataFrame, demand: pd.DataFrame, on_foot: Flags
) -> pd.DataFrame:
    """Adapt the table to passengers who choose. Those who stay away and those turned away have a row each."""
    own, has_train = demand.iloc[: len(riders)], riders["perceived_minutes"].notna()
    on_foot = on_foot[: len(riders)]
    absent = np.where(on_foot, _ON_FOOT, np.where(own["has_path"], "no service", "no path"))
    parts = [
        own[[*DEMAND_KEY, "quantity"]].assign(
            unserved=riders[column],
            revenue=riders[column] * own["unit_revenue"],
            reason=pd.Series(np.where(has_train & ~on_foot, reason, absent), dtype="str"),
        )
        for column, reason in (("stay_away", "stay away"), ("turned_away", "turned away"))
    ]
    passengers = pd.concat(parts).sort_index(kind="stable")
    freight = unserved[unserved["kind"] == KINDS[1]]
    return pd.concat([passengers[passengers["unserved"] > _SLACK], freight], ignore_index=True)


def _routes_over(network: Network, routes: Flags, tracks: pd.DataFrame, periodic: bool) -> Iterator[Stretch]:
    """Find the routes that use only these rows of the tracks table. A periodic plan needs them all day."""
    usable = [
        set(zip(own["from"], own["to"], strict=True))
        for own in (within(tracks, "period", period) for period in network.periods)
    ]
    for route, links in compress(zip(network.routes, network.links.of_route, strict=True), routes):
        fits = [steps.issuperset(pairwise(route.stations)) for steps in usable]
        if all(fits) or not periodic:
            yield from ((period, links) for period, fit in enumerate(fits) if fit)


def _lines_over(network: Network, plan: Plan, usable: list[bool]) -> Iterator[Stretch]:
    """Find the parts of the plan's lines whose arcs are usable, which is by row of the loads table."""
    links_of, flags = dict(zip(network.routes, network.links.of_route, strict=True)), iter(usable)
    for line in plan.lines:
        for is_usable, links in groupby(links_of[line.route], lambda _: next(flags)):
            if is_usable:
                yield network.periods.index(line.period), np.array(list(links))


def _fastest(network: Network, kind: int, stretches: Iterable[Stretch]) -> Floats:
    """Find the least minutes of each demand of a kind."""
    demand, changes = network.demand, network.changes[kind]
    origin, destination, period_of = (
        a[demand.kind == kind] for a in (demand.origin, demand.destination, demand.period)
    )
    if not len(origin):
        return np.empty(0)
    direct = _direct(network, list(stretches))
    barred = ~network.handles()[kind]
    direct[:, barred] = direct[:, :, barred] = np.inf
    if KINDS[kind] == "freight":
        return _over_the_day(direct, changes.at_station, network.period_minutes)[origin, destination]
    is_alike = [False, *(np.array_equal(*pair) for pair in pairwise(direct))]
    for period, own in enumerate(direct):
        board, alight = np.nonzero(np.isfinite(own))
        own[:] = (
            direct[period - 1] if is_alike[period] else changes.fastest(board, alight, own[board, alight])
        )
    return np.asarray(direct[period_of, origin, destination])


def _direct(network: Network, stretches: list[Stretch]) -> Floats:
    """Find the least minutes without a change, by period, origin and destination.

    All rides of one link come first, then all of two, and so on.
    """
    links, shape = network.links, (len(network.periods), len(network.stations), len(network.stations))
    direct, sizes = np.full(np.prod(shape), np.inf), np.array([len(over) for _, over in stretches], np.int64)
    link = np.concatenate([sizes[:0], *(over for _, over in stretches)])
    period = np.repeat(np.array([period for period, _ in stretches], np.int64), sizes)
    row = np.ravel_multi_index((period, links.start[link], 0), shape)
    last, end, minutes = np.arange(len(link)), np.repeat(np.cumsum(sizes), sizes), np.zeros(len(link))
    while len(last):
        minutes += links.minutes[link[last]]
        np.minimum.at(direct, row + links.end[link[last]], minutes)
        goes_on = last + 1 < end
        row, last, end, minutes = row[goes_on], last[goes_on] + 1, end[goes_on], minutes[goes_on]
    return direct.reshape(shape)


def _over_the_day(direct: Floats, transfer: Floats, period_minutes: Floats) -> Floats:
    """Find freight's least minutes, origin by destination.

    Freight may wait for the next period, so the nodes are (period, station).
    """
    periods, stations, _ = direct.shape
    period, board, alight = np.nonzero(np.isfinite(direct))
    waiting = np.arange((periods - 1) * stations)
    arcs = np.r_[period * stations + board, waiting], np.r_[period * stations + alight, waiting + stations]
    lengths = np.r_[direct[period, board, alight] + transfer[board], period_minutes[waiting // stations]]
    minutes = dijkstra(sparse.csr_array((lengths, arcs), shape=(periods * stations,) * 2))
    return np.asarray(minutes.reshape((periods, stations) * 2).min(axis=(0, 2)) - transfer[:, None])

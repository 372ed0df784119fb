"""A network's tracks and rules as the arrays of the search for routes."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from engine.arrays import Floats
from engine.network.network import Network
from engine.network.rules import Rule, stop_range
from engine.solver.design.kernels.routes import NONE, Railway
from engine.solver.design.kernels.supply import Supply
from engine.solver.master.trains import Trains

_TIE = 1e-6  # minutes added to each step, as a sparse graph has no steps of no length
_ANY_STOPS = 2**31


def railway_of(network: Network, trains: Trains) -> tuple[Railway, Floats]:
    """Lay out the tracks. Give the least minutes without a stop too, as origin by destination."""
    designable, names, count = network.designable, network.stations, len(network.stations)
    number = {name: i for i, name in enumerate(names)}
    steps = [(a, b) for a in names for b in network.graph[a]]
    start, end = np.array([(number[a], number[b]) for a, b in steps], dtype=np.int64).reshape(-1, 2).T.copy()
    minutes = np.array([network.graph.edges[step]["minutes"] for step in steps], dtype=float)
    step = np.full((count, count), NONE, dtype=np.int32)
    step[start, end], first = np.arange(len(steps)), np.searchsorted(start, np.arange(count + 1))
    is_barred = np.zeros((len(steps), np.diff(first).max()), dtype=bool)
    for before, via, after in ([number[name] for name in turn] for turn in designable.barred_turns):
        if NONE not in (step[before, via], step[via, after]):
            is_barred[step[before, via], step[via, after] - first[via]] = True
    bits = {mode: 1 << bit for bit, mode in enumerate(trains.modes)}
    backward = sparse.csr_array((minutes + _TIE, (end, start)), shape=(count, count))
    fastest, toward = dijkstra(backward, return_predecessors=True)
    demand, (least, most) = network.demand, stop_range(network.rules)
    size = np.bincount(np.r_[demand.origin, demand.destination], np.tile(demand.quantity, 2), count)
    railway = Railway(
        first_step=first,
        step_end=end,
        step_minutes=minutes,
        step_modes=np.array(
            [sum(bits.get(m, 0) for m in designable.modes(s)) for s in steps], dtype=np.int64
        ),
        step=step,
        toward=np.ascontiguousarray(toward.T.clip(NONE), dtype=np.int16),
        is_barred=is_barred,
        is_terminal=np.array([name in designable.terminals for name in names]),
        may_stop=np.array([name not in designable.junctions for name in names]),
        rank=(np.argsort(np.argsort(size, kind="stable")) + 0.5) / count,
        dwell=float(network.instance.settings.dwell_minutes),
        least_stops=int(min(least, _ANY_STOPS)),
        most_stops=int(min(most, _ANY_STOPS)),
    )
    return railway, fastest.T


def supply_of(network: Network, trains: Trains) -> Supply:
    """Set up the counts of a plan without trains. Rules that they cannot express are left to the solve."""
    steps = [(a, b) for a in network.stations for b in network.graph[a]]
    limits, periods, modes = network.track_limits().T, len(network.periods), trains.modes
    first_call = len(steps) + limits.shape[1]
    first_fleet = first_call + len(network.stations)
    least = np.zeros((periods, first_fleet + len(modes)))
    most, most_trains = np.full(least.shape, np.inf), np.full((periods, len(modes) + 1), np.inf)
    most[:, len(steps) : first_call] = limits

    def tighten(limit: Floats, rule: Rule, columns: list[int]) -> None:
        cells = np.ix_([rule.period in (None, period) for period in network.periods], columns)
        limit[cells] = (np.maximum if limit is least else np.minimum)(limit[cells], rule.value)

    for rule in (rule for rule in network.rules if not rule.route):
        own = [i for i, mode in enumerate(modes) if rule.mode in (None, mode)]
        if rule.kind == "min_trains":
            tighten(least, rule, [i for i, step in enumerate(steps) if rule.covers(step)])
        elif rule.kind == "min_calls":
            tighten(
                least,
                rule,
                [first_call + i for i, s in enumerate(network.stations) if rule.station in (None, s)],
            )
        elif rule.kind == "max_fleet":
            tighten(most, rule, [first_fleet + i for i in own])
        elif rule.kind in ("max_frequency", "forbidden"):
            tighten(most_trains, rule, own if rule.mode else [len(modes)])
    rates = network.instance.modes.set_index("mode").loc[modes, "cost_per_hour"].to_numpy(dtype=float) / 60
    return Supply(
        counts=np.zeros(least.shape),
        least=least,
        most=most,
        track=len(steps) + np.array([network.track_numbers[step] for step in steps], dtype=np.int64),
        first_call=first_call,
        first_fleet=first_fleet,
        most_trains=most_trains,
        period_minutes=network.period_minutes.copy(),
        turnaround=float(network.instance.settings.turnaround_minutes),
        seats=np.array(trains.capacity[0], dtype=float),
        rate=rates,
        route_cost=float(sum(r.value for r in network.rules if r.kind == "route_cost" and not r.route)),
        budget=float(min((rule.value for rule in network.rules if rule.kind == "budget"), default=np.inf)),
        unseated=np.zeros((periods, len(steps))),
        seat_worth=np.zeros(len(steps)),
        figures=np.array([0, 0, least.sum()]),
    )

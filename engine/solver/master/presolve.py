"""Presolve for figures that mean "never" or "unlimited": limits on trains that keep an optimal plan."""

import numpy as np
from scipy import sparse

from engine.arrays import Floats
from engine.solver.master.formulation import Formulation
from engine.solver.master.trains import Trains

_WIDE = 1e3  # a ratio of costs, or trains on a line, beyond which the solvers' tolerances begin to tell
_SLIVER = 1e-2  # trainloads


def cost_ceilings(formulation: Formulation) -> list[float]:
    """List ceilings on a line's cost, cheapest first, under which to seek a plan. Mostly there are none."""
    trains = formulation.trains
    costs = np.unique(trains.first_cost[trains.first_cost > 0])  # a closed line's would set the penalty
    income, ceilings = formulation.most_revenue * formulation.money_unit, []
    is_unlimited = trains.most.max(initial=0) > _WIDE or costs.max(initial=0) > _WIDE * income > 0
    while len(costs):
        ceilings.append(_WIDE * costs[0])
        costs = costs[costs > ceilings[-1]]
    is_free = ((trains.first_cost == 0) & (trains.most > 0)).any()
    return [0.0] * bool(is_free and ceilings) + ceilings if is_unlimited or len(ceilings) > 1 else []


def needed_trains(formulation: Formulation, ceiling: float = np.inf) -> Floats:
    """Bound each line's trains by those that would carry everything, unless a rule may ask for more."""
    trains, demand = formulation.trains, formulation.network.demand
    loads, totals = formulation.mode_loads, np.bincount(demand.kind, formulation.quantity, 2)[:, None]
    needed = np.ceil(np.divide(totals, loads, out=np.zeros(loads.shape), where=loads > 0)).max(axis=0)
    most = np.where(trains.makes_room, np.inf, np.broadcast_to(needed, trains.shape).ravel())
    return np.minimum(most, trains.most) * (trains.first_cost <= ceiling)


def paying_trains(formulation: Formulation, profit: float) -> Floats:
    """Bound each line's trains by what all revenue could pay for, in a plan that earns at least `profit`."""
    trains = formulation.trains
    spare = (formulation.most_revenue - profit) * formulation.money_unit * (1 + 1e-9)
    most = np.divide(spare, trains.cost, out=np.full(trains.lines, np.inf), where=trains.cost > 0)
    return np.minimum(np.floor(most), needed_trains(formulation, spare))


def calling_for_slivers(formulation: Formulation) -> Trains:
    """Require a train at both ends of each tiny demand that must be served. An LP runs a speck of one."""
    trains, network, service = formulation.trains, formulation.network, formulation.service
    demand, rides, quantity = network.demand, network.rides, formulation.quantity
    spare = (service.demands @ quantity - service.required).clip(0)
    rules, slivers = service.demands.nonzero()
    slivers = slivers[(quantity[slivers] > 2 * spare[rules]) & (quantity[slivers] < _SLIVER)]
    rows, walks = [], network.changes[0]
    ends = (demand.origin, rides.board, walks.walk_start), (demand.destination, rides.alight, walks.walk_end)
    for stations, calls, on_foot in ends:
        for span, station in sorted({(trains.span[demand.period[d]], stations[d]) for d in slivers}):
            if station not in on_foot:
                row = np.zeros(trains.shape)
                row[span] = np.outer((calls == station) @ rides.carriers > 0, trains.capacity[0] > 0)
                rows.append(sparse.csr_array(-row.reshape(1, -1)))
    return trains.under(sparse.vstack(rows, format="csr"), -np.ones(len(rows))) if rows else trains

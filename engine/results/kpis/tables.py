"""A verified plan as tables. docs/reference.md describes their columns."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from functools import cache
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.instance.route_rows import hex_colour
from engine.network.demand import KINDS
from engine.network.line_names import route_names
from engine.network.network import Network
from engine.phrases import briefly
from engine.plan.constraints import Constraints
from engine.plan.plan import Leg, Plan
from engine.plan.verifier import Verdict

DEMAND_KEY = ["kind", "origin", "destination", "period"]


def lines_table(network: Network, plan: Plan) -> pd.DataFrame:
    minutes = dict(zip(network.routes, network.route_minutes.tolist(), strict=True))
    modes = network.instance.modes
    cost_per_hour = dict(zip(modes["mode"], modes["cost_per_hour"], strict=True))
    rows = []
    for line in plan.lines:
        duration = minutes[line.route]
        cost = line.frequency * cost_per_hour[line.mode] * duration / 60
        km = sum(network.graph.edges[step]["km"] for step in pairwise(line.stations))
        rows.append(
            (line.id, line.period, line.mode, line.stations, line.stops, line.frequency, duration, cost, km)
        )
    numbers = {"frequency": int, "minutes": float, "cost": float, "km": float}
    table = pd.DataFrame(rows, columns=["id", "period", "mode", "stations", "stops", *numbers])
    routes = [line.route for line in plan.lines]
    names = route_names(network, routes)
    table = table.astype(numbers).assign(name=pd.Series([names[route] for route in routes], dtype="str"))
    route_cost = dict(zip(network.routes, network.route_costs().tolist(), strict=True))
    share = (table["frequency"] / table.groupby("name")["frequency"].transform("sum")).fillna(0)
    pool = set(network.pool)
    return table.assign(
        cost=table["cost"] + share * [route_cost[route] for route in routes],
        route=pd.Series([route.text for route in routes], dtype="str"),
        in_pool=np.array([route in pool for route in routes], dtype=bool),
        line_name=pd.Series([network.details[route].line or None for route in routes], dtype="str"),
        line_colour=pd.Series([hex_colour(network.details[route].colour) for route in routes], dtype="str"),
    )


def _places(plan: Plan) -> Callable[[Leg], tuple[int, int]]:
    """Make a look-up of where among its line's stops a leg of a verified plan boards and alights."""
    stops = {line.id: line.stops for line in plan.lines}
    return cache(lambda leg: leg.places(stops[leg.line]) or (0, 0))


def flows_table(constraints: Constraints, plan: Plan) -> pd.DataFrame:
    period = {line.id: line.period for line in plan.lines}
    begins = dict(
        zip(
            constraints.period_minutes,
            accumulate(constraints.period_minutes.values(), initial=0),
            strict=False,
        )
    )
    at, places = {line.id: constraints.stop_minutes[line.route] for line in plan.lines}, _places(plan)
    rows = []
    for flow in plan.flows:
        key = (flow.kind, flow.origin, flow.destination, flow.period)
        legs = tuple((leg.line, leg.board, leg.alight) for leg in flow.legs)
        first, last, transfers = period[legs[0][0]], period[legs[-1][0]], len(legs) - 1
        minutes = sum(at[leg.line][places(leg)[1]] - at[leg.line][places(leg)[0]] for leg in flow.legs)
        minutes += constraints.minutes_off_trains(flow) + begins[last] - begins[first]
        revenue = flow.quantity * constraints.unit_revenue(key)
        rows.append((*key, flow.quantity, legs, first, minutes, transfers, revenue))
    types: dict[str, Any] = {"departure": "str", "minutes": float, "transfers": int, "revenue": float}
    table = pd.DataFrame(rows, columns=[*DEMAND_KEY, "quantity", "legs", *types])
    return table.astype({"period": "str", "quantity": float, **types})


def carried_table(flows: pd.DataFrame, riders: pd.DataFrame) -> pd.DataFrame:
    """Join the flows and the riders in one table. A rider's minutes leave out waiting, as a flow's do."""
    table = flows.drop(columns="legs").assign(direct_share=(flows["transfers"] == 0).astype(float))
    if riders.empty:
        return table
    riding = riders[riders["riders"] > 0]
    riding = riding.assign(
        kind=KINDS[0],
        quantity=riding["riders"],
        departure=riding["period"],
        minutes=riding["riding_minutes"] + riding["changing_minutes"],
        transfers=riding["changes"],
    )
    return pd.concat([riding[table.columns], table], ignore_index=True)


def loads_table(network: Network, plan: Plan, riders: Mapping[str, Floats]) -> pd.DataFrame:
    """Tabulate the load of each line between two stops.

    `riders` are the passengers who choose, by line and arc.
    """
    places = _places(plan)
    load = {line.id: np.zeros((len(line.stops) - 1, len(KINDS))) for line in plan.lines}
    for name, on_board in riders.items():
        load[name][:, 0] = on_board
    for flow in plan.flows:
        for leg in flow.legs:
            load[leg.line][slice(*places(leg)), KINDS.index(flow.kind)] += flow.quantity
    capacity = network.instance.modes.set_index("mode")[["passenger_capacity", "freight_capacity"]]
    per_train = dict(zip(capacity.index, capacity.to_numpy(), strict=True))
    rows = [
        (line.id, line.period, line.mode, *arc, *on_board, *line.frequency * per_train[line.mode])
        for line in plan.lines
        for arc, on_board in zip(pairwise(line.stops), load[line.id], strict=True)
    ]
    numbers = dict.fromkeys(["passengers", "freight", *capacity.columns], float)
    return pd.DataFrame(rows, columns=["line", "period", "mode", "from", "to", *numbers]).astype(numbers)


def tracks_table(network: Network, plan: Plan) -> pd.DataFrame:
    trains = Counter[tuple[str, str, str]]()
    for line in plan.lines:
        for start, end in pairwise(line.stations):
            trains[line.period, start, end] += int(line.frequency)
    edges, limits = network.graph.edges, network.track_limits().astype(np.int64).tolist()
    rows = []
    for i, period in enumerate(network.periods):
        for ends, edge in edges.items():
            limit, shared = (
                limits[network.track_numbers[ends]][i],
                edges.get(ends[::-1], {}).get("track") == edge["track"],
            )
            counted = trains[period, *ends] + shared * trains[period, *ends[::-1]]
            use = counted / limit if limit else np.nan
            rows.append((period, *ends, trains[period, *ends], limit, shared, use, use >= 1))
    return pd.DataFrame(
        rows, columns=["period", "from", "to", "trains", "limit", "shared_limit", "use", "full"]
    )


def demand_table(network: Network, plan: Plan) -> pd.DataFrame:
    served: dict[tuple[str, str, str, str | None], float] = defaultdict(float)
    for flow in plan.flows:
        served[flow.kind, flow.origin, flow.destination, flow.period] += flow.quantity
    for row in plan.riders:
        served[KINDS[0], row.origin, row.destination, row.period] += row.quantity
    keys, demand = network.demand_keys(), network.demand
    return pd.DataFrame(keys, columns=DEMAND_KEY, dtype="str").assign(
        quantity=demand.quantity,
        served=np.array([served[key] for key in keys], dtype=float),
        unit_revenue=demand.revenue,
        has_path=demand.has_path,
    )


def trains_table(network: Network, lines: pd.DataFrame, column: str = "frequency") -> pd.DataFrame:
    trains = lines.groupby(["period", "mode"])[column].sum().unstack(fill_value=0)
    periods, modes = network.instance.periods["period"], network.instance.modes["mode"]
    return trains.reindex(index=periods, columns=modes, fill_value=0)


def fleet_table(network: Network, lines: pd.DataFrame) -> pd.DataFrame:
    busy = lines["frequency"] * (lines["minutes"] + network.instance.settings.turnaround_minutes)
    return trains_table(network, lines.assign(busy=busy), "busy").div(network.period_minutes, axis=0)


def rules_table(network: Network, verdict: Verdict) -> pd.DataFrame:
    names = route_names(network, [rule.route for rule in verdict.breaches if rule.route])
    rows = [
        (rule.kind, rule.text(rule.route and names[rule.route]), not ways, briefly(ways))
        for rule, ways in verdict.breaches.items()
    ]
    return pd.DataFrame(rows, columns=["rule", "text", "met", "breach"]).astype({"met": bool})

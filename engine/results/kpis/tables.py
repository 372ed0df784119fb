"""A verified plan as tables. docs/reference.md describes their columns."""

from collections import Counter
from collections.abc import Mapping
from itertools import islice, pairwise

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.bulk import collector_paused, objects, positions
from engine.instance.route_rows import hex_colour
from engine.network.demand import KINDS
from engine.network.line_names import route_names
from engine.network.network import Network
from engine.phrases import briefly
from engine.plan.constraints import Constraints
from engine.plan.flow_checks import Followed
from engine.plan.flows import OF_DEMAND, Flows
from engine.plan.plan import Plan
from engine.plan.verifier import Verdict
from engine.results.kpis.waiting import flow_waits

DEMAND_KEY = list(OF_DEMAND)
PAIR = DEMAND_KEY[:-1]  # over all periods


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
        new=np.array([line.new for line in plan.lines], dtype=bool),
    )


def flows_table(constraints: Constraints, flows: Flows, followed: Followed) -> pd.DataFrame:
    """Tabulate the flows, without their legs."""
    return pd.DataFrame(dict(zip(DEMAND_KEY, flows.demands, strict=True)), dtype="str").assign(
        quantity=flows.quantity,
        departure=pd.array(objects(constraints.period_minutes)[followed.departure], dtype="str"),
        minutes=followed.minutes,
        transfers=flows.legs - 1,
        revenue=flows.quantity * constraints.unit_revenue[followed.row],
    )


@collector_paused()
def with_legs(table: pd.DataFrame, flows: Flows) -> pd.DataFrame:
    legs, table = zip(flows.line, flows.board, flows.alight, strict=True), table.copy(deep=False)
    column = objects(tuple(islice(legs, count)) for count in flows.legs.tolist())
    table.insert(len(DEMAND_KEY) + 1, "legs", column)
    return table


def carried_table(network: Network, plan: Plan, flows: pd.DataFrame, riders: pd.DataFrame) -> pd.DataFrame:
    """Join the flows and the riders in one table. A rider's minutes leave out the `wait`, as a flow's do."""
    table = flows.assign(direct_share=(flows["transfers"] == 0).astype(float), wait=flow_waits(network, plan))
    if riders.empty:
        return table
    riding = riders[riders["riders"] > 0]
    riding = riding.assign(
        kind=KINDS[0],
        quantity=riding["riders"],
        departure=riding["period"],
        minutes=riding["riding_minutes"] + riding["changing_minutes"],
        transfers=riding["changes"],
        wait=riding["waiting_minutes"] / (network.instance.settings.wait_weight or np.nan),
    )
    return pd.concat([riding[table.columns], table], ignore_index=True)


def loads_table(
    network: Network, plan: Plan, followed: Followed, riders: Mapping[str, Floats]
) -> pd.DataFrame:
    """Tabulate the load of each line between two stops.

    `riders` are the passengers who choose, by line and arc.
    """
    lines, sizes = plan.lines, np.array([len(line.stops) for line in plan.lines], dtype=np.int64)
    leaving = np.delete(np.arange(sizes.sum()), np.cumsum(sizes) - 1)  # every call but each line's last
    stops, own = (
        objects(stop for line in lines for stop in line.stops),
        np.repeat(np.arange(len(lines)), sizes - 1),
    )
    names = {
        "line": objects(line.id for line in lines)[own],
        "period": objects(line.period for line in lines)[own],
        "mode": objects(line.mode for line in lines)[own],
        "from": stops[leaving],
        "to": stops[leaving + 1],
    }
    passengers, freight = followed.loads[:, leaving]
    if riders:
        passengers = np.concatenate([riders[line.id] for line in lines])
    modes, trains = network.instance.modes, np.array([line.frequency for line in lines], dtype=float)[own]
    mode = positions(names["mode"], modes["mode"])
    return pd.DataFrame(names, dtype="str").assign(
        passengers=passengers,
        freight=freight,
        **{f"{kind}_capacity": trains * modes[f"{kind}_capacity"].to_numpy()[mode] for kind in KINDS},
    )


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


def demand_table(network: Network, constraints: Constraints, verdict: Verdict) -> pd.DataFrame:
    demand = network.demand
    return pd.DataFrame(dict(zip(DEMAND_KEY, constraints.demands, strict=True)), dtype="str").assign(
        quantity=demand.quantity,
        served=verdict.served,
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

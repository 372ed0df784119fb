"""The incumbent as a plan: names in place of numbers, and passengers in place of trainloads."""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.plan.plan import PROOF_TOLERANCE, Flow, Leg, Line, Plan, relative_gap
from engine.solver.clock import INTERRUPTED, TIME_LIMIT, Effort
from engine.solver.incumbent.incumbent import Incumbent
from engine.solver.master.formulation import Formulation
from engine.solver.options import Options
from engine.solver.routing.disaggregation import Journey, LineLeg

_NOTHING = 1e-9  # of the instance's money: a rounding error
Place = tuple[int, int, int]  # a line's period, route and mode


def named(
    formulation: Formulation, by_line: Floats, journeys: list[Journey], ids: Mapping[Place, str] = {}
) -> tuple[tuple[Line, ...], tuple[Flow, ...], float]:
    """Name the lines and the flows, and work out their profit. Lines are numbered, unless they have `ids`."""
    network, trains = formulation.network, formulation.trains
    frequencies = trains.by_period(by_line)
    lines = {
        (period, route, mode): Line.of(
            ids.get((period, route, mode), f"L{number}"),
            network.periods[period],
            trains.modes[mode],
            network.routes[route],
            int(frequencies[period, route, mode]),
        )
        for number, (period, route, mode) in enumerate(np.argwhere(frequencies).tolist(), start=1)
    }

    @cache
    def leg(seat: LineLeg) -> Leg:
        return Leg.on(lines[seat.period, seat.route, seat.mode], seat.board, seat.alight)

    trainloads: dict[tuple[int, tuple[LineLeg, ...]], float] = defaultdict(float)
    for demand, seats, amount in journeys:
        trainloads[demand, seats] += amount
    keys, trainload = (
        network.demand_keys() if journeys else [],
        formulation.trainload[network.demand.kind].tolist(),
    )
    flows, revenues = [], []
    for (demand, seats), amount in sorted(trainloads.items()):
        exact = amount * trainload[demand]
        quantity = float(f"{exact:.12g}" if exact < 1e6 else f"{exact:.5f}")  # 640.0, not 639.9999999999999
        flows.append(Flow(*keys[demand], quantity, tuple(map(leg, seats))))
        revenues.append(quantity * network.demand.revenue[demand])
    return tuple(lines.values()), tuple(flows), math.fsum(revenues) - trains.cost_of(by_line)


def asked(options: Options) -> dict[str, Any]:
    """Give the keys of a plan that say how it was asked for."""
    return {
        "scenario": options.scenario,
        "periodic": options.periodic,
        "method": options.method,
        "formulation": options.formulation,
        "start": options.start_name,
        "time_limit": float(options.time_limit),
        "seed": int(options.seed),
    }


def write_up(best: Incumbent, options: Options, effort: Effort, stop_reason: str) -> Plan:
    lines, flows, profit = named(best.formulation, best.frequencies, best.journeys)
    bound = best.bound * (unit := best.formulation.money_unit)
    if -_NOTHING < profit - bound <= _NOTHING + PROOF_TOLERANCE * abs(bound):  # the verifier refuses any more
        bound = profit
    return Plan(
        **asked(options),
        status="optimal" if best.proven else "feasible",
        objective=best.formulation.network.instance.settings.objective,
        profit=profit,
        bound=bound,
        gap=relative_gap(profit, bound),
        seconds=best.trace[-1].seconds,
        lp_bound=None if best.lp_bound is None else best.lp_bound * unit,
        nodes=effort.nodes,
        columns=best.columns,
        lp_seconds=effort.lp_seconds,
        pricing_seconds=effort.pricing_seconds,
        stop_reason=stop_reason,
        note=None if lines else why_empty(best.formulation, best.proven, options.scenario, stop_reason),
        lines=lines,
        flows=flows,
        trace=tuple(best.trace),
    )


def why_empty(formulation: Formulation, is_proven: bool, scenario: str, stop_reason: str) -> str:
    demand, trains = formulation.network.demand, formulation.trains
    wanted = demand.quantity > 0
    reachable = wanted & demand.has_path
    carried = reachable & trains.capacity[demand.kind].any(axis=1)
    reasons = (
        (not wanted.any(), "There is no demand."),
        (not trains.modes, f"Scenario {scenario} allows none of the modes in modes.csv."),
        (not reachable.any(), "No route connects the origin and destination of any demand."),
        (not carried.any(), f"No mode that scenario {scenario} allows carries the kind of demand there is."),
        (
            is_proven and bool(formulation.network.rules),
            "No train pays: within the rules and limits, any set of trains costs at least what it earns.",
        ),
        (
            not trains.most.any() and trains.cost.any(),
            "Every route crosses a track whose limit is less than one train in a period"
            + ", or allows none of the scenario's modes" * bool(formulation.network.barred_modes().any())
            + ".",
        ),
        (
            is_proven,
            "No train pays: within the track limits, any set of trains costs at least what it earns.",
        ),
        (
            stop_reason in (TIME_LIMIT, INTERRUPTED),
            "No train that pays was found before the search stopped. More time may find one.",
        ),
        (True, "This method found no train that pays. Another may."),
    )
    return next(reason for applies, reason in reasons if applies)

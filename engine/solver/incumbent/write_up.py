"""The incumbent as a plan: names in place of numbers, and passengers in place of trainloads."""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints, Objects
from engine.bulk import collector_paused, objects
from engine.network.demand import KINDS
from engine.plan.flows import Flows, Leg
from engine.plan.plan import PROOF_TOLERANCE, Line, Plan, relative_gap
from engine.solver.clock import INTERRUPTED, TIME_LIMIT, Effort
from engine.solver.incumbent.incumbent import Incumbent
from engine.solver.master.formulation import Formulation
from engine.solver.options import Options
from engine.solver.routing.disaggregation import Journey, LineLeg

_NOTHING = 1e-9  # of the instance's money: a rounding error
Place = tuple[int, int, int]  # a line's period, route and mode
_Seats = tuple[LineLeg, ...]


def named(
    formulation: Formulation, by_line: Floats, journeys: list[Journey], ids: Mapping[Place, str] = {}
) -> tuple[tuple[Line, ...], Flows, float]:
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
    demand, seats, quantity = _merged(formulation, journeys)
    rows, stations = network.demand, objects(network.stations)
    flows = Flows(
        objects(KINDS)[rows.kind[demand]],
        stations[rows.origin[demand]],
        stations[rows.destination[demand]],
        objects([*network.periods, None])[rows.period[demand]],
        quantity,
        np.fromiter(map(len, seats), np.int64),
        *_legs(lines, frequencies.shape, seats),
    )
    revenue = math.fsum((quantity * rows.revenue[demand]).tolist())
    return tuple(lines.values()), flows, revenue - trains.cost_of(by_line)


@collector_paused()
def _merged(formulation: Formulation, journeys: list[Journey]) -> tuple[Ints, list[_Seats], Floats]:
    """Merge the journeys that are alike, and sort them. Return their demands, seats and quantities."""
    trainloads: dict[tuple[int, _Seats], float] = defaultdict(float)
    for row, seats, amount in journeys:
        trainloads[row, seats] += amount
    keys = sorted(trainloads)
    demand = np.array([row for row, _ in keys], dtype=np.int64)
    trainload = formulation.trainload[formulation.network.demand.kind[demand]]
    exact = trainload * np.array([trainloads[key] for key in keys])
    # 640.0, not 639.9999999999999
    quantity = [float(f"{x:.12g}" if x < 1e6 else f"{x:.5f}") for x in exact.tolist()]
    return demand, [seats for _, seats in keys], np.array(quantity)


def _legs(
    lines: Mapping[Place, Line], shape: tuple[int, ...], seats: list[_Seats]
) -> tuple[Objects, Objects, Objects, Objects]:
    """Name each leg's line and stations, and give its calls where these names do not tell them."""
    numbers = np.fromiter(chain.from_iterable(chain.from_iterable(seats)), np.int64)
    period, route, mode, board, alight = numbers.reshape(-1, len(LineLeg._fields)).T
    number_at, running = np.full(shape, len(lines)), list(lines.values())
    for number, place in enumerate(lines):
        number_at[place] = number
    line = number_at[period, route, mode]
    first = np.cumsum([0, *(len(x.stops) for x in running)])[line]
    stops, calls = objects(stop for x in running for stop in x.stops), np.full(len(line), None)
    comes_back = np.array([len(set(x.stops)) < len(x.stops) for x in running], dtype=bool)
    for i in np.flatnonzero(comes_back[line]).tolist():
        own, places = running[line[i]], (int(board[i]), int(alight[i]))
        if Leg(own.id, own.stops[places[0]], own.stops[places[1]]).places(own.stops) != places:
            calls[i] = places
    return objects(x.id for x in running)[line], stops[first + board], stops[first + alight], calls


def asked(options: Options) -> dict[str, Any]:
    """Give the keys of a plan that say how it was asked for."""
    return {
        "scenario": options.scenario,
        "periodic": options.periodic,
        "designed": options.design_routes,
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

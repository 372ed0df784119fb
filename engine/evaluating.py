"""`evaluate`: from given frequencies to a verified result."""

from collections import Counter
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from engine.arrays import Flags, Floats
from engine.instance.allowed_modes import SCENARIOS, allowed_modes
from engine.instance.instance import Instance, are_copies, checked_copy, with_model
from engine.instance.settings import CHOOSING
from engine.network.demand import ANY_PERIOD
from engine.network.network import Network
from engine.network.route import Route
from engine.network.size import network_to_plan
from engine.plan.carrying_over import carried_over
from engine.plan.constraints import Constraints
from engine.plan.given_lines import lines_of_file, lines_of_table, runnable_lines
from engine.plan.plan import BEST_FLOWS, EVALUATE, INFEASIBLE, NEAR_FLOWS, Line, Plan
from engine.plan.steady_flows import steadied
from engine.plan.verifier import verify
from engine.results.result import Result, shared_with
from engine.solver.choosing.freight import routed_freight
from engine.solver.choosing.loading import load_assignment, loaded
from engine.solver.choosing.problem import Problem
from engine.solver.choosing.write_up import contents
from engine.solver.clock import Clock, stop_on_ctrl_c
from engine.solver.incumbent.start import Start, numbered
from engine.solver.incumbent.write_up import Place, named
from engine.solver.master.formulation import Formulation
from engine.solver.master.trains import Trains
from engine.solver.methods.given_trains import GivenTrains
from engine.solver.options import check_time_limit
from engine.tables.faults import bad_option, check_choice
from engine.tables.raw_table import RawTable

_Ids = dict[Place, str]


def evaluate(
    instance: Instance,
    plan: Result | pd.DataFrame | str | PathLike[str],
    time_limit: float = 60,
    *,
    scenario: str | None = None,
    periodic: bool | None = None,
    start: Result | None = None,
    passengers: str | None = None,
    objective: str | None = None,
) -> Result:
    """Keep a plan's frequencies, and carry this instance's demand on them.

    Freight and "routed" passengers are routed for the most profit. "choosing" ones take the trains that suit
    them. `passengers` and `objective` replace the instance's settings, whatever the plan was made for.

    `plan` is a result, a plan file, or a table of frequencies: a DataFrame or a file. Its lines may lie
    outside the pool, and may break rules and track limits, which the result lists in `broken`. It has no
    bound. If `time_limit` or Ctrl-C ends the routing early, it is not `finished`, and its `caveat` says so.

    The result has the `scenario` and timing given here, or else the plan's, as far as its lines keep to them.
    Routing begins with the paths of `start`, or else the plan's. A period's passengers, or the freight,
    keep those flows if no others earn more.

    Raises InputError for a line that the instance cannot run.
    """
    check_time_limit(time_limit)
    if scenario is not None:
        check_choice("scenario", scenario, SCENARIOS)
    clock, instance = Clock(time_limit), checked_copy(with_model(instance, passengers, objective))
    lines, source = _given(instance, plan)
    lines = [line for line in lines if line.frequency]
    routes = {line.route for line in lines}
    network, constraints = _prepared(instance, routes, start)
    scenario = _widened(instance, lines, scenario or (source.scenario if source else None))
    periodic = bool(source and source.periodic) if periodic is None else periodic
    trains = Trains(network, scenario, False)
    frequencies, ids = _numbered(network, trains, lines)
    earlier, trains = start._plan if start else source, trains.admitting(frequencies)
    with stop_on_ctrl_c(clock.interrupted):
        if instance.settings.passengers == CHOOSING:
            carried, reason = _assign(network, trains, frequencies, ids, earlier, clock)
        else:
            untouched = _untouched(network, lines, start)
            carried, reason = _route(network, trains, frequencies, ids, earlier, untouched, clock)
    own = source and reason != BEST_FLOWS and carried_over(source, constraints, scenario, False)
    if own and own.objective_value > carried["value" if "value" in carried else "profit"]:
        carried = {key: getattr(own, key) for key in carried}
    by_period = trains.by_period(frequencies)
    judged = Plan(
        **carried,
        status=INFEASIBLE,
        scenario=scenario,
        periodic=bool(periodic and (by_period == by_period[0]).all()),
        objective=instance.settings.objective,
        method=EVALUATE,
        time_limit=float(time_limit),
        seconds=clock.elapsed,
        stop_reason=reason,
        note=None if lines else "None were given.",
    )
    verdict = verify(constraints, judged)
    judged = replace(judged, status=INFEASIBLE if verdict.broken else "feasible", broken=verdict.broken)
    steady = steadied(judged, earlier, constraints) if earlier and judged.flows else None
    return Result(network, constraints, *(steady or (judged, verdict)))


_Carried = tuple[dict[str, Any], str]  # a plan's lines and what they carry, and why the routing stopped


def _prepared(instance: Instance, routes: set[Route], start: Result | None) -> tuple[Network, Constraints]:
    """Make the network and the constraints.

    Those of the start serve if it has the same instance and routes, so that an edit need not wait for them.
    """
    if shared := shared_with(start, instance, routes):
        return shared
    return network_to_plan(instance, routes), Constraints(instance, routes)


def _untouched(network: Network, lines: list[Line], start: Result | None) -> Flags:
    """Flag the demands whose best flows the start has already, as no train that could carry them differs.

    Each period's passengers ride apart from the others, and from the freight.
    """
    demand, modes = network.demand, network.instance.modes
    untouched = np.zeros(len(demand), dtype=bool)
    if not (start and start.stop_reason == BEST_FLOWS and are_copies(network.instance, start.instance)):
        return untouched
    if not np.array_equal(demand.longest, start._network.demand.longest):
        return untouched
    now, then = (
        Counter((x.period, x.mode, x.route, x.frequency) for x in each) for each in (lines, start._plan.lines)
    )
    untouched[:] = True
    for period, mode, *_ in (now - then) + (then - now):
        seats, room = modes.loc[modes["mode"] == mode, ["passenger_capacity", "freight_capacity"]].iloc[0]
        untouched[demand.period == network.periods.index(period)] &= not seats
        untouched[demand.period == ANY_PERIOD] &= not room
    return untouched


def _route(
    network: Network,
    trains: Trains,
    frequencies: Floats,
    ids: _Ids,
    earlier: Plan | None,
    untouched: Flags,
    clock: Clock,
) -> _Carried:
    formulation = others = Formulation(network, trains, network.rides)
    start, kept = _start(formulation, earlier), []
    if start and untouched.any() and not formulation.service:  # a rule on service may tie the periods
        others, kept = formulation.serving(~untouched), [x for x in start.journeys if untouched[x.demand]]
        start = start._replace(journeys=[x for x in start.journeys if not untouched[x.demand]])
    is_best = (given := GivenTrains(others, frequencies, start, clock)).route()
    lines, flows, profit = named(formulation, frequencies, [*kept, *given.journeys], ids)
    return {
        "lines": lines,
        "flows": flows,
        "profit": profit,
    }, BEST_FLOWS if is_best else NEAR_FLOWS if given.is_near else clock.reason


def _assign(
    network: Network, trains: Trains, frequencies: Floats, ids: _Ids, earlier: Plan | None, clock: Clock
) -> _Carried:
    problem, clock = Problem(network, trains), loaded(load_assignment, clock)
    start = _start(problem.freight, earlier) if problem.has_freight else None
    freight, is_best = routed_freight(problem, frequencies, clock, start)
    outcome = problem.outcome(frequencies, freight)
    return contents(problem, outcome, ids), BEST_FLOWS if is_best and outcome.is_exact else clock.reason


def _start(formulation: Formulation, earlier: Plan | None) -> Start | None:
    return numbered(formulation, earlier) if earlier else None


def _given(instance: Instance, plan: object) -> tuple[list[Line], Plan | None]:
    """Read the given lines, and the plan if they are a plan's."""
    if isinstance(plan, Result):
        return runnable_lines(instance, plan._plan.lines, "plan"), plan._plan
    if isinstance(plan, pd.DataFrame):
        return lines_of_table(instance, RawTable.of("table", plan)), None
    if not isinstance(plan, str | PathLike):
        raise bad_option("plan", plan, "Give a result, a DataFrame, or the path of a plan or of a CSV file")
    return lines_of_file(instance, Path(plan))


def _widened(instance: Instance, lines: list[Line], scenario: str | None) -> str:
    """Find the first scenario from this one on that allows the lines' modes."""
    wider = SCENARIOS[SCENARIOS.index(scenario) if scenario in SCENARIOS else -1 :]
    modes = instance.modes["mode"]
    return next(
        s for s in wider if {line.mode for line in lines} <= set(modes.iloc[allowed_modes(instance, s)])
    )


def _numbered(network: Network, trains: Trains, lines: list[Line]) -> tuple[Floats, _Ids]:
    """Turn lines into an array of frequencies. They keep their ids, if each has one of its own."""
    routes = {route: i for i, route in enumerate(network.routes)}
    frequencies, ids = np.zeros(trains.shape), {}
    for line in lines:
        route = routes[line.route]
        place = network.periods.index(line.period), route, trains.modes.index(line.mode)
        frequencies[place] += line.frequency
        ids[place] = line.id
    return frequencies.ravel(), ids if len(set(ids.values()) - {""}) == len(ids) else {}

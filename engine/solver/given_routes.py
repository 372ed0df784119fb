"""Solves for the frequencies on a network's routes, under either passenger model."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from engine.instance.settings import CHOOSING, ROUTED
from engine.network.network import Network
from engine.plan.plan import Plan, Progress
from engine.solver.choosing.incumbent import ChoiceIncumbent
from engine.solver.choosing.no_plan import no_choice_plan
from engine.solver.choosing.problem import Problem
from engine.solver.choosing.search import search
from engine.solver.choosing.write_up import write_up_choice
from engine.solver.clock import INTERRUPTED, Clock
from engine.solver.incumbent.incumbent import Incumbent
from engine.solver.incumbent.write_up import write_up
from engine.solver.master.formulation import Formulation
from engine.solver.master.presolve import calling_for_slivers, cost_ceilings, needed_trains, paying_trains
from engine.solver.master.trains import Trains
from engine.solver.methods.any_plan import find_any_plan, has_trains
from engine.solver.methods.conflicts import no_plan
from engine.solver.methods.run import run
from engine.solver.options import Options
from engine.solver.routing.disaggregation import served_by
from engine.tables.faults import Fault, InputError

_FINISH_SECONDS_PER_DEMAND = {ROUTED: 1e-5, CHOOSING: 4e-5}
_PRESOLVE_SHARE = 0.5  # of the time left, for each search for a plan of cheap lines
_WIDEST, _LOST = 1e6, 0.5  # passengers: in a trainload, and short of the rules
Listener = Callable[[Callable[[], Plan], Progress], None]  # it gets a way to the best plan, and the state


def finishing_seconds(network: Network) -> float:
    """Estimate the time for writing up and verifying a plan."""
    return _FINISH_SECONDS_PER_DEMAND[network.instance.settings.passengers] * len(network.demand)


def solve_on_routes(
    network: Network, options: Options, start_holds: bool, clock: Clock, listen: Listener
) -> Plan:
    """Find the best plan that the clock allows, with a bound for these routes. Raises NoPlanError."""
    solving = _choosing if network.instance.settings.passengers == CHOOSING else _routed
    trains = Trains(network, options.scenario, options.periodic)
    return solving(network, trains, options, start_holds, clock, listen)


def _routed(
    network: Network, trains: Trains, options: Options, start_holds: bool, clock: Clock, listen: Listener
) -> Plan:
    pooled, known = _presolved(network, trains, clock)
    best: Incumbent = Incumbent(
        pooled, clock, partial(listen, lambda: write_up(best, options, clock.effort, INTERRUPTED))
    )
    if known:
        best.offer(known.frequencies, known.journeys)
    best.report()
    formulation, reason = run(best, options, start_holds, _search_clock(network, clock))
    _check_range(best)
    if not best.has_plan:
        raise no_plan(best, options, clock)
    best.report("finished")
    return write_up(best, replace(options, formulation=formulation), clock.effort, reason)


def _presolved(network: Network, trains: Trains, clock: Clock) -> tuple[Formulation, Incumbent | None]:
    """Formulate the problem. Where figures are extreme, a plan of cheap lines shows what cannot pay."""
    formulation = partial(Formulation, network, rides=network.rides)
    whole = formulation(trains)
    if (trains := calling_for_slivers(whole)) is not whole.trains:
        whole = formulation(trains)
    if not (ceilings := cost_ceilings(whole)):
        return whole, None
    if whole.may_be_empty:
        return formulation(trains.at_most(paying_trains(whole, 0))), None
    for ceiling in ceilings:
        cheap = formulation(trains.at_most(needed_trains(whole, ceiling)))
        own = clock.within(_PRESOLVE_SHARE * clock.left)
        if has_trains(known := Incumbent(cheap, own, None), own) and not known.has_plan:
            find_any_plan(known, own)
        if known.has_plan:
            most = paying_trains(whole, known.profit * cheap.money_unit / whole.money_unit)
            return formulation(trains.at_most(np.maximum(most, known.frequencies))), known
    return cheap, None


def _choosing(
    network: Network, trains: Trains, options: Options, start_holds: bool, clock: Clock, listen: Listener
) -> Plan:
    options = replace(options, formulation=None)
    best: ChoiceIncumbent = ChoiceIncumbent(
        Problem(network, trains), clock, partial(listen, lambda: write_up_choice(best, options, INTERRUPTED))
    )
    best.report()
    start = options.start if isinstance(options.start, Plan) else None
    search(best, start, start_holds, options.seed, _search_clock(network, clock))
    if not best.outcome:
        raise no_choice_plan(best, options, clock)
    best.report("finished")
    return write_up_choice(best, options, "optimal" if best.proven else clock.reason)


def _search_clock(network: Network, clock: Clock) -> Clock:
    return clock.within(clock.left - min(finishing_seconds(network), clock.left / 2))


def _check_range(best: Incumbent) -> None:
    """Raise InputError if passengers who must be served were lost beside a trainload of millions."""
    formulation, demand = best.formulation, best.formulation.network.demand
    trainload, service = formulation.trainload[0], formulation.service
    is_lost = service.surplus(*served_by(best.journeys)).min(initial=0) * trainload < -_LOST
    is_small = formulation.servable & service.covers & (formulation.quantity < 1 / _WIDEST)
    if trainload > _WIDEST and is_lost and is_small.any() and not best.refuted:
        row = int(np.argmax(demand.quantity * (demand.kind == 0)))
        problem = (
            f"{demand.quantity[row]:g} passengers, on trains with room for {trainload:g}, are too many "
            f"to plan beside the {demand.quantity[is_small].max():g} of another row that must be served"
        )
        remedy = f"Lower this quantity, or the passenger_capacity in modes.csv, to {_WIDEST:,.0f} or less"
        raise InputError([Fault("passengers.csv", row + 2, "quantity", problem, remedy)])

"""Explains why a solve for passengers who choose has found no plan."""

import math
from dataclasses import replace
from threading import Event

from engine.network.network import Network
from engine.plan.no_plan import NoPlanError
from engine.solver.choosing.incumbent import ChoiceIncumbent
from engine.solver.choosing.problem import Problem
from engine.solver.choosing.search import search
from engine.solver.choosing.seats_for_all import why_not_all
from engine.solver.clock import Clock
from engine.solver.master.trains import Trains
from engine.solver.methods.conflicts import blamed, none_found
from engine.solver.options import Options

_NEED = "The objective least-time needs a seat for every passenger"
_OTHERWISE = "the objective welfare or profit, which may leave some behind"


def no_choice_plan(best: ChoiceIncumbent, options: Options, clock: Clock) -> NoPlanError:
    problem, advice = best.problem, ""
    if problem.is_of_time:
        if cause := why_not_all(problem):
            rule = problem.network.rules[-1]
            return NoPlanError(f"{_NEED}, and no plan has that. {cause}, or use {_OTHERWISE}.", [str(rule)])
        advice = f" {_NEED}, on the trains that they choose. Add seats or routes, or use {_OTHERWISE}."
    if not best.refuted:
        return none_found(clock, advice)
    return blamed(problem.network, options, clock, _refutes, advice)


def _refutes(network: Network, options: Options, clock: Clock) -> bool:
    clock = replace(clock, satisfied=Event())
    problem = Problem(network, Trains(network, options.scenario, options.periodic))
    best = ChoiceIncumbent(
        problem, clock, lambda now: None if math.isnan(now.value) else clock.satisfied.set()
    )
    search(best, None, False, options.seed, clock)
    return best.refuted

"""Loads the kernels for passengers who choose: in a moment from the cache, or in half a minute at first."""

from collections.abc import Callable
from concurrent.futures import wait
from functools import cache

import numpy as np

from engine.instance.settings import CHOOSING, Settings
from engine.solver.choosing.annealing import Annealer, Annealing
from engine.solver.choosing.bound import Bound
from engine.solver.choosing.cuts import Cuts
from engine.solver.choosing.problem import Problem
from engine.solver.choosing.relaxation import Relaxation
from engine.solver.clock import Clock
from engine.solver.heuristics.loading import start_loading, two_stations
from engine.solver.master.trains import Trains

COMPILING = "compiling, on first use"  # the phase
_FROM_CACHE_SECONDS, _LOOK_SECONDS = 2.0, 0.2


def _problem() -> Problem:
    network = two_stations(Settings(passengers=CHOOSING))
    return Problem(network, Trains(network, "P", False))


@cache
def load_assignment() -> None:
    """Load the kernels that evaluate a plan."""
    problem = _problem()
    problem.outcome(np.ones(problem.trains.lines), [])


@cache
def load_choice_kernels() -> None:
    """Load the kernels that evaluate a plan, and those of the search and the bound."""
    load_assignment()
    problem = _problem()
    Annealer(Annealing(problem, Clock(np.inf, threads=1)), np.ones(problem.trains.lines)).gradient(
        np.arange(1)
    )
    cuts = Cuts(problem.network)
    Bound(problem, Relaxation(problem, cuts), cuts, problem.trains).advance(Clock(np.inf, threads=1))


def loaded(load: Callable[[], None], clock: Clock, compiling: Callable[[], object] = lambda: None) -> Clock:
    """Wait for the kernels, or for Ctrl-C. Return the clock, extended by the time that compiling took.

    Nothing can be done without these kernels, so a first solve would else have no time left.
    """
    start, loading = clock.elapsed, start_loading(load)
    while not (wait([loading], _LOOK_SECONDS).done or clock.interrupted.is_set()):
        if clock.elapsed > start + _FROM_CACHE_SECONDS:
            compiling()
    if loading.done():
        loading.result()
    return clock.later(waited) if (waited := clock.elapsed - start) > _FROM_CACHE_SECONDS else clock

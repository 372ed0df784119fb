"""`solve`: from an instance to a verified result."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from numbers import Real

from engine.instance.instance import Instance
from engine.instance.scenarios import SCENARIOS
from engine.kpis.result import Result
from engine.network.network import Network
from engine.plan.plan import Progress
from engine.plan.terms import Terms
from engine.solver.auto import Auto
from engine.solver.clock import Clock, OutOfTime, stop_on_ctrl_c
from engine.solver.formulation import Formulation
from engine.solver.incumbent import Incumbent
from engine.solver.lp import NoOptimum
from engine.solver.trains import Trains
from engine.solver.write_up import write_up
from engine.tables.faults import bad_option

_METHODS = {"auto": Auto}
_FINISH_SECONDS_PER_DEMAND = 3e-5  # for writing up and verifying


def solve(
    instance: Instance,
    scenario: str = "P+F+M",
    method: str = "auto",
    time_limit: float = 60,
    *,
    periodic: bool = False,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Find the most profitable line plan that the time allows, with a proven bound, and verify it.

    `scenario` is "P", "P+F" or "P+F+M", and `time_limit` is in seconds of wall time. A `periodic` plan
    runs each line as often in every period. `progress` is called with each new state of the search.
    Ctrl-C, or setting `stop`, ends the search early with the best plan so far.

    Raises InputError for a bad option, or for a default route pool that is too large.
    """
    if scenario not in SCENARIOS:
        raise bad_option("scenario", scenario, f"Choose one of {', '.join(SCENARIOS)}")
    if method not in _METHODS:
        raise bad_option(
            "method", method, f"Choose one of the methods of this release: {', '.join(_METHODS)}"
        )
    if not isinstance(time_limit, Real) or not 0 < time_limit < math.inf:
        raise bad_option("time limit", time_limit, "Give a number of seconds above 0")

    clock = Clock(float(time_limit), interrupted=stop or threading.Event())
    with stop_on_ctrl_c(clock.interrupted):
        instance = replace(instance)  # a checked copy: the caller may have edited its tables, or may yet
        network = Network(instance)
        terms = Terms(instance)
        best = Incumbent(
            Formulation(network, Trains(network, scenario, periodic), network.rides), clock, progress
        )
        best.report()
        failed = False
        try:
            if not best.proven:
                reserve = min(_FINISH_SECONDS_PER_DEMAND * len(network.demand), clock.left / 10)
                search = clock.within(clock.left - reserve)
                _METHODS[method](best, search).run()
        except OutOfTime:
            pass
        except NoOptimum:
            failed = True
        best.report("finished")
        plan = write_up(
            best,
            scenario=scenario,
            periodic=bool(periodic),
            method=method,
            stop_reason=_reason(best, clock, failed),
        )
        return Result(network, terms, plan)


def _reason(best: Incumbent, clock: Clock, failed: bool) -> str:
    if best.proven:
        return "optimal"
    if failed:
        return "numerical failure"
    return "interrupted" if clock.interrupted.is_set() else "time limit"

"""`compare`: several methods on one instance, on equal terms."""

import gc
import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from engine.instance.instance import Instance, checked_copy, with_model
from engine.plan.constraints import Constraints
from engine.plan.no_plan import NoPlanError
from engine.plan.plan import Progress
from engine.results.result import Result
from engine.solver.clock import stop_on_ctrl_c
from engine.solver.heuristics.loading import load_kernels
from engine.solver.method_names import ALL_METHODS, AUTO, BRANCH_AND_PRICE, METHODS
from engine.solver.options import POOLED, Options
from engine.solving import check_method, check_start, checked_options, solve_with
from engine.studies.comparison.table import Comparison
from engine.tables.faults import bad_option


def compare(
    instance: Instance,
    methods: Iterable[str] | str = METHODS,
    time_limit: float = 60,
    *,
    scenario: str = "P+F+M",
    periodic: bool = False,
    design_routes: bool = False,
    passengers: str | None = None,
    objective: str | None = None,
    formulation: str | None = None,
    start: Result | str | None = None,
    progress: Callable[[str, Progress], object] | None = None,
    stop: threading.Event | None = None,
    finished: Callable[[Result], object] | None = None,
) -> Comparison:
    """Solve with each method in turn, each from scratch with `time_limit` seconds and all cores.

    The options are those of `solve`. `formulation` is for every method but "auto", and `start` for
    branch-and-price. `progress` is called with the method and each new state of its search, and `finished`
    with each result before the next method starts.
    Ctrl-C, or setting `stop`, ends the current run with its best plan and leaves out the rest.

    Raises InputError for a bad option, before any method runs. Raises NoPlanError if the rules conflict, or
    if no method finds a plan in time.
    """
    names = [methods] if isinstance(methods, str) else list(methods)
    if not names or any(names.count(name) > 1 for name in names):
        raise bad_option("methods", names, f"Name one or more of {', '.join(ALL_METHODS)}, each once")
    # Asked of the one method that takes every option, so that a bad one is refused whichever run.
    asked = checked_options(scenario, periodic, BRANCH_AND_PRICE, time_limit, formulation, start)
    asked = replace(asked, design_routes=design_routes)
    runs = [_options_of(name, asked) for name in names]
    if start is not None and BRANCH_AND_PRICE not in names:
        raise bad_option("methods", names, f"Add {BRANCH_AND_PRICE}, or leave the start out")

    stop, results, failures = stop or threading.Event(), [], {}
    with stop_on_ctrl_c(stop):
        instance = checked_copy(with_model(instance, passengers, objective))
        for name in names:
            check_method(instance.settings, name)
        check_start(Constraints(instance), asked)
        load_kernels()  # or the first method alone would pay for it
        for options in runs:
            gc.collect()
            try:
                result = solve_with(instance, options, progress and partial(progress, options.method), stop)
            except NoPlanError as error:
                if error.conflict:
                    raise
                failures[options.method] = error
            else:
                results.append(result)
                if finished:
                    finished(result)
            if stop.is_set():
                break
    if not results:
        raise failures[names[0]]
    return Comparison.of(results, failures)


def _options_of(method: str, asked: Options) -> Options:
    return replace(
        asked,
        method=method,
        formulation=POOLED if method == AUTO else asked.formulation,
        start=asked.start if method == BRANCH_AND_PRICE else None,
    )

"""Checks the options of a solve, before any work is done."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from engine.instance.allowed_modes import SCENARIOS
from engine.plan.plan import Plan
from engine.solver.method_names import ALL_METHODS, AUTO, BRANCH_AND_PRICE
from engine.tables.faults import bad_option, check_choice

POOLED, PER_LINE = FORMULATIONS = ("pooled", "per-line")
_STARTS = tuple(method for method in ALL_METHODS if method != BRANCH_AND_PRICE)


@dataclass(frozen=True)
class Options:
    """Holds the options. Raises InputError for a value that is not allowed, or the method cannot use."""

    scenario: str
    periodic: bool
    method: str
    time_limit: float
    formulation: str | None  # None leaves it to the method
    start: Plan | str | None  # a plan, or the method that is to find one
    seed: int = 0
    threads: int | None = None  # None takes every core
    gap: float = 0  # the search stops once its proven gap is this small
    design_routes: bool = False

    def __post_init__(self) -> None:
        check_choice("scenario", self.scenario, tuple(SCENARIOS))
        check_choice("method", self.method, ALL_METHODS)
        check_time_limit(self.time_limit)
        if self.formulation is not None:
            check_choice("formulation", self.formulation, FORMULATIONS)
        if self.method == AUTO and self.formulation == PER_LINE:
            remedy = f"Method {AUTO} is always {POOLED}. Choose another method, or leave the formulation out"
            raise bad_option("formulation", self.formulation, remedy)
        if self.start is not None and not isinstance(self.start, Plan):
            check_choice("start", self.start, _STARTS, ", or give a solved plan")
        if isinstance(self.start, str) and self.method != BRANCH_AND_PRICE:
            remedy = f"Only {BRANCH_AND_PRICE} can start from a method. Choose it, or start from a plan"
            raise bad_option("method", self.method, remedy)
        _check_whole("seed", self.seed, 0)
        if self.threads is not None:
            _check_whole("threads", self.threads, 1)
        if not isinstance(self.gap, Real) or not 0 <= self.gap < 1:
            raise bad_option("gap", self.gap, "Give a fraction from 0 to below 1, such as 0.01 for 1%")

    @property
    def start_name(self) -> str | None:
        """Name the method behind the start. A plan from elsewhere may name anything, and is just a plan."""
        if isinstance(self.start, Plan):
            return self.start.method if self.start.method in ALL_METHODS else "plan"
        return self.start


def _check_whole(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise bad_option(name, value, f"Give a whole number, {least} or more")


def check_time_limit(seconds: object) -> None:
    if not isinstance(seconds, Real) or not 0 < float(seconds) < math.inf:
        raise bad_option("time limit", seconds, "Give a number of seconds above 0")

"""The options of a solve, checked before any work is done."""

import math
from dataclasses import dataclass
from numbers import Real

from engine.instance.scenarios import SCENARIOS
from engine.plan.plan import Plan
from engine.solver.methods import AUTO, BRANCH_AND_PRICE, DIVING, METHODS, PRICE_AND_BRANCH
from engine.tables.faults import bad_option, suggestion

POOLED, PER_LINE = FORMULATIONS = ("pooled", "per-line")


@dataclass(frozen=True)
class Options:
    """Raises InputError for a value that is not allowed, or that the method cannot use."""

    scenario: str
    periodic: bool
    method: str
    time_limit: float
    formulation: str | None  # None leaves it to the method
    start: Plan | str | None  # a plan, or the method that is to find one

    def __post_init__(self) -> None:
        _check_choice("scenario", self.scenario, tuple(SCENARIOS))
        _check_choice("method", self.method, METHODS)
        if not isinstance(self.time_limit, Real) or not 0 < self.time_limit < math.inf:
            raise bad_option("time limit", self.time_limit, "Give a number of seconds above 0")
        if self.formulation is not None:
            _check_choice("formulation", self.formulation, FORMULATIONS)
        if self.method == AUTO and self.formulation == PER_LINE:
            remedy = f"Method {AUTO} is always {POOLED}. Choose another method, or leave the formulation out"
            raise bad_option("formulation", self.formulation, remedy)
        if self.start is not None and not isinstance(self.start, Plan):
            _check_choice("start", self.start, (AUTO, DIVING, PRICE_AND_BRANCH), ", or give a solved plan")
        if self.start is not None and self.method != BRANCH_AND_PRICE:
            raise bad_option(
                "method", self.method, f"Only {BRANCH_AND_PRICE} takes a start. Choose it, or give none"
            )

    @property
    def start_name(self) -> str | None:
        """The method behind the start. A plan from elsewhere may name anything, and is just a plan."""
        if isinstance(self.start, Plan):
            return self.start.method if self.start.method in METHODS else "plan"
        return self.start


def _check_choice(name: str, value: object, choices: tuple[str, ...], otherwise: str = "") -> None:
    if not isinstance(value, str) or value not in choices:
        near = suggestion(value, choices) if isinstance(value, str) else ""
        raise bad_option(name, value, f"{near}Choose one of {', '.join(choices)}{otherwise}")

"""Keeps the best plan and the best bound so far for passengers who choose, and records their progress."""

import math
from collections.abc import Callable

from engine.plan.plan import PROOF_TOLERANCE, Progress
from engine.solver.choosing.problem import Outcome, Problem
from engine.solver.clock import Clock


class ChoiceIncumbent:
    """Holds the best plan that meets the rules, and the best bound, which is infinite until one is proven."""

    def __init__(self, problem: Problem, clock: Clock, listener: Callable[[Progress], object] | None) -> None:
        self.problem, self._clock, self._listener = problem, clock, listener
        self.outcome: Outcome | None = None
        self.bound = math.inf
        self.trace: list[Progress] = []
        self.phase = "starting"

    @property
    def value(self) -> float:
        return self.outcome.value if self.outcome else -math.inf

    @property
    def refuted(self) -> bool:
        """Tell whether it is proven that no plan meets the rules."""
        return self.bound == -math.inf and not self.outcome

    @property
    def proven(self) -> bool:
        return self.refuted or self.bound - self.value <= PROOF_TOLERANCE * abs(self.value) + 1e-9 < math.inf

    @property
    def stated_bound(self) -> float | None:
        """Return the bound to report. One clearly below the value is kept, for the verifier to refuse."""
        if not math.isfinite(self.bound):
            return None
        is_met = self.outcome and abs(self.bound - self.value) <= 1e-7 * abs(self.value) + 1e-9
        return self.value if is_met else self.bound

    def offer(self, outcome: Outcome) -> None:
        if outcome.holds and outcome.value > self.value:
            self.outcome = outcome

    def tighten(self, bound: float) -> None:
        if bound > -math.inf or not self.outcome:  # an LP that calls itself infeasible yields to a plan
            self.bound = min(self.bound, bound)

    def report(self, phase: str | None = None) -> None:
        """Record the current value and bound and tell the listener, in a new phase if one is given."""
        self.phase, best = phase or self.phase, self.outcome
        profit, value = (best.profit, best.value) if best else (math.nan, math.nan)
        now = Progress(self._clock.elapsed, self.phase, profit, self.stated_bound, 0, value)
        last = self.trace[-1] if self.trace else None
        if best and (not last or (last.phase, last.value, last.bound) != (now.phase, now.value, now.bound)):
            self.trace.append(now)
        if self._listener:
            self._listener(now)

"""The best plan and bounds of a solve that chooses routes, gathered from its stages."""

import math
from collections.abc import Callable
from dataclasses import replace

from engine.network.route import Route
from engine.plan.plan import PROOF_TOLERANCE, Plan, Progress, relative_gap
from engine.solver.clock import INTERRUPTED, Clock
from engine.solver.given_routes import Listener
from engine.solver.incumbent.write_up import asked
from engine.solver.options import Options

_Planner = Callable[[], Plan]


def routes_of(plan: Plan | None) -> set[Route]:
    return {line.route for line in plan.lines if line.frequency} if plan else set()


class DesignIncumbent:
    """Keeps the best plan that meets all rules. `bound` holds for every route that the solve may run."""

    def __init__(self, options: Options, most_routes: float, clock: Clock, listen: Listener) -> None:
        self._options, self._most_routes, self._clock, self._listen = options, most_routes, clock, listen
        self.plan: Plan | None = None
        self.bound = self.pool_bound = math.inf
        self._trace: list[Progress] = []

    @property
    def value(self) -> float:
        return self.plan.objective_value if self.plan else -math.inf

    @property
    def proven(self) -> bool:
        return bool(self.plan) and self.bound - self.value <= PROOF_TOLERANCE * abs(self.value) + 1e-9

    def offer(self, plan: Plan | None) -> None:
        """Keep a plan that meets the other rules, if it has few enough routes and is the best."""
        is_better = plan and plan.objective_value > self.value
        if is_better and len({route.either_way for route in routes_of(plan)}) <= self._most_routes:
            self.plan = plan

    def report(self, phase: str, stage: tuple[_Planner, Progress] | None = None) -> None:
        """Tell the listener where things stand. A stage at work may have a better plan by now."""
        profit, value = (self.plan.profit, self.value) if self.plan else (math.nan, math.nan)
        planner: Callable[[], Plan | None] = lambda: self.plan  # noqa: E731
        if stage and stage[1].value > self.value:
            planner, profit, value = stage[0], stage[1].profit, stage[1].value
        now = Progress(self._clock.elapsed, phase, profit, _stated(self.bound, value), 0, value)
        last = self._trace[-1] if self._trace else None
        if not math.isnan(value) and (
            not last or (last.phase, last.value, last.bound) != (phase, value, now.bound)
        ):
            self._trace.append(now)
        self._listen(lambda: self.written_up(planner(), INTERRUPTED), now)

    def written_up(self, plan: Plan | None, stop_reason: str) -> Plan:
        """Give a stage's plan the options, the bounds and the trace of the whole solve."""
        assert plan
        value, effort = plan.objective_value, self._clock.effort
        bound, is_proven = _stated(self.bound, value), self.proven and plan is self.plan
        pool_bound = _stated(min(self.bound, self.pool_bound), value) if self._options.design_routes else None
        return replace(
            plan,
            **asked(self._options) | {"formulation": plan.formulation},
            status="optimal" if is_proven else "feasible",
            bound=bound,
            gap=relative_gap(value, bound),
            pool_bound=pool_bound,
            seconds=self._clock.elapsed,
            lp_bound=None,
            nodes=None if plan.nodes is None else effort.nodes,
            stop_reason="optimal" if is_proven else stop_reason,
            trace=tuple(self._trace),
        )


def _stated(bound: float, value: float) -> float | None:
    """Give the bound to report. One clearly below the value is kept, for the verifier to refuse."""
    if not math.isfinite(bound):
        return None
    return value if 0 < value - bound <= PROOF_TOLERANCE * abs(value) + 1e-9 else bound

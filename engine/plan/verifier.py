"""The verifier: it recomputes a plan from the instance's tables, and shares no code with the solver."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from engine.arrays import Floats
from engine.instance.settings import CHOOSING
from engine.network.route import Route
from engine.network.rules import Rule
from engine.phrases import briefly
from engine.plan.constraints import Constraints
from engine.plan.flow_checks import FlowChecks, Followed
from engine.plan.plan import INFEASIBLE, PROOF_TOLERANCE, Line, Plan
from engine.plan.rider_checks import RiderChecks
from engine.plan.rule_checks import RuleChecks

_CARRIED = {  # whether a mode of the scenario carries passengers, and freight
    "P": {(True, False)},
    "P+F": {(True, False), (False, True)},
    "P+F+M": {(True, False), (False, True), (True, True)},
}


class PlanError(ValueError):
    """A plan breaks the rules of its instance, or misstates its figures. `violations` lists how."""

    def __init__(self, violations: Iterable[str]) -> None:
        self.violations = tuple(violations)
        super().__init__(self.violations)

    def __str__(self) -> str:
        return "\n".join(self.violations)


class Verdict(NamedTuple):
    overfull: list[str]  # tracks
    breaches: dict[Rule, list[str]]
    flows: Followed
    served: Floats  # by row of the demand, with the riders

    @property
    def broken(self) -> tuple[str, ...]:
        """A text for each track, and for each rule."""
        return (*self.overfull, *(f"{rule}: {briefly(ways)}" for rule, ways in self.breaches.items() if ways))


def verify(constraints: Constraints, plan: Plan) -> Verdict:
    """Check that a plan is feasible and that its figures are true to it. Raises PlanError if not.

    A plan that says it is infeasible may break rules and track limits, and nothing else.
    """
    return _Audit(constraints.for_plan(plan), plan).run()


class _Audit:
    """The checks of one plan. Every comparison is written so that a NaN fails it."""

    def __init__(self, constraints: Constraints, plan: Plan) -> None:
        self.constraints, self.plan = constraints, plan
        self.violations: list[str] = []
        self.lines = {line.id: line for line in plan.lines}
        self.riders: RiderChecks | None = None

    def run(self) -> Verdict:
        if self.plan.scenario not in _CARRIED:
            raise PlanError([f"scenario: there is no scenario {self.plan.scenario!r}"])
        if self.plan.passengers != (model := self.constraints.settings.passengers):
            raise PlanError(
                [f"passengers: the plan is for {self.plan.passengers} ones, and these are {model}"]
            )
        for line in self.plan.lines:
            self.check_line(line)
        if self.violations:  # nothing else can be worked out over lines that do not exist
            raise PlanError(self.violations)
        if self.plan.periodic:
            self.check_periodic()
        flows = FlowChecks(self.constraints, self.plan)
        self.violations += flows.violations
        served = flows.served
        if self.plan.passengers == CHOOSING:
            self.riders = RiderChecks(self.constraints, self.plan)
            self.violations += self.riders.violations
            served = served + self.riders.served
        checks = RuleChecks(self.constraints, self.plan, served)
        breaches = {rule: checks.breaches(rule) for rule in self.constraints.rules}
        self.check_figures(served)
        verdict = Verdict(list(self.overfull_tracks()), breaches, flows.followed, served)
        broken = verdict.broken if self.plan.status != INFEASIBLE else ()
        if violations := [*broken, *self.violations]:
            raise PlanError(violations)
        return verdict

    def check_line(self, line: Line) -> None:
        mode, route = self.constraints.modes.get(line.mode), line.route
        if self.lines[line.id] is not line:
            problem = "another line has the same id"
        elif line.period not in self.constraints.period_minutes:
            problem = f"the instance has no period {line.period!r}"
        elif mode is None:
            problem = f"the instance has no mode {line.mode!r}"
        elif (mode["passenger_capacity"] > 0, mode["freight_capacity"] > 0) not in _CARRIED[
            self.plan.scenario
        ]:
            problem = f"scenario {self.plan.scenario} does not allow mode {line.mode!r}"
        elif route not in self.constraints.stop_minutes and self.plan.designed:
            problem = f"its route cannot be designed: {self.constraints.designable.fault(route)}"
        elif route not in self.constraints.stop_minutes or (
            route in self.constraints.designed and not self.plan.designed
        ):
            problem = f"its stations and stops are not a route of the pool{self._which_route(route)}"
        elif line.frequency and not self.constraints.allows(route, line.mode):
            problem = f"its route does not allow mode {line.mode!r}"
        elif not (0 <= line.frequency < 2**53 and line.frequency % 1 == 0):
            problem = f"frequency {line.frequency} is not a whole number of trains"
        else:
            return
        self.violations.append(f"line {line.id}: {problem}")

    def _which_route(self, route: Route) -> str:
        names = [
            repr(other.name) for other in self.constraints.stop_minutes if other.pattern == route.pattern
        ]
        return f" under its route_name, which must be {' or '.join(names)}" * bool(names)

    def overfull_tracks(self) -> Iterator[str]:
        trains: Counter[tuple[str, tuple[str, str]]] = Counter()
        for line in self.plan.lines:
            for a, b in pairwise(line.stations):
                shared = self.constraints.tracks[a, b].single and (b, a) in self.constraints.tracks
                trains[line.period, min((a, b), (b, a)) if shared else (a, b)] += int(line.frequency)
        for (period, ends), count in trains.items():
            if count > (limit := self.constraints.track_limit(ends, period)):
                yield f"track {ends[0]} to {ends[1]}: {count} trains in {period}, limit {limit}"

    def check_periodic(self) -> None:
        alike: dict[object, list[Line]] = defaultdict(list)
        for line in self.plan.lines:
            alike[line.route, line.mode].append(line)
        periods = self.constraints.period_minutes
        for lines in alike.values():
            counts = {sum(x.frequency for x in lines if x.period == period) for period in periods}
            if len(counts) > 1:
                self.violations.append(
                    f"line {lines[0].id}: in a periodic plan it must run as often in every period"
                )

    def check_figures(self, served: Floats) -> None:
        plan, constraints = self.plan, self.constraints
        profit = constraints.revenue(served) - constraints.cost(plan.lines)
        tolerance = 1e-6 * max(1.0, abs(profit))
        if not abs(plan.profit - profit) <= tolerance:
            self.violations.append(f"profit: the plan says {plan.profit:,.2f} and earns {profit:,.2f}")
        name, value, stated = "profit", profit, plan.objective_value
        if self.riders:
            name, value = "value", self.riders.value(profit)
            tolerance = 1e-6 * max(1.0, abs(value))
            if plan.value is None or not abs(stated - value) <= tolerance:
                said = "none" if plan.value is None else f"{stated:,.2f}"
                self.violations.append(f"value: the plan says {said} and is worth {value:,.2f}")
        for key, bound in (("bound", plan.bound), ("pool_bound", plan.pool_bound)):
            if bound is not None and not value - tolerance <= bound < math.inf:
                self.violations.append(f"{key}: {bound:,.2f} is no bound on a {name} of {value:,.2f}")
        slack = math.inf if plan.bound is None else plan.bound - stated
        if plan.status == "optimal" and not slack <= 2 * PROOF_TOLERANCE * max(1.0, abs(value)):
            self.violations.append("status: the plan says optimal, and its bound does not prove that")
        whole = plan.bound and (plan.bound if plan.bound > 0 else -stated)
        if plan.gap is not None and whole and not abs(plan.gap - slack / whole) <= 1e-4:
            self.violations.append(
                f"gap: the plan says {plan.gap:.4f}, which is not (bound - {name}) / bound"
            )

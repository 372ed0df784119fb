"""The verifier's reading of a plan's riders: who wishes to travel, and whether the seats suffice."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from engine.arrays import Floats, Ints, Objects
from engine.bulk import objects
from engine.instance.settings import LEAST_TIME, WELFARE
from engine.network.route import Route
from engine.plan.constraints import KINDS, Constraints
from engine.plan.plan import Plan
from engine.plan.rule_checks import SLACK
from engine.plan.strategies import Strategies

_DESTINATIONS_AT_ONCE = 64  # bounds the memory


class RiderChecks:
    """Follows a plan's riders over its lines, which must be sound. Each comparison fails on a NaN."""

    def __init__(self, constraints: Constraints, plan: Plan) -> None:
        self._constraints, self._plan = constraints, plan
        self.violations: list[str] = []
        self.served = np.zeros(len(constraints.quantity))  # by row of the demand
        self._minutes = self._reference_minutes = 0.0  # of all riders together
        names = [objects(map(attrgetter(key), plan.riders)) for key in ("origin", "destination", "period")]
        row = constraints.demand_rows(np.full(len(plan.riders), KINDS[0], dtype=object), *names)
        quantity = np.array([riders.quantity for riders in plan.riders])
        is_sound = (row >= 0) & (quantity >= 0) & (quantity < math.inf)
        for i in np.flatnonzero(~is_sound).tolist():
            problem = "the instance has no such demand" if row[i] < 0 else f"their quantity is {quantity[i]}"
            self._refuse(names, i, problem)
        np.add.at(self.served, row[is_sound], quantity[is_sound])
        for period in constraints.period_minutes:
            if len(rows := np.flatnonzero((constraints.demands[-1] == period) & (self.served > 0))):
                self._check_period(period, rows)

    def value(self, profit: float) -> float:
        """Work out what the plan is worth under its objective."""
        settings = self._constraints.settings
        if settings.objective == WELFARE:
            return profit + (settings.value_of_time or 0) / 60 * self._reference_minutes / settings.elasticity
        return -self._minutes if settings.objective == LEAST_TIME else profit

    def _check_period(self, period: str, demands: Ints) -> None:
        constraints, trains, seats = self._constraints, Counter[Route](), defaultdict[Route, float](float)
        for line in self._plan.lines:
            capacity = constraints.modes[line.mode]["passenger_capacity"]
            if line.period == period and line.frequency and capacity:
                trains[route := line.route] += int(line.frequency)
                seats[route] += line.frequency * capacity
        origin, destination = constraints.origin[demands], constraints.destination[demands]
        riders, minutes = self.served[demands], np.empty(len(demands))
        (ends, column), loads = np.unique(destination, return_inverse=True), []
        for first in range(0, len(ends), _DESTINATIONS_AT_ONCE):
            strategies = Strategies(
                constraints, period, trains, ends[first:][:_DESTINATIONS_AT_ONCE].tolist()
            )
            rows = (first <= column) & (column < first + _DESTINATIONS_AT_ONCE)
            places, starting = (origin[rows], column[rows] - first), np.zeros(strategies.minutes.shape)
            minutes[rows], starting[places] = strategies.minutes[places], riders[rows]
            loads.append(strategies.loads(starting))
        self._check_wishes(demands, riders, minutes)
        for route, on_board in zip(trains, np.sum(loads, axis=0) if loads else (), strict=False):
            self.violations += [
                f"service {route.stops[0]} to {route.stops[-1]} in {period}:"
                f" {load:g} riders after {stop}, seats {seats[route]:g}"
                for stop, load in zip(route.stops[::-1], on_board, strict=False)
                if not load <= seats[route] + SLACK
            ]

    def _check_wishes(self, demands: Ints, riders: Floats, minutes: Floats) -> None:
        constraints, names = self._constraints, self._constraints.demands[1:]
        wishing, reference = constraints.quantity[demands], constraints.references[demands]
        can = np.isfinite(minutes) & np.isfinite(reference)
        if constraints.settings.objective != LEAST_TIME:
            wishing[can] *= np.exp(constraints.settings.elasticity * (1 - minutes[can] / reference[can]))
        self.served[demands[~can]] = 0
        for row in demands[~can & (riders > SLACK)].tolist():
            self._refuse(names, row, "no train takes them there")
        for i in np.flatnonzero(can & ~(riders <= wishing + SLACK)).tolist():
            self._refuse(names, demands[i], f"{riders[i]:g} ride, and only {wishing[i]:g} wish to")
        self._minutes += math.fsum(riders[can] * minutes[can])
        self._reference_minutes += math.fsum(riders[can] * reference[can])

    def _refuse(self, names: Sequence[Objects], row: int, problem: str) -> None:
        origin, destination, period = (column[row] for column in names)
        self.violations.append(f"riders ({origin} to {destination}, {period}): {problem}")

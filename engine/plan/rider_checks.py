"""The verifier's reading of a plan's riders: who wishes to travel, and whether the seats suffice."""

import math
from collections import Counter, defaultdict

import numpy as np

from engine.arrays import Floats
from engine.instance.settings import LEAST_TIME, WELFARE
from engine.network.route import Route
from engine.plan.constraints import Constraints, DemandKey
from engine.plan.plan import Plan
from engine.plan.rule_checks import SLACK
from engine.plan.strategies import Strategies

_DESTINATIONS_AT_ONCE = 64  # bounds the memory


class RiderChecks:
    """Follows a plan's riders over its lines, which must be sound. Each comparison fails on a NaN."""

    def __init__(self, constraints: Constraints, plan: Plan) -> None:
        self._constraints, self._plan = constraints, plan
        self.violations: list[str] = []
        self.served: dict[DemandKey, float] = defaultdict(float)
        self._minutes = self._reference_minutes = 0.0  # of all riders together
        by_period = defaultdict[str, dict[DemandKey, None]](dict)
        for row in plan.riders:
            key = ("passenger", row.origin, row.destination, row.period)
            if key not in constraints.demand:
                self._refuse(key, "the instance has no such demand")
            elif not 0 <= row.quantity < math.inf:
                self._refuse(key, f"their quantity is {row.quantity}")
            elif row.quantity:
                self.served[key] += row.quantity
                by_period[row.period][key] = None
        for period, keys in by_period.items():
            self._check_period(period, list(keys))

    def value(self, profit: float) -> float:
        """Work out what the plan is worth under its objective."""
        settings = self._constraints.settings
        if settings.objective == WELFARE:
            return profit + (settings.value_of_time or 0) / 60 * self._reference_minutes / settings.elasticity
        return -self._minutes if settings.objective == LEAST_TIME else profit

    def _check_period(self, period: str, keys: list[DemandKey]) -> None:
        constraints, trains, seats = self._constraints, Counter[Route](), defaultdict[Route, float](float)
        for line in self._plan.lines:
            capacity = constraints.modes[line.mode]["passenger_capacity"]
            if line.period == period and line.frequency and capacity:
                trains[route := line.route] += int(line.frequency)
                seats[route] += line.frequency * capacity
        position = {name: i for i, name in enumerate(constraints.stations)}
        origin, destination = np.reshape([(position[a], position[b]) for _, a, b, _ in keys], (-1, 2)).T
        riders, minutes = np.array([self.served[key] for key in keys]), np.empty(len(keys))
        (ends, column), loads = np.unique(destination, return_inverse=True), []
        for first in range(0, len(ends), _DESTINATIONS_AT_ONCE):
            strategies = Strategies(
                constraints, period, trains, ends[first:][:_DESTINATIONS_AT_ONCE].tolist()
            )
            rows = (first <= column) & (column < first + _DESTINATIONS_AT_ONCE)
            places, starting = (origin[rows], column[rows] - first), np.zeros(strategies.minutes.shape)
            minutes[rows], starting[places] = strategies.minutes[places], riders[rows]
            loads.append(strategies.loads(starting))
        self._check_wishes(keys, riders, minutes)
        for route, on_board in zip(trains, np.sum(loads, axis=0) if loads else (), strict=False):
            self.violations += [
                f"service {route.stops[0]} to {route.stops[-1]} in {period}:"
                f" {load:g} riders after {stop}, seats {seats[route]:g}"
                for stop, load in zip(route.stops[::-1], on_board, strict=False)
                if not load <= seats[route] + SLACK
            ]

    def _check_wishes(self, keys: list[DemandKey], riders: Floats, minutes: Floats) -> None:
        constraints = self._constraints
        wishing, reference = (
            np.array([constraints.demand[k][0] for k in keys]),
            np.array([constraints.references[k] for k in keys]),
        )
        can = np.isfinite(minutes) & np.isfinite(reference)
        if constraints.settings.objective != LEAST_TIME:
            wishing[can] *= np.exp(constraints.settings.elasticity * (1 - minutes[can] / reference[can]))
        for row in np.flatnonzero(~can).tolist():
            if self.served.pop(keys[row]) > SLACK:
                self._refuse(keys[row], "no train takes them there")
        for row in np.flatnonzero(can & ~(riders <= wishing + SLACK)).tolist():
            self._refuse(keys[row], f"{riders[row]:g} ride, and only {wishing[row]:g} wish to")
        self._minutes += math.fsum(riders[can] * minutes[can])
        self._reference_minutes += math.fsum(riders[can] * reference[can])

    def _refuse(self, key: DemandKey, problem: str) -> None:
        self.violations.append(f"riders ({key[1]} to {key[2]}, {key[3]}): {problem}")

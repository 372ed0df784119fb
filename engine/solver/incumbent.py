"""The best plan and the best bound so far, and the record of their progress."""

import math
from collections.abc import Callable

import numpy as np

from engine.arrays import Floats
from engine.plan.plan import PROOF_TOLERANCE, Progress
from engine.solver.clock import Clock
from engine.solver.formulation import Formulation
from engine.solver.seating import Journey


class Incumbent:
    """It starts as the empty plan, and holds only plans whose flows are seated on real lines."""

    def __init__(
        self, formulation: Formulation, clock: Clock, listener: Callable[[Progress], object] | None
    ) -> None:
        self.formulation, self._clock, self._listener = formulation, clock, listener
        self.frequencies: Floats = np.zeros(formulation.trains.lines)
        self.journeys: list[Journey] = []
        self.profit = 0.0  # in the formulation's units, as are the bounds
        self.bound = (
            float(formulation.quantity @ formulation.revenue) if formulation.trains.most.any() else 0.0
        )
        self.lp_bound: float | None = None
        self.columns = 0
        self._phase = "starting"
        self.trace: list[Progress] = []

    @property
    def proven(self) -> bool:
        return self.bound - self.profit <= PROOF_TOLERANCE * self.bound

    def offer(self, frequencies: Floats, journeys: list[Journey]) -> None:
        """Keep the plan if it is the best, less the trains that it does not need."""
        formulation = self.formulation
        frequencies = np.minimum(frequencies, self._needed(journeys))
        revenue = math.fsum(formulation.revenue[journey.demand] * journey.trainloads for journey in journeys)
        profit = revenue - float(formulation.cost @ frequencies)
        if profit > self.profit + 1e-9:
            self.frequencies, self.journeys, self.profit = frequencies, journeys, profit

    def tighten(self, bound: float) -> None:
        self.bound = min(self.bound, bound if bound > 1e-7 else 0.0)  # rounding must not leave a gap of 100%

    def report(self, phase: str | None = None) -> None:
        """Tell the listener where things stand, in a new phase or the same."""
        self._phase, unit = phase or self._phase, self.formulation.money_unit
        bound = max(self.bound, self.profit)
        now = Progress(self._clock.elapsed, self._phase, self.profit * unit, bound * unit, self.columns)
        last = self.trace[-1] if self.trace else None
        if last is None or (last.phase, last.profit, last.bound) != (now.phase, now.profit, now.bound):
            self.trace.append(now)
        if self._listener:
            self._listener(now)

    def _needed(self, journeys: list[Journey]) -> Floats:
        formulation, trains = self.formulation, self.formulation.trains
        kinds = formulation.network.demand.kind.tolist()
        loads: dict[tuple[int, int, int, int], Floats] = {}
        for demand, seats, trainloads in journeys:
            for period, route, mode, board, alight in seats:
                if (key := (kinds[demand], period, route, mode)) not in loads:
                    loads[key] = np.zeros(len(formulation.network.links.of_route[route]))
                loads[key][board:alight] += trainloads
        needed = np.zeros(trains.lines)
        for (kind, period, route, mode), load in loads.items():
            line = trains.frequency[trains.span[period], route, mode]
            needed[line] = max(
                needed[line], 1, math.ceil(load.max() / formulation.mode_loads[kind, mode] - 1e-12)
            )
        return needed

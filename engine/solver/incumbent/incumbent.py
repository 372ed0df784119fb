"""The best plan and the best bound so far, and the record of their progress."""

import math
from collections.abc import Callable

import numpy as np

from engine.arrays import Floats
from engine.plan.plan import PROOF_TOLERANCE, Progress
from engine.solver.clock import Clock
from engine.solver.master.formulation import Formulation
from engine.solver.routing.disaggregation import Journey, served_by


class Incumbent:
    """The incumbent keeps the best plan that meets the rules, with its flows on real lines, and the bound.

    It starts as the empty plan. If the rules forbid that, its profit is the formulation's floor until it has
    one, so a bound that falls to the floor proves that there is none.
    """

    def __init__(
        self, formulation: Formulation, clock: Clock, listener: Callable[[Progress], object] | None
    ) -> None:
        self.formulation, self._clock, self._listener = formulation, clock, listener
        self.frequencies: Floats = np.zeros(formulation.trains.lines)
        self.journeys: list[Journey] = []
        self.has_plan = formulation.may_be_empty
        self.profit = formulation.floor  # in the formulation's units, as are the bounds
        quantity = formulation.quantity * formulation.trains.most.any()
        is_in_reach = formulation.service.is_met(np.arange(len(quantity)), quantity)
        self.bound = float(quantity @ formulation.revenue) if is_in_reach else formulation.floor
        self.lp_bound: float | None = None
        self.columns = 0
        self._phase = "starting"
        self.trace: list[Progress] = []

    @property
    def proven(self) -> bool:
        return self.bound - self.profit <= PROOF_TOLERANCE * abs(self.bound)

    @property
    def refuted(self) -> bool:
        """Tell whether it is proven that no plan meets the rules."""
        return self.proven and not self.has_plan

    def offer(self, frequencies: Floats, journeys: list[Journey]) -> None:
        """Keep the plan if it is the best, less the trains that neither its flows nor the rules need."""
        formulation, trains = self.formulation, self.formulation.trains
        fewer = np.minimum(frequencies, np.maximum(self._needed(journeys), trains.least))
        frequencies = fewer if trains.allow(fewer) else frequencies
        if not trains.allow(frequencies) or not formulation.service.is_met(*served_by(journeys)):
            return
        revenue = math.fsum(formulation.revenue[journey.demand] * journey.trainloads for journey in journeys)
        profit = revenue - formulation.cost_of(frequencies)
        if profit > self.profit + 1e-9:
            self.frequencies, self.journeys, self.profit = frequencies, journeys, profit
            self.has_plan = True

    def tighten(self, bound: float) -> None:
        """Take a bound from a solver, widened by what its tolerances may hide."""
        bound = bound if abs(bound) > 1e-7 else 0.0  # rounding must not leave a gap of 100%
        bound += self.formulation.margin * (bound > self.formulation.floor or self.has_plan)
        self.bound = min(self.bound, max(bound, self.formulation.floor))

    def report(self, phase: str | None = None) -> None:
        """Tell the listener where things stand, in a new phase or the same."""
        self._phase, unit = phase or self._phase, self.formulation.money_unit
        bound = max(self.bound, self.profit)
        profit = self.profit * unit if self.has_plan else math.nan
        now = Progress(
            self._clock.elapsed,
            self._phase,
            profit,
            bound * unit,
            self.columns,
            nodes=self._clock.effort.nodes,
        )
        last = self.trace[-1] if self.trace else None
        is_news = last is None or (last.phase, last.profit, last.bound) != (now.phase, now.profit, now.bound)
        if is_news and self.has_plan:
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

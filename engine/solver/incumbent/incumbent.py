"""The best plan and the best bound so far, and the record of their progress."""

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import chain

import numpy as np

from engine.arrays import Floats
from engine.bulk import collector_paused
from engine.plan.plan import PROOF_TOLERANCE, Progress
from engine.solver.clock import Clock
from engine.solver.master.formulation import Formulation
from engine.solver.routing.disaggregation import Journey, LineLeg, served_by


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
        demand, trainloads = served_by(journeys)
        if not trains.allow(frequencies) or not formulation.service.is_met(demand, trainloads):
            return
        profit = math.fsum((formulation.revenue[demand] * trainloads).tolist()) - formulation.cost_of(
            frequencies
        )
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

    @collector_paused()
    def _needed(self, journeys: list[Journey]) -> Floats:
        formulation, trains = self.formulation, self.formulation.trains
        kinds, by_leg = (
            formulation.network.demand.kind.tolist(),
            (defaultdict[LineLeg, float](float), defaultdict[LineLeg, float](float)),
        )
        for demand, seats, trainloads in journeys:
            loads = by_leg[kinds[demand]]
            for seat in seats:
                loads[seat] += trainloads
        needed = np.zeros(trains.lines)
        for kind, loads in enumerate(by_leg):
            legs = np.fromiter(chain.from_iterable(loads), np.int64).reshape(-1, len(LineLeg._fields))
            (period, route, mode, board, alight), amounts = legs.T, np.fromiter(loads.values(), float)
            line = trains.frequency[trains.span[period], route, mode]
            _, first, place = np.unique(period * trains.lines + line, return_index=True, return_inverse=True)
            boarding = np.zeros((len(first), alight.max(initial=0) + 1))
            np.add.at(boarding, (place, board), amounts)
            np.subtract.at(boarding, (place, alight), amounts)
            full = boarding.cumsum(axis=1).max(axis=1) / formulation.mode_loads[kind, mode[first]]
            np.maximum.at(needed, line[first], np.ceil(full - 1e-12).clip(1))
        return needed

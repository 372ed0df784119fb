"""Turns an annealer's routes and trains into a plan."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from engine.arrays import Floats
from engine.plan.plan import Plan
from engine.solver.clock import Clock, OutOfTime
from engine.solver.design.annealer import Annealer
from engine.solver.design.flow_judge import FlowJudge
from engine.solver.design.kernels.paths import DUST, FIRST_LEG, LAYER, LEGS
from engine.solver.design.route_rows import running_routes
from engine.solver.heuristics.first_order_routing import boarded, routing_rounds
from engine.solver.incumbent.incumbent import Incumbent
from engine.solver.incumbent.start import Start
from engine.solver.incumbent.write_up import write_up
from engine.solver.lagrangian.augmented_lagrangian import AugmentedLagrangian
from engine.solver.master.formulation import Formulation
from engine.solver.master.trains import Trains
from engine.solver.options import Options
from engine.solver.routing.disaggregation import Journey, LineLeg
from engine.solver.routing.sequential_loading import loaded

_STALLED = 1e-4  # of the revenue, in two rounds
_OVERTIME_SECONDS = 1.0


@dataclass(frozen=True)
class Drafted:
    """An annealer's trains, on a network that has only their routes. They may break a rule."""

    annealer: Annealer
    formulation: Formulation
    frequencies: Floats
    numbers: dict[int, int]  # by slot: the route

    @classmethod
    def of(cls, annealer: Annealer, options: Options) -> Self:
        running = running_routes(network := annealer.network, annealer.routes)
        trains = Trains(network := network.on(running.values()), options.scenario, options.periodic)
        number = {route: i for i, route in enumerate(network.routes)}
        numbers, frequencies = (
            {slot: number[r] for slot, r in running.items() if r in number},
            np.zeros(trains.shape),
        )
        for slot, route in numbers.items():
            frequencies[:, route] += annealer.routes.trains[slot, : trains.shape[0]]
        return cls(annealer, Formulation(network, trains, network.rides), frequencies.ravel(), numbers)

    def as_start(self, options: Options, clock: Clock) -> Plan:
        """Write up the trains alone, for a solve to adapt."""
        empty = Incumbent(self.formulation, clock, None)
        empty.frequencies, empty.has_plan = self.frequencies, True
        empty.report()
        return replace(write_up(empty, options, clock.effort, clock.reason), bound=None, gap=None)

    def routed(self, options: Options, clock: Clock) -> Plan | None:
        """Fit the annealer's flows into the trains, by the first-order LP. None if a rule is broken."""
        frequencies, best, overtime = (
            self.frequencies,
            Incumbent(self.formulation, clock, None),
            clock.extended(_OVERTIME_SECONDS),
        )
        if not (frequencies.any() and self.formulation.trains.allow(frequencies)):
            return None
        per_line = self.formulation.per_line(self.formulation.trains.running(frequencies))
        flows = Start(frequencies, self._journeys()).flows(per_line)
        best.offer(frequencies, loaded(per_line, frequencies, flows, overtime).journeys())
        with suppress(OutOfTime):
            clock.check()
            lp = AugmentedLagrangian(per_line, flows, frequencies)
            lp.fix(frequencies)
            for _, gain, bound in routing_rounds(lp, clock):
                if gain <= _STALLED * bound:
                    break
            best.offer(frequencies, boarded(lp, overtime).journeys())
        best.report()
        return write_up(best, options, clock.effort, clock.reason) if best.has_plan else None

    def _journeys(self) -> list[Journey]:
        assert isinstance(self.annealer.judge, FlowJudge)
        routes, loads, periods = (
            self.annealer.routes,
            self.annealer.judge.flows.loads,
            len(self.formulation.network.periods),
        )
        stop_number, (demand, path) = (
            (routes.stop.cumsum(axis=1) - 1).tolist(),
            np.nonzero(loads.amount > DUST),
        )
        rows = np.flatnonzero(self.formulation.servable)[demand]
        journeys = []
        for row, cells, amount in zip(
            rows.tolist(),
            loads.paths[demand, path].tolist(),
            loads.amount[demand, path].tolist(),
            strict=True,
        ):
            legs = [cells[cell : cell + 3] for cell in range(FIRST_LEG, FIRST_LEG + 3 * cells[LEGS], 3)]
            if all(slot in self.numbers for slot, _, _ in legs):
                seats = tuple(
                    LineLeg(
                        cells[LAYER] % periods,
                        self.numbers[slot],
                        0,
                        stop_number[slot][board],
                        stop_number[slot][alight],
                    )
                    for slot, board, alight in legs
                )
                journeys.append(Journey(row, seats, amount))
        return journeys

"""One span of a plan, as the annealing sees it."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from engine.arrays import Flags, Floats
from engine.network.demand import ANY_PERIOD
from engine.solver.clock import Clock
from engine.solver.column_generation.pricing import Pricing
from engine.solver.master.capacity_rows import CapacityRows
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool
from engine.solver.routing.flows import Flows, allowance

GAIN = 1e-2  # less may be the tolls and perturbations of the LPs


@dataclass(frozen=True)
class LocalIncumbent:
    """The plan, rows and paths that the search holds when an episode begins."""

    frequencies: Floats
    rows: CapacityRows
    prices: Floats
    used: PathPool  # the paths that carry the plan's flows
    spare: PathPool  # those that other plans may need


@dataclass(frozen=True)
class Part:
    """The flows that a change of one span may move."""

    demands: Flags
    legs: Flags  # that they may take
    quantity: Floats  # by demand, less what the rest carries
    used: PathPool
    rest: PathPool
    allowance: Floats | None

    def covers(self, paths: PathPool) -> Flags:
        return self.demands[paths.demand] & paths.keep_to(self.legs)


class Neighbourhood:
    def __init__(self, formulation: Formulation, number: int, surplus: float) -> None:
        trains, network = formulation.trains, formulation.network
        self.formulation, self.number, self._surplus = formulation, number, surplus
        self.periods: list[int] = np.flatnonzero(trains.span == number).tolist()
        self.lines = trains.frequency[number].ravel()
        self.legs = np.isin(formulation.leg_periods(), self.periods)
        self.demands = formulation.servable & np.isin(network.demand.period, [*self.periods, ANY_PERIOD])
        self.pricing = Pricing(network, network.rides, self.demands)

    def replaced(self, frequencies: Floats, own: Floats) -> Floats:
        frequencies = frequencies.copy()
        frequencies[self.lines] = own
        return frequencies

    def flows(self, incumbent: LocalIncumbent, part: Part, paths: PathPool) -> Flows:
        rows, frequencies, prices = incumbent.rows, incumbent.frequencies, incumbent.prices
        return Flows(rows, paths, self.periods, frequencies, prices, part.quantity, part.allowance)

    def part(self, incumbent: LocalIncumbent, whole_day: bool) -> Part:
        """Select the flows that may move.

        With `whole_day`, all freight may. Else freight that waits into or out of the span is let go.
        """
        used, quantity = incumbent.used, self.formulation.quantity
        legs = self.legs | (whole_day & self.formulation.open_legs(incumbent.frequencies))
        stays = ~self.demands[used.demand] if whole_day else used.keep_to(~self.legs)
        rest, own = used[stays], used[~stays & used.keep_to(legs)]
        left = (quantity - np.bincount(rest.demand, rest.score, len(quantity))).clip(0)
        allowed = allowance(self.formulation, used, self.periods, self._surplus)
        return Part(self.demands, legs, left, own, rest, allowed)

    def crossed(self, flows: Flows, plan: Floats, other: Floats, clock: Clock) -> Floats:
        """Return the plan with each part of the other's span that does no worse.

        A part is a set of changed routes that share no link with the rest. The two directions of a line are
        mostly such parts, and one search seldom gets both right.
        """
        trains = self.formulation.trains
        if not trains.allow(other):
            return plan
        change = (other - plan)[self.lines].reshape(trains.shape[1:])
        routes = np.flatnonzero(change.any(axis=1))
        corridors = trains.corridors[:, routes]
        parts, part = connected_components(corridors.T @ corridors)
        others, profit = flows.profit_at(other, clock), flows.profit_at(plan, clock)
        if others > profit - 1e-6:
            plan, profit, change = other, others, -change
        for each in range(parts if parts > 1 else 0):
            trial = plan.copy()
            trial[trains.frequency[self.number, routes[part == each]]] += change[routes[part == each]]
            if trains.allow(trial) and (earned := flows.profit_at(trial, clock)) > profit - 1e-6:
                plan, profit = trial, earned
        return plan

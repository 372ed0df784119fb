"""States the line planning problem for passengers who choose, and evaluates any frequencies exactly."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from engine.arrays import Floats
from engine.assignment.assignment import Assignment
from engine.assignment.kernels.data import Bases
from engine.assignment.market import passenger_market
from engine.assignment.required_riders import SLACK, Required, riders_meeting
from engine.instance.settings import LEAST_TIME
from engine.network.network import Network
from engine.solver.master.formulation import Formulation
from engine.solver.master.rule_rows import served_shares
from engine.solver.master.trains import Trains
from engine.solver.routing.disaggregation import Journey, served_by


@dataclass(frozen=True)
class Outcome:
    """Holds frequencies with the riders and freight that they carry. Money is in the instance's currency."""

    frequencies: Floats
    riders: Floats  # by demand of the market
    freight: list[Journey]
    profit: float
    value: float
    holds: bool  # whether it meets every limit and rule
    is_exact: bool  # whether no other riders are worth more


class Problem:
    def __init__(self, network: Network, trains: Trains) -> None:
        self.network, self.trains = network, trains
        self.market, self.rows = passenger_market(network)
        self.is_of_time = network.instance.settings.objective == LEAST_TIME
        demand = network.demand
        asked = np.bincount(
            demand.period[demand.kind == 0], demand.quantity[demand.kind == 0], len(trains.span)
        )
        self.required = [
            Required(share.periods, amount)
            for share in served_shares(network)
            if (amount := share.least * float(share.periods @ asked)) > 0
        ]
        carried = (demand.kind == 1) & (demand.quantity * demand.revenue > 0) & demand.has_path
        self.has_freight = bool(carried.any() and trains.capacity[1].any())
        self.counts_freight = self.has_freight and not self.is_of_time

    @cached_property
    def freight(self) -> Formulation:
        """Build the paper's master problem for the freight alone."""
        pooled = Formulation(self.network, self.trains, self.network.rides)
        return pooled.serving(self.network.demand.kind == 1)

    @cached_property
    def spans_are_apart(self) -> bool:
        """Tell whether a plan's value is a sum over its spans, with no rule that names two of them."""
        trains = self.trains
        span_of_line = sparse.csr_array(
            np.eye(trains.shape[0]).repeat(trains.lines // trains.shape[0], axis=0)
        )
        named = [
            *((abs(trains.use) @ span_of_line) > 0).sum(axis=1),
            *(r.periods.sum() for r in self.required),
        ]
        is_tied = self.counts_freight or len(trains.opening) or max(named, default=0) > 1
        return trains.shape[0] == 1 or not is_tied

    def services(self, frequencies: Floats) -> tuple[Floats, Floats]:
        """Count the trains that have seats, and their seats, each as an array of period by route."""
        by_period, seats = self.trains.by_period(frequencies), self.trains.capacity[0]
        return (by_period * (seats > 0)).sum(axis=2), (by_period * seats).sum(axis=2)

    def is_in_reach(self, riders: Floats) -> bool:
        """Tell whether these riders, by period, are as many as the rules require."""
        return all(periods @ riders >= amount - SLACK for periods, amount in self.required)

    def revenue_of(self, freight: list[Journey]) -> float:
        carried, trainloads = served_by(freight)
        trainload = self.trains.capacity[1].max(initial=0)
        return math.fsum(self.network.demand.revenue[carried] * trainloads) * trainload

    def outcome(self, frequencies: Floats, freight: list[Journey], bases: Bases | None = None) -> Outcome:
        """Assign the passengers to these trains, which also carry this freight."""
        assignment = Assignment(self.market, *self.services(frequencies), bases=bases)
        riders, demand = riders_meeting(assignment, self.required), self.network.demand
        rest = self.revenue_of(freight) - self.trains.cost_of(frequencies)
        profit, value = (
            math.fsum(riders * each) + rest for each in (demand.revenue[self.rows], self.market.worth)
        )
        if self.is_of_time:
            value = -math.fsum(riders * np.where(riders > 0, assignment.minutes, 0))
        by_period = np.array([riders[assignment.demands(period)].sum() for period in assignment.periods])
        holds = self.is_in_reach(by_period) and self.trains.allow(frequencies)
        return Outcome(frequencies, riders, freight, profit, value, holds, assignment.is_optimal)

"""The rules on flows: rows that say how many passengers of some periods must be served.

The master LP may fall short of a row, at a penalty that no train's cost comes near. So it has a solution
whatever paths it lacks, and its duals lead pricing to them. A bound rests on the rows alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from engine.arrays import Flags, Floats, Ints
from engine.network.network import Network
from engine.solver.master.rule_rows import served_shares

SURPLUS = 0.015  # what a plan should serve beyond the rules, if it is to be routed to first order
_SLACK, _RELATIVE_SLACK = 5e-4, 5e-8  # half of what the verifier allows, in passengers
_MOST_SLACK = 1e-5  # trainloads


@dataclass(frozen=True)
class Service:
    """The rows that require passengers to be served. Amounts are in trainloads."""

    periods: Flags  # row by period
    demands: sparse.csr_array  # row by demand
    asked: Floats  # by period, with the passengers that no train can serve
    required: Floats  # by row
    tolerance: Floats

    @classmethod
    def of(cls, network: Network, trainload: float) -> Self:
        demand, count, shares = network.demand, len(network.periods), served_shares(network)
        periods = np.array([share.periods for share in shares], dtype=bool).reshape(-1, count)
        in_period = sparse.csr_array(demand.period == np.arange(count)[:, None], dtype=float)
        slack, order = min(_SLACK / trainload, _MOST_SLACK), np.argsort(demand.quantity)
        quantity = demand.quantity / trainload
        quantity[order[np.cumsum(quantity[order]) < slack / 2]] = (
            0  # specks, which need no train of their own
        )
        asked = in_period @ quantity
        required = np.array([share.least for share in shares]) * (periods @ asked)
        periods, required = periods[required > 0], required[required > 0]
        demands = sparse.csr_array(periods, dtype=float) @ in_period
        return cls(periods, demands, asked, required, slack + _RELATIVE_SLACK * required)

    def __len__(self) -> int:
        return len(self.required)

    @property
    def covers(self) -> Flags:
        """Mark the demands that count toward some row."""
        return self.demands.sum(axis=0) > 0

    @cached_property
    def by_demand(self) -> sparse.csr_array:
        """Give the matrix of demand by row."""
        return self.demands.T.tocsr()

    def within(self, demands: Flags) -> Self:
        """Keep the rows that name no other demands."""
        return self.rows(np.flatnonzero(self.demands @ ~demands == 0))

    def rows(self, rows: Ints) -> Self:
        names = ("periods", "demands", "required", "tolerance")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def surplus(self, demand: Ints, flows: Floats) -> Floats:
        """Work out by how much flows of these demands exceed each row. A shortfall is negative."""
        return self.demands @ np.bincount(demand, flows, self.demands.shape[1]) - self.required

    def rows_met(self, demand: Ints, flows: Floats) -> Flags:
        return self.surplus(demand, flows) >= -self.tolerance

    def is_met(self, demand: Ints, flows: Floats) -> bool:
        return bool(self.rows_met(demand, flows).all())

    def allowance(self, served: Floats, periods: Sequence[int], surplus: float) -> Floats:
        """Work out how many may go unserved in each period, if only these periods share what is spare.

        `served` is by period too, and `surplus` is a share to be served on top of what is required.
        """
        sharing = np.maximum(self.periods[:, periods].sum(axis=1), 1)
        aim = np.minimum(self.required * (1 + surplus), self.periods @ self.asked)
        spare = np.where(self.periods, ((self.periods @ served - aim) / sharing)[:, None], np.inf)
        return self.asked - served + spare.min(axis=0, initial=np.inf)

"""The one description of the master problem, for the LP and the MIPs alike."""

from copy import copy
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from engine.arrays import Flags, Floats, Ints
from engine.network.demand import ANY_PERIOD, KINDS
from engine.network.network import Network
from engine.network.rides import Rides, chains
from engine.solver.kernels.path_rows import Nesting
from engine.solver.master.service import Service
from engine.solver.master.trains import Trains

_PENALTY = 1e3  # dearest trains, so that a single passenger is worth one
_MOST_FARE, _MOST_COST = 1e6, 1e4  # of a trainload and of a train, in the money unit
_NOISE, _FINE = 1e-5, 1e-2  # likewise
_SPECK = 1e-8  # trainloads
_THIN = 0.1  # trainloads in the mean row of passengers
_LARGE = 4_000  # rows of demand in a period


class Formulation:
    """The master problem, with its capacity rows over the segments of some rides.

    A row says, for one kind of demand and one period: the flow that stays on board over the whole
    segment is at most the capacity of the lines that contain it. Every link is a segment. A longer
    ride is one if it has fewer routes than both rides that are one link shorter; otherwise their rows
    imply its own.

    Over the network's rides this is the pooled formulation, a relaxation. Over rides whose links
    no two routes share, it is the paper's per-line formulation, with the modes merged.

    A layer is a kind and a period. Rows are numbered layer by segment, and legs layer by ride.
    Flows count in trainloads and money in `money_unit`, which keeps the LP well scaled.
    """

    def __init__(self, network: Network, trains: Trains, rides: Rides) -> None:
        self.network, self.trains = network, trains
        self.layers = len(KINDS) * len(network.periods)
        self._lay_rows(rides)
        demand = network.demand
        largest = trains.capacity.max(axis=1, initial=0)
        self.trainload: Floats = np.where(largest > 0, largest, 1)  # by kind
        self.service = Service.of(network, self.trainload[0])
        handles, is_needed = network.handles(), self.service.covers
        self.servable: Flags = demand.has_path & (largest[demand.kind] > 0)
        self.servable &= (demand.quantity > 0) & ((demand.revenue > 0) | is_needed)
        self.servable &= handles[demand.kind, demand.origin] & handles[demand.kind, demand.destination]
        # No demand can fill more trains than the tracks take, with one more on each.
        room = len(network.periods) * (trains.limit[: trains.track_use.shape[0]] + 1).sum()
        self.quantity: Floats = (
            np.minimum(demand.quantity / self.trainload[demand.kind], room) * self.servable
        )
        revenue = demand.revenue * self.trainload[demand.kind]
        self.may_be_empty = not self.service and trains.allow(np.zeros(trains.lines))
        self.money_unit = self._money_unit(revenue)
        self.revenue: Floats = revenue / self.money_unit
        self.most_revenue = float(self.quantity @ self.revenue)
        self.cost: Floats = trains.cost / self.money_unit
        self.variable_cost: Floats = trains.variable_cost / self.money_unit
        dearest = max(self.variable_cost.max(initial=100), self.revenue[self.servable].max(initial=0) / 100)
        self.penalty = _PENALTY * dearest  # for a trainload short of the service
        # What the solvers may overlook: the revenue of specks of demand, and costs near their tolerance.
        specks, costs = self.revenue @ (self.quantity * (self.quantity < _SPECK)), self.cost[trains.most > 0]
        self.margin = specks * (specks > _NOISE) + _NOISE * ((costs > 0) & (costs < _FINE)).any()
        self.worth: Floats = self.revenue + 100 * is_needed  # for heuristics, which would drop a free ride
        self.mode_loads: Floats = trains.capacity / self.trainload[:, None]  # kind by mode
        passengers = self.quantity[self.servable & (demand.kind == 0)]
        self.is_thin = bool(passengers.sum() < _THIN * len(passengers))
        self.is_large = bool(self.servable.sum() > _LARGE * len(network.periods))

    def _lay_rows(self, rides: Rides) -> None:
        self.rides, self.is_pooled = rides, rides is self.network.rides
        routes = np.diff(rides.carriers.indptr)
        fewer = (routes < routes[rides.without_last]) & (routes < routes[rides.without_first])
        self.segments: Ints = np.flatnonzero((rides.length == 1) | fewer)
        self.rows = self.layers * len(self.segments)
        self.legs = self.layers * len(rides)
        self._segment_routes = rides.carriers[self.segments].sign()
        self._segment_corridor = self.trains.corridor_of(self._segment_routes)
        # A ride's segments are the heads of its tails. The product can be huge, so it stays in factors.
        self._tails = chains(rides.without_first)
        self._heads = chains(rides.without_last)[:, self.segments].tocsc()
        self.nesting = _nesting(rides, self.segments)
        self._allowed_legs = self.network.allowed_legs(rides)

    def _money_unit(self, revenue: Floats) -> float:
        """Choose a hundredth of what a trainload usually earns, unless other sums would then be huge."""
        # Where rules force trains, their cost may dwarf the fares.
        counts = (self.trains.most > 0) & (not self.may_be_empty)
        amounts = (revenue[self.servable], self.trains.cost[counts])
        usual = max((np.median(a[a > 0]) / 100 for a in amounts if a.any()), default=0)
        dearest = self.trains.first_cost[counts].max(initial=0)
        return float(max(usual, amounts[0].max(initial=0) / _MOST_FARE, dearest / _MOST_COST)) or 1.0

    def per_line(self, routes: Ints | None = None) -> Self:
        """Make the exact formulation, over these routes or all, in the same units."""
        other, routes = copy(self), np.arange(len(self.network.routes)) if routes is None else routes
        other._lay_rows(Rides(self.network.links.unshared(routes)))
        return other

    def serving(self, demands: Flags) -> Self:
        """Copy with these demands alone."""
        other = copy(self)
        other.servable, other.quantity = self.servable & demands, self.quantity * demands
        other.service = self.service.within(demands)
        return other

    def cost_of(self, frequencies: Floats) -> float:
        return self.trains.cost_of(frequencies) / self.money_unit

    def earnings(self, service_prices: Floats) -> Floats:
        """Add to each demand's revenue what serving it is worth to the rules at these prices."""
        return self.revenue + service_prices @ self.service.demands

    @cached_property
    def floor(self) -> float:
        """Give the profit to beat before a plan is found: the empty plan's, or far less than any plan's."""
        return 0.0 if self.may_be_empty else -2 * self.cost_of(self.trains.most) - 1

    def leg(self, kind: int, period: int, ride: int) -> int:
        return (kind * len(self.network.periods) + period) * len(self.rides) + ride

    def leg_periods(self) -> Ints:
        return np.repeat(np.arange(self.layers) % len(self.network.periods), len(self.rides))

    def legs_in_pooled(self, pooled: "Formulation") -> Ints:
        """Find, for each leg of this per-line formulation, the pooled leg that it is part of."""
        shared, ride = pooled.rides.by_place(), np.empty(len(self.rides), dtype=np.int64)
        for place, own in self.rides.by_place().items():
            ride[own] = shared[place]
        return np.add.outer(np.arange(self.layers) * len(pooled.rides), ride).ravel()

    def needed_rows(self, links_only: bool = False) -> Ints:
        """List the rows of the layers that have demand to serve."""
        layer, segment = np.divmod(np.arange(self.rows), len(self.segments))
        kind, period = np.divmod(layer, len(self.network.periods))
        needed = np.isin(np.where(kind, ANY_PERIOD, period), self.network.demand.period[self.servable])
        return np.flatnonzero(needed & (segment < self.rides.links) if links_only else needed)

    def legs_in(self, rows: Ints) -> sparse.csr_array:
        """Build the matrix of leg by row, with 1 where the leg counts toward the row."""
        layer, segment = np.divmod(rows, len(self.segments))
        within = (self._tails @ self._heads[:, segment]).tocoo()
        entries = (within.data, (layer[within.col] * len(self.rides) + within.row, within.col))
        return sparse.csr_array(entries, shape=(self.legs, len(rows)))

    def supply(self, rows: Ints) -> sparse.csr_array:
        """Build the matrix of row by train variable, with the capacity that one train adds to the row.

        A row names its corridor's trains where it can, as they are fewer and give SCIP better cuts.
        """
        layer, segment = np.divmod(rows, len(self.segments))
        kind, period = np.divmod(layer, len(self.network.periods))
        trains, span, corridor = self.trains, self.trains.span[period], self._segment_corridor[segment]
        by_corridor, by_route = np.flatnonzero(corridor >= 0), np.flatnonzero(corridor < 0)
        carriers = self._segment_routes[segment[by_route]].tocoo()
        row = np.r_[by_corridor, by_route[carriers.row]]
        variables = np.r_[
            trains.link_trains[span[by_corridor], corridor[by_corridor]],
            trains.frequency[span[by_route[carriers.row]], carriers.col],
        ]
        entries = (self.mode_loads[kind[row]].ravel(), (np.repeat(row, len(trains.modes)), variables.ravel()))
        matrix = sparse.csr_array(entries, shape=(len(rows), trains.size))
        matrix.eliminate_zeros()
        return matrix

    def overload(self, leg_flows: Floats, frequencies: Floats) -> Floats:
        """Work out the flow less the capacity in every row."""
        load = self._heads.T @ (self._tails.T @ leg_flows.reshape(self.layers, -1).T)
        return (load - self._segment_routes @ self.route_capacity(frequencies)).T.ravel()

    def trains_with_room(self, frequencies: Floats) -> Floats:
        """Count, by row, the trains over its segment that carry its kind."""
        trains = np.einsum("prm,km->rkp", self.trains.by_period(frequencies), np.sign(self.mode_loads))
        return (self._segment_routes @ trains.reshape(-1, self.layers)).T.ravel()

    def leg_prices(self, row_prices: Floats) -> Floats:
        return (self._tails @ (self._heads @ row_prices.reshape(self.layers, -1).T)).T.ravel()

    def open_legs(self, frequencies: Floats) -> Flags:
        """Mark the legs that are allowed, and that some train with room for their kind runs over."""
        return ((self.rides.carriers @ self.route_capacity(frequencies)).T.ravel() > 0) & self._allowed_legs

    def route_capacity(self, frequencies: Floats) -> Floats:
        """Add up the capacity of these trains, by route and layer."""
        capacity = np.einsum("prm,km->rkp", self.trains.by_period(frequencies), self.mode_loads)
        return capacity.reshape(-1, self.layers)


def _nesting(rides: Rides, segments: Ints) -> Nesting:
    ending = rides.without_first.copy()
    ending[segments] = segments
    while (ending != ending[ending]).any():
        ending = ending[ending]
    ending, longest = np.searchsorted(segments, ending), int(rides.length.max(initial=0))
    shorter = np.append(ending, -1)[rides.without_first[segments]]
    return Nesting(rides.without_last, ending, shorter, rides.length[segments], longest * (longest + 1) // 2)

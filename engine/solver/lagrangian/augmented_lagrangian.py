"""The master LP, by a first-order (augmented Lagrangian) method. Its flows may overload a row a little."""

from concurrent.futures import ThreadPoolExecutor
from copy import copy
from functools import partial
from typing import Self

import numpy as np
from scipy import sparse

from engine.arrays import Flags, Floats, Ints
from engine.network.demand import ANY_PERIOD
from engine.solver.backends.lp import LinearProgram
from engine.solver.backends.tableau import compressed
from engine.solver.clock import Clock
from engine.solver.column_generation.generation import lagrangian_bound, line_gains
from engine.solver.column_generation.pricing import Pricing
from engine.solver.kernels.multipliers import Columns, move_flows, move_trains
from engine.solver.kernels.path_rows import path_columns
from engine.solver.master.cuts import Cuts, Places
from engine.solver.master.formulation import Formulation
from engine.solver.master.linking import Linking
from engine.solver.master.path_pool import PathPool
from engine.solver.master.paths import least_by_demand
from engine.solver.master.solution import DUST, Solution

# Money is the formulation's, of which a trainload earns about 100.
STIFFNESS = 3.0  # what an overload of one trainload adds to a row's price
_WORTH_ADDING = 0.1
_WORTH_KEEPING = 5.0, 50.0  # more than its demand's cheapest, for an unused path: without and with linking
_OVERLOAD = 1e-2  # trainloads
_SLACK = 0.02  # of a train
_ENTRIES_PER_THREAD = 500_000
_FAR_OFF = 1.2
_TURNS = 4  # of the trains, in one sweep of the flows


class AugmentedLagrangian:
    """The first-order LP. Its paths' scores are their flows. Longer segments get rows when overloaded.

    It has no openings. A dive may spread a route's cost over its lines, as `tolls`. `headroom` is kept free
    in every capacity row.
    """

    def __init__(self, formulation: Formulation, paths: PathPool, frequencies: Floats) -> None:
        self.formulation, trains = formulation, formulation.trains
        self.frequencies = frequencies.copy()
        self.lower, self.upper = trains.least.copy(), trains.most.copy()
        self.tolls, self.headroom = np.zeros(trains.lines), 0.0
        # Where nobody may be left behind, no price is too high.
        self._everybody = formulation.service.demands @ formulation.quantity
        self._aim = formulation.service.required
        self.service_prices = formulation.penalty * (self._aim >= self._everybody - DUST)
        self.row_prices, self.limit_prices = np.zeros(formulation.rows), np.zeros(len(trains.limit))
        self.cuts, self.cut_prices = Cuts.none(formulation), np.empty(0)
        self.linking, self.linking_prices = Linking.none(formulation), np.empty(0)
        self.rows: Ints = formulation.needed_rows(links_only=True)
        self._pricing = Pricing(formulation.network, formulation.rides, formulation.servable)
        self.random = np.random.default_rng(0)
        self._take_rows()
        self._take_paths(paths)

    def copy(self, random: np.random.Generator) -> Self:
        other = copy(self)
        other.frequencies = self.frequencies.copy()
        other.lower, other.upper = self.lower.copy(), self.upper.copy()
        other.paths, other.random = self.paths.scored(self.paths.score), random
        return other

    @property
    def profit(self) -> float:
        """Estimate the profit, with overloads charged at their prices."""
        formulation, paths = self.formulation, self.paths
        earned = formulation.revenue[paths.demand] @ paths.score - formulation.cost @ self.frequencies
        routes = formulation.variable_cost[formulation.trains.opening] @ formulation.trains.opened(self.lower)
        return float(earned - routes - self._prices() @ self._overload())

    def profit_by_span(self, worth: Floats) -> Floats:
        """Estimate the profit in each span, where a trainload of each demand earns its `worth`."""
        formulation, trains, paths = self.formulation, self.formulation.trains, self.paths
        spans, of_layer = trains.shape[0], np.tile(trains.span, 2)
        charges = self.row_prices[self.rows] * self._overload()[: len(self.rows)]
        return (
            np.bincount(
                of_layer[paths.legs[:, 0] // len(formulation.rides)], worth[paths.demand] * paths.score, spans
            )
            - np.bincount(of_layer[self.rows // len(formulation.segments)], charges, spans)
            - (formulation.cost * self.frequencies).reshape(spans, -1).sum(axis=1)
        )

    def adopt(self, other: Self, spans: Flags) -> None:
        """Take the other's trains, passengers and prices in these spans. Freight must then settle."""
        formulation, trains, period = (
            self.formulation,
            self.formulation.trains,
            self.formulation.network.demand.period,
        )
        self.fix(np.where(np.repeat(spans, trains.lines // len(spans)), other.lower, self.lower))
        rows = np.repeat(spans[np.tile(trains.span, 2)], len(formulation.segments))
        self.row_prices = np.where(rows, other.row_prices, self.row_prices)
        self.rows = np.r_[self.rows[~rows[self.rows]], other.rows[rows[other.rows]]]
        self._take_rows()
        moves, is_freight = (period != ANY_PERIOD) & spans[trains.span[period]], period == ANY_PERIOD
        new = other.paths[moves[other.paths.demand]], other.paths[is_freight[other.paths.demand]].scored(0)
        self._take_paths(self.paths[~moves[self.paths.demand]].joined(*new))

    def fix(self, frequencies: Floats) -> None:
        """Fix trains that meet the rules, and clear the rules' prices, which a dive may have driven up."""
        self.lower, self.upper, self.frequencies = frequencies, frequencies, frequencies.copy()
        self.limit_prices = np.zeros(len(self.limit_prices))

    def serve_more(self, by: float) -> None:
        """Aim above the service that is required by this share, as some flows will be cut to fit."""
        self._aim = np.minimum(self.formulation.service.required * (1 + by), self._everybody)

    def sweep(self, times: int, clock: Clock, stiffness: float = STIFFNESS) -> None:
        """Move the flows, the trains and the prices this many times, or as often as the clock allows."""
        formulation, start, prices = self.formulation, clock.elapsed, self._prices()
        paths = Columns(self._path_columns, formulation.revenue[self.paths.demand], self.paths.score)
        lines = Columns(self._line_columns, -formulation.cost - self.tolls, self.frequencies)
        movable = np.flatnonzero((self.lower < self.upper) | (self.frequencies != self.lower))
        turns = [(demands, self.random.permutation(movable)) for demands in self._turns(clock.threads)]
        pressure, shares = prices + stiffness * self._overload(), self.linking.factors[0]
        segments, linked, of_segments = *np.split(pressure, self._ends())[-2:], shares.T
        move = partial(move_flows, paths, self._first, formulation.quantity, pressure, stiffness)
        with ThreadPoolExecutor(clock.threads) as threads:
            for _ in range(times):
                if not clock.left:
                    break
                for demands, some_lines in turns:
                    others = [threads.submit(move, share) for share in demands[1:]]
                    move(demands[0])
                    for other in others:
                        other.result()
                    if len(linked):  # the trains feel the linking rows through their segments
                        segments[:] = before = of_segments @ np.maximum(linked, 0)
                    move_trains(lines, self.lower, self.upper, some_lines, pressure, stiffness)
                    if len(linked):
                        linked += shares @ (segments - before)
                        segments[:] = 0
                change = np.maximum(pressure, 0) - prices
                prices += change
                pressure += change
        rows, self.limit_prices, self.service_prices, self.cut_prices, _, self.linking_prices = np.split(
            prices.clip(0), self._ends()
        )
        self.row_prices = np.zeros(formulation.rows)
        self.row_prices[self.rows] = rows
        clock.effort.lp_seconds += clock.elapsed - start

    def _turns(self, threads: int) -> list[list[Ints]]:
        """Share the demands among the turns, and those of a turn among threads that touch no common row."""
        period, demands = self.formulation.network.demand.period + 1, np.flatnonzero(np.diff(self._first))
        if self.formulation.service or self._path_use.nnz < _ENTRIES_PER_THREAD * threads:
            threads = 1
        work = np.bincount(period, np.diff(self._path_use.indptr[self._first]))
        thread, given = np.zeros(len(work), dtype=np.int64), np.zeros(min(threads, len(work)) or 1)
        for each in np.argsort(-work):
            thread[each] = given.argmin()
            given[thread[each]] += work[each]
        turns = [demands[turn::_TURNS] for turn in range(_TURNS)]
        return [[turn[thread[period[turn]] == n] for n in range(len(given))] for turn in turns]

    def price(self, clock: Clock) -> Floats:
        """Renew paths and rows. Returns each demand's earnings less its cheapest path's price, or 0."""
        formulation, paths = self.formulation, self.paths
        prices = np.where(formulation.open_legs(self.upper), formulation.leg_prices(self.row_prices), np.inf)
        own_prices = self._prices()
        own_prices[: self._ends()[2]] = 0
        known = paths.total(prices) + self._path_use @ own_prices
        earnings = formulation.earnings(self.service_prices)
        least = least_by_demand(earnings, paths.demand, known)
        linking = self.linking.by_ride(self.linking_prices)
        cheapest = self._pricing.cheapest(
            prices, least, clock, (self.cuts, self.cut_prices), linking, formulation.is_large
        )
        overload = formulation.overload(paths.by_leg(paths.score, formulation.legs), self.frequencies)
        if len(new := np.setdiff1d(np.flatnonzero(overload > _OVERLOAD), self.rows)):
            self.rows = np.r_[self.rows, new]
            self._take_rows()
        is_near = known < least[paths.demand] + _WORTH_KEEPING[len(self.linking) > 0]
        kept = np.isfinite(known) & ((paths.score > 0) | is_near)
        entering = cheapest.pool(np.flatnonzero(cheapest.cost < least - _WORTH_ADDING))
        self._take_paths(paths[kept].followed_by(entering.scored(0)))
        return earnings - np.minimum(least, cheapest.least)

    def add_paths(self, paths: PathPool) -> None:
        self._take_paths(self.paths.joined(paths.scored(0)))

    def least_prices(self) -> Floats:
        """Return the price of each demand's cheapest known path, or its revenue if that is less."""
        return least_by_demand(self.formulation.revenue, self.paths.demand, self._path_use @ self._prices())

    def bound(self, clock: Clock) -> float:
        """Price, and return a bound on any plan. No frequency may have been bounded."""
        formulation, margins, gains = self.formulation, self.price(clock), self.line_gains()
        limit_prices, earned = self.limit_prices, formulation.revenue[self.paths.demand] @ self.paths.score
        rough = formulation.quantity @ margins + limit_prices @ formulation.trains.limit
        # While the bound is far off in any case, better prices of the limits are not worth a large LP.
        if not formulation.is_large or rough < _FAR_OFF * earned:
            limit_prices = self.best_limit_prices(gains, clock)
        first = self._first_gains()
        bound = lagrangian_bound(self.formulation, gains, limit_prices, self.service_prices, margins, first)
        return bound + float(self.cut_prices @ self.cuts.limit)

    def line_gains(self) -> Floats:
        return line_gains(self.formulation, self.row_prices, self.cut_prices @ self.cuts.weights)

    def _first_gains(self) -> Floats:
        """Value each line in the linking rows, which its first train is enough for."""
        shares, lines = self.linking.factors
        return self.linking_prices @ shares @ lines

    def best_limit_prices(self, gains: Floats, clock: Clock) -> Floats:
        """Price the limits by the duals of an LP that runs the lines that gain.

        Inexact prices leave many lines a small gain, which would count for every train that each could run.
        """
        trains, lp = self.formulation.trains, LinearProgram()
        extra = self._first_gains()
        first = np.minimum(trains.most, extra > 0)
        gains, most = np.r_[gains, gains + extra], np.r_[trains.most - first, first]
        waiting, prices = (
            ((gains > 0) | np.tile(trains.makes_room, 2)) & (most > 0),
            np.zeros(len(trains.limit)),
        )
        # On a large network most lines are far from paying for their tracks, and join only if they do.
        is_near = np.tile(self.limit_prices @ trains.use, 2) <= 1.01 * gains
        new = np.flatnonzero(waiting & is_near if self.formulation.is_large else waiting)
        lp.add_rows(trains.use[:, :0], np.full(len(trains.limit), -np.inf), trains.limit)
        while True:
            if len(new):
                lp.add_columns(trains.use[:, new % trains.lines], -gains[new], most[new])
                prices, waiting[new] = np.maximum(-lp.solve(clock, dual=True)[1], 0), False
            if not len(new := np.flatnonzero(waiting & (np.tile(prices @ trains.use, 2) < gains))):
                return prices

    def cut(self, places: Places, most: int) -> None:
        """Replace the cuts that have no price by violated ones."""
        new, kept = places.violated(self.paths, self.frequencies, most), np.flatnonzero(self.cut_prices)
        self.cuts = self.cuts[kept].joined(new)
        self.cut_prices = np.r_[self.cut_prices[kept], np.zeros(len(new))]
        self._take_rows()
        self._take_paths(self.paths)

    def link(self) -> None:
        """Replace the linking rows that are slack and have no price by violated ones."""
        kept = (self.linking_prices > 0) | (
            self._overload()[self._ends()[-1] :] > -_SLACK * self.linking.weight
        )
        self.linking, places = self.linking.renewed(kept, self.paths, self._first, self.frequencies)
        self.linking_prices = np.bincount(places, self.linking_prices[kept], len(self.linking)).astype(float)
        self._take_linking()
        self._take_paths(self.paths)

    def drop_cuts(self) -> None:
        """Drop the cuts and the linking rows, which whole trains keep to anyway, and the paths not in use."""
        self.cuts, self.cut_prices = Cuts.none(self.formulation), np.empty(0)
        self.linking, self.linking_prices = Linking.none(self.formulation), np.empty(0)
        self._take_rows()
        self._take_paths(self.paths[self.paths.score > 0])

    def fitted(self) -> Solution:
        """Cut each flow by the share that its fullest row is overloaded."""
        formulation, use = self.formulation, self._path_use[:, : len(self.rows)]
        flows, overload = self.paths.score, self._overload()[: len(self.rows)]
        excess = (overload - self.headroom).clip(0) / np.maximum(flows @ use, DUST)
        if use.nnz:
            flows = flows * (1 - (use.sign() * excess).max(axis=1).toarray())
        return self.paths.solution(formulation, self.frequencies, flows)

    # The LP's rows are the capacities, the limits, the service, the cuts, and the linking rows after their
    # segments, which only pass the prices on to the trains.

    def _ends(self) -> Ints:
        rows = self.rows, self.limit_prices, self.service_prices, self.cut_prices
        return np.cumsum([*map(len, rows), self.linking.factors[0].shape[1]])

    def _prices(self) -> Floats:
        prices = self.row_prices[self.rows], self.limit_prices, self.service_prices, self.cut_prices
        return np.concatenate([*prices, np.zeros(self.linking.factors[0].shape[1]), self.linking_prices])

    def _overload(self) -> Floats:
        trains, (first, end) = self.formulation.trains, self._ends()[-2:]
        limits = np.r_[np.full(len(self.rows), -self.headroom), trains.limit, -self._aim, self.cuts.limit]
        use = self.frequencies @ self._line_use
        use = np.r_[use[:first] - limits, np.zeros(end - first), self.linking.factors[0] @ use[first:]]
        return self.paths.score @ self._path_use + use

    def _take_rows(self) -> None:
        trains = self.formulation.trains
        supply = trains.by_line(self.formulation.supply(self.rows))
        weights = trains.by_line(self.cuts.weights)
        service = sparse.csr_array((len(self.service_prices), trains.lines))
        self._rows_by_line = sparse.vstack([-supply, trains.use, service, -weights], format="csr")
        self._take_linking()

    def _take_linking(self) -> None:
        self._line_use = sparse.vstack([self._rows_by_line, -self.linking.factors[1]], format="csr").T.tocsr()
        self._line_columns = compressed(self._line_use)

    def _take_paths(self, paths: PathPool) -> None:
        formulation, ends = self.formulation, self._ends().tolist()
        self.paths = paths = paths[np.argsort(paths.demand, kind="stable")]
        self._first = np.searchsorted(paths.demand, np.arange(len(formulation.quantity) + 1))
        row_place, serving = np.full(formulation.rows, -1), compressed(-formulation.service.by_demand)
        row_place[self.rows] = np.arange(len(self.rows))
        self._path_columns = start, place, entry = path_columns(
            paths.legs,
            self._first,
            formulation.nesting,
            row_place,
            serving._replace(place=serving.place + np.uint32(ends[1])),
            self.cuts.for_pricing,
            ends[2],
            compressed(self.linking.by_segment),
            ends[4],
        )
        shape = len(paths), ends[4] + len(self.linking)
        self._path_use = sparse.csr_array((entry, place.view(np.int32), start.view(np.int32)), shape)

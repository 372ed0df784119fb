"""Puts pooled flows on real lines with no LP, which is quick on any network and may lose a little."""

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Ints
from engine.bulk import collector_paused
from engine.solver.backends.tableau import compressed
from engine.solver.clock import Clock
from engine.solver.column_generation.pricing import Pricing
from engine.solver.kernels.boarding import Offers, board
from engine.solver.kernels.multipliers import Columns, move_flows
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool
from engine.solver.master.solution import DUST
from engine.solver.routing.disaggregation import Journey, LineLeg, joined_up

_SWEEPS, _STIFFNESS = 60, 10.0
_LARGE = 0.1  # trainloads: a leg with more starts out shared among its lines
_REROUTINGS, _LITTLE = 3, 1e-4
_FULL, _CROWDED = 1e-7, 0.05  # trainloads of room


class SequentialLoading:
    """The journeys on some trains so far, and the room that they leave."""

    def __init__(self, formulation: Formulation, frequencies: Floats) -> None:
        self._formulation, rides = formulation, formulation.rides
        capacity = np.multiply.outer(formulation.mode_loads, np.ones(formulation.trains.shape[1]))
        capacity = capacity.transpose(0, 2, 1)[:, None] * formulation.trains.by_period(frequencies)
        kind, period, route, mode = np.nonzero(capacity)  # of each line's room for one kind
        arcs = np.array([len(links) for links in formulation.network.links.of_route])[route]
        self._room: Floats = np.repeat(capacity[kind, period, route, mode], arcs)

        carried = rides.carriers.tocsc()[:, route].tocoo()
        legs = (kind * len(formulation.network.periods) + period)[carried.col] * len(rides) + carried.row
        order = np.argsort(legs, kind="stable")
        self._leg, line, stop = legs[order], carried.col[order], carried.data[order] - 1
        start, length = (np.cumsum(arcs) - arcs)[line] + stop, rides.length[carried.row[order]]
        self._offers = Offers(
            np.searchsorted(self._leg, np.arange(formulation.legs + 1)), start, start + length
        )
        self._line, self._capacity = line, self._room[start]
        self._seats = np.column_stack([period[line], route[line], mode[line], stop, stop + length])
        self._pricing = Pricing(formulation.network, rides, formulation.servable)
        self._waiting: Floats = formulation.quantity.copy()
        self._boarded: list[tuple[Ints, Floats, Ints]] = []

    @property
    def revenue(self) -> float:
        return float((self._formulation.quantity - self._waiting) @ self._formulation.revenue)

    def load(self, paths: PathPool, clock: Clock) -> None:
        """Board flows, which are the paths' scores, on empty trains."""
        paths = paths[paths.score > DUST]
        self._board(paths, self._quotas(paths.by_leg(paths.score, self._formulation.legs), clock))

    @property
    def crowded_arcs(self) -> int:
        return int(np.count_nonzero(self._room < _CROWDED))

    def reroute(self, clock: Clock) -> bool:
        """Send those who wait over arcs that have room. Tell whether any had such a path.

        On empty trains they take the quickest, and else the emptiest.
        """
        formulation, offers = self._formulation, self._offers
        full = np.r_[0, np.cumsum(self._room < _FULL)]
        crowding = np.r_[0, np.cumsum(1 / (self._room + _CROWDED))] * bool(self.revenue)
        prices, has_room = np.full(formulation.legs, np.inf), full[offers.end] == full[offers.start]
        np.minimum.at(prices, self._leg[has_room], (crowding[offers.end] - crowding[offers.start])[has_room])
        cheapest = self._pricing.cheapest(
            prices, np.where(self._waiting > DUST, np.inf, 0), clock, hurried=True
        )
        found = np.flatnonzero(np.isfinite(cheapest.cost))
        self._board(cheapest.pool(found).scored(self._waiting[found]))
        return bool(len(found))

    def most_revenue(self, clock: Clock) -> float:
        """Bound the revenue by that of all whom these trains connect in time."""
        formulation, prices = self._formulation, np.full(self._formulation.legs, np.inf)
        prices[self._leg] = 0
        cheapest = self._pricing.cheapest(
            prices, np.where(self._waiting > DUST, np.inf, 0), clock, hurried=True
        )
        return self.revenue + float((self._waiting * np.isfinite(cheapest.least)) @ formulation.revenue)

    def flows(self) -> PathPool:
        """List the journeys' paths, with their flows as scores."""
        leg = np.append(self._leg, -1)
        pools = (PathPool(demand, leg[taken], amounts) for demand, amounts, taken in self._boarded)
        return PathPool.of([]).joined(*pools)

    @collector_paused()
    def journeys(self) -> list[Journey]:
        journeys, seats = list[Journey](), dict[int, LineLeg]()
        for demand, amounts, taken in self._boarded:
            used = np.unique(taken[taken >= 0])
            seats.update(zip(used.tolist(), map(LineLeg._make, self._seats[used].tolist()), strict=True))
            stays_on = (self._offers.end[taken[:, :-1]] == self._offers.start[taken[:, 1:]]) & (
                taken[:, 1:] >= 0
            )
            stays_on &= self._line[taken[:, :-1]] == self._line[taken[:, 1:]]
            rows = zip(taken.tolist(), (taken >= 0).sum(axis=1).tolist(), strict=True)
            own = [tuple(map(seats.__getitem__, row[:count])) for row, count in rows]
            for number in np.flatnonzero(stays_on.any(axis=1)).tolist():
                own[number] = joined_up(own[number])
            journeys += map(Journey, demand.tolist(), own, amounts.tolist())
        return journeys

    def _board(self, paths: PathPool, *quotas: Floats) -> None:
        """Board those who pay most for a link first: within each set of quotas, and then anywhere."""
        formulation = self._formulation
        links = paths.total(np.tile(formulation.rides.length, formulation.layers))
        paths = paths[np.argsort(-formulation.worth[paths.demand] / np.sqrt(links), kind="stable")]
        for quota in (*quotas, np.full(len(self._leg), np.inf)) if len(self._leg) else ():
            path, amounts, taken = board(
                self._offers, paths.demand, paths.legs, paths.score, self._waiting, self._room, quota
            )
            self._boarded.append((paths.demand[path], amounts, taken.reshape(-1, paths.legs.shape[1])))

    def _quotas(self, leg_flows: Floats, clock: Clock) -> Floats:
        """Share each leg's flow among its lines by the method of multipliers, from a random line."""
        own = np.flatnonzero(leg_flows[self._leg])
        legs, first, leg = np.unique(self._leg[own], return_index=True, return_inverse=True)
        wanted, first, capacity = leg_flows[legs], np.append(first, len(own)), self._capacity[own]
        before = np.r_[0, np.cumsum(capacity)]
        total = np.diff(before[first])
        drawn = (before[first[:-1]] + total * np.random.default_rng(0).uniform(0.001, 0.999, len(legs)))[leg]
        is_drawn = (before[:-1] <= drawn) & (drawn < before[1:])
        amounts = wanted[leg] * np.where(wanted[leg] > _LARGE, capacity / total[leg], is_drawn)

        start, length = self._offers.start[own], (self._offers.end - self._offers.start)[own]
        ends = np.r_[0, np.cumsum(length)]
        arcs = np.repeat(start - ends[:-1], length) + np.arange(ends[-1])
        use = sparse.csr_array((np.ones(len(arcs)), arcs, ends), shape=(len(own), len(self._room)))
        columns, order = Columns(compressed(use), np.full(len(own), 100.0), amounts), np.arange(len(legs))
        prices, pressure = np.zeros(len(self._room)), _STIFFNESS * (amounts @ use - self._room)
        for _ in range(_SWEEPS):
            if not clock.left or pressure.max(initial=0) <= 0:
                break
            move_flows(columns, first, wanted, pressure, _STIFFNESS, order)
            change = np.maximum(pressure, 0) - prices
            prices += change
            pressure += change
        return np.bincount(own, amounts, len(self._leg)).astype(float) + DUST / 2


def loaded(formulation: Formulation, frequencies: Floats, flows: PathPool, clock: Clock) -> SequentialLoading:
    """Board the flows, and send those who are left over other ways while that wins much."""
    loading = SequentialLoading(formulation, frequencies)
    loading.load(flows, clock)
    for _ in range(_REROUTINGS):
        before = loading.revenue
        if not clock.left or not loading.reroute(clock) or loading.revenue < before * (1 + _LITTLE):
            break
    return loading

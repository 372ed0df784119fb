"""The pooled master with cuts and with limits on counts of trains, and the bound that its prices prove."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Ints
from engine.solver.clock import Clock
from engine.solver.column_generation import entering, lagrangian_bound, Round
from engine.solver.master import Master, Relaxed
from engine.solver.paths import Path
from engine.solver.pricing import Pricing
from engine.solver.proof.counts import counts
from engine.solver.proof.cuts import Places

import os
def K(name, default): return float(os.environ.get(name, default))
_NEW_CUTS = int(K("NC", 250))
_IDLE = K("IDLE", 0.01)  # the slack of a cut that is dropped, in trainloads

Limits = Mapping[int, tuple[float, float]]  # by count: its least and most
NO_LIMIT = (-np.inf, np.inf)


class Priced(NamedTuple):
    bound: float
    missing: list[Path]  # that would pay


class Relaxation(Master):
    def __init__(self, root: Master) -> None:
        """It starts with the rows and paths of the root's master."""
        super().__init__(formulation := root.formulation, steepest_edge=True)
        self._pricing = Pricing(formulation.network, formulation.rides, formulation.servable)
        self._places = Places(formulation, np.unique(root.rows % len(formulation.segments)))
        self.counts, self.cuts = counts(formulation), self._places.no_cuts()
        self._cut_places: Ints = np.empty(0, dtype=np.int64)
        self._idle_rounds = np.zeros(0)
        self._count_places: dict[int, int] = {}
        self._limits: Limits = {}
        self._add_capacity_rows(np.setdiff1d(root.rows, self.rows))
        self.add_paths(root.paths.all)

    def limit(self, limits: Limits) -> None:
        """These replace the earlier ones."""
        if new := [count for count in limits if count not in self._count_places]:
            places = self._add_rows(self.counts[new], np.full(len(new), np.inf))
            self._count_places.update(zip(new, places.tolist(), strict=True))
        if changed := [*{*limits, *self._limits}]:
            sides = np.array([limits.get(count, NO_LIMIT) for count in changed])
            self.lp.set_sides(np.array([self._count_places[count] for count in changed]), *sides.T)
        self._limits, self._tightened = limits, True

    def cut(self, relaxed: Relaxed) -> int:
        """Violated cuts replace the idle ones. Returns how many."""
        flows = self.padded(relaxed.flows)
        self._idle_rounds = (self._idle_rounds + 1) * self.lp.idle_rows()[self._cut_places]
        idle = self._idle_rounds >= K("AGE", 2)
        place = self._drop_rows(self._cut_places[idle])
        new = self._places.violated(self.paths, flows, relaxed.trains, _NEW_CUTS)
        places = self._add_rows(sparse.hstack([-new.weights, new.use(self.paths.legs, self.paths.demand).T]), new.limit)
        self.cuts, self._cut_places = self.cuts[np.flatnonzero(~idle)].joined(new), np.r_[place[self._cut_places[~idle]], places]
        self._idle_rounds, self._tightened = np.r_[self._idle_rounds[~idle], np.zeros(len(new))], True
        return len(new)

    def price(self, relaxed: Relaxed, limits: Limits, clock: Clock) -> Priced:
        """A bound on any plan within the limits, from the duals of a solution under them.

        Cuts and limits are moved into the objective like the other rows, so it holds for any duals.
        """
        formulation, trains, paths = self.formulation, self.formulation.trains, self.paths
        limited, (least, most) = list(limits), np.array([*limits.values()]).reshape(-1, 2).T
        duals, limited_counts = relaxed.duals[[self._count_places[count] for count in limited]], self.counts[limited]
        side = np.where(duals < 0, most, least)
        count_prices, side = np.where(np.isfinite(side), -duals, 0), np.nan_to_num(side, posinf=0, neginf=0)
        cut_prices = np.maximum(-relaxed.duals[self._cut_places], 0)

        is_open = formulation.open_legs(trains.most * ((most == 0) @ limited_counts == 0))
        prices, surcharges = np.where(is_open, formulation.leg_prices(relaxed.row_prices), np.inf), self.cuts.surcharges(cut_prices)
        known = paths.legs @ prices + paths.legs.multiply(surcharges[paths.demand]).sum(axis=1)
        ceiling = formulation.revenue.copy()
        np.minimum.at(ceiling, paths.demand, known)
        cheapest = self._pricing.cheapest(prices, ceiling, clock, surcharges)
        margins = formulation.revenue - np.minimum(ceiling, cheapest.cost)

        worth = cut_prices @ self.cuts.weights
        worth[: trains.lines] -= count_prices @ limited_counts
        bound = lagrangian_bound(formulation, Round(relaxed, margins), worth) + cut_prices @ self.cuts.limit + count_prices @ side
        return Priced(float(bound), cheapest.paths(entering(formulation, paths, known, cheapest.cost, ceiling)))

    def _path_entries(self, first: int) -> list[tuple[Ints, sparse.csr_array]]:
        cuts = self.cuts.use(self.paths.legs[first:], self.paths.demand[first:])
        return [*super()._path_entries(first), (self._cut_places, cuts)]

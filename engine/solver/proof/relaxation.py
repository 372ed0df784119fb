"""The pooled master with cuts and with limits on counts of trains, and the bound that its prices prove."""

from collections.abc import Generator, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.arrays import Ints
from engine.solver.backends.lp import Basis
from engine.solver.clock import Clock, OutOfTime
from engine.solver.column_generation.generation import entering, lagrangian_bound, line_gains
from engine.solver.column_generation.pricing import Pricing
from engine.solver.column_generation.restricted_master import Relaxed, RestrictedMaster
from engine.solver.lagrangian.augmented_lagrangian import AugmentedLagrangian
from engine.solver.master.paths import Path, least_by_demand
from engine.solver.proof.counts import counts

_STEP_SECONDS = 0.5

Limits = Mapping[int, tuple[float, float]]  # by count: its least and most
NO_LIMIT = (-np.inf, np.inf)


class Priced(NamedTuple):
    bound: float
    missing: list[Path]  # that would pay


class Relaxation(RestrictedMaster):
    def __init__(self, rough: AugmentedLagrangian) -> None:
        """It starts with the paths that the rough LP uses, and the rows and cuts that have a price there."""
        super().__init__(formulation := rough.formulation, steepest_edge=True)
        self._pricing = Pricing(formulation.network, formulation.rides, formulation.servable)
        self.counts, self.cuts = counts(formulation), rough.cuts[np.flatnonzero(rough.cut_prices)]
        self._count_places: dict[int, int] = {}
        self._limits: Limits = {}
        self._add_capacity_rows(np.setdiff1d(np.flatnonzero(rough.row_prices), self.rows))
        self._cut_places = self._add_rows(-self.cuts.weights, self.cuts.limit)
        self.add_paths(rough.paths[rough.paths.score > 0].paths())

    def limit(self, limits: Limits, basis: Basis | None) -> None:
        """These replace the earlier ones."""
        if new := [count for count in limits if count not in self._count_places]:
            places = self._add_rows(self.counts[new], np.full(len(new), np.inf))
            self._count_places.update(zip(new, places.tolist(), strict=True))
        if changed := [*{*limits, *self._limits}]:
            sides = np.array([limits.get(count, NO_LIMIT) for count in changed])
            self.lp.set_sides(np.array([self._count_places[count] for count in changed]), *sides.T)
        if basis:
            self.lp.set_basis(basis)
        self._limits, self._tightened = limits, True

    def solve_in_steps(self, clock: Clock) -> Generator[None, None, Relaxed]:
        while True:
            clock.check()
            with suppress(OutOfTime):
                return self.solve(clock.within(_STEP_SECONDS))
            yield

    def converge(
        self, limits: Limits, tolerance: float, clock: Clock, bound: float = np.inf
    ) -> Generator[None, None, tuple[Relaxed, float]]:
        """Column generation until the bound is this near the LP. Returns the solution and the bound."""
        while True:
            relaxed = yield from self.solve_in_steps(clock)
            if bound - relaxed.profit <= tolerance:
                return relaxed, bound
            priced = self.price(relaxed, limits, clock)
            bound = min(bound, priced.bound)
            if bound - relaxed.profit <= tolerance or not self.add_paths(priced.missing):
                return relaxed, bound
            yield

    def price(self, relaxed: Relaxed, limits: Limits, clock: Clock) -> Priced:
        """A bound on any plan within the limits, from the duals of a solution under them.

        Cuts and limits are moved into the objective like the other rows, so it holds for any duals.
        """
        formulation, trains, paths = self.formulation, self.formulation.trains, self.paths
        limited, (least, most) = list(limits), np.array([*limits.values()]).reshape(-1, 2).T
        duals, limited_counts = (
            relaxed.duals[[self._count_places[count] for count in limited]],
            self.counts[limited],
        )
        side = np.where(duals < 0, most, least)
        count_prices, side = np.where(np.isfinite(side), -duals, 0), np.nan_to_num(side, posinf=0, neginf=0)
        cut_prices = np.maximum(-relaxed.duals[self._cut_places], 0)

        is_open = formulation.open_legs(trains.most * ((most == 0) @ limited_counts == 0))
        prices, surcharges = (
            np.where(is_open, formulation.leg_prices(relaxed.row_prices), np.inf),
            self.cuts.surcharges(cut_prices),
        )
        known = paths.legs @ prices + paths.legs.multiply(surcharges[paths.demand]).sum(axis=1)
        earnings = formulation.earnings(relaxed.service_prices)
        ceiling = least_by_demand(earnings, paths.demand, known)
        cheapest = self._pricing.cheapest(prices, ceiling, clock, surcharges)
        margins = earnings - np.minimum(ceiling, cheapest.cost)

        worth = cut_prices @ self.cuts.weights
        worth[: trains.lines] -= count_prices @ limited_counts
        bound = (
            lagrangian_bound(
                formulation,
                line_gains(formulation, relaxed.row_prices, worth),
                relaxed.limit_prices,
                relaxed.service_prices,
                margins,
            )
            + cut_prices @ self.cuts.limit
            + count_prices @ side
        )
        return Priced(
            float(bound), cheapest.paths(entering(formulation, paths, known, cheapest.cost, ceiling))
        )

    def _path_entries(self, first: int) -> list[tuple[Ints, sparse.csr_array]]:
        cuts = self.cuts.use(self.paths.legs[first:], self.paths.demand[first:])
        return [*super()._path_entries(first), (self._cut_places, cuts)]

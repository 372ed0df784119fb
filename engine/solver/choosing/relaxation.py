"""Relaxes a plan's value to a concave function, whose tangents bound each period's riders and the freight."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.solver.choosing.boardings import boardings
from engine.solver.choosing.cuts import Cuts
from engine.solver.choosing.problem import Problem
from engine.solver.kernels.envelopes import Envelopes, add_tangents

_SMOOTHING = 0.05  # of a rider's worth: so near its toll, a demand is partly carried, and prices converge


class Tangents(NamedTuple):
    """Bounds any plan's layers: worth + `bonus` x riders <= `constant` + `trains` . trains + `room` . room.

    The layers are the periods, and last the day's freight. `trains` and `room` are layer by route.
    """

    constant: Floats
    trains: Floats
    room: Floats
    bonus: Floats


class Relaxation:
    """Computes tangents. Under least-time, worth is minus the minutes, and `Cuts` limit the trains."""

    def __init__(self, problem: Problem, cuts: Cuts) -> None:
        network, market, demand = problem.network, problem.market, problem.network.demand
        self._problem, self._cuts, self.periods = problem, cuts, len(network.periods)
        passengers = np.flatnonzero(demand.has_path[problem.rows])
        freight = np.flatnonzero((demand.kind == 1) & demand.has_path & problem.counts_freight)
        rows = np.r_[problem.rows[passengers], freight]
        self._origin, self._destination = demand.origin[rows], demand.destination[rows]
        self._quantity, self._own = demand.quantity[rows], slice(len(passengers))
        self.worth: Floats = np.r_[market.worth[passengers], demand.revenue[freight]]
        self._layer = np.where(demand.kind[rows], self.periods, demand.period[rows])
        starts = np.searchsorted(self._layer, np.arange(self.periods + 2))
        self._parts = [slice(*starts[layer : layer + 2]) for layer in range(self.periods + 1)]

        count, period = market.stations, self._layer[self._own]
        # Pairs go by destination, as the demands do, so that the kernel reads its arrays in order.
        pairs, pair = np.unique((self._destination * count + self._origin)[self._own], return_inverse=True)
        (through, leaving, entering), least = boardings(network, market, pairs % count, pairs // count)
        self._least, reference = least.min(axis=1)[pair], market.reference[passengers]
        wait, half = market.wait[period], np.full(len(pair), 0.5)
        self._envelopes = Envelopes(
            *(through, leaving, entering, least, pair, period, wait),
            decay=market.elasticity / reference,
            riders=self._quantity[self._own] * np.exp(market.elasticity * (1 - self._least / reference)),
            level=self._least + wait / 4,
            split=half,
            blend=half.copy(),
        )

    def most(self) -> tuple[Floats, Floats]:
        """Return the most that each layer can be worth and can carry, which is when nobody waits."""
        amounts = self._quantity.copy()
        if self._problem.is_of_time:
            return -self._by_layer(amounts * self._least), self._by_layer(amounts)
        amounts[self._own] = self._envelopes.riders
        return self._by_layer(amounts * self.worth), self._by_layer(amounts)

    def tangents(self, trains: Floats, prices: Floats, bonus: Floats) -> tuple[Tangents, Floats, Floats]:
        """Compute the tangents at `trains` (period by route), `prices` (layer by cut) and `bonus` (by layer).

        Also returns what would then leave each cut, and how much would travel in each layer.
        """
        own, worth, is_of_time = self._own, self.worth + bonus[self._layer], self._problem.is_of_time
        tolls = [
            self._cuts.tolls(self._origin[part], self._destination[part], by_cut)
            for part, by_cut in zip(self._parts, prices, strict=True)
        ]
        margin = self._quantity if is_of_time else worth - np.concatenate(tolls)
        slopes, figures = np.zeros((self.periods + 1, trains.shape[1])), np.array([self._quantity] * 2)
        add_tangents(self._envelopes, trains, margin[own].clip(0), slopes, figures)
        constant = self._by_layer(margin.clip(0) * figures[0])
        tangents = Tangents(constant, slopes, prices @ self._cuts.exits, bonus)
        if is_of_time:
            return tangents, np.zeros(prices.shape), self._by_layer(self._quantity)
        amounts = figures[1] * (0.5 + margin / np.maximum(2 * _SMOOTHING * worth, 1e-300)).clip(0, 1)
        return tangents, self._flows(amounts), self._by_layer(amounts)

    def _flows(self, amounts: Floats) -> Floats:
        return np.array(
            [self._cuts.flows(self._origin[p], self._destination[p], amounts[p]) for p in self._parts]
        )

    def _by_layer(self, amounts: Floats) -> Floats:
        return np.bincount(self._layer, amounts, self.periods + 1).astype(float)

"""A concave relaxation of the plan's value, as linear bounds on each period's riders and on the freight."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.network.demand import fastest_minutes
from engine.solver.choosing.crossings import Cuts, boardings
from engine.solver.choosing.envelopes import least_minutes, most_riders
from engine.solver.choosing.problem import Problem

_BLUR = 0.05  # of a rider's worth. Within it of the toll, a demand is partly carried, so that prices settle


class Tangents(NamedTuple):
    """For every plan and layer: worth + `bonus` x riders <= `constant` + `trains` . trains + `room` . room.

    The layers are the periods, and last the day's freight. `trains` and `room` are layer by route.
    """

    constant: Floats
    trains: Floats
    room: Floats
    bonus: Floats


class Relaxation:
    """Under least-time a period's worth is minus its minutes, and `Cuts` limit the trains instead."""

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

        ends, period = (self._origin[self._own], self._destination[self._own]), self._layer[self._own]
        self._boardings = boardings(network, market, *ends)
        self._class = self._boardings.of_journey * self.periods + period
        self._minutes = np.array([table[ends] for table in self._fastest()])
        self._minutes[0, np.diff(self._boardings.through.indptr)[self._boardings.of_journey] == 0] = np.inf
        self._wait, reference = market.wait[period], market.reference[passengers]
        self._decay = market.elasticity * self._wait / reference
        exponent = np.where(self._minutes < np.inf, 1 - self._minutes / reference, -np.inf)
        self._unhindered = self._quantity[self._own] * np.exp((market.elasticity or 1) * exponent)
        self._level = np.zeros(len(passengers))

    def _fastest(self) -> tuple[Floats, Floats]:
        """The least minutes between stations without waiting: of any journey, and of one that changes."""
        network, change = self._problem.network, self._problem.market.change
        rides, count = network.rides, len(network.stations)
        fastest = fastest_minutes(rides, np.ones(len(rides), dtype=bool), count, change)
        np.fill_diagonal(fastest, np.inf)
        first, changing = np.full((2, count, count), np.inf)
        np.minimum.at(first, (rides.board, rides.alight), rides.minutes + change)
        for origin, row in enumerate(first):
            via = np.flatnonzero(row < np.inf)
            changing[origin] = (row[via, None] + fastest[via]).min(axis=0, initial=np.inf)
        return fastest, changing

    def most(self) -> tuple[Floats, Floats]:
        """By layer, without any waiting: the most that it is worth, and the most that travel."""
        amounts = self._quantity.copy()
        if self._problem.is_of_time:
            return -self._by_layer(amounts * self._minutes.min(axis=0)), self._by_layer(amounts)
        amounts[self._own] = self._unhindered.max(axis=0)
        return self._by_layer(amounts * self.worth), self._by_layer(amounts)

    def tangents(self, trains: Floats, prices: Floats, bonus: Floats) -> tuple[Tangents, Floats, Floats]:
        """At these `trains`, period by route, `prices`, layer by cut, and `bonus`, by layer.

        Also returns what would then leave each cut, and how much would travel in each layer.
        """
        own, (_, *matrices) = self._own, self._boardings
        through, leaving, entering = ((matrix @ trains.T).ravel() for matrix in matrices)
        share = leaving / np.maximum(leaving + entering, 1e-300)
        options = np.array([through, share * entering])[:, self._class]
        if self._problem.is_of_time:
            level, slopes = least_minutes(self._minutes, self._wait, options)
            level, margin, amounts = -level, self._quantity, self._quantity
            flows = np.zeros(prices.shape)
        else:
            self._level, slopes = most_riders(self._unhindered, self._decay, options, self._level)
            level, worth = np.r_[self._level, self._quantity[own.stop :]], self.worth + bonus[self._layer]
            margin = worth - np.concatenate(
                [
                    self._cuts.tolls(self._origin[part], self._destination[part], by_cut)
                    for part, by_cut in zip(self._parts, prices, strict=True)
                ]
            )
            amounts = level.copy()
            amounts[own] += (slopes * options).sum(axis=0)
            amounts *= (0.5 + margin / np.maximum(2 * _BLUR * worth, 1e-300)).clip(0, 1)
            margin, flows = margin.clip(0), self._flows(amounts)
        direct, changing = (np.bincount(self._class, margin[own] * each, len(share)) for each in slopes)
        by_class = direct, changing * (1 - share) ** 2, changing * share**2
        by_route = sum(
            m.T @ s.reshape(m.shape[0], self.periods) for m, s in zip(matrices, by_class, strict=True)
        )
        by_layer = np.r_[by_route.T, np.zeros((1, trains.shape[1]))]
        tangents = Tangents(self._by_layer(margin * level), by_layer, prices @ self._cuts.exits, bonus)
        return tangents, flows, self._by_layer(amounts)

    def _flows(self, amounts: Floats) -> Floats:
        return np.array(
            [self._cuts.flows(self._origin[p], self._destination[p], amounts[p]) for p in self._parts]
        )

    def _by_layer(self, amounts: Floats) -> Floats:
        return np.bincount(self._layer, amounts, self.periods + 1).astype(float)

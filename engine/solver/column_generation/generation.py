"""Column generation: solve the master, price, add the paths that pay, and again."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.solver.clock import Clock
from engine.solver.column_generation.pricing import Pricing
from engine.solver.column_generation.restricted_master import Relaxed, RestrictedMaster
from engine.solver.master.formulation import Formulation
from engine.solver.master.paths import Paths, least_by_demand

WORTH_ADDING = 1e-6  # margin per trainload, where revenues are about 100
_MOST_FIRST_PATHS = 7_000  # in one round, so that a huge instance soon has an LP solution to round


@dataclass(frozen=True)
class Round:
    relaxed: Relaxed
    margins: Floats  # by demand: its earnings less the price of its cheapest path, or 0

    def bound(self, formulation: Formulation) -> float:
        """Return the Lagrangian bound, which holds if no frequency was bounded."""
        relaxed, margins = self.relaxed, self.margins
        gains = line_gains(formulation, relaxed.row_prices)
        return lagrangian_bound(formulation, gains, relaxed.limit_prices, relaxed.service_prices, margins)


class ColumnGeneration:
    def __init__(self, formulation: Formulation, steepest_edge: bool = False) -> None:
        self.master = RestrictedMaster(formulation, steepest_edge)
        self._pricing = Pricing(formulation.network, formulation.rides, formulation.servable)

    def rounds(self, clock: Clock) -> Iterator[Round]:
        """Yield rounds until no path pays. Legs that the frequencies' bounds leave no train are closed."""
        master, formulation = self.master, self.master.formulation
        is_open = formulation.open_legs(master.upper[: formulation.trains.lines])
        while True:
            relaxed = master.solve(clock)
            prices = np.where(is_open, formulation.leg_prices(relaxed.row_prices), np.inf)
            earnings = formulation.earnings(relaxed.service_prices)
            cheapest = self._pricing.cheapest(prices, earnings, clock)
            yield Round(relaxed, np.maximum(earnings - cheapest.cost, 0))

            known = master.paths.legs @ prices
            chosen = entering(formulation, master.paths, known, cheapest.cost, earnings)
            if not master.add_paths(cheapest.paths(chosen)):
                return

    def converge(self, clock: Clock) -> Relaxed:
        for step in self.rounds(clock):
            relaxed = step.relaxed
        return relaxed


def entering(formulation: Formulation, paths: Paths, known: Floats, cost: Floats, ceiling: Floats) -> Ints:
    """Choose the demands whose cheapest path joins the master: those that have none yet, and a few others.

    `known` is the price of each path in the master, and `cost` that of each demand's cheapest.
    The duals are so degenerate that most demands see a cheaper path in every round. Adding them
    all makes the LP several times slower, and few are ever used.
    """
    to_beat = least_by_demand(ceiling, paths.demand, known)
    paying = np.flatnonzero(cost < to_beat - WORTH_ADDING)
    paying = paying[np.argsort((cost - to_beat)[paying] * formulation.quantity[paying], kind="stable")]
    first = np.bincount(paths.demand, minlength=len(cost))[paying] == 0
    return np.r_[paying[first][:_MOST_FIRST_PATHS], paying[~first][: max(100, len(paths) // 40)]]


def line_gains(formulation: Formulation, row_prices: Floats, extra_worth: Floats | float = 0) -> Floats:
    """Value a train's room, less its cost. `extra_worth` is by train variable, from further rows."""
    trains, rows = formulation.trains, np.flatnonzero(row_prices)
    worth = row_prices[rows] @ formulation.supply(rows) + extra_worth
    return trains.by_line(worth) - formulation.cost


def lagrangian_bound(
    formulation: Formulation,
    gains: Floats,
    limit_prices: Floats,
    service_prices: Floats,
    margins: Floats,
    first_gains: Floats | float = 0,
) -> float:
    """Bound the profit of any plan, from the lines' gains and the demands' margins at the same prices.

    It moves the rows of capacities, tracks and rules into the objective, so it holds for any prices that are
    not negative: before the last round too, and whatever the LP solver's tolerances. `first_gains` count
    for a line's first train alone.
    """
    trains = formulation.trains
    net, first = gains - limit_prices @ trains.use, np.minimum(trains.most, 1)
    routes = trains.by_route(first * (net + first_gains).clip(0) + (trains.most - first) * net.clip(0))
    openings = formulation.variable_cost[trains.opening] + limit_prices @ trains.opening_use
    routes[trains.charged] -= openings[: len(trains.charged)]
    if trains.counted.shape[0]:
        routes = trains.counted @ routes.clip(0) - openings[len(trains.charged) :]
    sides = trains.limit @ limit_prices - formulation.service.required @ service_prices
    return float(formulation.quantity @ margins + sides + routes.clip(0).sum())

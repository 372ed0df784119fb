"""Proves an upper bound on the value of any plan for passengers who choose.

A first-order method seeks the relaxation's optimum, and collects tangents as it goes. An LP over the
trains then finds the least bound that the tangents prove together. How well the method converges decides
only how tight the bound is.
"""

import numpy as np
from scipy import sparse

from engine.arrays import Floats
from engine.solver.backends.lp import Infeasible, LinearProgram
from engine.solver.choosing.cuts import Cuts
from engine.solver.choosing.problem import Problem
from engine.solver.choosing.relaxation import Relaxation, Tangents
from engine.solver.clock import Clock
from engine.solver.column_generation.programs import limits_program
from engine.solver.master.trains import Trains

STEPS = 40  # in a round
ROUNDS = 20
_AVERAGED = 8  # tangents, for one row of the LP
_FIRST_RATE, _LAST_RATE = 0.12, 0.002
_PENALTY = 0.2  # of a train's cost: what one train too many adds to a limit's price
_OPTIMISM = 3.0
_PRICE_RATE = 0.15


class _Adam:
    """Scales gradients by Adam's method, so that steps have about the same size in every coordinate."""

    def __init__(self, size: tuple[int, ...]) -> None:
        self._mean, self._square, self._steps = np.zeros(size), np.zeros(size), 0

    def step(self, gradient: Floats, floor: Floats | float) -> Floats:
        self._steps += 1
        self._mean += 0.3 * (gradient - self._mean)
        self._square += max(0.03, 1 / self._steps) * (gradient**2 - self._square)
        return np.asarray(self._mean / (np.sqrt(self._square) + floor))


class Bound:
    """Tightens the proven bound `value` round by round. It is minus infinity if no plan meets the rules."""

    def __init__(self, problem: Problem, relaxation: Relaxation, cuts: Cuts, trains: Trains) -> None:
        self._problem, self._relaxation, self._cuts, self._trains = problem, relaxation, cuts, trains
        self._most, self._most_riders = relaxation.most()
        self.value = float(self._most.sum()) if problem.is_in_reach(self._most_riders[:-1]) else -np.inf
        self.rounds = 0
        self.frequencies: Floats = np.minimum(trains.most, 0.5)
        layers = len(self._most)
        self._prices, self._limit_prices = np.zeros((layers, len(cuts.inside))), np.zeros(len(trains.limit))
        self._rider_prices = np.zeros(len(problem.required))
        self._rider_periods = np.array([[*rule.periods, 0] for rule in problem.required]).reshape(-1, layers)
        self._moves, self._price_moves = _Adam((trains.lines,)), _Adam(self._prices.shape)
        self._extrapolation = np.zeros(self._prices.shape)
        self._cost = trains.cost * (not problem.is_of_time)
        self._unit = float(max(np.median(self._cost), np.abs(self._most).sum() / 1e3 / layers)) or 1.0
        self._worth = float(relaxation.worth.mean()) if relaxation.worth.any() else self._unit
        self._lp = _TangentLP(problem, trains, self._most, self._most_riders, self._unit)

    @property
    def is_finished(self) -> bool:
        return self.rounds >= ROUNDS or self.value == -np.inf

    def advance(self, clock: Clock) -> None:
        """Run one round of gradient steps, then solve the LP. Raises OutOfTime, or NoOptimum if it fails."""
        rate = _FIRST_RATE * (_LAST_RATE / _FIRST_RATE) ** (self.rounds / (ROUNDS - 1))
        self.rounds += 1
        for _ in range(STEPS // _AVERAGED):
            found: list[Tangents] = []
            while len(found) < _AVERAGED:
                clock.check()
                found.append(self._step(rate))
            self._lp.add(Tangents(*(np.mean(each, axis=0) for each in zip(*found, strict=True))))
        self.value = min(self.value, self._lp.solve(clock))

    def _step(self, rate: float) -> Tangents:
        problem, trains, frequencies = self._problem, self._trains, self.frequencies
        services, seats = problem.services(frequencies + 1e-6)
        room = np.r_[seats, [(trains.by_period(frequencies) * trains.capacity[1]).sum(axis=(0, 2))]]
        prices, bonus = (self._prices + self._extrapolation).clip(0), self._rider_prices @ self._rider_periods
        tangents, flows, riders = self._relaxation.tangents(services, prices, bonus)

        pressure = self._limit_prices + _PENALTY * self._unit * (trains.use @ frequencies - trains.limit)
        self._limit_prices += 0.2 * (pressure.clip(0) - self._limit_prices)
        gains = line_gains(trains, tangents).sum(axis=0)
        gains -= self._cost + pressure.clip(0) @ trains.use
        step = rate * (frequencies + 0.1) * self._moves.step(gains, 1e-3 * self._unit)
        self.frequencies = (frequencies + step).clip(trains.least, trains.most)

        worth, offered = self._worth, room @ self._cuts.exits.T
        excess = (flows - offered) / (np.maximum(flows, offered) + 1e-9)
        excess[(self._prices == 0) & (excess < 0)] = 0
        step = _PRICE_RATE * rate * (self._prices + 0.2 * worth) * self._price_moves.step(excess, 0.01)
        self._prices, self._extrapolation = (self._prices + step).clip(0), _OPTIMISM * step
        if not problem.is_of_time:
            short = 1 - self._rider_periods @ riders / np.array([rule.riders for rule in problem.required])
            step = rate * (self._rider_prices + worth) * (10 * short).clip(-1, 1)
            self._rider_prices = (self._rider_prices + step).clip(0, 1e4 * worth)
        return tangents


def line_gains(trains: Trains, tangents: Tangents) -> Floats:
    """Compute what one train adds to each layer's tangent, as an array of layer by line."""
    periods, (seats, freight) = len(trains.span), trains.capacity
    gains = np.zeros((periods + 1, periods, *trains.shape[1:]))
    own = tangents.trains[:-1, :, None] * (seats > 0) + tangents.room[:-1, :, None] * seats
    gains[np.arange(periods), np.arange(periods)], gains[-1] = own, tangents.room[-1, :, None] * freight
    return (gains if trains.shape[0] == periods else gains.sum(axis=1)).reshape(periods + 1, -1)


class _TangentLP:
    """Combines tangents. Its columns are the trains, then each layer's shortfall in worth and in riders."""

    def __init__(self, problem: Problem, trains: Trains, most: Floats, riders: Floats, unit: float) -> None:
        self._trains, self._most, self._riders, self._unit = trains, most, riders, unit
        self._may_be_infeasible = bool(problem.required)  # the trains' own limits are known to be feasible
        layers, program = len(most), limits_program(trains, trains.variable_cost, trains.most)
        cost = trains.variable_cost * (not problem.is_of_time) / unit
        # Nobody changes at every station, with a single train at each.
        longest = len(problem.network.stations) * (problem.market.worth.max(initial=0) + 1)
        spread = riders * longest if problem.is_of_time else most
        self._cost = np.r_[cost, np.ones(layers), np.zeros(layers)]
        self._upper = np.r_[program.upper, spread / unit, np.ones(layers)]
        self._lp, self._rows, self._limits = LinearProgram(), list[sparse.csr_array](), list[Floats]()
        self._lp.add_columns(sparse.csr_array((0, len(self._cost))), self._cost, self._upper)
        self._add(
            sparse.hstack([program.matrix, sparse.csr_array((len(program.right), 2 * layers))]), program.right
        )
        for periods, amount in problem.required:
            share = np.r_[periods * riders[:-1], 0] / amount
            self._add(np.r_[np.zeros(trains.size + layers), share][None], np.array([share.sum() - 1 + 1e-7]))

    def _add(self, rows: sparse.sparray | Floats, limits: Floats) -> None:
        self._rows.append(sparse.csr_array(rows))
        self._limits.append(limits)
        self._lp.add_rows(self._rows[-1], np.full(len(limits), -np.inf), limits)

    def add(self, tangents: Tangents) -> None:
        trains, layers, riders = self._trains, len(self._most), tangents.bonus * self._riders
        gains = line_gains(trains, tangents)
        others = np.zeros((layers, trains.size - trains.lines))
        rows = np.c_[gains, others, self._unit * np.eye(layers), np.diag(riders)]
        self._add(-rows / self._unit, (tangents.constant - self._most - riders) / self._unit)

    def solve(self, clock: Clock) -> float:
        """Solve the LP and compute the bound from its duals, so that no solver tolerance can falsify it."""
        try:
            prices = (-self._lp.solve(clock, dual=True)[1]).clip(0)
        except Infeasible:
            if self._may_be_infeasible:
                return -np.inf
            raise
        reduced = self._cost + prices @ sparse.vstack(self._rows, format="csr")
        least = np.minimum(reduced, 0) @ self._upper - prices @ np.concatenate(self._limits)
        return float(self._most.sum() - self._unit * least)

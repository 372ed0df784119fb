"""Sets up the arrays of the simulated annealing kernel, and runs it under the clock."""

from collections.abc import Iterator
from copy import copy, deepcopy
from typing import NamedTuple, Self

import numpy as np

from engine.arrays import Flags, Floats, Ints
from engine.assignment.assignment import Assignment
from engine.assignment.kernels.data import Bases
from engine.assignment.required_riders import SLACK
from engine.solver.backends.tableau import compressed
from engine.solver.choosing.freight import freight_estimate
from engine.solver.choosing.problem import Problem
from engine.solver.clock import Clock
from engine.solver.heuristics.local_search.similarity import similarity
from engine.solver.kernels.choice_annealing import BEST, Penalties, Walk, anneal
from engine.solver.kernels.choice_gradient import gradient
from engine.solver.kernels.choice_trials import Assigned
from engine.solver.kernels.limits import MOST_CHANGES, Frequencies, Limits
from engine.solver.kernels.moves import Fleet

_SLICE_SECONDS = 0.04  # it checks the clock this often
_LEAST_SLICES = 12
_MOVES_PER_GRADIENT = 10  # in each span
_COLD, _COOLING_SHARE = 0.02, 0.75  # this share of the scale is reached after this share of an episode
_NO_PLANS = np.empty((0, 0))
_SPARE_CALLS, _SPARE_RIDES = 300, 1_000_000  # the least room for new services, and the most memory for it
_MINUTES_PER_COST = 1e-6  # under least-time, the cheaper of two plans that are as quick wins


class Candidate(NamedTuple):
    """Holds frequencies that meet the rules, with the search's estimate of their value."""

    estimate: float
    frequencies: Floats
    bases: Bases | None  # of a plan like it, from which its seats are quickly rationed


class Annealing:
    """Holds the data that all annealers of a problem share. It never changes."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        trains = problem.trains
        self.problem, self.market, self.freight = problem, problem.market, freight_estimate(problem, clock)
        self.similarity = similarity(problem.network, trains)
        use, charges = trains.use.copy(), trains.opening_use[:, : len(trains.charged)]
        spending = charges.sum(axis=1) / (trains.route_cost.sum() or 1)
        use.data %= 1
        is_soft = (use.sum(axis=1) > 0) | (spending > 0) | (trains.limit % 1 > 0)
        weight = _MINUTES_PER_COST / (trains.cost.mean() or 1) if problem.is_of_time else 1.0
        self.limits = Limits(
            by_line=compressed(trains.use.T.tocsr()),
            by_row=compressed(trains.use),
            is_soft=is_soft,
            soft=np.flatnonzero(is_soft),
            spending=spending[is_soft] / weight,
            cost=trains.cost * weight,
            route_cost=trains.route_cost * weight,
            modes=len(trains.modes),
        )
        self.cost_weight = weight

    def for_passengers(self) -> Self:
        """Return a copy that has no freight and no cost for using a route."""
        other = copy(self)
        other.freight = self.freight._replace(demand=self.freight.demand[:0])
        other.limits = self.limits._replace(route_cost=0 * self.limits.route_cost)
        return other

    def for_riders(self, periods: Flags) -> Self:
        """Return a copy that values a plan by the most riders that it can carry in these periods."""
        other, period = self.for_passengers(), self.problem.network.demand.period[self.problem.rows]
        other.market = self.market._replace(worth=periods[period].astype(float), minute_cost=0.0)
        other.limits, other.cost_weight = other.limits._replace(cost=0 * self.limits.cost), 0.0
        return other


class Annealer:
    """Runs simulated annealing in one thread, from a plan that meets the rows that count trains."""

    def __init__(self, shared: Annealing, start: Floats, bases: Bases | None = None) -> None:
        problem, trains = shared.problem, shared.problem.trains
        self._shared, periods = shared, len(trains.span)
        market = shared.market
        spare_calls = max(_SPARE_CALLS, _SPARE_RIDES // len(market.first_demand))
        own = Assignment(market, *problem.services(start), spare_calls, bases)
        riders = [own.riders(period) for period in own.periods]
        worth = [x @ own.worth[own.demands(period)] for period, x in enumerate(riders)]
        self._assigned = Assigned(
            *(market, own.state, own.scratch, own.bases, own.lp),
            span=trains.span,
            seats=trains.capacity[0].copy(),
            is_touched=np.zeros(periods, dtype=bool),
            routes=np.zeros(MOST_CHANGES + 1, dtype=np.int64),
            worth=np.array([worth, worth]),
            riders=np.array([list(map(np.sum, riders))] * 2),
        )
        self._plan = Frequencies(
            of_line=start.copy(),
            of_route=trains.by_route(start),
            slack=trains.slack(start),
            cost=np.array([trains.cost_of(start) * shared.cost_weight]),
            changes=np.zeros(1, dtype=np.int64),
            changed_line=np.zeros(MOST_CHANGES, dtype=np.int64),
            changed_by=np.zeros(MOST_CHANGES),
        )
        self.scale = self._scale(own, start)
        seats = trains.capacity[0].max(initial=1)
        weight = (
            np.r_[np.ones(len(shared.limits.soft)), np.full(len(problem.required), 1 / seats)] * self.scale
        )
        self._penalties = Penalties(
            periods=np.array([rule.periods for rule in problem.required], dtype=float).reshape(-1, periods),
            required=np.array([rule.riders - SLACK for rule in problem.required]),
            weight=10 * weight,
            least_weight=0.01 * weight,
            excess=np.zeros(len(weight)),
        )
        fleet = Fleet(np.zeros(2 * trains.lines, dtype=np.int64), np.zeros(1, dtype=np.int64))
        figures = np.array([0, np.nan, 0, -np.inf, self.scale])
        move, spans = np.zeros(4, dtype=np.int64), np.arange(trains.shape[0])
        self._walk = Walk(figures, start.copy(), fleet, move, spans, np.empty(0))
        self.values(start[None])

    def _scale(self, assignment: Assignment, frequencies: Floats) -> float:
        """Estimate by how much one train changes the value. Temperatures and penalties scale with this."""
        trains, count = self._shared.problem.trains, frequencies.sum() + 1
        if assignment.market.minute_cost:
            return (
                0.2 * float(assignment.wishing @ np.nan_to_num(assignment.minutes, posinf=0)) / count or 1.0
            )
        cost = self._shared.cost_weight * (trains.cost @ frequencies + np.median(trains.cost)) / count
        return float(max(cost, 0.05 * self._assigned.worth[0].sum() / count)) or 1.0

    @property
    def best(self) -> Candidate | None:
        """Return the best plan visited that met the rules, if there is one."""
        value, bases = float(self._walk.figures[BEST]), deepcopy(self._assigned.bases)
        return Candidate(value, self._walk.best.copy(), bases) if value > -np.inf else None

    @property
    def frequencies(self) -> Floats:
        """Return the current frequencies, which may break a soft row or a rule on riders."""
        return self._plan.of_line.copy()

    def close_lines(self, spans: Ints, count: int, random: np.random.Generator) -> None:
        """Close up to so many random lines of these spans, as far as the rules allow."""
        self._walk = self._walk._replace(spans=spans)
        self._run(_NO_PLANS, count, np.inf, int(random.integers(2**31)), np.empty(0))

    def cool(
        self,
        spans: Ints,
        moves: int,
        hot: float,
        random: np.random.Generator,
        clock: Clock,
        screens: bool = False,
    ) -> Iterator[int]:
        """Anneal these spans for so many moves, or fewer if time is short. Yield each batch's size.

        The first temperature is `hot` times the scale. If it `screens`, the gradient picks the moves to try.
        """
        seconds, done, due, batch = clock.left, 0, 0, 1
        self._walk = self._walk._replace(spans=spans, gradient=np.empty(0))
        while done < moves and (left := clock.left):
            start, progress = clock.elapsed, max(done / moves, 1 - left / seconds)
            temperature = self.scale * hot * (_COLD / hot) ** (progress / _COOLING_SHARE)
            if screens:
                if done == due:
                    self._walk = self._walk._replace(gradient=self.gradient(spans))
                    due += _MOVES_PER_GRADIENT * len(spans)
                batch = min(batch, due - done)
            self._run(_NO_PLANS, batch, temperature, int(random.integers(2**31)), np.empty(0))
            done += batch
            yield batch
            pace = min(_SLICE_SECONDS, seconds / _LEAST_SLICES) / max(clock.elapsed - start, 1e-6)
            batch = int(min(batch * min(pace, 4), moves / _LEAST_SLICES)) + 1

    def gradient(self, spans: Ints) -> Floats:
        """Estimate, for each line of these spans, what one more train adds to the riders' worth."""
        own, trains = self._assigned, self._shared.problem.trains
        slopes = np.zeros(trains.shape)
        for period in np.flatnonzero(np.isin(trains.span, spans)).tolist():
            of_train, of_seat = gradient(own.market, own.state, own.scratch, own.bases, period)
            slopes[trains.span[period]] += np.outer(of_train, own.seats > 0) + np.outer(of_seat, own.seats)
        return slopes.ravel()

    def values(self, plans: Floats) -> Floats:
        """Move to each plan in turn and return the values. At most `MOST_CHANGES` lines change at once."""
        values = np.empty(len(plans))
        self._run(np.ascontiguousarray(plans), len(plans), 0.0, 0, values)
        return values

    def _run(self, given: Floats, moves: int, temperature: float, seed: int, values: Floats) -> None:
        shared, own = self._shared, self._shared.freight
        freight = own._replace(room=own.room.copy(), waiting=own.waiting.copy())
        state = self._assigned, freight, shared.limits, self._plan, shared.similarity, self._penalties
        anneal(*state, self._walk, given, moves, temperature, seed, values)

"""Runs the annealing of routes under the clock: its temperature, and how often each move is tried."""

from copy import deepcopy

import numpy as np

from engine.arrays import Floats
from engine.instance.settings import CHOOSING, LEAST_TIME
from engine.network.network import Network
from engine.solver.clock import Clock
from engine.solver.design.judges import empty_flows, empty_sections, flows_of, sections_of
from engine.solver.design.kernels.annealing import MOVED, TRIED, WORK, WORSENED, Schedule, anneal
from engine.solver.design.kernels.moves import ADD_STOP, KINDS, Move
from engine.solver.design.kernels.routes import MOST_CHANGED, Draft
from engine.solver.design.kernels.sections import NEVER
from engine.solver.design.kernels.supply import COST, EXCESS, SHORTAGE
from engine.solver.design.railway import railway_of, supply_of
from engine.solver.design.route_rows import mirror, route_rows
from engine.solver.master.formulation import Formulation
from engine.solver.master.trains import Trains

_SLICE_SECONDS, _LEAST_SLICES = 0.04, 300
_WARMING, _FREEZING = 0.06, 0.98  # the shares of an episode after which cooling begins and ends
_WORSENING, _COOLING = 0.02, 20  # the share of moves that are kept though they lose, at first
_SOFT, _STIFF = 0.3, 0.06
_SWEEPS, _FIRST_SWEEPS = 2.0, 8
_FADING, _LEAST_ODDS = 0.95, 0.15
_MINUTES_PER_TRAIN = 1e-6  # under least-time, the cheaper of two plans that are as quick wins
_MOST_PAIRS = 1_500
_BOTH_WAYS = ("both_directions", "balance_by_period", "balance_by_day")


class Annealer:
    """Holds one plan, which each episode heats and cools. A thread needs a `copy` of its own."""

    def __init__(self, network: Network, trains: Trains, start: Floats, may_design: bool) -> None:
        settings, stations = network.instance.settings, len(network.stations)
        self.is_choosing = settings.passengers == CHOOSING
        (self._railway, fastest), self._supply = railway_of(network, trains), supply_of(network, trains)
        pairs = max(stations, 2 * len(trains.running(start)))
        if may_design and not self.is_choosing:
            pairs = max(pairs, int(min(1.2 * start.sum(), _MOST_PAIRS)))
        self.routes = routes = route_rows(network, trains, self._railway, start, pairs, may_design)
        if is_mirrored := any(rule.kind in _BOTH_WAYS and not rule.route for rule in network.rules):
            mirror(routes)
        self._sections, self.flows = empty_sections(), empty_flows()
        if self.is_choosing:
            self._sections = sections_of(network, self._railway, fastest, routes, self._supply)
        else:
            self.flows = flows_of(formulation := Formulation(network, trains, network.rides), fastest, routes)
            self._quantity = formulation.quantity[formulation.servable]
        draft = Draft(
            np.zeros(stations, np.int16),
            np.zeros(stations, bool),
            *(np.zeros(n, np.int64) for n in (stations, 2)),
        )
        rows, count, marks = (np.zeros(n, np.int64) for n in (MOST_CHANGED, 1, len(self._supply.track)))
        self._move = Move(rows, count, draft, marks, is_mirrored, trains.shape[0] < len(network.periods))
        self._kinds = np.arange(KINDS) < (KINDS if may_design else ADD_STOP)
        self._cost_weight = (
            _MINUTES_PER_TRAIN / (trains.cost.mean() or 1) if settings.objective == LEAST_TIME else 1.0
        )
        self._record, self.hot, self.moves = np.zeros((KINDS, 4)), 0.0, 0
        self._run(routes.slots // 2, 0, np.inf, _SOFT, 0)
        self._run(1, _FIRST_SWEEPS * len(self.flows.demands.worth), 0.0, _SOFT, 0)

    def copy(self) -> "Annealer":
        other = deepcopy(self, {id(self._railway): self._railway})
        trial = other._sections.trial
        other._sections = other._sections._replace(trial=trial._replace(words=trial.flags.view(np.uint64)))
        return other

    @property
    def excess(self) -> float:
        """Give the trains by which the plan breaks the limits that the search knows."""
        return round(float(self._supply.figures[EXCESS]), 4)

    @property
    def value(self) -> float:
        """Estimate the plan's value, but for a constant."""
        journeys, (demands, loads, _), figures = self._sections.journeys, self.flows, self._supply.figures
        if not self.is_choosing:
            earned = demands.worth @ (self._quantity - loads.left) - loads.penalty.sum()
        elif journeys.is_elastic:
            earned = (
                journeys.worth * np.exp(-journeys.decay * journeys.ticks) * (journeys.ticks < NEVER)
            ).sum(dtype=float)
        else:
            earned = -(journeys.worth.astype(float) * journeys.ticks).sum()
        return float(earned - self._cost_weight * figures[COST] - figures[SHORTAGE])

    def episode(self, moves: float, random: np.random.Generator, clock: Clock) -> None:
        """Heat the plan until enough moves are kept that lose, and cool it, within so many moves."""
        seconds, done, batch = clock.left, 0, 50
        self.hot = self.hot or 1e-6 * (abs(self.value) or 1)
        while done < moves and (left := clock.left):
            start, progress = clock.elapsed, max(done / moves, 1 - left / seconds)
            cooled = min(max(progress - _WARMING, 0) / (_FREEZING - _WARMING), 1)
            temperature = self.hot * _COOLING**-cooled if cooled < 1 else 1e-3 * self.hot
            softness = _SOFT * (_STIFF / _SOFT) ** cooled
            record = self._run(batch, _SWEEPS, temperature, softness, int(random.integers(2**31))).sum(axis=0)
            if not cooled:
                self.hot *= np.clip((_WORSENING * record[TRIED] + 1) / (record[WORSENED] + 1), 0.5, 4) ** 0.5
            done += batch
            pace = min(_SLICE_SECONDS, seconds / _LEAST_SLICES) / max(clock.elapsed - start, 1e-6)
            batch = int(min(batch * min(pace, 2), moves / _LEAST_SLICES)) + 1
        self.moves += done

    def _run(self, moves: int, sweeps: float, temperature: float, softness: float, seed: int) -> Floats:
        """Make so many moves, each kind as often as it has lately moved the value for its work."""
        worth = self._record[:, MOVED] / self._record[:, WORK].clip(1) * self._kinds
        odds = np.cumsum((worth / (worth.sum() or 1) + _LEAST_ODDS / KINDS) * self._kinds)
        demands, stiffness = self.flows.demands, np.array([0, 0, softness])
        if not self.is_choosing:
            earned, amount = (
                np.bincount(demands.period < 0, self._quantity * x, 2) for x in (demands.worth, 1)
            )
            stiffness[:2] = earned / amount.clip(1e-9)
        schedule = Schedule(odds / odds[-1], np.zeros((KINDS, 4)), stiffness, self._cost_weight)
        state = self._railway, self.routes, self._supply, self._move, self._sections, self.flows
        anneal(*state, schedule, moves, float(sweeps), float(temperature), seed)
        if temperature < np.inf:
            self._record = _FADING * self._record + schedule.record
        return schedule.record

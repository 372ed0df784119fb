"""Runs the annealing of routes under the clock: its temperature, and how often each move is tried."""

from collections.abc import Callable
from copy import deepcopy
from functools import partial
from typing import Self

import numpy as np

from engine.arrays import Flags, Floats
from engine.instance.settings import CHOOSING, LEAST_TIME
from engine.network.network import Network
from engine.network.rules import most_routes
from engine.solver.backends.workers import Workers
from engine.solver.clock import TIME_LIMIT, Clock
from engine.solver.design.choice_judge import ChoiceJudge, empty_sections
from engine.solver.design.flow_judge import FlowJudge, empty_flows
from engine.solver.design.kernels.annealing import MOVED, TRIED, WORK, WORSENED, Schedule, anneal
from engine.solver.design.kernels.moves import ADD_STOP, FEWER, KINDS, Move
from engine.solver.design.kernels.routes import MOST_CHANGED, Draft
from engine.solver.design.kernels.supply import COST, EXCESS, SHORTAGE
from engine.solver.design.railway import railway_of, supply_of
from engine.solver.design.route_rows import mirror, route_rows
from engine.solver.master.formulation import Formulation
from engine.solver.master.trains import Trains

_SLICE_SECONDS, _LEAST_SLICES = 0.04, 300
_WARMING, _FREEZING = 0.06, 0.98  # the shares of an episode after which cooling begins and ends
_WORSENING, _COOLING = 0.05, 12  # the share of moves kept at first though they lose; the temperature's fall
_SWEEPS, _FIRST_SWEEPS = 2.0, 15  # demands routed again for each move, and rounds over all at first
_FADING, _LEAST_ODDS = 0.95, 0.15  # of the moves' record in each slice, and the odds that all kinds share
_MOVES = 12  # in an episode at most, times the square of the stations, slots and periods multiplied
_ENOUGH = 5  # moves for each station of each running route, without which an episode is too short
_TRIMS = 10  # last moves for each train, under least-time
_MINUTES_PER_TRAIN = 1e-6  # under least-time, the cheaper of two plans that are as quick wins
_MOST_PAIRS, _PAIRS_PER_TRAIN, _PAIRS_PER_ROOT = 1_500, 1.2, 4  # the last of the stations' number
_BOTH_WAYS = ("both_directions", "balance_by_period", "balance_by_day")
_NO_SECTIONS, _NO_FLOWS = empty_sections(), empty_flows()


class Annealer:
    """Holds one plan, which each episode heats and cools. A thread needs a `copy` of its own."""

    def __init__(
        self,
        network: Network,
        trains: Trains,
        start: Floats,
        may_design: bool,
        clock: Clock,
        earlier: Self | None = None,
    ) -> None:
        """Start from these frequencies, and with what an `earlier` annealer has learnt of the moves."""
        settings, stations, self.network = network.instance.settings, len(network.stations), network
        (railway, fastest), supply = railway_of(network, trains), supply_of(network, trains)
        is_choosing, pairs = settings.passengers == CHOOSING, max(stations, 2 * len(trains.running(start)))
        if is_choosing and most_routes(network.rules) == np.inf:  # each route slows the assignment
            pairs = max(len(trains.running(start)), int(_PAIRS_PER_ROOT * stations**0.5))
        elif may_design and not is_choosing:
            pairs = max(pairs, int(min(_PAIRS_PER_TRAIN * start.sum(), _MOST_PAIRS)))
        self.routes = routes = route_rows(network, trains, railway, start, pairs, may_design)
        if is_mirrored := any(rule.kind in _BOTH_WAYS and not rule.route for rule in network.rules):
            mirror(routes)
        self.judge = (
            ChoiceJudge(network, railway, fastest, routes, supply)
            if is_choosing
            else FlowJudge(Formulation(network, trains, network.rides), fastest, routes)
        )
        way = np.zeros(stations, np.int16), np.zeros(stations, bool)
        place, state, rows, count, marks = (
            np.zeros(n, np.int64) for n in (stations, 2, MOST_CHANGED, 1, len(supply.track))
        )
        is_periodic = trains.shape[0] < len(network.periods)
        self._move = Move(rows, count, Draft(*way, place, state), marks, is_mirrored, is_periodic)
        self._railway, self._supply = railway, supply
        self._kinds = np.arange(KINDS) < (KINDS if may_design else ADD_STOP)
        self._is_of_time = settings.objective == LEAST_TIME
        self._cost_weight = _MINUTES_PER_TRAIN / (trains.cost.mean() or 1) if self._is_of_time else 1.0
        self._most_moves = _MOVES * (stations * max(routes.slots, 2) * len(network.periods)) ** 2
        self._record: Floats = earlier._record if earlier else np.zeros((KINDS, 4))
        self._hot: float = earlier._hot if earlier else 0.0
        self.has_settled = False
        self._run(routes.slots // 2, 0, np.inf, 0, 0)
        for seed in range(_FIRST_SWEEPS):
            if isinstance(self.judge, FlowJudge) and clock.left:
                self._run(1, self.judge.demands, 0, 0, seed)

    def copy(self) -> Self:
        return deepcopy(self, {id(shared): shared for shared in (self._railway, self.network)})

    def merit(self) -> tuple[float, float]:
        """Rank the plan by how well it keeps to the rules that the search knows, and then by its value."""
        figures = self._supply.figures
        value = self.judge.value - self._cost_weight * figures[COST] - figures[SHORTAGE]
        return -round(float(figures[EXCESS]), 4) - self.judge.shortfall, float(value)

    def episode(self, random: np.random.Generator, clock: Clock) -> None:
        """Heat the plan until enough moves are kept that lose, and cool it. A small railway ends early."""
        seconds, moves, done, batch = clock.left, self._most_moves, 0, 10
        self._hot = self._hot or 1e-6 * (abs(self.merit()[1]) or 1)
        while done < moves and (left := clock.left):
            start, progress = clock.elapsed, max(done / moves, 1 - left / seconds)
            cooled = min(max(progress - _WARMING, 0) / (_FREEZING - _WARMING), 1)
            temperature = self._hot * (_COOLING**-cooled if cooled < 1 else 1e-3)
            record = self._run(batch, _SWEEPS, temperature, cooled, int(random.integers(2**31))).sum(axis=0)
            if not cooled:
                change = np.clip((_WORSENING * record[TRIED] + 1) / (record[WORSENED] + 1), 0.5, 4) ** 0.5
                self._hot = min(self._hot * change, 1e30)
            done += batch
            pace = min(_SLICE_SECONDS, seconds / _LEAST_SLICES) / max(clock.elapsed - start, 1e-6)
            batch = int(min(batch * min(pace, 2), moves / _LEAST_SLICES)) + 10
        # Trains that change nobody's journey have come and gone at random.
        self._run(
            _TRIMS * int(self.routes.total.sum()) * self._is_of_time, 0, 0, 1, 0, np.arange(KINDS) == FEWER
        )
        self.has_settled = done >= min(moves, _ENOUGH * int(self.routes.length @ np.sign(self.routes.total)))

    def _run(
        self,
        moves: int,
        sweeps: float,
        temperature: float,
        cooled: float,
        seed: int,
        kinds: Flags | bool = True,
    ) -> Floats:
        """Make so many moves, each kind as often as it has lately moved the value for its work."""
        worth = self._record[:, MOVED] / self._record[:, WORK].clip(1) * self._kinds
        odds = np.cumsum((worth / (worth.sum() or 1) + _LEAST_ODDS / KINDS) * (self._kinds & kinds))
        schedule = Schedule(odds / odds[-1], np.zeros((KINDS, 4)), self._cost_weight)
        if isinstance(judge := self.judge, FlowJudge):
            judge.update_prices(self.routes, cooled)
        judges = (_NO_SECTIONS, judge.flows) if isinstance(judge, FlowJudge) else (judge.sections, _NO_FLOWS)
        state = self._railway, self.routes, self._supply, self._move
        anneal(*state, *judges, schedule, moves, float(sweeps), float(temperature), seed)
        if temperature < np.inf:
            self._record = _FADING * self._record + schedule.record
        return schedule.record


def annealed(
    annealer: Annealer, random: np.random.Generator, clock: Clock, report: Callable[[], None]
) -> Annealer:
    """Run episodes on every core until the clock runs out, and return the best of their ends."""
    leader = None
    while clock.left:
        chains = [annealer.copy() for _ in range(clock.threads)]
        with Workers(clock) as workers:
            for chain, own in zip(chains, random.spawn(len(chains)), strict=True):
                workers.start(partial(chain.episode, own))
            while workers.running and clock.reason == TIME_LIMIT:
                workers.wait()
                report()
        annealer = max(chains, key=Annealer.merit)
        leader = max(leader or annealer, annealer, key=Annealer.merit)
    return leader or annealer

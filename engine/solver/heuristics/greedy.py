"""A first plan with no LP: add the train that earns most for its cost from direct journeys, and again.

It keeps within the caps, and knows no other rule.
"""

from dataclasses import dataclass
from functools import cache
from heapq import heappop, heappush
from itertools import count, repeat

import numpy as np

from engine.arrays import Floats, Ints
from engine.network.demand import KINDS
from engine.network.rides import LINK_PADDING
from engine.solver.clock import Clock
from engine.solver.column_generation.pricing import SLACK_MINUTES
from engine.solver.master.formulation import Formulation
from engine.solver.master.solution import DUST
from engine.solver.routing.disaggregation import Journey, LineLeg

_NEARLY_BEST = 0.9  # a train this close to the next one's old estimate is taken without looking further


@dataclass(frozen=True)
class _Direct:
    """The demands that one route serves without a change, the best paying per minute first."""

    demand: Ints
    board: Ints
    alight: Ints
    per_minute: Floats
    arc_minutes: Floats


class Greedy:
    def __init__(self, formulation: Formulation) -> None:
        self._formulation, self._trains = formulation, formulation.trains
        self._waiting = formulation.quantity.copy()
        self._direct = cache(self._find_direct)
        network, demand, trains = formulation.network, formulation.network.demand, formulation.trains
        # Sorted keys find a demand without a table of all pairs of stations.
        keys = self._key(demand.kind, demand.origin, demand.destination, np.maximum(demand.period, 0))
        self._demands = np.argsort(keys)
        self._keys = np.r_[keys[self._demands], np.iinfo(np.int64).max]
        self._periods = [np.flatnonzero(trains.span == span).tolist() for span in range(trains.shape[0])]
        self._links = network.links

    def plan(self, clock: Clock) -> tuple[Floats, list[Journey]]:
        """Choose frequencies and journeys, as far as the clock allows."""
        trains, cost = self._trains, self._formulation.cost
        frequencies, journeys = np.zeros(trains.lines), list[Journey]()
        room, caps = trains.limit[trains.caps], trains.cap_use.tocsc()
        # By revenue over cost, when last estimated. A route is seen in all spans before the next one is.
        heap = list(zip(repeat(-np.inf), count(), trains.frequency.transpose(1, 0, 2).ravel().tolist()))
        survey = clock.within(clock.left / 2)  # lines not seen by then are passed over
        while heap and clock.left:
            earlier, turn, line = heappop(heap)
            if earlier == -np.inf and not survey.left:
                continue
            own = slice(caps.indptr[line], caps.indptr[line + 1])
            used, taken = caps.indices[own], caps.data[own]
            if (room[used] < taken).any() or (estimate := self._estimate(line)) <= cost[line]:
                continue
            ratio = estimate / max(cost[line], 1e-9)
            if not heap or ratio >= -_NEARLY_BEST * heap[0][0]:
                if not (boarded := self._fill(line)):
                    continue
                journeys += boarded
                frequencies[line] += 1
                room[used] -= taken
            heappush(heap, (-ratio, turn, line))
        return frequencies, journeys

    def _compartments(self, line: int) -> list[tuple[_Direct, float, tuple[int, int, int]]]:
        """List who could ride a train, the room, and (period, route, mode), for each period and kind."""
        span, route, mode = map(int, np.unravel_index(line, self._trains.shape))
        return [
            (self._direct(route, kind, 0 if kind else period), room, (period, route, mode))
            for period in self._periods[span]
            for kind, room in enumerate(self._formulation.mode_loads[:, mode].tolist())
            if room
        ]

    def _estimate(self, line: int) -> float:
        """Estimate what one more train would earn if each arc could fill up on its own."""
        revenue = 0.0
        for direct, room, _ in self._compartments(line):
            waiting, stops = self._waiting[direct.demand], len(direct.arc_minutes) + 1
            load, earning = (
                (np.bincount(direct.board, w, stops) - np.bincount(direct.alight, w, stops)).cumsum()[:-1]
                for w in (waiting, waiting * direct.per_minute)
            )
            revenue += (earning * room / np.maximum(load, room)) @ direct.arc_minutes
        return revenue

    def _fill(self, line: int) -> list[Journey]:
        """Board one more train, unless it would not pay."""
        journeys = []
        for direct, room, place in self._compartments(line):
            free = [room] * len(direct.arc_minutes)
            candidates = np.column_stack([direct.demand, direct.board, direct.alight])
            for demand, board, alight in candidates[self._waiting[direct.demand] > DUST].tolist():
                if (seats := min(free[board:alight])) > DUST:
                    amount = min(seats, float(self._waiting[demand]))
                    free[board:alight] = [left - amount for left in free[board:alight]]
                    self._waiting[demand] -= amount
                    journeys.append(Journey(demand, (LineLeg(*place, board, alight),), amount))
        earned = sum(self._formulation.revenue[j.demand] * j.trainloads for j in journeys)
        if earned > self._formulation.cost[line]:
            return journeys
        for journey in journeys:
            self._waiting[journey.demand] += journey.trainloads
        return []

    def _key(self, kind: Ints | int, origin: Ints, destination: Ints, period: Ints | int) -> Ints:
        network = self._formulation.network
        shape = (len(KINDS), len(network.stations), len(network.stations), len(network.periods))
        return np.ravel_multi_index((kind, origin, destination, period), shape)

    def _find_direct(self, route: int, kind: int, period: int) -> _Direct:
        links = self._links.of_route[route]
        stops = np.r_[self._links.start[links[0]], self._links.end[links]]
        board, alight = np.triu_indices(len(stops), 1)
        keys = self._key(kind, stops[board], stops[alight], period)
        found = np.searchsorted(self._keys, keys)
        exists = self._keys[found] == keys
        demand, board, alight = self._demands[found[exists]], board[exists], alight[exists]

        elapsed = np.r_[0, np.cumsum(self._links.minutes[links])]
        minutes = elapsed[alight] - elapsed[board]
        per_minute = self._formulation.revenue[demand] / (minutes + LINK_PADDING * (alight - board))
        order = np.argsort(-per_minute, kind="stable")
        order = order[(minutes <= self._formulation.network.demand.longest[demand] + SLACK_MINUTES)[order]]
        arc_minutes = np.diff(elapsed) + LINK_PADDING
        return _Direct(demand[order], board[order], alight[order], per_minute[order], arc_minutes)

"""The verifier's own optimal strategies, for passengers who choose.

The solver's kernel finds each station's set of services by Newton's method. Here the offers are sorted and
taken in turn, as Spiess and Florian describe it, so that a mistake there does not pass here too.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy import sparse

from engine.arrays import Flags, Floats, Ints
from engine.network.route import Route
from engine.plan.constraints import Constraints

_TIE = 1e-7  # minutes
_WIDTH_STEP = 1.5  # between the groups of stations, in their numbers of calls


class Strategies:
    """How passengers reach some destinations over one period's services. Stations go by position.

    `minutes` is origin by destination. Arrays over calls are stop by service by destination, with each
    service's stops counted back from its last, and padded with a station that leads nowhere.
    """

    def __init__(
        self,
        constraints: Constraints,
        period: str,
        trains: Mapping[Route, float],
        destinations: Sequence[int],
    ) -> None:
        position, nowhere = (
            {name: i for i, name in enumerate(constraints.stations)},
            len(constraints.stations),
        )
        shape = (max((len(route.stops) for route in trains), default=1), len(trains) + 1)
        self._station, self._arc = np.full(shape, nowhere), np.full(shape, np.inf)
        for service, route in enumerate(trains):
            self._station[: len(route.stops), service] = [position[stop] for stop in route.stops[::-1]]
            self._arc[1 : len(route.stops), service] = np.diff(constraints.stop_minutes[route])[::-1]
        station = self._station.ravel()
        calls = np.flatnonzero(station < nowhere)
        self._calls_at = sparse.csr_array(
            (np.ones(len(calls)), (station[calls], calls)), shape=(nowhere + 1, len(station))
        )
        self._groups = list(_grouped(self._calls_at))
        self._trains = np.tile([*trains.values(), 0.0], shape[0])
        self._arrived = (np.array(destinations), np.arange(len(destinations)))
        self._change = np.array([*map(constraints.perceived_change, constraints.stations), 0.0])[:, None]
        self._after_walk = constraints.settings.change_minutes
        self._walks = sorted((position[a], position[b], each) for (a, b), each in constraints.walks.items())
        self._wait = constraints.settings.wait_weight * constraints.period_minutes[period] / 2

        self._waiting: Floats = np.full((nowhere + 1, len(destinations)), np.inf)  # from waiting at a station
        self._waiting[self._arrived] = 0
        offers = np.full((len(station), len(destinations)), np.inf)
        while True:  # one more boarding in each round
            earlier, before, (offers, self._alights) = offers, self._waiting.copy(), self._ride_on()
            self._choose(offers, self._calls_at @ (offers != earlier) > 0)
            if np.allclose(before, self._waiting, rtol=1e-13, atol=1e-11):
                break
        accepted = self._waiting + _TIE
        accepted[self._arrived] = -np.inf
        taken = self._trains[:, None] * (offers < accepted[station])
        self._shares = taken / np.maximum(self._calls_at @ taken, 1)[station]
        by_train = self._waiting.copy()
        by_train[self._arrived] = np.inf  # a journey has one train at least
        self.minutes, self._first_station = self._walked(self._waiting, by_train)

    def _walked(self, staying: Floats, after: Floats) -> tuple[Floats, Ints]:
        """Choose between staying at a station and each walk from it: the minutes, and the station reached."""
        minutes, reached = staying.copy(), np.indices(staying.shape)[0]
        for start, end, walk in self._walks:
            is_better = walk + after[end] < minutes[start] - _TIE
            minutes[start, is_better], reached[start, is_better] = walk + after[end, is_better], end
        return minutes, reached

    def _moved(self, passengers: Floats, reached: Ints) -> Floats:
        places = reached * passengers.shape[1] + np.arange(passengers.shape[1])
        moved = np.bincount(places.ravel(), passengers.ravel(), passengers.size)
        return moved.astype(float).reshape(passengers.shape)

    def _ride_on(self) -> tuple[Floats, np.ndarray]:
        """Follow the rides to their ends.

        Return, by call, the minutes after boarding and whether those on board alight.
        """
        staying, after = self._waiting + self._change, self._waiting + self._after_walk
        staying[self._arrived] = after[self._arrived] = 0
        leaving, self._next_station = self._walked(staying, after)
        at_stop = leaving[self._station]
        on_board, alights = np.full(at_stop.shape, np.inf), np.empty(at_stop.shape, dtype=bool)
        for stop in range(len(at_stop)):
            if stop:
                arriving = np.where(alights[stop - 1], at_stop[stop - 1], on_board[stop - 1])
                on_board[stop] = arriving + self._arc[stop, :, None]
            alights[stop] = at_stop[stop] < on_board[stop] - _TIE
        return on_board.reshape(self._station.size, -1), alights

    def _choose(self, offers: Floats, has_changed: Flags) -> None:
        """Find the least expected minutes, for the stations and destinations whose offers have changed.

        The best set is the quickest few, so try the quickest one, two, three and so on.
        """
        for stations, calls in self._groups:
            row, destination = np.nonzero(has_changed[stations])
            minutes = offers[calls[row], destination[:, None]]
            # Only padding has no trains, and its minutes are infinite.
            trains = np.maximum(self._trains[calls], 1)[row[:, None], np.argsort(minutes)]
            minutes.sort()
            expected = (self._wait + np.cumsum(trains * minutes, axis=1)) / np.cumsum(trains, axis=1)
            self._waiting[stations[row], destination] = expected.min(axis=1)
        self._waiting[self._arrived] = 0

    def loads(self, starting: Floats) -> Floats:
        """Count those on board as each service leaves each stop, from its last.

        `starting` is like `minutes`.
        """
        total, waiting = np.zeros(self._station.shape), self._moved(starting, self._first_station)
        while waiting.any():  # one more boarding in each round
            boarding = self._shares * waiting[self._station.ravel()]
            moving = boarding.reshape(self._alights.shape)
            on_board = np.zeros(moving.shape[1:])
            for stop in reversed(range(len(moving))):
                alighting = on_board * self._alights[stop]
                on_board += moving[stop] - alighting
                moving[stop] = alighting
                total[stop] += on_board.sum(axis=1)
            waiting = self._moved(self._calls_at @ boarding, self._next_station)
            waiting[self._arrived] = 0
        return total.T[:-1]


def _grouped(calls_at: sparse.csr_array) -> Iterator[tuple[Ints, Ints]]:
    """Group the stations that have about as many calls, and list the calls in a row for each.

    Rows are padded with the last call, which is of no real service.
    """
    counts = np.diff(calls_at.indptr)
    sizes, calls = np.ceil(np.log(counts.clip(1)) / np.log(_WIDTH_STEP)), np.r_[calls_at.indices, -1]
    for size in np.unique(sizes[counts > 0]):
        stations = np.flatnonzero((sizes == size) & (counts > 0))
        place = np.arange(counts[stations].max())
        yield (
            stations,
            calls[np.where(place < counts[stations, None], calls_at.indptr[stations, None] + place, -1)],
        )

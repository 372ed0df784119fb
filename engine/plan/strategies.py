"""The verifier's own optimal strategies, for passengers who choose.

The solver's kernel finds each station's set of services by Newton's method. Here the offers are sorted and
taken in turn, as Spiess and Florian describe it, so that a mistake there does not pass here too.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from engine.arrays import Floats, Ints
from engine.network.route import Route
from engine.plan.constraints import Constraints

_TIE = 1e-7  # minutes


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
        self._calls = _calls_by_station(self._station.ravel(), nowhere)
        self._trains = np.tile([*trains.values(), 0.0], shape[0])[self._calls][..., None]
        self._arrived = (np.array(destinations), np.arange(len(destinations)))
        self._change = np.array([*map(constraints.perceived_change, constraints.stations), 0.0])[:, None]
        self._after_walk = constraints.settings.change_minutes
        self._walks = sorted((position[a], position[b], each) for (a, b), each in constraints.walks.items())
        self._wait = constraints.settings.wait_weight * constraints.period_minutes[period] / 2

        self._waiting: Floats = np.full((nowhere + 1, len(destinations)), np.inf)  # from waiting at a station
        self._waiting[self._arrived] = 0
        while True:  # one more boarding in each round
            offers, self._alights = self._ride_on()
            before, self._waiting = self._waiting, self._least_expected(offers)
            if np.allclose(before, self._waiting, rtol=1e-13, atol=1e-11):
                break
        taken = self._trains * (offers < self._waiting[:, None] + _TIE)
        taken[self._arrived[0], :, self._arrived[1]] = 0
        self._shares = taken / np.maximum(taken.sum(axis=1, keepdims=True), 1)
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

        Return the minutes after boarding, by station and its calls, and by call whether those on board
        alight.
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
        return on_board.reshape(self._station.size, -1)[self._calls], alights

    def _least_expected(self, offers: Floats) -> Floats:
        """Find the least expected minutes.

        The best set is the quickest few, so try the quickest one, two, three and so on.
        """
        order = np.argsort(offers, axis=1)
        minutes, trains = (np.take_along_axis(each, order, axis=1) for each in (offers, self._trains))
        trains = np.maximum(trains, 1)  # only padding has none, and its minutes are infinite
        least = ((self._wait + np.cumsum(trains * minutes, axis=1)) / np.cumsum(trains, axis=1)).min(axis=1)
        least[self._arrived] = 0
        return np.asarray(least)

    def loads(self, starting: Floats) -> Floats:
        """Count those on board as each service leaves each stop, from its last.

        `starting` is like `minutes`.
        """
        total, waiting = np.zeros(self._station.shape), self._moved(starting, self._first_station)
        while waiting.any():  # one more boarding in each round
            boarding = np.zeros((self._station.size, waiting.shape[1]))
            boarding[self._calls] = self._shares * waiting[:, None]
            moving = boarding.reshape(self._alights.shape)
            on_board = np.zeros(moving.shape[1:])
            for stop in reversed(range(len(moving))):
                alighting = on_board * self._alights[stop]
                on_board += moving[stop] - alighting
                moving[stop] = alighting
                total[stop] += on_board.sum(axis=1)
            waiting = self._moved(boarding[self._calls].sum(axis=1), self._next_station)
            waiting[self._arrived] = 0
        return total.T[:-1]


def _calls_by_station(station: Ints, nowhere: int) -> Ints:
    """List the calls in a row for each station.

    Rows are padded with the last call, which is of no real service.
    """
    calls = [np.flatnonzero(station == each) for each in range(nowhere)]
    table = np.full((nowhere + 1, max(1, *map(len, calls))), len(station) - 1)
    for row, own in zip(table, calls, strict=False):
        row[: len(own)] = own
    return table

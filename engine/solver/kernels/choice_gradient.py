"""Estimates what one more train on each route adds to a period's worth, where passengers choose.

At a station whose attractive services have F trains, one more train takes 1 / F of those who wait. It saves
them its offer's lead over their label, which wins riders, and it frees the seats that they took before.
"""

import numpy as np

from engine.arrays import Floats
from engine.assignment.kernels.data import ALIGHT, BOARD, FROM, TIE, TO, Bases, Market, Scratch, Strategies
from engine.assignment.kernels.strategies import after_alighting, find_rides
from engine.compiling import compiled, inner

# A destination's figures by station. The price is that of the seats ahead, and the weight that of a minute.
_PRICE, _TRAINS, _RIDERS, _WEIGHT, _LEAVING, _LEAVING_PRICE, _STRANDED, _REFERENCE = range(8)


@compiled
def gradient(market: Market, state: Strategies, scratch: Scratch, bases: Bases, period: int) -> Floats:
    """Return two rows by route: the worth of one more train apart from its seats, and that of a seat."""
    find_rides(market, state, scratch, period)
    slopes, figures = np.zeros((2, state.trains.shape[1])), np.zeros((8, market.stations))
    so_far = np.zeros(len(market.station) + 1)  # by call: the prices of all arcs before it
    for row in range(bases.size[period]):
        so_far[bases.call[period, row] + 1] = bases.price[period, row]
    for call in range(len(market.station)):
        so_far[call + 1] += so_far[call]
    for route in range(slopes.shape[1]):
        slopes[1, route] = so_far[market.first_call[route + 1]] - so_far[market.first_call[route]]
    for group in range(period * market.stations, (period + 1) * market.stations):
        if market.first_demand[group] < market.first_demand[group + 1]:
            _find_figures(market, state, group, so_far, figures)
            _add_slopes(market, state, group, so_far, figures, slopes[0])
    return slopes


@inner
def _find_figures(market: Market, state: Strategies, group: int, so_far: Floats, figures: Floats) -> None:
    """Pass the seat prices backward over the group's rides, and then its riders and their weights forward."""
    row, trains = state.row[group], state.trains[group // market.stations]
    rides, shares = state.rides[row], state.shares[row]
    for figure in range(len(figures)):
        for station in range(market.stations):
            figures[figure, station] = 0.0
    for ride in range(state.ride_count[row] - 1, -1, -1):
        price = so_far[rides[ride, ALIGHT]] - so_far[rides[ride, BOARD]] + figures[_PRICE, rides[ride, TO]]
        figures[_PRICE, rides[ride, FROM]] += shares[ride] * price
        if not figures[_TRAINS, rides[ride, FROM]]:
            route = np.searchsorted(market.first_call, rides[ride, BOARD] + 0.5) - 1
            figures[_TRAINS, rides[ride, FROM]] = trains[route] / shares[ride]
    for demand in range(market.first_demand[group], market.first_demand[group + 1]):
        start, wishing = state.start[row & 1, demand], state.wishing[row & 1, demand]
        margin = state.worth[row & 1, demand] - figures[_PRICE, start]
        if state.perceived[row & 1, demand] == np.inf:
            figures[_STRANDED, start] = market.quantity[demand] * margin
            figures[_REFERENCE, start] = market.reference[demand]
        elif margin > 0:
            loss = margin * market.elasticity / market.reference[demand] + market.minute_cost
            figures[_RIDERS, start] += wishing
            figures[_WEIGHT, start] += wishing * loss
    for ride in range(state.ride_count[row]):
        for figure in (_RIDERS, _WEIGHT):
            figures[figure, rides[ride, TO]] += shares[ride] * figures[figure, rides[ride, FROM]]
    for station in range(market.stations):
        minutes, reached = after_alighting(market, state, row, group % market.stations, station)
        figures[_LEAVING, station], figures[_LEAVING_PRICE, station] = minutes, figures[_PRICE, reached]


@inner
def _add_slopes(
    market: Market, state: Strategies, group: int, so_far: Floats, figures: Floats, slopes: Floats
) -> None:
    labels, wait = state.minutes[state.row[group]], market.wait[group // market.stations]
    for route in range(len(slopes)):
        on_board, price, slope = np.inf, 0.0, 0.0
        for call in range(market.first_call[route + 1] - 1, market.first_call[route] - 1, -1):
            stop = market.station[call]
            offer = on_board + market.arc_minutes[call]
            if offer < labels[stop] + TIE:
                if figures[_TRAINS, stop]:
                    freed = figures[_RIDERS, stop] * (figures[_PRICE, stop] - price + so_far[call])
                    slope += (figures[_WEIGHT, stop] * (labels[stop] - offer) + freed) / figures[
                        _TRAINS, stop
                    ]
                elif figures[_STRANDED, stop]:  # the first trains win most riders at the tangent from none
                    decay = market.elasticity / figures[_REFERENCE, stop]
                    share = np.exp(market.elasticity - 1 - decay * offer) / max(decay * wait, 1.0)
                    slope += figures[_STRANDED, stop] * share
            on_board = offer
            if figures[_LEAVING, stop] < offer - TIE:
                on_board, price = figures[_LEAVING, stop], figures[_LEAVING_PRICE, stop] + so_far[call]
        slopes[route] += slope

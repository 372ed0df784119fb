"""Sequential loading: one path after another takes the room that is left on real lines."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiling import compiled, inner

_DUST = 1e-10  # trainloads


class Offers(NamedTuple):
    """Each offer is a leg on one line. It runs over consecutive arcs, which are that line's links."""

    first: Ints  # by leg
    start: Ints  # by offer: its first arc
    end: Ints


@compiled
def board(
    offers: Offers, demand: Ints, legs: Ints, flows: Floats, waiting: Floats, room: Floats, quota: Floats
) -> tuple[Ints, Floats, Ints]:
    """Board the paths' flows in order, and take what boards from `flows`, `waiting`, `room` and `quota`.

    Each leg takes the offer with most room, as far as its quota goes. Returns the path, the amount and the
    offers of each journey, with -1 after the last.
    """
    paths, amounts, taken = [0][:0], [0.0][:0], [0][:0]
    chosen, passes = np.empty(legs.shape[1], np.int64), np.zeros(len(room), np.int64)
    for path in range(len(legs)):
        while flows[path] > _DUST:
            amount = min(flows[path], waiting[demand[path]])
            for step in range(len(chosen)):
                chosen[step] = -1
                if legs[path, step] >= 0 and amount > _DUST:
                    chosen[step], most = _roomiest(offers, legs[path, step], room, quota)
                    amount = min(amount, most)
            if amount <= _DUST:
                break
            for offer in chosen:  # a path may pass an arc twice
                for arc in range(offers.start[offer], offers.end[offer] if offer >= 0 else 0):
                    passes[arc] += 1
                    amount = min(amount, room[arc] / passes[arc])
            for offer in chosen:
                for arc in range(offers.start[offer], offers.end[offer] if offer >= 0 else 0):
                    room[arc], passes[arc] = room[arc] - amount, 0
                quota[offer] -= amount * (offer >= 0)
                taken.append(int(offer))
            flows[path] -= amount
            waiting[demand[path]] -= amount
            paths.append(path)
            amounts.append(amount)
    return np.array(paths), np.array(amounts), np.array(taken)


@inner
def _roomiest(offers: Offers, leg: int, room: Floats, quota: Floats) -> tuple[int, float]:
    best, most = -1, 0.0
    for offer in range(offers.first[leg], offers.first[leg + 1]):
        free = quota[offer]
        for arc in range(offers.start[offer], offers.end[offer] if free > most else 0):
            free = min(free, room[arc])
        if free > most:
            best, most = offer, free
    return best, most

"""Random changes to a plan: up to two trains go, and up to two come. Under rules, so may their reverses."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiling import inner
from engine.solver.kernels.simplex import Compressed

NONE = -1


class Similarity(NamedTuple):
    """How routes resemble each other. One more route, the last, has no tracks and stands for no train."""

    similar: Ints  # by route: others, the nearest first
    signature: Ints  # by route: a sum of random numbers, one for each of its tracks and stops
    by_signature: Ints  # a hash table of the routes
    reverse: Ints  # by route: the same the other way, or NONE. Empty where there are no rules
    modes: int


class Fleet(NamedTuple):
    lines: Ints  # by train, with room for more
    size: Ints  # one number


class Walk(NamedTuple):
    """The state of a search: its plan, the best so far, and the rows."""

    fleet: Fleet
    room: Floats  # by limit
    frequencies: Floats  # now, and the best so far
    profit: Floats  # likewise
    rows: Floats  # by row: its price, slack and limit


def walk_from(frequencies: Floats, room: Floats, capacity: Floats) -> Walk:
    """Begin at a span's trains, which leave this room under each limit and give each row this capacity."""
    fleet = np.repeat(np.arange(len(frequencies)), frequencies.astype(int))
    trains = Fleet(np.pad(fleet, (0, len(fleet) + 1_000)), np.array([len(fleet)]))
    return Walk(trains, room, np.array([frequencies] * 2), np.zeros(2), np.outer(capacity, [0, 0, 1.0]))


@inner
def propose(like: Similarity, fleet: Fleet, move: Ints) -> None:
    """Write the lines of the two trains that go and the two that come, or NONE."""
    nothing, dice = len(like.signature) - 1, np.random.random()
    first = _train(fleet, NONE)
    a, mode_a = _route_and_mode(like, fleet, first)
    b = c = d = nothing
    mode_b = mode_c = mode_d = mode_a
    if dice < 0.08:  # one more
        a, c, mode_c = nothing, _near(like, nothing if dice < 0.05 else a), _mode(like, mode_a, 0.3)
    elif dice < 0.12:  # one fewer
        c = nothing
    elif dice < 0.17:  # another mode
        c, mode_c = a, _mode(like, mode_a, 1.0)
    elif dice < 0.44:  # another route
        c, mode_c = _near(like, a), _mode(like, mode_a, 0.15)
    elif dice < 0.52:  # cut in two
        c, d = _recombined(like, a, nothing)
        mode_c = _mode(like, mode_a, 0.5)
        if np.random.random() < 0.3:
            d = _near(like, d)
    elif dice < 0.84:  # two trains trade parts of their routes
        for _ in range(4):
            b, mode_b = _route_and_mode(like, fleet, _train(fleet, first))
            c, d = _recombined(like, a, b)
            if c != a:
                break
        mode_c, mode_d = _mode(like, mode_a, 0.1), mode_b
        if np.random.random() < 0.4:
            d = _near(like, d)
    else:  # two trains on similar routes both change
        b, mode_b = _neighbour(like, fleet, a, first)
        c, d, mode_d = a, b, mode_b
        if dice > 0.93:
            mode_c, mode_d = _mode(like, mode_a, 1.0), _mode(like, mode_b, 1.0)
        else:
            c, d = _near(like, a), _near(like, b)
    move[0], move[1] = _line(like, a, mode_a), _line(like, b, mode_b)
    move[2], move[3] = _line(like, c, mode_c), _line(like, d, mode_d)
    for n in range(4, len(move)):
        move[n] = NONE
    for gone in range(2):
        for come in range(2, 4):
            if move[gone] == move[come]:
                move[gone] = move[come] = NONE


@inner
def mirror(like: Similarity, frequencies: Floats, move: Ints) -> bool:
    """Add the same change the other way. False if a route has no reverse, or too few trains run."""
    for n in range(4):
        if move[n] != NONE:
            route = like.reverse[move[n] // like.modes]
            if route == NONE:
                return False
            move[4 + n] = route * like.modes + move[n] % like.modes
    for n in range(8):
        if move[n] != NONE and sign(n) < 0:
            left = frequencies[move[n]]
            for other in range(8):
                if move[other] == move[n] and sign(other) < 0:
                    left -= 1
            if left < 0:
                return False
    return True


@inner
def sign(place: int) -> int:
    """Return -1 for a place in a move whose train goes, and 1 for one whose train comes."""
    return -1 if place & 2 == 0 else 1


@inner
def _book(limits: Compressed, room: Floats, move: Ints, times: int) -> None:
    for n in range(len(move)):
        if move[n] != NONE:
            for k in range(limits.start[move[n]], limits.start[move[n] + 1]):
                room[limits.place[k]] -= times * sign(n) * limits.entry[k]


@inner
def fits(limits: Compressed, room: Floats, move: Ints) -> bool:
    _book(limits, room, move, 1)
    fits = True
    for n in range(len(move)):
        if move[n] != NONE:
            for k in range(limits.start[move[n]], limits.start[move[n] + 1]):
                fits &= room[limits.place[k]] >= 0
    _book(limits, room, move, -1)
    return fits


@inner
def take(limits: Compressed, walk: Walk, move: Ints, gain: float) -> None:
    _book(limits, walk.room, move, 1)
    fleet, lines = walk.fleet, walk.frequencies.shape[1]
    for n in range(len(move)):
        if move[n] == NONE:
            continue
        walk.frequencies[0, move[n]] += sign(n)
        if sign(n) > 0:
            fleet.lines[fleet.size[0]] = move[n]
        else:
            train = 0
            while fleet.lines[train] != move[n]:
                train += 1
            fleet.lines[train] = fleet.lines[fleet.size[0] - 1]
        fleet.size[0] += sign(n)
    walk.profit[0] += gain
    if walk.profit[0] > walk.profit[1] + 1e-6:
        walk.profit[1] = walk.profit[0]
        for line in range(lines):
            walk.frequencies[1, line] = walk.frequencies[0, line]


@inner
def _line(like: Similarity, route: int, mode: int) -> int:
    return NONE if route == len(like.signature) - 1 else route * like.modes + mode


@inner
def _train(fleet: Fleet, other_than: int) -> int:
    choices = fleet.size[0] - (other_than != NONE)
    if choices < 1:
        return NONE
    train = np.random.randint(0, choices)
    return train + (other_than != NONE and train >= other_than)


@inner
def _route_and_mode(like: Similarity, fleet: Fleet, train: int) -> tuple[int, int]:
    if train == NONE:
        return len(like.signature) - 1, np.random.randint(0, like.modes)
    return fleet.lines[train] // like.modes, fleet.lines[train] % like.modes


@inner
def _mode(like: Similarity, mode: int, chance: float) -> int:
    """Draw another mode with this chance, or else keep this one."""
    if like.modes < 2 or np.random.random() >= chance:
        return mode
    return (mode + np.random.randint(1, like.modes)) % like.modes


@inner
def _near(like: Similarity, route: int) -> int:
    return like.similar[route, int(like.similar.shape[1] * np.random.random() ** 3.0)]


@inner
def _neighbour(like: Similarity, fleet: Fleet, route: int, other_than: int) -> tuple[int, int]:
    """Return the route and mode of a train that runs on this route or a similar one, if one is soon found."""
    found = _route_and_mode(like, fleet, NONE)
    for _ in range(8):
        found = _route_and_mode(like, fleet, _train(fleet, other_than))
        for rank in range(like.similar.shape[1] // 4):
            if found[0] == route or found[0] == like.similar[route, rank]:
                return found
    return found


@inner
def _recombined(like: Similarity, a: int, b: int) -> tuple[int, int]:
    """Draw two other routes with the same tracks and stops between them, or else these two."""
    c, d, found, table = a, b, 0, like.by_signature
    for rank in range(like.similar.shape[1]):
        one = like.similar[a, rank]
        rest = like.signature[a] + like.signature[b] - like.signature[one]
        other = table[rest & (len(table) - 1)]
        if like.signature[other] == rest and one != b:
            found += 1
            if np.random.random() * found < 1:
                c, d = one, other
    return c, d

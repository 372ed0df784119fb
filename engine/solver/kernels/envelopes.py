"""Linear functions of the trains that no journey can do better than. docs/choosing-solver.md derives them.

A journey has two options: to go through, with one wait, or to change, with a wait at each end. Its tangent
is set by a `level` of perceived minutes: a route has a slope as far as it offers less than that. Any level,
split and blend give a true bound, and each call moves them one Newton step toward the tightest.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiling import in_place, inner
from engine.solver.kernels.simplex import Compressed

_MOST_DECAY = 8.0  # at this exponent next to nobody travels
_BLENDING = 0.1


class Envelopes(NamedTuple):
    """The tangents' data. Matrices are pair by route: a journey's minutes on it above its option's least."""

    through: Compressed
    leaving: Compressed
    entering: Compressed
    least: Floats  # pair by option: minutes without waiting
    pair: Ints  # by demand, as are all below
    period: Ints
    wait: Floats
    decay: Floats  # the share of riders that a minute loses. 0 where demand is fixed
    riders: Floats  # by the quicker option, without waiting
    level: Floats
    split: Floats  # the first wait's share of what the changing option has to spare
    blend: Floats  # how far that option's minutes go by the leaving route, and not by the entering one


@in_place
def add_tangents(own: Envelopes, trains: Floats, weight: Floats, slopes: Floats, figures: Floats) -> None:
    """Add each demand's slopes times its `weight` to `slopes`, which like `trains` is period by route.

    Row 0 of `figures` gets each one's constant, and row 1 its value at these trains: the riders, or minus the
    minutes where demand is fixed.
    """
    for demand in range(len(own.pair)):
        pair, running, into = own.pair[demand], trains[own.period[demand]], slopes[own.period[demand]]
        if own.wait[demand]:
            _adjust(own, demand, running)
        constant, direct, direct_spare, _, _ = _option(own, demand, 0)
        other, changing, spare, _, _ = _option(own, demand, 1)
        split, blend, times = own.split[demand], own.blend[demand], weight[demand]
        value = direct * _spread(own.through, pair, 1.0, 1 / direct_spare, times * direct, running, into)
        both = _spread(own.leaving, pair, split, blend / spare, times * changing, running, into)
        both += _spread(own.entering, pair, 1 - split, (1 - blend) / spare, times * changing, running, into)
        figures[0, demand] = max(constant, other)
        figures[1, demand] = figures[0, demand] + value + changing * both


@inner
def _option(own: Envelopes, demand: int, option: int) -> tuple[float, float, float, float, float]:
    """Return the tangent's constant, its slope for the quickest route, and the minutes where that is 0.

    Then the wait at the point of contact, and how fast that grows with the level.
    """
    pair, decay, wait = own.pair[demand], own.decay[demand], max(own.wait[demand], 1e-300)
    least, spare = own.least[pair, option], own.level[demand] - own.least[pair, option]
    riders = own.riders[demand] * np.exp(-decay * (least - min(own.least[pair, 0], own.least[pair, 1])))
    if not spare > 1e-9:
        return (riders if decay else -least), 0.0, 1.0, 0.0, 0.0
    if not decay:
        return -own.level[demand], spare**2 / (4 * wait), spare, spare / 2, 0.5
    share = np.exp(-decay * spare)  # solve exp(-loss) x (1 - loss) = share, nearly
    loss = (1 - share) / (2 - (1 - share) * (1 - 0.32 * share))
    loss = min(max(loss + (1 - loss - share * np.exp(loss)) / (2 - loss), 1e-14), 1 - 1e-9)
    riders, spare = riders * np.exp(-loss), (loss - np.log1p(-loss)) / decay
    slope = riders * loss**2 / (decay * wait)
    return riders * (1 - loss), slope, spare, loss / decay, (1 - loss) / (2 - loss)


@inner
def _adjust(own: Envelopes, demand: int, trains: Floats) -> None:
    """Step toward the level at which the options' shares add up to 1, and both waits see the same share."""
    pair, wait, split, blend = own.pair[demand], own.wait[demand], own.split[demand], own.blend[demand]
    _, _, direct_spare, direct_wait, direct_rate = _option(own, demand, 0)
    _, _, spare, changing_wait, rate = _option(own, demand, 1)
    count, through, _ = _moments(own.through, pair, 1.0, 1 / direct_spare, trains)
    first_count, first, first_excess = _moments(own.leaving, pair, split, blend / spare, trains)
    last_count, last, last_excess = _moments(own.entering, pair, 1 - split, (1 - blend) / spare, trains)
    both = first_count + last_count + 1e-300
    own.split[demand] = min(max(split - (first - last) / both, 0.0), 1.0)
    if rate:
        own.blend[demand] = min(max(blend + _BLENDING * (first_excess - last_excess) / spare, 0.0), 1.0)
    taken = direct_wait * through + changing_wait * (first * last_count + last * first_count) / both
    slope = direct_rate * count + rate * first_count * last_count / both
    least = min(own.least[pair, 0], own.least[pair, 1])
    above = own.level[demand] - least
    above = min(max(above + (wait - taken) / (slope + 1e-300), above / 2), 2 * above + 1e-3 * wait)
    own.level[demand] = least + min(above, _MOST_DECAY / own.decay[demand], 20 * wait + 4 * least)


@inner
def _moments(
    routes: Compressed, pair: int, top: float, fall: float, trains: Floats
) -> tuple[float, float, float]:
    """Sum the trains of routes with a slope, plainly and weighted by its root. Give their mean excess too."""
    count = weighted = excess = 0.0
    for entry in range(routes.start[pair], routes.start[pair + 1]):
        root, running = max(top - fall * routes.entry[entry], 0.0), trains[routes.place[entry]]
        count += running if fall * routes.entry[entry] <= top else 0.0
        weighted, excess = weighted + running * root, excess + running * root * routes.entry[entry]
    return count, weighted, excess / (weighted + 1e-300)


@inner
def _spread(
    routes: Compressed, pair: int, top: float, fall: float, slope: float, trains: Floats, slopes: Floats
) -> float:
    """Add each route's part of the slope. Returns the trains, weighted by their parts."""
    total = 0.0
    for entry in range(routes.start[pair], routes.start[pair + 1]):
        part = max(top - fall * routes.entry[entry], 0.0) ** 2
        slopes[routes.place[entry]] += slope * part
        total += trains[routes.place[entry]] * part
    return total

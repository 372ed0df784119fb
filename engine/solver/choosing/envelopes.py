"""Linear functions of the trains that no journey can do better than. docs/choosing-solver.md derives them.

A journey either goes through, with one wait, or changes, with a wait at each end. Both functions take the
two options as rows: each one's least `minutes` without waiting, and its `trains`. Two waits in a row are as
long as one for a x b / (a + b) trains. They return the constant, and a slope for each option's trains.
"""

import numpy as np

from engine.arrays import Floats

_NEWTON_STEPS = 3
_MOST_HEADWAY = 4.0  # periods. Two waits for a single train each take 2


def most_riders(unhindered: Floats, decay: Floats, trains: Floats, level: Floats) -> tuple[Floats, Floats]:
    """A tangent to the concave envelope of the riders, `unhindered` x exp(-`decay` / trains) by option.

    `level` is a guess of the constant. A poor guess gives a tangent elsewhere, which is still a bound.
    """
    most = unhindered.max(axis=0)
    for step in range(_NEWTON_STEPS + 1):
        loss = _loss_at(level / np.maximum(unhindered, 1e-300))
        riders = unhindered * np.exp(-loss)
        if step < _NEWTON_STEPS:  # toward the level at which the options' shares add up to 1
            slope = (trains * (level < unhindered) / np.maximum(riders * (2 - loss), 1e-100)).sum(axis=0)
            level = level + ((trains * loss).sum(axis=0) - decay) / np.maximum(slope, 1e-100)
            level = level.clip(0, most * (1 - 1e-9))
    loss *= decay > 0
    riders = unhindered * np.exp(-loss)
    return (riders * (1 - loss)).max(axis=0), riders * loss**2 / np.maximum(decay, 1e-300)


def _loss_at(share: Floats) -> Floats:
    """Nearly the y from 0 to 1 with exp(-y) x (1 - y) = share."""
    rest = 1 - np.minimum(share, 1)
    loss = rest / (2 - rest * (0.68 + 0.32 * rest))
    return np.asarray((loss + (1 - loss - (1 - rest) * np.exp(loss)) / (2 - loss)).clip(0, 1))


def least_minutes(minutes: Floats, wait: Floats, trains: Floats) -> tuple[Floats, Floats]:
    """A tangent to the convex envelope of `minutes` + `wait` / trains by option. The slopes are of savings."""
    twice, known = np.maximum(2 * wait, 1e-300), np.isfinite(minutes)
    trains, finite = np.maximum(trains, 1e-9) * known, np.where(known, minutes, 0)
    together = (twice + (trains * finite).sum(axis=0)) / trains.sum(axis=0)
    level = np.minimum(together, (minutes + twice / np.maximum(trains, 1 / _MOST_HEADWAY)).min(axis=0))
    level = np.where(wait > 0, level, minutes.min(axis=0))
    return level, wait * (np.maximum(level - minutes, 0) / twice) ** 2

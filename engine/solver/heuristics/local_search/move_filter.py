"""The move filter learns from the moves that were tried which ones are worth trying."""

import numpy as np
from scipy.special import expit

from engine.solver.kernels.move_filter import SIGNS, MoveFilter

_RECORD = 10_000
_FIRST_FIT = 1_500
_MEMORY = 2**18
_RIDGE = 0.05
_NEWTON_STEPS = 9


class LearnedFilter:
    """A move filter that is fitted to the moves tried so far. Until its first fit, every move passes."""

    def __init__(self) -> None:
        self.state = MoveFilter(
            np.zeros(SIGNS),
            np.zeros((_RECORD, SIGNS + 1)),
            np.zeros(1, dtype=np.int64),
            np.zeros(_MEMORY, dtype=np.int64),
            np.zeros(_MEMORY),
        )
        self._due = _FIRST_FIT

    def learn(self) -> None:
        if (tried := int(self.state.tried[0])) < self._due:
            return
        self._due = tried + min(tried, 2 * _RECORD)
        signs, taken = self.state.record[:tried, :-1], self.state.record[:tried, -1]
        weights, ridge = np.zeros(SIGNS), _RIDGE * (signs**2).mean(axis=0) + 1e-6
        for _ in range(_NEWTON_STEPS):
            chance = expit(signs @ weights)
            curvature = (signs.T * chance * (1 - chance)) @ signs + np.diag(ridge)
            weights += np.linalg.solve(curvature, (taken - chance) @ signs - ridge * weights)
        self.state.weights[:] = weights

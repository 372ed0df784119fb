"""The path columns found so far."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Ints


class Path(NamedTuple):
    demand: int
    legs: tuple[int, ...]


class Paths:
    def __init__(self, legs: int) -> None:
        self.all: list[Path] = []
        self.demand: Ints = np.empty(0, dtype=np.int64)
        self.legs = sparse.csr_array((0, legs))  # path by leg
        self._known: set[Path] = set()

    def __len__(self) -> int:
        return len(self.all)

    def of_demands(self, demands: int) -> sparse.csr_array:
        """Build the matrix of demand by path."""
        return sparse.csr_array(
            (np.ones(len(self)), (self.demand, np.arange(len(self)))), shape=(demands, len(self))
        )

    def add(self, paths: Iterable[Path]) -> int:
        """Append those that are new, and count them."""
        new = [path for path in dict.fromkeys(paths) if path not in self._known]
        if new:
            self._known.update(new)
            self.all += new
            self.demand = np.r_[self.demand, [path.demand for path in new]]
            self.legs = sparse.vstack([self.legs, leg_matrix(new, self.legs.shape[1])], format="csr")
        return len(new)


def leg_matrix(paths: Sequence[Path], legs: int) -> sparse.csr_array:
    """Build the matrix of path by leg."""
    starts = np.cumsum([0, *(len(path.legs) for path in paths)])
    indices = np.fromiter(chain.from_iterable(path.legs for path in paths), dtype=np.int64)
    return sparse.csr_array((np.ones(len(indices)), indices, starts), shape=(len(paths), legs))


def least_by_demand(ceiling: Floats, demand: Ints, prices: Floats) -> Floats:
    """Find the price of each demand's cheapest path, or its ceiling if that is less."""
    least = ceiling.copy()
    np.minimum.at(least, demand, prices)
    return least

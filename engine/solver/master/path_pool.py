"""Paths as arrays, for searches that handle tens of thousands of them many times a second."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from engine.arrays import Flags, Floats, Ints
from engine.solver.master.formulation import Formulation
from engine.solver.master.paths import Path
from engine.solver.master.solution import DUST, Solution

_MIXER = 0x5851F42D4C957F2D  # odd, and with its bits well spread


@dataclass(frozen=True)
class PathPool:
    """A pool holds paths with their scores. It never changes, so threads can share it."""

    demand: Ints
    legs: Ints  # by path, in order, and -1 after the last
    score: Floats  # how often each was wanted

    @classmethod
    def of(cls, paths: Sequence[Path]) -> Self:
        width = max((len(path.legs) for path in paths), default=1)
        legs = np.array([(*path.legs, *(-1,) * (width - len(path.legs))) for path in paths], dtype=np.int64)
        demand = np.array([path.demand for path in paths], dtype=np.int64)
        return cls(demand, legs.reshape(-1, width), np.ones(len(paths)))

    def __len__(self) -> int:
        return len(self.demand)

    def __getitem__(self, chosen: Ints | Flags) -> "PathPool":
        return PathPool(self.demand[chosen], self.legs[chosen], self.score[chosen])

    @cached_property
    def key(self) -> Ints:
        """Hash each path's demand and legs."""
        key = self.demand * _MIXER
        for leg in self.legs.T:
            key = np.where(leg < 0, key, (key ^ (key >> 29) ^ leg) * _MIXER)
        return key

    def followed_by(self, *others: "PathPool") -> "PathPool":
        pools = (self, *others)
        legs, start = np.full((sum(map(len, pools)), max(pool.legs.shape[1] for pool in pools)), -1), 0
        for pool in pools:
            legs[start : start + len(pool), : pool.legs.shape[1]] = pool.legs
            start += len(pool)
        return PathPool(
            np.concatenate([p.demand for p in pools]), legs, np.concatenate([p.score for p in pools])
        )

    def joined(self, *others: "PathPool") -> "PathPool":
        """Add the paths that are new. The scores of a path that comes twice add up."""
        pool, key = self.followed_by(*others), np.concatenate([each.key for each in (self, *others)])
        _, first, same = np.unique(key, return_index=True, return_inverse=True)
        order = np.argsort(first)
        return pool[first[order]].scored(np.bincount(same, pool.score)[order].astype(float))

    def scored(self, score: Floats | float) -> "PathPool":
        return PathPool(self.demand, self.legs, np.zeros(len(self)) + score)

    def total(self, by_leg: Floats) -> Floats:
        return np.append(by_leg, 0)[self.legs].sum(axis=1)

    def by_leg(self, flows: Floats, legs: int) -> Floats:
        """Add up these flows of the paths on each leg."""
        return np.bincount(self.legs.ravel() + 1, np.repeat(flows, self.legs.shape[1]), legs + 1)[1:].astype(
            float
        )

    def keep_to(self, legs: Flags) -> Flags:
        """Mark the paths that take only these legs."""
        return np.asarray(np.append(legs, True)[self.legs].all(axis=1))

    def open_in(self, formulation: Formulation, frequencies: Floats) -> "PathPool":
        return self[self.keep_to(formulation.open_legs(frequencies))]

    def matrix(self, legs: int) -> sparse.csr_array:
        """Build the matrix of path by leg."""
        taken = self.legs >= 0
        starts = np.r_[0, np.cumsum(taken.sum(axis=1))]
        return sparse.csr_array((np.ones(starts[-1]), self.legs[taken], starts), shape=(len(self), legs))

    def solution(self, formulation: Formulation, frequencies: Floats, flows: Floats) -> Solution:
        used, trains = flows > DUST, formulation.trains.with_sums(frequencies)
        profit = formulation.revenue[self.demand] @ flows - formulation.cost_of(frequencies)
        return Solution(formulation, trains, self[used].paths(), flows[used], float(profit))

    def paths(self) -> list[Path]:
        rows = zip(
            self.demand.tolist(), self.legs.tolist(), (self.legs >= 0).sum(axis=1).tolist(), strict=True
        )
        return [Path(demand, tuple(legs[:count])) for demand, legs, count in rows]

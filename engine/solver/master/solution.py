"""A solution of the master, apart from the solver that found it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from engine.arrays import Floats, Ints
from engine.solver.master.formulation import Formulation
from engine.solver.master.paths import Path, Paths

DUST = 1e-10  # trainloads


@dataclass(frozen=True)
class Solution:
    """A solution has trains, whole or not, and paths. Pooled flows may not all fit on real lines."""

    formulation: Formulation
    trains: Floats
    paths: list[Path]
    flows: Floats
    profit: float

    @classmethod
    def of(cls, formulation: Formulation, trains: Floats, paths: Paths, flows: Floats) -> Self:
        """Keep the paths in use. `flows` is by path, as far as the paths went at the time."""
        used = np.flatnonzero(flows > DUST)
        revenue = formulation.revenue[paths.demand[used]] @ flows[used]
        profit = float(revenue - formulation.variable_cost @ trains)
        return cls(formulation, trains, [paths.all[i] for i in used.tolist()], flows[used], profit)

    @property
    def frequencies(self) -> Floats:
        """Read the frequencies of a solution with whole trains."""
        return self.formulation.trains.whole(self.trains)

    @property
    def demands(self) -> Ints:
        """List the demand of each path."""
        return np.array([path.demand for path in self.paths], dtype=np.int64)

    def pooled(self, formulation: Formulation) -> Self:
        """Rewrite the solution over the pooled formulation's rides."""
        if self.formulation.is_pooled:
            return self
        leg = self.formulation.legs_in_pooled(formulation).tolist()
        paths = [Path(demand, tuple(leg[own] for own in legs)) for demand, legs in self.paths]
        return replace(self, formulation=formulation, paths=paths)

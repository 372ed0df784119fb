"""Random regions of the network: corridors that compete for, or share, the same demand."""

import numpy as np

from engine.arrays import Flags, Floats
from engine.solver.master import Master


class Regions:
    def __init__(self, master: Master, random: np.random.Generator) -> None:
        formulation, paths = master.formulation, master.paths
        self._random, self._routes = random, formulation.trains.corridors  # corridor by route
        self._corridors = self._routes.T.tocsr()
        self.of_legs = formulation.leg_corridors()
        worth = np.sqrt(formulation.quantity * formulation.revenue)
        crossed = (paths.of_demands(len(worth)) @ paths.legs @ self.of_legs).sign() * worth[:, None]
        common = crossed.T @ crossed
        norm = np.sqrt(common.diagonal()) + 1e-9
        self._likeness = (
            common / norm / norm[:, None]
        ).tocsr()  # cosine, over the demand that may cross them

    def draw(self, size: float, appeal: Floats) -> Flags:
        """About `size` corridors. The region grows by whole routes, so that its trains can change."""
        inside = np.zeros(len(appeal), dtype=bool)
        while inside.sum() < min(size, len(inside)):
            near = self._likeness[np.flatnonzero(inside)].max(axis=0).toarray() if inside.any() else 0
            weight = appeal * (near + 0.01) ** 2 * ~inside
            routes = self._routes[[self._random.choice(len(weight), p=weight / weight.sum())]].indices
            growth = self._corridors[routes] @ (~inside / appeal) + self._random.random(len(routes))
            inside[self._corridors[[routes[np.argmin(growth)]]].indices] = True
        return inside

    def routes_over(self, corridors: Flags) -> Flags:
        return self._corridors @ corridors.astype(float) > 0

"""Large-neighbourhood search over the pooled master, one MIP on each core."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from engine.arrays import Floats
from engine.solver.clock import Clock
from engine.solver.column_generation import ColumnGeneration
from engine.solver.lp import NoOptimum
from engine.solver.master import Relaxed
from engine.solver.mip import Mip
from engine.solver.neighbourhoods import Neighbourhoods
from engine.solver.workers import Workers

_GAIN = 1e-6
_MOST_EFFORT = 10.0


class LocalSearch:
    """`plan` has whole trains and the best pooled flows for them. Its profit never falls."""

    def __init__(self, generation: ColumnGeneration, root: Relaxed, plan: Relaxed, seed: int) -> None:
        self.plan = plan
        self._generation, self._trains = generation, generation.master.formulation.trains
        self._neighbourhoods = Neighbourhoods(generation, root, seed)
        self._effort = 1.0

    def steps(self, workers: Workers, clock: Clock) -> Iterator[None]:
        """Yields after each neighbourhood, until the clock raises OutOfTime."""
        origins: dict[Mip, Floats] = {}
        while True:
            clock.check()
            if workers.idle:
                with suppress(NoOptimum):  # a numerical failure costs one neighbourhood
                    if mip := self._neighbourhoods.around(self.plan, self._effort, clock):
                        origins[mip] = self._trains.whole(self.plan.trains)
                        workers.start(mip)
            for mip in workers.finished(clock):
                before = self.plan.profit
                clock.effort.nodes += mip.nodes
                with suppress(NoOptimum):
                    self._consider(origins.pop(mip), self._trains.whole(mip.best()), clock)
                # Neighbourhoods grow while they fail, so that more time keeps buying something.
                factor = 0.85 if self.plan.profit > before + _GAIN else 1.1
                self._effort = float(np.clip(self._effort * factor, 1, _MOST_EFFORT))
            yield

    def _consider(self, origin: Floats, found: Floats, clock: Clock) -> None:
        """The plan may have moved since the MIP began: try its change on top, and else its own plan."""
        if (found == origin).all():
            return
        merged = self._trains.whole(self.plan.trains) + found - origin
        for frequencies in [found] if (merged == found).all() else [merged, found]:
            if self._trains.fit_the_tracks(frequencies):
                plan = self._generation.with_frequencies(frequencies, clock)
                if plan.profit >= self.plan.profit:
                    self.plan = plan
                    return

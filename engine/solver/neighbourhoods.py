"""Neighbourhoods of a plan: small MIPs that free a region's trains and the flows nearest to changing."""

import numpy as np

from engine.arrays import Flags, Floats, Ints
from engine.solver.clock import Clock
from engine.solver.column_generation import ColumnGeneration
from engine.solver.master import Relaxed
from engine.solver.mip import Mip
from engine.solver.programs import master_program
from engine.solver.regions import Regions

# At an effort of 1. Chosen on both Yangtze networks.
_SECONDS = 1.0
_PATHS = 700
_CORRIDORS = (8, 60)
_OTHER_ROUTES = 30
_ALL_SPANS = 0.15  # how often every period is free, and not just one
_PRICING_SHARE = 0.15  # of the time gone; beyond it the root's prices stand in for a neighbourhood's own
_NOISE = 3.0  # on reduced costs, where revenues are about 100


class Neighbourhoods:
    def __init__(self, generation: ColumnGeneration, root: Relaxed, seed: int) -> None:
        self._generation, self._master, self._root = generation, generation.master, root
        self._trains = generation.master.formulation.trains
        self._random = np.random.default_rng(seed)
        self._regions = Regions(generation.master, self._random)
        self._drawn = 0
        self._pricing_seconds = 0.0

    def around(self, plan: Relaxed, effort: float, clock: Clock) -> Mip | None:
        """None where the neighbourhood's LP, priced to the end, shows that it holds no better plan."""
        trains, random = self._trains, self._random
        # In turn, so that MIPs that run side by side seldom change the same period.
        self._drawn += 1
        spans = np.arange(trains.shape[0])
        if random.random() > _ALL_SPANS:
            spans = spans[[self._drawn % len(spans)]]
        now = np.round(plan.trains)
        busy = (now + self._root.trains)[trains.link_totals[spans]].sum(axis=0) > 1e-6
        region = self._regions.draw(np.exp(random.uniform(*np.log(_CORRIDORS))), np.where(busy, 1, 0.1))

        lower, upper = self._train_bounds(now, spans, region)
        relaxed, start = self._root, clock.elapsed
        if self._pricing_seconds < _PRICING_SHARE * start:
            self._master.bound_trains(lower, upper)
            relaxed = self._generation.converge(clock)
            self._pricing_seconds += clock.elapsed - start
            if relaxed.profit < plan.profit + 1e-3:
                return None

        within = ~self._regions.routes_over(~region)
        for frequency in trains.frequency[spans]:
            chance = np.minimum(0.5, _OTHER_ROUTES / np.where(within, within.sum(), len(within)))
            used = (now + relaxed.trains)[frequency].sum(axis=1) > 1e-6
            upper[frequency[~used & (random.random(len(used)) > chance)]] = 0
        flows = self._master.padded(plan.flows)
        free = self._free_paths(flows, relaxed, upper, spans, region, round(_PATHS * effort))
        program = master_program(self._master, lower, upper, flows, free)
        return Mip(program, np.r_[now, flows], min(_SECONDS * effort, clock.left), hurried=True)

    def _train_bounds(self, now: Floats, spans: Ints, region: Flags) -> tuple[Floats, Floats]:
        """Links in the region gain or lose one train. Elsewhere they keep theirs, on whichever lines."""
        trains = self._trains
        lower, upper, most = now.copy(), now.copy(), trains.with_sums(trains.most)
        for span in spans:
            free = np.r_[trains.frequency[span].ravel(), trains.link_trains[span, region].ravel()]
            lower[free], upper[free] = 0, most[free]
            totals = trains.link_totals[span, region]
            lower[totals], upper[totals] = np.maximum(now[totals] - 1, 0), now[totals] + 1
            stays_empty = ~region & (now[trains.link_totals[span]] == 0)
            upper[trains.frequency[span, self._regions.routes_over(stays_empty)]] = 0
        return lower, upper

    def _free_paths(
        self, flows: Floats, relaxed: Relaxed, upper: Floats, spans: Ints, region: Flags, count: int
    ) -> Flags:
        """Among the demands that cross the region, the paths that cost least to take up or to give up."""
        formulation, paths, trains = self._master.formulation, self._master.paths, self._trains

        def over(legs: Flags) -> Flags:
            return paths.legs @ legs.astype(float) > 0

        def same_demand(chosen: Flags) -> Flags:
            return np.isin(paths.demand, paths.demand[chosen])

        is_open, used = ~over(~formulation.open_legs(upper[: trains.lines])), flows > 1e-9
        in_span = np.isin(trains.span[formulation.leg_periods()], spans)
        crossing = is_open & over(in_span & (self._regions.of_legs @ region.astype(float) > 0))

        margin = formulation.revenue[paths.demand] - paths.legs @ formulation.leg_prices(relaxed.row_prices)
        best = np.zeros(len(formulation.revenue))
        np.maximum.at(best, paths.demand[is_open], margin[is_open])
        loss = best[paths.demand] - np.where(used, 0, margin) + _NOISE * self._random.random(len(paths))
        loss -= _NOISE * (np.abs(flows - self._master.padded(relaxed.flows)) > 1e-7)  # the LP moves these

        candidates = np.flatnonzero(np.where(used, crossing, is_open & same_demand(crossing)))
        free = np.zeros(len(paths), dtype=bool)
        free[candidates[np.argsort(loss[candidates])[:count]]] = True
        return free | (used & same_demand(free))

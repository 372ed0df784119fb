"""An episode of the annealing: one span is heated and cooled a few times."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.solver.backends.tableau import compressed
from engine.solver.clock import Clock
from engine.solver.heuristics.local_search.exploring import explored_paths
from engine.solver.heuristics.local_search.move_filter import LearnedFilter
from engine.solver.heuristics.local_search.neighbourhood import GAIN, LocalIncumbent, Neighbourhood
from engine.solver.kernels.annealing import anneal, append, listed
from engine.solver.kernels.move_filter import Lines
from engine.solver.kernels.moves import Similarity, walk_from
from engine.solver.master.path_pool import PathPool
from engine.solver.routing.flows import Flows

# Temperatures are in the formulation's money, of which a trainload earns about 100.
_HOTTEST, _COOLEST, _QUENCH, _STAGES = (2.0, 7.0), 0.9, 0.25, 6
_WORK = (15_000, 50_000)  # simplex steps of one cooling
_WORK_AT_ONCE = 2_000
_MOST_COOLINGS = 4
_SETUP_SHARE = 0.25  # of an episode's time
_SPARE_PATHS = 4_500  # for each period
_NEW_SCORE = 4.0
_FREIGHT_WEIGHT = 0.15  # it has many more paths, which matter less

Suggestion = tuple[Floats, PathPool]  # the frequencies and paths of a plan to start from


@dataclass(frozen=True)
class Finding:
    frequencies: Floats | None  # of a plan that looks better
    used: PathPool  # by that plan
    explored: PathPool


class Episode:
    def __init__(
        self,
        incumbent: LocalIncumbent,
        span: Neighbourhood,
        like: Similarity,
        move_filter: LearnedFilter,
        random: np.random.Generator,
    ) -> None:
        self._incumbent, self._span, self._like = incumbent, span, like
        self._move_filter, self._random = move_filter, random
        self._formulation, self._trains = span.formulation, span.formulation.trains

    def run(self, suggested: Suggestion | None, whole_day: bool, clock: Clock) -> Finding:
        """Look for a better plan, cooling faster where time is short. Raises NoOptimum or OutOfTime."""
        span, plan, began = self._span, self._incumbent.frequencies, clock.elapsed
        start = span.replaced(plan, suggested[0][span.lines]) if suggested else plan
        if not self._trains.allow(start):
            start = plan
        explored = explored_paths(self._incumbent, span, start, self._like, self._random, clock)
        flows = self._flows(explored.joined(suggested[1]) if suggested else explored, whole_day)
        before, lines = flows.profit_at(plan, clock), self._lines(flows)
        due = began + (clock.elapsed - began) / _SETUP_SHARE
        for _ in range(_MOST_COOLINGS):
            last, best = self._cool(flows, lines, start, clock)
            plan = span.crossed(flows, plan, last, clock)
            if (best != last).any():
                plan = span.crossed(flows, plan, best, clock)
            if clock.elapsed > due or clock.left < clock.elapsed - began:
                break
            start = plan
        is_better = flows.profit_at(plan, clock) > before + GAIN
        return Finding(plan if is_better else None, flows.used(), explored)

    def _flows(self, new: PathPool, whole_day: bool) -> Flows:
        """Build the LPs over the paths in use and the spare ones that matter most. Each slows every step."""
        incumbent, span, formulation = self._incumbent, self._span, self._formulation
        part = span.part(incumbent, whole_day)
        spare = incumbent.spare[part.covers(incumbent.spare)].joined(new[part.covers(new)].scored(_NEW_SCORE))
        spare = spare[~np.isin(spare.key, part.used.key) & (part.quantity[spare.demand] > 1e-6)]
        weight = np.where(formulation.network.demand.kind, _FREIGHT_WEIGHT, 1)
        value = part.quantity * formulation.worth * weight
        chosen = np.argsort(-spare.score * value[spare.demand])[: _SPARE_PATHS * len(span.periods)]
        paths = part.used.joined(spare[chosen].scored(0))
        return span.flows(incumbent, part, paths)

    def _lines(self, flows: Flows) -> Lines:
        rides, lines, trains = self._formulation.rides, self._span.lines, self._trains
        rows, supply = flows.all_rows
        sizes, (layer, row) = np.array([lp.rows for lp in flows.lps]), np.divmod(rows, len(flows.rows))
        is_closed = trains.by_route(self._span.replaced(self._incumbent.frequencies, 0 * lines)) == 0
        opening = trains.route_cost * is_closed / self._formulation.money_unit
        return Lines(
            self._formulation.cost[lines],
            opening if len(trains.charged) else opening[:0],
            compressed(trains.use.T.tocsr()[lines]),
            compressed(supply.T.tocsr()[lines]),
            np.repeat(np.arange(len(sizes)), sizes),
            np.cumsum(sizes) - sizes,
            np.where(row < rides.links, rides.minutes[row % rides.links] + 1, 0),
            marks=np.floor(np.sin(1.0 + row * self._formulation.layers + layer) * 2.0**36),
        )

    def _cool(self, flows: Flows, lines: Lines, start: Floats, clock: Clock) -> tuple[Floats, Floats]:
        """Cool once. Return the last plan, and the best on the way."""
        span, random, trains = self._span, self._random, self._trains
        flows.profit_at(start, clock)
        tableaus = listed(flows.lps[0].tableau)
        for lp in flows.lps[1:]:
            append(tableaus, lp.tableau)
        walk = walk_from(start[span.lines], trains.slack(start), flows.all_rows[1] @ start)
        hottest, work = (np.exp(random.uniform(*np.log(ends))) for ends in (_HOTTEST, _WORK))
        stretches, hurry = round(work / _WORK_AT_ONCE), clock.within(clock.left / 2)
        hot = np.geomspace(hottest, _COOLEST, stretches * _STAGES // (_STAGES + 1)).tolist()
        for temperature in hot + [_QUENCH] * (stretches - len(hot)):
            clock.check()
            if hurry.left or temperature == _QUENCH:
                seed, state = int(random.integers(2**31)), self._move_filter.state
                anneal(tableaus, lines, self._like, walk, state, temperature, float(_WORK_AT_ONCE), seed)
                self._move_filter.learn()
        flows.frequencies = span.replaced(start, walk.frequencies[0])
        return flows.frequencies, span.replaced(start, walk.frequencies[1])

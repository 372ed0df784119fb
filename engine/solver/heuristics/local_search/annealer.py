"""The annealer keeps the best plan, runs episodes from it in any threads, and checks what they find."""

from collections.abc import Callable
from dataclasses import replace
from threading import Lock, local

import numpy as np

from engine.arrays import Floats
from engine.solver.clock import Clock
from engine.solver.heuristics.local_search.episode import Episode, Suggestion
from engine.solver.heuristics.local_search.move_filter import LearnedFilter
from engine.solver.heuristics.local_search.neighbourhood import GAIN, LocalIncumbent, Neighbourhood
from engine.solver.heuristics.local_search.similarity import similarity
from engine.solver.lagrangian.augmented_lagrangian import AugmentedLagrangian
from engine.solver.master.capacity_rows import CapacityRows
from engine.solver.master.path_pool import PathPool
from engine.solver.master.service import SURPLUS
from engine.solver.master.solution import Solution
from engine.solver.routing.flows import Flows, best_flows

_FADING = 0.99  # of a spare path's score, with each episode
_USED_SCORE = 2.0
_MOST_SPARE = 100_000
_MOST_CHECKS = 12
_ALL_SEGMENTS = 500  # with more, it starts from those that have a price
_DIVES = 1.0  # for each episode that starts from the plan itself
_WHOLE_DAY = 0.35  # the share of episodes in which freight may change its period


class Annealer:
    def __init__(
        self,
        plan: AugmentedLagrangian,
        root: AugmentedLagrangian,
        is_small: bool,
        dive: Callable[[Clock], AugmentedLagrangian],
        seed: int,
    ) -> None:
        """Start from `plan`, and from others by `dive`. Only a small network's daily freight is one LP."""
        formulation = self._formulation = plan.formulation
        count, priced = len(formulation.segments), np.flatnonzero(plan.row_prices + root.row_prices)
        segments = np.arange(count)
        if count > _ALL_SEGMENTS:
            segments = np.union1d(np.arange(formulation.rides.links), priced % count)
        prices, used = plan.row_prices.reshape(-1, count)[:, segments], plan.paths[plan.paths.score > 0]
        spare = root.paths.joined(plan.paths).scored(_USED_SCORE)
        rows = CapacityRows.of(formulation, segments)
        self.incumbent = LocalIncumbent(plan.lower.copy(), rows, prices, used, spare)
        surplus, spans = 0 if is_small else SURPLUS, formulation.trains.shape[0]
        self._spans = [Neighbourhood(formulation, number, surplus) for number in range(spans)]
        self._like = similarity(formulation.network, formulation.trains)
        self._random, self._own, self._lock = np.random.default_rng(seed), local(), Lock()
        self._is_small, self._dive = is_small, dive
        self._suggested: list[list[Suggestion]] = [[] for _ in self._spans]
        self._episodes = 0
        self.profit = plan.profit  # an estimate

    def suggest(self, frequencies: Floats, paths: PathPool) -> None:
        """Start the next episode of each span from this plan's trains."""
        for waiting in self._suggested:
            waiting.append((frequencies, paths))

    def episode(self, clock: Clock) -> None:
        """Run one episode. The spans take turns, so that episodes side by side seldom change the same one.

        Those that serve too few go first, as the plan counts for nothing until they serve enough.
        """
        self._own.move_filter = move_filter = getattr(self._own, "move_filter", None) or LearnedFilter()
        with self._lock:
            self._episodes += 1
            spans = self._short_spans() or self._spans
            span, random = spans[self._episodes % len(spans)], self._random.spawn(1)[0]
            start = self._suggested[span.number].pop() if self._suggested[span.number] else None
        if start is None and spans is self._spans and random.random() < _DIVES / len(self._spans):
            dived = self._dive(clock)
            self.suggest(dived.lower, dived.paths[dived.paths.score > 0])
        whole_day = self._is_small and random.random() < _WHOLE_DAY
        finding = Episode(self.incumbent, span, self._like, move_filter, random).run(start, whole_day, clock)
        with self._lock:
            self._keep_spare(finding.explored, _FADING)
            if finding.frequencies is not None:
                self._check(span, finding.frequencies, finding.used, clock)

    def _short_spans(self) -> list[Neighbourhood]:
        service, used = self._formulation.service, self.incumbent.used
        is_short = ~service.rows_met(used.demand, used.score) @ service.periods
        return [span for span in self._spans if is_short[span.periods].any()]

    def solution(self, clock: Clock) -> Solution:
        """Return the plan with its best flows."""
        incumbent = self.incumbent
        flows = best_flows(incumbent.rows, incumbent.used, incumbent.frequencies, incumbent.prices, clock)
        with self._lock:
            self._keep_spare(flows.used().scored(_USED_SCORE))
            if self.incumbent.frequencies is incumbent.frequencies and self.incumbent.rows is incumbent.rows:
                self._adopt(flows)
        return flows.solution()

    def offer(self, frequencies: Floats, clock: Clock) -> None:
        """Take a plan from elsewhere if it is better."""
        with self._lock:
            incumbent, spare = self.incumbent, self.incumbent.spare.scored(0)
            other = best_flows(incumbent.rows, spare, frequencies, incumbent.prices, clock)
            own = best_flows(other.rows, incumbent.used, incumbent.frequencies, incumbent.prices, clock)
            if (gain := other.solution().profit - own.solution().profit) > 0:
                self._adopt(other)
                self.profit += gain

    def _check(self, span: Neighbourhood, found: Floats, used: PathPool, clock: Clock) -> None:
        """Adopt a finding if it still gains: its episode lacked rows and paths, and the plan may be newer."""
        plan, spare = self.incumbent.frequencies, self.incumbent.spare
        part, other = span.part(self.incumbent, self._is_small), span.replaced(plan, found[span.lines])
        spare = spare[part.covers(spare)]
        freight = spare[self._formulation.network.demand.kind[spare.demand] == 1]
        paths = part.used.joined(used.joined(freight.open_in(self._formulation, other)).scored(0))
        for _ in range(_MOST_CHECKS):
            flows = span.flows(self.incumbent, part, paths)
            before, crossed = flows.profit_at(plan, clock), span.crossed(flows, plan, other, clock)
            if (gain := flows.profit_at(crossed, clock) - before) < GAIN:
                return
            rows, missing = flows.tightened_rows(), flows.missing_paths(span.pricing, clock, GAIN)
            self._keep_spare(missing.joined(flows.used().scored(_USED_SCORE)))
            if rows is flows.rows:
                self._adopt(flows, part.rest)
                self.profit += gain
                return
            self.incumbent = replace(self.incumbent, rows=rows)
            opened = spare.open_in(self._formulation, crossed)
            paths = paths.joined(missing[part.covers(missing)].joined(opened).scored(0))

    def _adopt(self, flows: Flows, *rest: PathPool) -> None:
        used, spare = flows.used().joined(*rest), self.incumbent.spare
        self.incumbent = LocalIncumbent(flows.frequencies, flows.rows, flows.prices(), used, spare)

    def _keep_spare(self, paths: PathPool, fading: float = 1) -> None:
        spare = self.incumbent.spare
        spare = spare.scored(spare.score * fading).joined(paths)
        if len(spare) > _MOST_SPARE:
            spare = spare[np.argsort(-spare.score)[:_MOST_SPARE]]
        self.incumbent = replace(self.incumbent, spare=spare)

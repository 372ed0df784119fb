"""The annealer keeps the best plan, runs episodes from it in any number of threads, and checks what they find."""

from dataclasses import replace
from threading import Lock, local

import numpy as np

from engine.arrays import Floats
from engine.solver.annealing.episode import Episode, Finding, Standing
from engine.solver.annealing.likeness import likeness
from engine.solver.annealing.sieve import LearningSieve
from engine.solver.annealing.span import GAIN, Span
from engine.solver.capacity_rows import CapacityRows
from engine.solver.clock import Clock
from engine.solver.flows import Flows, best_flows
from engine.solver.path_pool import PathPool
from engine.solver.solution import Solution

_FADING = 0.99  # of a spare path's score, with each episode
_USED_SCORE = 2.0
_MOST_SPARE = 100_000
_MOST_CHECKS = 12


class Annealer:
    def __init__(self, rows: CapacityRows, plan: Solution, spare: PathPool, seed: int) -> None:
        formulation = self._formulation = rows.formulation
        used, prices = PathPool.of(plan.paths).scored(plan.flows), np.zeros((formulation.layers, 0))
        self.standing = Standing(plan.frequencies, rows, prices, used, spare)
        self._spans = [Span(formulation, number) for number in range(formulation.trains.shape[0])]
        self._like = likeness(formulation.network, len(formulation.trains.modes))
        self._random, self._own, self._lock = np.random.default_rng(seed), local(), Lock()
        self.episodes = 0

    def episode(self, clock: Clock) -> None:
        """The spans take turns, so that episodes side by side seldom change the same one."""
        self._own.sieve = sieve = getattr(self._own, "sieve", None) or LearningSieve()
        with self._lock:
            self.episodes += 1
            span, random = self._spans[self.episodes % len(self._spans)], self._random.spawn(1)[0]
        finding = Episode(self.standing, span, self._like, sieve, random).run(clock)
        with self._lock:
            self._keep_spare(finding.wanted, _FADING)
            if finding.frequencies is not None:
                self._check(finding, finding.frequencies, clock)

    def solution(self, clock: Clock) -> Solution:
        """The plan with its best flows."""
        standing = self.standing
        flows = best_flows(standing.rows, standing.used, standing.frequencies, standing.prices, clock)
        with self._lock:
            self._keep_spare(flows.used().scored(_USED_SCORE))
            if self.standing.frequencies is standing.frequencies and self.standing.rows is standing.rows:
                self._adopt(flows)
        return flows.solution()

    def offer(self, frequencies: Floats, clock: Clock) -> None:
        """A plan from elsewhere, which is taken if it is better."""
        with self._lock:
            standing = self.standing
            other = best_flows(standing.rows, standing.spare.scored(0), frequencies, standing.prices, clock)
            own = best_flows(other.rows, standing.used, standing.frequencies, standing.prices, clock)
            if other.solution().profit > own.solution().profit:
                self._adopt(other)

    def _check(self, finding: Finding, found: Floats, clock: Clock) -> None:
        """An episode knew neither all rows nor all paths, and the plan may have moved on since it began."""
        span, plan, used, spare = finding.span, self.standing.frequencies, self.standing.used, self.standing.spare
        other = span.replaced(plan, found[span.lines])
        freight = spare[self._formulation.network.demand.kind[spare.demand] == 1]
        more = finding.used.joined(freight.open_in(self._formulation, other))
        paths = used[span.demands[used.demand]].joined(more.scored(0))
        for _ in range(_MOST_CHECKS):
            flows = Flows(self.standing.rows, paths, span.periods, plan, self.standing.prices)
            before, crossed = flows.profit_at(plan, clock), span.crossed(flows, plan, other, clock)
            if flows.profit_at(crossed, clock) < before + GAIN:
                return
            rows, missing = flows.tightened_rows(), flows.missing_paths(span.pricing, clock, GAIN)
            self._keep_spare(missing.joined(flows.used().scored(_USED_SCORE)))
            if rows is flows.rows:
                self._adopt(flows, used[~span.demands[used.demand]])
                return
            self.standing = replace(self.standing, rows=rows)
            more = spare[span.demands[spare.demand]].open_in(self._formulation, crossed)
            paths = paths.joined(missing.joined(more).scored(0))

    def _adopt(self, flows: Flows, *other_periods: PathPool) -> None:
        used = flows.used().joined(*other_periods)
        self.standing = Standing(flows.frequencies, flows.rows, flows.prices(), used, self.standing.spare)

    def _keep_spare(self, paths: PathPool, fading: float = 1) -> None:
        spare = self.standing.spare
        spare = spare.scored(spare.score * fading).joined(paths)
        if len(spare) > _MOST_SPARE:
            spare = spare[np.argsort(-spare.score)[:_MOST_SPARE]]
        self.standing = replace(self.standing, spare=spare)

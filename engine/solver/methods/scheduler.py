"""The main phase of `auto` and of branch-and-price: the cores share heuristics, routing and the bound."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import NamedTuple

from engine.arrays import Floats
from engine.solver.backends.lp import NoOptimum
from engine.solver.backends.workers import Workers
from engine.solver.branching.periods import are_tied, at_prices, without_prices
from engine.solver.branching.priced_tree import WarmStart
from engine.solver.branching.trees import Trees
from engine.solver.clock import TIME_LIMIT, Clock, OutOfTime
from engine.solver.heuristics.improver import Improver
from engine.solver.incumbent.start import Start
from engine.solver.lagrangian.root import Root
from engine.solver.master.path_pool import PathPool
from engine.solver.methods.any_plan import find_any_plan
from engine.solver.methods.search import Search
from engine.solver.methods.tree_search import POOLED_OPTIMUM
from engine.solver.routing.disaggregation import Journey, served_by
from engine.solver.routing.routing import on_real_lines

_ROOT_SHARE = 0.35  # of the time left, for the first-order LP
_CUTTING_SHARE = 0.5  # of the time of all cores
_ROUTING_SHARE = 0.06  # likewise, until the end is near
_POLISHING, _LAST_SHARE = 8, 0.2  # for a large plan: times its loading, and of the limit at most
_UNSETTLED, _EARLY_SHARE = 0.03, 0.2  # while a large root misses its bound by that, the plan gets this
_NEWS = 0.3  # of the gap: such a gain is routed at once
_PATIENCE_SHARE, _PATIENCE_SECONDS = 0.3, 4.0  # with no plan that meets the rules
_ANY_PLAN_SHARE = 0.6  # of the time left
_OVERTIME_SECONDS = 1.0  # for the last plan to be routed
_BOUNDING_SECONDS = 0.3  # at a stretch
Task = Callable[[Clock], None]


class Shares(NamedTuple):
    """The trees' share of the cores' time."""

    improving: float
    delay: float  # the seconds of all cores that count for nothing while the plan improves
    stale: float  # once the plan has not improved for half of the time gone
    is_exact: bool  # it branches on a network of any size, and ends when the trees do


class Scheduler:
    """Hands the tasks to the workers' threads. Only the caller's thread changes the incumbent."""

    def __init__(self, search: Search, shares: Shares) -> None:
        """Solve the first-order LP, which every task starts from. Raises OutOfTime."""
        best, clock, formulation = search.best, search.clock, search.formulation
        self._best, self._clock, self._seed, self._shares = best, clock, search.seed, shares
        start = search.start
        if not start and best.lp_bound and best.has_plan:  # an LP was rounded, which beats the greedy plan
            start = Start(best.frequencies, best.journeys)
        clock.check()
        paths = start.paths(formulation).scored(0) if start else PathPool.of([])
        self._root = root = Root(formulation, paths)
        for _ in root.rounds(clock, clock.within(_ROOT_SHARE * clock.left)):
            best.tighten(root.bound)
            best.columns = max(best.columns, len(root.lp.paths))
            best.report("root LP")
        self._improver = Improver(root, start, search.seed)
        self._trees: list[Trees] = []  # the last are at work
        self._spent: dict[str, float] = dict.fromkeys(("improving", "routing", "cutting", "branching"), 0.0)
        self._plans: SimpleQueue[tuple[Floats, list[Journey]]] = SimpleQueue()
        self._routed: Floats | None = None
        self._is_polished = False
        self._routing_seconds = self._disaggregation_seconds = self._routed_profit = self._improved = 0.0

    def work(self) -> str | None:
        """Work until there is a proof, or an exact search ends without one. Raises OutOfTime."""
        best, clock = self._best, self._clock
        patience = clock.elapsed + min(_PATIENCE_SECONDS, _PATIENCE_SHARE * clock.left)
        try:
            with Workers(clock) as workers:
                while not best.proven:
                    running = list(workers.running.values())
                    if not best.has_plan and self._root.is_small and clock.elapsed > patience:
                        patience = math.inf
                        find_any_plan(best, clock.within(_ANY_PLAN_SHARE * clock.left))
                        continue
                    is_late = clock.elapsed > clock.limit + _OVERTIME_SECONDS or clock.reason != TIME_LIMIT
                    if is_late or self._route not in running:
                        clock.check()
                    if self._shares.is_exact and self._branch not in running and self._has_searched_all():
                        return POOLED_OPTIMUM
                    self._start_tasks(workers, running)
                    workers.wait()
                    self._collect()
        finally:
            self._collect()
            for trees in self._trees:
                trees.close()
        return None

    def _start_tasks(self, workers: Workers, running: list[Task]) -> None:
        """Start a task on each idle core.

        On a large network the first also takes those that are left, and the last routing takes all.
        """
        tasks: list[Task] = []
        while len(tasks) < workers.idle and self._clock.left and (task := self._next(running + tasks)):
            tasks.append(task)
        is_large = self._best.formulation.is_large
        spare = (workers.idle - len(tasks)) * is_large
        if is_large and tasks == [self._route] and self._is_near_the_end() and not self._is_unsettled():
            spare = self._clock.threads - 1
        for number, task in enumerate(tasks):
            workers.start(task, 1 if number else 1 + spare)

    def _collect(self) -> None:
        best, before = self._best, self._best.profit
        while not self._plans.empty():
            frequencies, journeys = self._plans.get()
            if self._trees:
                self._trees[-1].offer(best, frequencies, journeys)
            else:
                best.offer(frequencies, journeys)
        if best.profit > before:
            self._improved = self._clock.elapsed
            self._improver.learn_of(best.frequencies, best.profit)
        best.lp_bound = min(filter(None, (best.lp_bound, self._root.lp_bound)), default=None)
        best.tighten(min([self._root.bound, *(trees.bound for trees in self._trees)]))
        best.columns = max(best.columns, self._improver.columns, *(trees.columns for trees in self._trees))
        is_branching = self._shares.is_exact and self._trees
        best.report("branching" if is_branching else "diving" if self._routed is None else "local search")

    def _has_searched_all(self) -> bool:
        return bool(self._trees) and self._trees[-1].is_exact and self._trees[-1].solved

    def _next(self, running: list[Task]) -> Task | None:
        """Choose the task that is furthest behind its share."""
        clock, root, spent = self._clock, self._root, sum(self._spent.values())
        if self._route not in running and self._is_worth_routing():
            return self._route
        has_plan = self._improver.frequencies is not None
        if not has_plan and self._improve not in running:
            return self._improve
        if self._best.formulation.is_large:
            if not (has_plan or root.has_few_trains):
                return None
            if not self._is_unsettled():
                if self._route in running and self._is_near_the_end():
                    return None
            elif self._is_root_first(spent):
                return None if self._cut in running else self._cut
        can_improve = has_plan and clock.left > self._reserve() + 0.1
        if not root.is_done:
            is_due = self._improve in running or self._spent["cutting"] <= _CUTTING_SHARE * spent
            if self._cut not in running and (is_due or not can_improve):
                return self._cut
        elif (self._is_branching_due(spent) or (self._trees and not can_improve)) and self._has_free_tree(
            running
        ):
            return self._branch
        return self._improve if has_plan and self._improving_seconds() else None

    def _is_unsettled(self) -> bool:
        return not self._root.is_done and self._root.miss > _UNSETTLED

    def _is_root_first(self, spent: float) -> bool:
        """Tell whether a root that is far from its bound gets all cores. Only dives must wait for it."""
        if self._root.has_few_trains:
            return self._spent["improving"] > _EARLY_SHARE * spent
        return self._clock.left > self._clock.limit / 2

    def _is_branching_due(self, spent: float) -> bool:
        """Give the trees more time when the plan is stale, but not `auto`'s tree of a whole day."""
        shares = self._shares
        is_stale = self._clock.elapsed > 2 * self._improved and (shares.is_exact or len(self._trees) < 2)
        due = shares.stale * spent if is_stale else shares.improving * (spent - shares.delay)
        return (self._root.is_small or shares.is_exact) and self._spent["branching"] <= due

    def _has_free_tree(self, running: list[Task]) -> bool:
        """Tell whether a tree waits for a core. When those of tied periods end, the whole day gets one."""
        lp, trees = self._root.lp, self._trees
        if not trees or not (trees[-1].open or trees[-1].is_exact or self._branch in running):
            day = lp.formulation
            parts = at_prices(lp, self._clock) if are_tied(day) and not trees else without_prices(day)
            trees.append(Trees(day, parts, WarmStart.of(lp), self._seed, heuristics=False))
            trees[-1].consider(self._best.frequencies, self._best.journeys)
        return running.count(self._branch) < trees[-1].open

    def _reserve(self) -> float:
        return 1.2 * self._routing_seconds + 0.1

    def _improving_seconds(self) -> float:
        """Give the time until a plan can just be routed, or after that, just be disaggregated."""
        left, ends = self._clock.left, (self._reserve(), self._disaggregation_seconds)
        return next((left - end for end in ends if left > end + 0.1), 0)

    def _is_near_the_end(self) -> bool:
        return self._clock.left < (1 if self._best.formulation.is_large else 2) * self._reserve() + 0.5

    def _is_worth_routing(self) -> bool:
        improver = self._improver
        if improver.frequencies is None:
            return False
        if improver.frequencies is self._routed:
            return not self._is_polished and self._is_near_the_end()
        return (
            self._is_near_the_end()
            or self._spent["routing"] <= _ROUTING_SHARE * sum(self._spent.values())
            or improver.profit - self._routed_profit > _NEWS * (self._best.bound - self._best.profit)
        )

    @contextmanager
    def _spending(self, on: str, clock: Clock) -> Iterator[None]:
        """Count a task's time. A numerical failure costs that task alone."""
        start = clock.elapsed
        with suppress(NoOptimum, OutOfTime):
            yield
        self._spent[on] += (clock.elapsed - start) * clock.threads

    def _improve(self, clock: Clock) -> None:
        with self._spending("improving", clock):
            self._improver.episode(clock.within(self._improving_seconds()))

    def _cut(self, clock: Clock) -> None:
        with self._spending("cutting", clock):
            self._root.tighten(_BOUNDING_SECONDS, clock)

    def _branch(self, clock: Clock) -> None:
        with self._spending("branching", clock):
            if found := self._trees[-1].advance(_BOUNDING_SECONDS, self._best.frequencies, clock):
                for journeys in on_real_lines(found, clock, clock):
                    self._plans.put((found.frequencies, journeys))

    def _route(self, clock: Clock) -> None:
        """Route the best plan on real lines. Skip the polishing if a newer plan has arrived."""
        start, improver, self._is_polished = clock.elapsed, self._improver, True
        self._routed, self._routed_profit = improver.frequencies, improver.profit
        with self._spending("routing", clock):
            for number, plan in enumerate(improver.routed(clock, clock.later(_OVERTIME_SECONDS))):
                self._plans.put(plan)
                if not number:
                    self._disaggregation_seconds = clock.elapsed - start
                if not (self._is_near_the_end() or self._is_worth_polishing(*plan)):
                    self._is_polished = number > 0
                    break
        seconds = clock.elapsed - start
        if not self._is_polished:
            is_large = self._best.formulation.is_large
            seconds = max(2 * seconds, min(_POLISHING * seconds, _LAST_SHARE * clock.limit) * is_large)
        self._routing_seconds = max(seconds, 0.8 * self._routing_seconds)

    def _is_worth_polishing(self, frequencies: Floats, journeys: list[Journey]) -> bool:
        """Tell whether the plan is still the best.

        A large one must also lose more than the search may win, and not be the first, which is soon beaten.
        """
        formulation, estimate = self._best.formulation, self._routed_profit
        if self._improver.frequencies is not self._routed or not formulation.is_large:
            return self._improver.frequencies is self._routed
        demand, flows = served_by(journeys)
        lost = estimate - formulation.revenue[demand] @ flows + formulation.cost_of(frequencies)
        return bool(formulation.service) or bool(
            self._spent["routing"] and lost > self._best.bound - estimate
        )

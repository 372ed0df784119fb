"""An episode of the annealing: one span is heated and cooled a few times. It runs in a thread of its own."""

import os
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.solver.annealing.sieve import LearningSieve
from engine.solver.annealing.span import GAIN, Span, Standing
from engine.solver.clock import Clock
from engine.solver.flows import Flows
from engine.solver.kernels.annealing import Lines, Walk, anneal, append, listed
from engine.solver.kernels.moves import Fleet, Likeness
from engine.solver.path_pool import PathPool
from engine.solver.tableau import compressed


def K(name, default):
    return float(os.environ.get(name, default))


# Temperatures are in the formulation's money, of which a trainload earns about 100.
_HOTTEST = (K("TA", 2.5), K("TB", 8.0))
_COOLEST, _QUENCH, _STAGES = K("TC", 0.9), 0.25, 6
_WORK = (K("WA", 8_000), K("WB", 25_000))  # simplex steps of one cooling
_MOST_COOLINGS = 4
_NEW_SCORE = K("NEWW", 4)
_SETUP_SHARE = K("SS", 0.25)
_EXPLORED_PLANS = int(K("EX", 4))
_SPARE_PATHS = int(K("SP", 3_000))


@dataclass(frozen=True)
class Finding:
    span: Span
    frequencies: Floats | None  # of a plan that looks better
    used: PathPool  # by that plan
    wanted: PathPool


class Episode:
    def __init__(
        self,
        standing: Standing,
        span: Span,
        like: Likeness,
        sieve: LearningSieve,
        random: np.random.Generator,
    ) -> None:
        self._standing, self._span, self._like, self._sieve, self._random = (
            standing,
            span,
            like,
            sieve,
            random,
        )
        self._formulation, self._trains = span.formulation, span.formulation.trains

    def run(self, suggested: tuple[Floats, PathPool] | None, whole_day: bool, clock: Clock) -> Finding:
        """From another plan's trains and paths, if any are suggested. Raises NoOptimum or OutOfTime."""
        standing, span, start = self._standing, self._span, clock.elapsed
        plan = standing.frequencies
        first = span.replaced(plan, suggested[0][span.lines]) if suggested else self._shaken(plan)
        wanted = self._explore(first, 0, clock).joined(
            *(self._explore(first, K("DROP", 0.5), clock) for _ in range(_EXPLORED_PLANS))
        )
        flows = self._flows(wanted.joined(suggested[1].scored(1)) if suggested else wanted, whole_day)
        before, lines = flows.profit_at(plan, clock), self._lines(flows)
        due = start + (clock.elapsed - start) / _SETUP_SHARE
        for _ in range(_MOST_COOLINGS):
            last, best = self._cool(flows, lines, first, clock)
            plan = span.crossed(flows, plan, last, clock)
            if (best != last).any():
                plan = span.crossed(flows, plan, best, clock)
            if clock.elapsed > due:
                break
            first = plan
        better = flows.profit_at(plan, clock) > before + GAIN
        return Finding(span, plan if better else None, flows.used(), wanted)

    def _explore(self, plan: Floats, most_dropped: float, clock: Clock) -> PathPool:
        """The paths that a random plan near this one would use.

        A move is judged on known paths alone, so without them most changes of connection would look like a loss.
        """
        standing, span, formulation, random = self._standing, self._span, self._formulation, self._random
        running = np.flatnonzero(plan[span.lines].reshape(self._trains.shape[1:]).any(axis=1))
        similar, routes = self._like.similar, np.zeros(len(self._like.signature), dtype=bool)
        routes[running] = random.random(len(running)) > random.uniform(0, most_dropped)
        ranks = (similar.shape[1] * random.random(random.integers(2, 4 + len(running) // 2)) ** 2).astype(int)
        routes[similar[random.choice(np.r_[running, len(routes) - 1], len(ranks)), ranks]] |= most_dropped > 0
        frequencies = span.replaced(0 * standing.frequencies, np.repeat(routes[:-1], len(self._trains.modes)))

        # A price on every row, so that no path is found where another needs only some of its rows.
        least = (
            np.pad(
                formulation.rides.minutes[: formulation.rides.links] / 50,
                (0, len(standing.rows) - formulation.rides.links),
            )
            + 0.01
        )
        prices = standing.rows.padded(standing.prices) * random.random() ** 2
        prices += least * random.uniform(0.5, 1.5, prices.shape)
        prices = np.where(formulation.open_legs(frequencies), standing.rows.leg_prices(prices), np.inf)
        cheapest = span.pricing.cheapest(prices, formulation.revenue, clock)
        return cheapest.pool(np.flatnonzero(np.isfinite(cheapest.cost)))

    def _flows(self, wanted: PathPool, whole_day: bool) -> Flows:
        """Over the paths in use, and the spare ones that matter most. Every path slows every step."""
        standing, span, formulation = self._standing, self._span, self._formulation
        part = span.part(standing, whole_day)
        spare = standing.spare[part.covers(standing.spare)].joined(
            wanted[part.covers(wanted)].scored(_NEW_SCORE)
        )
        spare = spare[~np.isin(spare.key, part.used.key) & (part.quantity[spare.demand] > 1e-6)]
        value = (
            part.quantity * formulation.revenue * np.where(formulation.network.demand.kind, K("FW", 0.15), 1)
        )
        chosen = np.argsort(-spare.score * value[spare.demand])[: _SPARE_PATHS * len(span.periods)]
        paths = part.used.joined(spare[chosen].scored(0))
        return Flows(standing.rows, paths, span.periods, standing.frequencies, standing.prices, part.quantity)

    def _lines(self, flows: Flows) -> Lines:
        rides, lines, rows = self._formulation.rides, self._span.lines, np.concatenate(flows.lp_rows)
        sizes, row = np.array([len(own) for own in flows.lp_rows]), rows % len(flows.rows)
        return Lines(
            self._formulation.cost[lines],
            compressed(self._trains.track_use.T.tocsr()[lines]),
            compressed(flows.rows.supply[rows].T.tocsr()[lines]),
            np.repeat(np.arange(len(sizes)), sizes),
            np.cumsum(sizes) - sizes,
            np.where(row < rides.links, rides.minutes[row % rides.links] + 1, 0),
            np.floor(np.sin(1.0 + row * self._formulation.layers + rows // len(flows.rows)) * 2.0**36),
        )

    def _shaken(self, plan: Floats) -> Floats:
        """Mostly the plan itself. Or with some lines gone, or with the lines of another span."""
        span, random, dice = self._span, self._random, self._random.random()
        own = plan[span.lines]
        if dice < K("RUIN", 0.2):
            own[random.permutation(np.flatnonzero(own))[: random.integers(3, 7)]] = 0
        elif dice > 1 - K("COPY", 0.2):
            own = plan[self._trains.frequency[random.integers(self._trains.shape[0])].ravel()]
        shaken = span.replaced(plan, own)
        return shaken if self._trains.fit_the_tracks(shaken) else plan

    def _cool(self, flows: Flows, lines: Lines, start: Floats, clock: Clock) -> tuple[Floats, Floats]:
        """The last plan of one cooling, and the best on the way."""
        span, random, trains = self._span, self._random, self._trains
        flows.profit_at(start, clock)
        tableaus = listed(flows.lps[0].tableau)
        for lp in flows.lps[1:]:
            append(tableaus, lp.tableau)
        own, limits = start[span.lines], (flows.rows.supply @ start)[np.concatenate(flows.lp_rows)]
        fleet = np.repeat(np.arange(len(own)), own.astype(int))
        walk = Walk(
            Fleet(np.r_[fleet, np.zeros(len(fleet) + 100, dtype=np.int64)], np.array([len(fleet)])),
            trains.track_limit - trains.track_use @ start,
            np.array([own, own]),
            np.zeros(2),
            np.outer(limits, [0, 0, 1.0]),
        )
        hottest, work = (np.exp(random.uniform(*np.log(ends))) for ends in (_HOTTEST, _WORK))
        for temperature in (*np.geomspace(hottest, _COOLEST, _STAGES).tolist(), _QUENCH):
            clock.check()
            anneal(
                tableaus,
                lines,
                self._like,
                walk,
                self._sieve.state,
                temperature,
                work / (_STAGES + 1),
                int(random.integers(2**31)),
            )
            self._sieve.learn()
        flows.frequencies = span.replaced(start, walk.frequencies[0])
        return flows.frequencies, span.replaced(start, walk.frequencies[1])

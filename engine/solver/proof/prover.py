"""The prover lowers the bound in small steps: rounds of cuts, then the node that holds the bound up."""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.solver.clock import Clock
from engine.solver.lp import Basis, Infeasible
from engine.solver.master import Relaxed
from engine.solver.proof.relaxation import NO_LIMIT, Limits, Relaxation, K

_WHOLE = 1e-5
_STALLED = K("STALL", 0.005)  # of what the cuts have gained so far
_UNPRICED = K("UNP", 0.005)  # of the gap: a bound may exceed its LP by this before paths are added
_TRIED = int(K("TRIED", 1))
_FIRST_TRIED = int(K("FIRST", 30))


class _Node(NamedTuple):
    loss: float  # minus its bound
    number: int
    limits: Limits
    basis: Basis


class _Child(NamedTuple):
    limits: Limits
    relaxed: Relaxed
    basis: Basis


class Prover:
    """Another thread may read `bound`, and raise `to_beat` to the profit of a known plan."""

    def __init__(self, relaxation: Relaxation, bound: float) -> None:
        self._master, self.bound, self.to_beat = relaxation, bound, 0.0
        self.whole: Floats | None = None  # the frequencies of a node that needed no branching
        self.is_cutting, self.ended = True, False
        self._steps: Iterator[None] | None = None
        self._numbers = count()
        # By direction and count: the loss for each train that the count was moved, and how often it was seen.
        self._losses, self._seen = np.zeros((2, 2, relaxation.counts.shape[0]))

    def advance(self, seconds: float, clock: Clock) -> None:
        """Whole steps, for about this long. The clock must be the same every time."""
        self._steps, end = self._steps or self._all_steps(clock), clock.elapsed + seconds
        for _ in self._steps:
            if clock.elapsed > end:
                return
        self.ended = True

    def _all_steps(self, clock: Clock) -> Iterator[None]:
        """Until there is nothing left to branch on. Raises NoOptimum or OutOfTime."""
        yield from self._cut(clock)
        self.is_cutting = False
        yield from self._branch(clock)

    def _cut(self, clock: Clock) -> Iterator[None]:
        profits = []
        while True:
            relaxed, bound = self._priced(self._master.solve(clock), {}, clock, rounds=int(K("CR", 2)))
            self.bound = min(self.bound, bound)
            profits.append(relaxed.profit)
            yield
            stalled = len(profits) > 3 and profits[-3] - profits[-1] <= _STALLED * (profits[0] - profits[-1])
            if stalled or not self._master.cut(relaxed):
                return

    def _branch(self, clock: Clock) -> Iterator[None]:
        nodes, settled = [_Node(-self.bound, next(self._numbers), {}, self._master.lp.basis())], -np.inf
        while nodes and -nodes[0].loss > max(self.to_beat, settled):
            node = heappop(nodes)
            self._master.limit(node.limits)
            self._master.lp.set_basis(node.basis)
            relaxed, bound = self._master.solve(clock), -node.loss
            if bound - relaxed.profit > self._tolerance():
                relaxed, bound = self._priced(relaxed, node.limits, clock)
            children = self._children(relaxed, node.limits, clock)
            if children is None:
                self.whole, settled = relaxed.trains[: self._master.counts.shape[1]].round(), max(settled, min(bound, -node.loss))
            for limits, child, basis in children or ():
                bound, missing = self._master.price(child, limits, clock)
                if bound - child.profit > self._tolerance():
                    self._master.add_paths(missing)
                heappush(nodes, _Node(max(-bound, node.loss), next(self._numbers), limits, basis))
            self.bound = max(settled, -nodes[0].loss if nodes else 0.0)
            clock.effort.nodes += 1
            yield

    def _tolerance(self) -> float:
        return _UNPRICED * max(self.bound - self.to_beat, 0)

    def _priced(self, relaxed: Relaxed, limits: Limits, clock: Clock, rounds: int = 10) -> tuple[Relaxed, float]:
        """The solution after some rounds of pricing, and the best bound on the way."""
        least = np.inf
        for _ in range(rounds):
            bound, missing = self._master.price(relaxed, limits, clock)
            least = min(least, bound)
            if least - relaxed.profit <= self._tolerance() or not self._master.add_paths(missing):
                break
            relaxed = self._master.solve(clock)
        return relaxed, least

    def _children(self, relaxed: Relaxed, limits: Limits, clock: Clock) -> list[_Child] | None:
        """Of the best of a few branchings, without any that is infeasible. None if the trains are whole."""
        master = self._master
        counts, lines = master.counts.shape
        values = master.counts @ relaxed.trains[:lines]
        fractional = np.flatnonzero(np.abs(values - values.round()) > _WHOLE)
        sums = fractional[fractional < counts - lines]
        candidates, moves = sums if len(sums) else fractional, np.array([values % 1, -values % 1])
        candidates = candidates[np.argsort(-_score((np.where(self._seen, self._losses, 1) * moves)[:, candidates]))]
        seen = self._seen[0, candidates] > 0
        tried = [*candidates[seen][:_TRIED].tolist(), *candidates[~seen][: int(K("NEWT", 1)) if limits else _FIRST_TRIED].tolist()]

        best, chosen, basis = -1.0, None, master.lp.basis()
        for each in tried:
            (least, most), losses, children = limits.get(each, NO_LIMIT), np.full(2, relaxed.profit - self.to_beat), []
            for side, sides in enumerate([(least, np.floor(values[each])), (np.ceil(values[each]), most)]):
                master.limit(own := {**limits, each: sides})
                master.lp.set_basis(basis)
                try:
                    children.append(_Child(own, master.solve(clock), master.lp.basis()))
                except Infeasible:
                    continue
                losses[side] = min(losses[side], relaxed.profit - children[-1].relaxed.profit)
            self._seen[:, each] += 1
            self._losses[:, each] += (losses / moves[:, each] - self._losses[:, each]) / np.minimum(self._seen[:, each], 4)
            if _score(losses) > best:
                best, chosen = _score(losses), children
        return chosen


def _score(losses: Floats) -> Floats:
    return np.maximum(losses, 1e-4).prod(axis=0) ** 0.5 + K("MINW", 0) * losses.min(axis=0)

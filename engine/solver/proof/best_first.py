"""A best-first tree over counts of trains. Each node's bound is Lagrangian, with its paths priced."""

from collections.abc import Callable, Generator, Iterator
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.solver.backends.lp import Basis, Infeasible
from engine.solver.clock import Clock
from engine.solver.column_generation.restricted_master import Relaxed
from engine.solver.proof.relaxation import NO_LIMIT, Limits, Relaxation

_WHOLE = 1e-5
_UNPRICED = 0.005  # of the gap: a node's bound may exceed its LP by this before paths are added
_FIRST_TRIED = 12  # branchings at the root. Other nodes try the best that was seen, and one that was not


class _Node(NamedTuple):
    loss: float  # minus its bound
    number: int
    limits: Limits
    basis: Basis | None


class _Child(NamedTuple):
    limits: Limits
    relaxed: Relaxed
    basis: Basis


class BestFirst:
    def __init__(self, master: Relaxation, whole: list[Floats]) -> None:
        """The frequencies of a node that needs no branching are appended to `whole`."""
        self._master, self._whole, self.bound = master, whole, np.inf
        # By direction and count: the loss for each train that the count was moved, and how often it was seen.
        self._losses, self._seen = np.zeros((2, 2, master.counts.shape[0]))

    def steps(self, to_beat: Callable[[], float], clock: Clock) -> Iterator[None]:
        """Until no node is left that could beat the known profit. Raises NoOptimum or OutOfTime."""
        master, numbers = self._master, count()
        nodes, settled = [_Node(-np.inf, next(numbers), {}, None)], master.formulation.floor
        while nodes and -nodes[0].loss > max(to_beat(), settled):
            node = heappop(nodes)
            tolerance = _UNPRICED * (-node.loss - to_beat()) if node.basis else 0
            master.limit(node.limits, node.basis)
            relaxed, bound = yield from master.converge(node.limits, tolerance, clock, -node.loss)
            children = yield from self._children(relaxed, node.limits, to_beat(), clock)
            if children is None:
                _, bound = yield from master.converge(node.limits, 0, clock, bound)
                self._whole.append(master.formulation.trains.whole(relaxed.trains))
                settled = max(settled, bound)
            for limits, child, basis in children or ():
                heappush(
                    nodes,
                    _Node(
                        -min(master.price(child, limits, clock).bound, bound), next(numbers), limits, basis
                    ),
                )
            self.bound = max(settled, -nodes[0].loss) if nodes else settled
            clock.effort.nodes += 1
            yield

    def _children(
        self, relaxed: Relaxed, limits: Limits, to_beat: float, clock: Clock
    ) -> Generator[None, None, list[_Child] | None]:
        """Of the best of a few branchings, without any that is infeasible. None if the trains are whole."""
        master = self._master
        counts, lines = master.counts.shape
        values = master.counts @ relaxed.trains[:lines]
        fractional = np.flatnonzero(np.abs(values - values.round()) > _WHOLE)
        sums = fractional[fractional < counts - lines]
        candidates, moves = sums if len(sums) else fractional, np.array([values % 1, -values % 1])
        candidates = candidates[
            np.argsort(-_score((np.where(self._seen, self._losses, 1) * moves)[:, candidates]))
        ]
        seen = self._seen[0, candidates] > 0
        tried = np.r_[candidates[seen][:1], candidates[~seen][: 1 if limits else _FIRST_TRIED]]

        best, chosen, basis = -1.0, None, master.lp.basis()
        for each in tried.tolist():
            (least, most), children = limits.get(each, NO_LIMIT), []
            losses = np.full(2, max(relaxed.profit - to_beat, 0))
            for side, sides in enumerate([(least, np.floor(values[each])), (np.ceil(values[each]), most)]):
                master.limit(own := {**limits, each: sides}, basis)
                try:
                    child = yield from master.solve_in_steps(clock)
                except Infeasible:  # the LP may fall short of any flow, so more paths would not help
                    continue
                children.append(_Child(own, child, master.lp.basis()))
                losses[side] = min(losses[side], relaxed.profit - child.profit)
            self._seen[:, each] += 1
            self._losses[:, each] += (losses / moves[:, each] - self._losses[:, each]) / np.minimum(
                self._seen[:, each], 4
            )
            if _score(losses) > best:
                best, chosen = float(_score(losses)), children
        return chosen


def _score(losses: Floats) -> Floats:
    return np.maximum(losses, 1e-4).prod(axis=0)

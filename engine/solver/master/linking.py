"""Linking rows: the share of a demand that stays on board over a segment is at most the trains there.

Without them, a few passengers pay for a sliver of a train and all travel on it. Each is the rounding cut of
one demand that is smaller than a trainload. They are many, so they are kept by their segment's row.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from engine.arrays import Flags, Floats, Ints
from engine.solver.backends.tableau import compressed
from engine.solver.kernels.path_rows import violated_links
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool

_STIFFER = 1.5  # a missing train raises the price as much as so many trainloads of overload would


@dataclass(frozen=True)
class Linking:
    """A set of rows, in order of demand: `scale` x flow <= `weight` x trains."""

    formulation: Formulation
    demand: Ints
    row: Ints  # the capacity row of its segment

    @classmethod
    def none(cls, formulation: Formulation) -> Self:
        return cls(formulation, np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64))

    def __len__(self) -> int:
        return len(self.demand)

    @cached_property
    def scale(self) -> Floats:
        """Scale each row, so that its price moves as fast for a small demand as for a large one."""
        return np.sqrt(_STIFFER / self.formulation.quantity[self.demand])

    @cached_property
    def weight(self) -> Floats:
        return _STIFFER / self.scale

    @cached_property
    def by_segment(self) -> sparse.csr_array:
        """Give the scales as a matrix of demand by segment."""
        formulation, count = self.formulation, len(self.formulation.segments)
        starts = np.searchsorted(self.demand, np.arange(len(formulation.quantity) + 1))
        return sparse.csr_array((self.scale, self.row % count, starts), (len(formulation.quantity), count))

    @cached_property
    def factors(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Give the trains' entries as a product: linking row by segment in use, and segment by line.

        The first has columns of length 1, so the second moves the trains as the product would.
        """
        formulation, (rows, place) = self.formulation, np.unique(self.row, return_inverse=True)
        length = np.sqrt(np.bincount(place, self.weight**2))
        shares = self.weight / length[place], place, np.arange(len(self) + 1)
        lines = formulation.trains.by_line(formulation.supply(rows)).sign()
        return sparse.csr_array(shares, (len(self), len(rows))), (lines * length[:, None]).tocsr()

    def by_ride(self, prices: Floats) -> sparse.csr_array:
        """Give what a trainload pays at these prices, as a matrix of demand by ride."""
        formulation, paid = self.formulation, np.flatnonzero(prices)
        rides = formulation.segments[self.row[paid] % len(formulation.segments)]
        starts = np.searchsorted(self.demand[paid], np.arange(len(formulation.quantity) + 1))
        shape = len(formulation.quantity), len(formulation.rides)
        return sparse.csr_array(((prices * self.scale)[paid], rides, starts), shape)

    def renewed(
        self, kept: Flags, paths: PathPool, first: Ints, frequencies: Floats
    ) -> tuple["Linking", Ints]:
        """Keep some rows, and add those that the paths' flows violate. Also return where the kept ones went.

        The paths of demand d are first[d] to first[d + 1].
        """
        formulation, network = self.formulation, self.formulation.network
        quantity = formulation.quantity[paths.demand]
        is_small = (quantity < 1) & (network.demand.kind[paths.demand] == 0)
        once = network.never_returns()[0][formulation.rides.board[formulation.segments]]
        trains = np.where(
            np.tile(once, formulation.layers), formulation.trains_with_room(frequencies), np.inf
        )
        shares, known = is_small * paths.score / quantity, compressed(self.by_segment)
        new = violated_links(paths.legs, shares, first, formulation.nesting, trains, known)
        old = (self.demand * formulation.rows + self.row)[kept]
        keys = np.sort(np.r_[old, new], kind="stable")
        return Linking(formulation, *np.divmod(keys, formulation.rows)), np.searchsorted(keys, old)

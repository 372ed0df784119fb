"""The capacity rows of `auto`: segments, and the unions that were found to be missing.

Take a link and some of its routes. The rides over that link which no other route offers must fit in the
trains of those routes: that is a union's row. In a segment's, they are the routes of one ride.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from engine.arrays import Floats, Ints
from engine.solver.master.formulation import Formulation

_GRAINS = 10**5  # in a trainload, as the maximum flow takes whole numbers
_VIOLATED = 1e-3  # trainloads


@dataclass(frozen=True)
class CapacityRows:
    """The rows that every layer has, the links first. The set never changes, so threads can share it."""

    formulation: Formulation
    rides: sparse.csr_array  # row by ride
    routes: sparse.csr_array  # row by route

    @classmethod
    def of(cls, formulation: Formulation, segments: Ints) -> Self:
        """Build the rows of the links, and of these of the formulation's segments."""
        segments = np.union1d(np.arange(formulation.rides.links), segments)
        rides = formulation.legs_in(segments)[: len(formulation.rides)].T.tocsr()
        return cls(formulation, rides, formulation.rides.carriers[formulation.segments[segments]].sign())

    def __len__(self) -> int:
        return int(self.rides.shape[0])

    @cached_property
    def of_legs(self) -> sparse.csr_array:
        """Return the matrix of leg by layer and row."""
        return sparse.block_diag([self.rides.T.tocsr()] * self.formulation.layers, format="csr")

    @cached_property
    def supply(self) -> sparse.csr_array:
        """Return the capacity that one train adds, as a matrix of layer and row by line."""
        trains = self.formulation.trains
        in_span = sparse.csr_array(np.eye(trains.shape[0])[trains.span])
        kinds = [
            sparse.kron(self.routes, sparse.csr_array(loads[None])) for loads in self.formulation.mode_loads
        ]
        supply = sparse.vstack([sparse.kron(in_span, kind, format="csr") for kind in kinds], format="csr")
        supply.eliminate_zeros()
        return supply

    def padded(self, prices: Floats) -> Floats:
        """Pad prices by layer and row that date from when there were fewer rows."""
        return np.pad(prices, ((0, 0), (0, len(self) - prices.shape[1])))

    def leg_prices(self, prices: Floats) -> Floats:
        return (prices @ self.rides).ravel()

    def tightened(self, leg_flows: Floats, frequencies: Floats) -> "CapacityRows":
        """Add the unions that these flows overfill. Return the same object if there are none."""
        flows = leg_flows.reshape(self.formulation.layers, -1)
        capacity = self.formulation.route_capacity(frequencies)
        rides, routes = self._overfilled(flows, capacity.T)
        marks = np.random.default_rng(0).random(rides.shape[1])
        new = np.unique(rides @ marks, return_index=True)[1]
        new = new[~np.isin(rides[new] @ marks, self.rides @ marks)]
        if not len(new):
            return self
        rides = sparse.vstack([self.rides, rides[new]], format="csr")
        routes = sparse.vstack([self.routes, routes[new]], format="csr")
        return replace(self, rides=rides, routes=routes)

    def _overfilled(self, flows: Floats, capacity: Floats) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Find the rides and routes of the worst union of each layer and link, all by one minimum cut."""
        links, count = self.formulation.rides.links, capacity.shape[1]
        carriers, over_links = self.formulation.rides.carriers.sign(), self.rides[:links]
        # The graph has a node for each leg on each of its links, and one for each route that runs there.
        layer, ride = np.nonzero(flows * _GRAINS >= 1)
        crossing = over_links.T.tocsr()[ride].tocoo()
        layer, ride = layer[crossing.row], ride[crossing.row]
        place, wanted, offers = layer * links + crossing.col, flows[layer, ride], carriers[ride].tocoo()
        runs = capacity[layer[offers.row], offers.col] > 0
        asker, route = offers.row[runs], offers.col[runs]
        arcs, arc = np.unique(place[asker] * count + route, return_inverse=True)
        room = capacity[arcs // count // links, arcs % count]

        first_arc, source = len(ride), len(ride) + len(arcs)
        tails = np.r_[np.full(first_arc, source), asker, np.arange(first_arc, source)]
        heads = np.r_[np.arange(first_arc), first_arc + arc, np.full(len(arcs), source + 1)]
        limits = np.minimum(np.r_[wanted, 2 * wanted[asker], room] * _GRAINS, 2**30).astype(np.int32)
        graph = sparse.csr_array((limits, (tails, heads)), shape=(source + 2,) * 2)
        left = graph - maximum_flow(graph, source, source + 1).flow
        stuck = np.zeros(source + 2)
        stuck[breadth_first_order(left > 0, source, return_predecessors=False)] = 1

        places = len(flows) * links
        excess = np.bincount(place, wanted * stuck[:first_arc], places)
        excess = excess - np.bincount(arcs // count, room * stuck[first_arc:source], places)
        worst = np.flatnonzero(excess > _VIOLATED)
        members = sparse.csr_array((stuck[:first_arc], (place, ride)), shape=(places, carriers.shape[0]))
        routes = (members[worst] @ carriers).sign()
        inside = (routes @ carriers.T).multiply(over_links[worst % links]).tocsr()
        inside.data = (inside.data == np.diff(carriers.indptr)[inside.indices]).astype(float)
        inside.eliminate_zeros()
        return inside.sorted_indices(), routes

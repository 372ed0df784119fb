"""Rounding cuts on the flow through a place: demand that needs part of one more train needs a whole one.

A place is a set of capacity rows that no path need enter twice: one row, one row of freight in all periods,
or the links that leave or reach a station. A path that comes back to a stop can stay there instead, but
for the stations that `Network.never_returns` excepts. So the
flow of some demands through a place is at most their total, and at most the capacity of its trains. A cut is
the mixed-integer rounding of the two. Its price falls on those demands alone, on the legs through the place.
"""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Ints
from engine.solver.backends.tableau import compressed
from engine.solver.kernels.simplex import Compressed
from engine.solver.master.capacity_rows import CapacityRows
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool

_VIOLATED = 2e-3  # trainloads


def rounding_cut(total: Floats, capacity: Floats, unit: Floats) -> tuple[Floats, Floats]:
    """Return weights by mode and a limit for each total of demand: served <= limit + weights x trains.

    It is the mixed-integer rounding, by `unit`, of served <= min(total, capacity x trains).
    """
    needed = np.ceil(total / unit)
    rest = total - (needed - 1) * unit  # what the last of these trains carries
    whole, part = np.divmod(capacity, unit[:, None])
    return whole * rest[:, None] + np.minimum(part, rest[:, None]), total - rest * needed


@dataclass(frozen=True)
class Cuts:
    """A set of cuts: the flow of each one's demands on its legs <= limit + weights x train variables."""

    legs: sparse.csr_array  # cut by leg
    demands: sparse.csr_array
    weights: sparse.csr_array
    limit: Floats

    @classmethod
    def none(cls, formulation: Formulation) -> "Cuts":
        widths = (formulation.legs, len(formulation.quantity), formulation.trains.size)
        legs, demands, weights = (sparse.csr_array((0, width)) for width in widths)
        return cls(legs, demands, weights, np.empty(0))

    @classmethod
    def of_capacities(cls, rows: CapacityRows, first: int) -> "Cuts":
        """Write the capacity rows from `first` on as cuts on all demands, in the layers that have any."""
        formulation = rows.formulation
        layers = np.unique(formulation.needed_rows(links_only=True) // len(formulation.segments))
        chosen = np.add.outer(layers * len(rows), np.arange(first, len(rows))).ravel()
        demands = sparse.csr_array(np.outer(np.ones(len(chosen)), formulation.servable))
        weights = rows.supply[chosen]
        weights.resize(len(chosen), formulation.trains.size)
        return cls(rows.of_legs.T.tocsr()[chosen], demands, weights, np.zeros(len(chosen)))

    def __len__(self) -> int:
        return len(self.limit)

    def __getitem__(self, chosen: Ints) -> "Cuts":
        return Cuts(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def joined(self, other: "Cuts") -> "Cuts":
        pairs = ((self.legs, other.legs), (self.demands, other.demands), (self.weights, other.weights))
        legs, demands, weights = (sparse.vstack(pair, format="csr") for pair in pairs)
        return Cuts(legs, demands, weights, np.r_[self.limit, other.limit])

    def use(self, legs: sparse.csr_array, demand: Ints) -> sparse.csr_array:
        """Return the matrix of path by cut, for paths with these legs and demands."""
        return (legs @ self.of_legs).multiply(self.of_demands[demand]).tocsr()

    @cached_property
    def of_demands(self) -> sparse.csr_array:
        return self.demands.T.tocsr()

    @cached_property
    def of_legs(self) -> sparse.csr_array:
        return self.legs.T.tocsr()

    @cached_property
    def for_pricing(self) -> tuple[Compressed, Compressed]:
        return compressed(self.of_demands), compressed(self.of_legs)


class Places:
    def __init__(self, formulation: Formulation, rows: Ints) -> None:
        """Form the places over the links and the segments of these rows, in their layers."""
        segments = np.union1d(np.arange(formulation.rides.links), rows % len(formulation.segments))
        self._formulation, rides, count = formulation, formulation.rides, len(segments)
        periods, stations = formulation.layers // 2, len(formulation.network.stations)
        links = np.arange(rides.links)
        ends = np.r_[rides.board[links], stations + rides.alight[links]]
        at_stations = sparse.csr_array(
            (np.ones(len(ends)), (ends, np.tile(links, 2))), shape=(2 * stations, count)
        )
        by_link, at_all = formulation.network.never_returns()
        single = sparse.eye_array(count, format="csr")[by_link[rides.board[formulation.segments[segments]]]]
        at_stations = at_stations[(np.diff(at_stations.indptr) > 1) & np.tile(at_all, 2)]
        own = sparse.vstack([single, at_stations], format="csr")
        layers = np.r_[np.eye(periods, 2 * periods), [np.arange(2 * periods) >= periods]]
        layers = layers[layers[:, np.unique(rows // len(formulation.segments))].any(axis=1)]
        places = sparse.kron(sparse.csr_array(layers), own, format="csr")
        kind = layers[:, periods:].any(axis=1)
        rows = np.add.outer(np.arange(2 * periods) * len(formulation.segments), segments).ravel()

        self._loads = formulation.mode_loads[np.repeat(kind.astype(int), own.shape[0])]  # place by mode
        self._of_legs = (formulation.legs_in(rows) @ places.T).tocsr()
        self._legs = self._of_legs.T.tocsr()
        self._is_cut = formulation.network.changes_anywhere()[formulation.network.demand.kind]
        self._mode = np.arange(formulation.trains.size) % len(formulation.trains.modes)
        self._trains = places @ formulation.supply(rows)  # once divided: how often each train counts
        place = np.repeat(np.arange(len(self._loads)), np.diff(self._trains.indptr))
        self._trains.data = np.round(self._trains.data / self._loads[place, self._mode[self._trains.indices]])

    def violated(self, paths: PathPool, frequencies: Floats, most: int) -> Cuts:
        """Find each place's worst cut, over any number of its fullest users and by any mode's train.

        The paths' scores are their flows.
        """
        formulation, used = self._formulation, paths[(paths.score > 1e-9) & self._is_cut[paths.demand]]
        values = formulation.trains.with_sums(frequencies)
        quantity, modes = formulation.quantity, self._loads.shape[1]
        by_demand = sparse.csr_array(
            (used.score, (used.demand, np.arange(len(used)))), (len(quantity), len(used))
        )
        load = (by_demand @ used.matrix(formulation.legs) @ self._of_legs).tocoo()
        if not load.nnz:
            return Cuts.none(formulation)
        order = np.lexsort((-quantity[load.row], -(load.data / quantity[load.row]).round(6), load.col))
        demand, place = load.row[order], load.col[order]
        starts = np.flatnonzero(np.diff(place, prepend=-1))
        first = np.repeat(starts, np.diff(starts, append=len(place)))
        total, flow, worth = (
            np.cumsum(x) - np.r_[0, np.cumsum(x)][first]
            for x in (quantity[demand], load.data[order], load.data[order] * formulation.worth[demand])
        )
        trains = self._trains @ (values[:, None] * (self._mode[:, None] == np.arange(modes)))

        capacity = self._loads[place]
        units = np.where(capacity > 0, capacity, capacity.max(axis=1, keepdims=True)).T
        by_unit = [rounding_cut(total, capacity, unit) for unit in units]
        weights, limits = map(np.array, zip(*by_unit, strict=True))
        excess = flow - limits - (weights * trains[place]).sum(axis=2)  # unit by entry
        last = np.lexsort((-excess.max(axis=0), place))[starts]
        last = last[excess[:, last].max(axis=0) > _VIOLATED]
        last = last[np.argsort(-(excess.max(axis=0) * worth / flow)[last])[:most]]
        unit, sizes = excess[:, last].argmax(axis=0), last + 1 - first[last]

        ends = np.cumsum(sizes)
        members = demand[np.arange(sizes.sum()) + np.repeat(last + 1 - ends, sizes)]
        demands = sparse.csr_array(
            (np.ones(len(members)), members, np.r_[0, ends]), shape=(len(last), len(quantity))
        )
        lines = self._trains[place[last]]
        cut = np.repeat(np.arange(len(last)), np.diff(lines.indptr))
        lines.data = lines.data * weights[unit, last][cut, self._mode[lines.indices]]
        return Cuts(self._legs[place[last]], demands, lines, limits[unit, last])

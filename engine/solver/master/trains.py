"""The train side of the master problem: its whole-number variables, their costs and their limits."""

from copy import copy
from typing import Any, Self

import numpy as np
from scipy import sparse

from engine.arrays import Flags, Floats, Ints
from engine.instance.allowed_modes import allowed_modes
from engine.instance.settings import CHOOSING
from engine.network.network import Network
from engine.solver.master.rule_rows import RuleRows, counted_routes

_ROOMY = 100  # a capacity of so many times all demand counts as just enough for it


class Trains:
    """The whole-number variables of the master problem, with their costs and limits. They are, in this order:

    - frequencies, by span, route and mode. A span is one period, or the whole day in a periodic plan;
    - trains per link, by span, corridor and mode. A corridor is a set of links with the same routes;
    - trains per link of all modes together, by span and corridor;
    - openings: 1 for a route that has a cost of its own, if it runs any train, and then likewise for each
      route with its reverse, if a rule limits their number.

    The second and third are sums of the first. They are there to be rounded and branched on: many sets of
    lines put the same trains on every link, so that bounding one line changes next to nothing.

    The limits are `use` x frequencies + `opening_use` x openings <= `limit`: the tracks', then the rules'.
    """

    def __init__(self, network: Network, scenario: str, periodic: bool) -> None:
        allowed = np.array(allowed_modes(network.instance, scenario), dtype=np.int64)
        modes = network.instance.modes.iloc[allowed]
        self.modes: list[str] = modes["mode"].tolist()
        self.capacity: Floats = modes[["passenger_capacity", "freight_capacity"]].to_numpy().T  # kind by mode
        self.capacity = np.where(self.capacity > _ROOMY * (load := _most_load(network)), load, self.capacity)
        periods = len(network.periods)
        self.span: Ints = np.zeros(periods, dtype=np.int64) if periodic else np.arange(periods)  # by period
        spans = 1 if periodic else periods
        self.shape = (spans, len(network.routes), len(modes))
        self.lines = int(np.prod(self.shape))

        link_routes = network.rides.carriers[: network.rides.links].sign()
        self.corridors, _ = distinct_rows(link_routes)  # corridor by route
        tracks, track_group = distinct_rows(network.track_routes)
        limits = np.full((spans, tracks.shape[0]), np.inf)
        np.minimum.at(limits, (self.span[:, None], track_group), network.track_limits().T)

        each_mode, all_modes = sparse.eye_array(len(modes)), np.ones((1, len(modes)))
        by_span = sparse.eye_array(spans)
        self.sums = sparse.vstack(
            [sparse.kron(by_span, sparse.kron(self.corridors, m)) for m in (each_mode, all_modes)],
            format="csr",
        )
        self.sums.eliminate_zeros()
        self.route_cost = network.route_costs()
        self.charged: Ints = np.flatnonzero(self.route_cost)  # the route of each of the first openings
        self.counted, most_routes = counted_routes(network)  # the further openings, by route
        own = sparse.eye_array(len(network.routes), format="csr")[self.charged]
        self._opens = sparse.vstack([own, self.counted], format="csr")
        summed, corridors = self.lines + self.sums.shape[0], self.corridors.shape[0]
        self.size = summed + self._opens.shape[0]
        # The numbers of the variables of each sort.
        self.frequency = np.arange(self.lines).reshape(self.shape)
        self.link_trains = self.lines + np.arange(spans * corridors * len(modes)).reshape(
            spans, corridors, len(modes)
        )
        self.link_totals = np.arange(summed - spans * corridors, summed).reshape(spans, corridors)
        self.opening = np.arange(summed, self.size)
        self.track_row: Ints = self.span * tracks.shape[0] + track_group[:, None]  # track by period
        self.track_use = sparse.kron(by_span, sparse.kron(tracks, all_modes), format="csr")
        self.track_use.eliminate_zeros()

        train_cost = np.outer(network.route_minutes / 60, modes["cost_per_hour"])
        self.cost: Floats = np.multiply.outer(np.bincount(self.span), train_cost).ravel()
        self.variable_cost: Floats = np.r_[self.cost, np.zeros(summed - self.lines), self._opening_cost]

        rules = RuleRows(network, allowed, self.span)
        self.has_rules = bool(len(rules.limit) or len(self.opening))
        counting = sparse.csr_array((len(most_routes), self.lines))
        self.use: sparse.csr_array = sparse.vstack([self.track_use, rules.use, counting], format="csr")
        spending = sparse.csr_array(np.r_[np.zeros(limits.size), rules.spending][:, None])
        is_counted = np.tile(np.arange(len(self.opening)) >= len(self.charged), (len(most_routes), 1))
        self.opening_use = sparse.vstack(
            [spending @ sparse.csr_array(self._opening_cost[None]), sparse.csr_array(1.0 * is_counted)],
            format="csr",
        )
        self.limit: Floats = np.r_[limits.ravel(), rules.limit, most_routes]
        self.caps: Ints = np.flatnonzero((self.use < 0).sum(axis=1) == 0)  # no train makes room in these rows
        self.cap_use: sparse.csr_array = self.use[self.caps]
        self.makes_room: Flags = (self.use < 0).sum(axis=0) > 0  # by line: in some row
        self.most: Floats = self.room(np.zeros(self.lines))
        self.least: Floats = np.zeros(self.lines)
        alone = np.flatnonzero((np.diff(self.use.indptr) == 1) & (self.limit < 0))
        np.maximum.at(self.least, self.use[alone].indices, self.limit[alone] / self.use[alone].data)

    @property
    def _opening_cost(self) -> Floats:
        return np.pad(self.route_cost[self.charged], (0, self.counted.shape[0]))

    @property
    def first_cost(self) -> Floats:
        """Work out, by line, what its first train costs together with its route."""
        return np.ravel(self.cost.reshape(self.shape) + self.route_cost[:, None])

    def at_most(self, most: Floats) -> Self:
        """Copy with at most these trains. Cut costs and limits that no longer count down to size."""
        other, shut = copy(self), sparse.block_diag((most == 0).reshape(self.shape[0], 1, -1), dtype=float)
        dearest = self.first_cost[most > 0].max(initial=0)
        other.most, other.cost = most, np.minimum(self.cost, dearest)
        other.route_cost = np.minimum(self.route_cost, dearest)
        other.variable_cost = np.minimum(self.variable_cost, dearest)
        use, opening_use = self.use.multiply(most > 0).tocsr(), self.opening_use.multiply(self.opened(most))
        limit = np.minimum(self.limit, np.ceil(use.maximum(0) @ most + opening_use.sum(axis=1)) + 1)
        other.use, other.limit = sparse.vstack([use, shut], format="csr"), np.pad(limit, (0, self.shape[0]))
        other.opening_use = sparse.vstack(
            [opening_use, sparse.csr_array((self.shape[0], len(self.opening)))], format="csr"
        )
        other.use.eliminate_zeros()
        other.caps = np.r_[self.caps, len(limit) : len(other.limit)]
        other.cap_use = other.use[other.caps]
        return other

    def admitting(self, frequencies: Floats) -> Self:
        """Copy for these trains alone, with every limit wide enough for them."""
        other = copy(self)
        other.limit = self.limit - np.minimum(self.slack(frequencies), 0)
        return other.at_most(frequencies)

    def under(self, use: sparse.csr_array, limit: Floats) -> Self:
        """Copy with further limits that ask for trains, so that none of their entries is positive."""
        other = copy(self)
        other.use, other.limit = sparse.vstack([self.use, use], format="csr"), np.r_[self.limit, limit]
        none = sparse.csr_array((len(limit), len(self.opening)))
        other.opening_use = sparse.vstack([self.opening_use, none], format="csr")
        other.makes_room = self.makes_room | (use.sum(axis=0) < 0)
        return other

    def slack(self, frequencies: Floats) -> Floats:
        """Work out what these trains leave of each limit."""
        slack = self.limit - self.use @ frequencies
        return slack - self.opening_use @ self.opened(frequencies) if len(self.opening) else slack

    def allow(self, frequencies: Floats) -> bool:
        return bool((frequencies >= 0).all() and (self.slack(frequencies) >= 0).all())

    def room(self, frequencies: Floats) -> Floats:
        """Count, by line, how many more trains its tracks and the other caps would take."""
        room, use = np.full(self.lines, np.inf), self.cap_use.tocoo()
        np.minimum.at(room, use.col, self.slack(frequencies)[self.caps][use.row] / use.data)
        return np.floor(room).clip(0)

    def bounds(self, fixed: Floats) -> tuple[Floats, Floats]:
        """Give the least and most of every variable, where the frequencies that are not NaN are fixed."""
        return self.with_sums(np.nan_to_num(fixed)), self.with_sums(
            np.where(np.isnan(fixed), self.most, fixed)
        )

    def corridor_of(self, route_sets: sparse.csr_array) -> Ints:
        """Find, for each row, the corridor with just these routes, or -1."""
        corridors = self.corridors.shape[0]
        group = distinct_rows(sparse.vstack([self.corridors, route_sets], format="csr"))[1][corridors:]
        return np.where(group < corridors, group, -1)

    def rows(self) -> tuple[sparse.csr_array, Floats, Floats]:
        """Build the rows over these variables, with both sides: the limits, the sums and the openings."""
        sums = np.zeros(self.sums.shape[0])
        opening, route = self._opens.nonzero()
        lines = self.frequency[:, route].transpose(1, 0, 2).ravel()
        places = np.arange(len(lines)), np.repeat(opening, self.shape[0] * self.shape[2])
        opens = sparse.csr_array((-self.most[lines], places), shape=(len(lines), len(self.opening)))
        matrix = sparse.block_array(
            [
                [self.use, None, self.opening_use],
                [self.sums, -sparse.eye_array(len(sums)), None],
                [sparse.eye_array(self.lines, format="csr")[lines], None, opens],
            ],
            format="csr",
        )
        left = np.r_[np.full(len(self.limit), -np.inf), sums, np.full(len(lines), -np.inf)]
        return matrix, left, np.r_[self.limit, sums, np.zeros(len(lines))]

    def whole(self, values: Floats) -> Floats:
        """Read the frequencies of a solution that has whole trains, without the solver's rounding errors."""
        return np.round(values[: self.lines])

    def by_route(self, by_line: Floats) -> Floats:
        return by_line.reshape(self.shape).sum(axis=(0, 2))

    def running(self, frequencies: Floats) -> Ints:
        """List the routes with any train."""
        return np.flatnonzero(self.by_route(frequencies))

    def opened(self, frequencies: Floats) -> Floats:
        return np.sign(self._opens @ self.by_route(frequencies))

    def cost_of(self, frequencies: Floats) -> float:
        """Add up the cost of whole trains and their routes, in the instance's money."""
        return float(self.cost @ frequencies + self._opening_cost @ self.opened(frequencies))

    def with_sums(self, frequencies: Floats) -> Floats:
        """Extend frequencies to the values of all variables."""
        return np.r_[frequencies, self.sums @ frequencies, self.opened(frequencies)]

    def by_line(self, rows: Any) -> Any:
        """Rewrite a row or a matrix over all variables but the openings as one over the frequencies."""
        return rows[..., : self.lines] + rows[..., self.lines : self.size - len(self.opening)] @ self.sums

    def by_period(self, frequencies: Floats) -> Floats:
        """Arrange frequencies by period, route and mode."""
        return frequencies.reshape(self.shape)[self.span]


def _most_load(network: Network) -> Floats:
    """Sum, by kind, all that could be on one train. It is infinite for none, or if passengers choose."""
    demand, periods = network.demand, len(network.periods)
    totals = np.bincount(demand.period % (periods + 1), demand.quantity * demand.has_path, periods + 1)
    load = np.array([[totals[:-1].max() * (network.instance.settings.passengers != CHOOSING)], [totals[-1]]])
    return np.where(load > 0, load, np.inf)


def distinct_rows(matrix: sparse.csr_array) -> tuple[sparse.csr_array, Ints]:
    """Find the distinct rows, and for each row of the matrix its place among them."""
    matrix = matrix.sorted_indices()
    numbers: dict[bytes, int] = {}
    patterns = np.split(np.column_stack([matrix.indices, matrix.data]), matrix.indptr[1:-1])[
        : matrix.shape[0]
    ]
    group = np.array([numbers.setdefault(p.tobytes(), len(numbers)) for p in patterns], dtype=np.int64)
    return matrix[np.unique(group, return_index=True)[1]], group

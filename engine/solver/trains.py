"""The train side of the master problem: its whole-number variables, their costs and the track limits."""

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Ints
from engine.instance.scenarios import allowed_modes
from engine.network.network import Network


class Trains:
    """The variables are, in this order:

    - frequencies, by span, route and mode. A span is one period, or the whole day in a periodic plan;
    - trains per link, by span, corridor and mode. A corridor is a set of links with the same routes;
    - trains per link of all modes together, by span and corridor.

    The last two are sums of the first. They are there to be rounded and branched on: many sets of
    lines put the same trains on every link, so that bounding one line changes next to nothing.
    """

    def __init__(self, network: Network, scenario: str, periodic: bool) -> None:
        modes = network.instance.modes.iloc[allowed_modes(network.instance, scenario)]
        self.modes: list[str] = modes["mode"].tolist()
        self.capacity: Floats = modes[["passenger_capacity", "freight_capacity"]].to_numpy().T  # kind by mode
        periods = len(network.periods)
        self.span: Ints = np.zeros(periods, dtype=np.int64) if periodic else np.arange(periods)  # by period
        spans = 1 if periodic else periods
        self.shape = (spans, len(network.routes), len(modes))
        self.lines = int(np.prod(self.shape))

        link_routes = network.rides.carriers[: network.rides.links].sign()
        self.corridors, _ = distinct_rows(link_routes)  # corridor by route
        tracks, track_group = distinct_rows(network.track_routes)
        limits = np.full((spans, tracks.shape[0]), np.inf)
        np.minimum.at(limits, (self.span[:, None], track_group), network.track_limits.T)

        each_mode, all_modes = sparse.eye_array(len(modes)), np.ones((1, len(modes)))
        by_span = sparse.eye_array(spans)
        self.sums = sparse.vstack(
            [sparse.kron(by_span, sparse.kron(self.corridors, m)) for m in (each_mode, all_modes)],
            format="csr",
        )
        self.sums.eliminate_zeros()
        self.size = self.lines + self.sums.shape[0]
        corridors = self.corridors.shape[0]
        # The numbers of the variables of each sort.
        self.frequency = np.arange(self.lines).reshape(self.shape)
        self.link_trains = self.lines + np.arange(spans * corridors * len(modes)).reshape(
            spans, corridors, len(modes)
        )
        self.link_totals = np.arange(self.size - spans * corridors, self.size).reshape(spans, corridors)
        self.track_row: Ints = self.span * tracks.shape[0] + track_group[:, None]  # track by period
        self.track_use = sparse.kron(by_span, sparse.kron(tracks, all_modes), format="csr")
        self.track_use.eliminate_zeros()
        self.track_limit: Floats = limits.ravel()

        train_cost = np.outer(network.route_minutes / 60, modes["cost_per_hour"])
        self.cost: Floats = np.multiply.outer(np.bincount(self.span), train_cost).ravel()
        self.most: Floats = self.room(np.zeros(self.lines))

    def room(self, frequencies: Floats) -> Floats:
        """By line: how many more trains its tracks would take."""
        room, use = np.full(self.lines, np.inf), self.track_use.tocoo()
        np.minimum.at(room, use.col, (self.track_limit - self.track_use @ frequencies)[use.row])
        return room

    def bounds(self, fixed: Floats) -> tuple[Floats, Floats]:
        """The least and most of every variable, where the frequencies that are not NaN are fixed."""
        return self.with_sums(np.nan_to_num(fixed)), self.with_sums(
            np.where(np.isnan(fixed), self.most, fixed)
        )

    def corridor_of(self, route_sets: sparse.csr_array) -> Ints:
        """For each row, the corridor with just these routes, or -1."""
        corridors = self.corridors.shape[0]
        group = distinct_rows(sparse.vstack([self.corridors, route_sets], format="csr"))[1][corridors:]
        return np.where(group < corridors, group, -1)

    def rules(self) -> tuple[sparse.csr_array, Floats, Floats]:
        """The rows over these variables alone, with both sides: track limits, then the sums."""
        sums = np.zeros(self.sums.shape[0])
        matrix = sparse.block_array(
            [[self.track_use, None], [self.sums, -sparse.eye_array(len(sums))]], format="csr"
        )
        return matrix, np.r_[np.full(len(self.track_limit), -np.inf), sums], np.r_[self.track_limit, sums]

    def whole(self, values: Floats) -> Floats:
        """The frequencies of a solution that has whole trains, without the solver's rounding errors."""
        return np.round(values[: self.lines])

    def running(self, frequencies: Floats) -> Ints:
        """The routes with any train."""
        return np.flatnonzero(frequencies.reshape(self.shape).sum(axis=(0, 2)))

    def with_sums(self, frequencies: Floats) -> Floats:
        return np.r_[frequencies, self.sums @ frequencies]

    def by_line(self, rows: sparse.csr_array) -> sparse.csr_array:
        """Rows over all variables, written over the frequencies alone."""
        return rows[:, : self.lines] + rows[:, self.lines :] @ self.sums

    def by_period(self, frequencies: Floats) -> Floats:
        """Period by route by mode."""
        return frequencies.reshape(self.shape)[self.span]

    def fit_the_tracks(self, frequencies: Floats) -> bool:
        return bool((frequencies >= 0).all() and (self.track_use @ frequencies <= self.track_limit).all())


def distinct_rows(matrix: sparse.csr_array) -> tuple[sparse.csr_array, Ints]:
    """The rows with distinct patterns, and for each row of the matrix its place among them."""
    matrix = matrix.sorted_indices()
    numbers: dict[bytes, int] = {}
    patterns = np.split(matrix.indices, matrix.indptr[1:-1])[: matrix.shape[0]]
    group = np.array([numbers.setdefault(p.tobytes(), len(numbers)) for p in patterns], dtype=np.int64)
    return matrix[np.unique(group, return_index=True)[1]], group

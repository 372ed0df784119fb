"""Covering: trains that connect the passengers in time, and have room for the loads of an LP solution.

It sees each small demand that one train more or less would win or lose, which an LP's paths do not.
"""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.arrays import Floats
from engine.network.rides import LINK_PADDING
from engine.solver.backends.tableau import compressed
from engine.solver.clock import Clock
from engine.solver.heuristics.local_search.similarity import similarity
from engine.solver.kernels.covering import LANES, NEVER, Costs, Guide, Journeys, State, Ticks, cover
from engine.solver.kernels.moves import walk_from
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool

_WORK = 100_000  # stops scanned between two looks at the clock
_COOLEST = 0.002  # of the cost of a usual train


class Loads(NamedTuple):
    """What the trains should have room for, in rows that are tracks or links."""

    routes: sparse.csr_array  # route by row
    load: Floats  # layer by row
    worth: Floats  # likewise: what the load earns there


class Covering:
    def __init__(self, formulation: Formulation) -> None:
        self._formulation, network, trains = formulation, formulation.network, formulation.trains
        self._like, self._journeys = similarity(network, trains), cache(self._journeys_of)
        self._links = network.rides.over_links()
        steps: dict[tuple[str, str], int] = {}
        runs = [
            [steps.setdefault(step, len(steps)) for step in pairwise(run)] for run in network.link_stations
        ]
        starts = np.cumsum([0, *map(len, runs)])
        self._steps = sparse.csr_array((np.ones(starts[-1]), np.concatenate(runs), starts))  # link by track
        self._step_minutes = np.array([network.graph.edges[step]["minutes"] for step in steps]) + LINK_PADDING
        self._tracks = (
            network.rides.carriers[: network.rides.links].sign().T @ self._steps
        ).tocsr()  # by route
        self._lines = sparse.kron(self._tracks.T, np.ones((1, len(trains.modes))), format="csr")  # by track

    def loads(self, paths: PathPool, by_track: bool, caution: float) -> Loads:
        """Add up the paths' flows on the links, or on the tracks, where any train that passes has room.

        A flow's revenue is spread over its way by the minutes, and counts `caution` times.
        """
        formulation, rides, paths = self._formulation, self._formulation.rides, paths[paths.score > 0]
        rows = self._steps if by_track else sparse.eye_array(rides.links, format="csr")
        minutes = paths.total(np.tile(rides.minutes + LINK_PADDING, formulation.layers))
        load, earning = (
            paths.by_leg(flows, formulation.legs).reshape(formulation.layers, -1) @ self._links @ rows
            for flows in (paths.score, paths.score * formulation.worth[paths.demand] / minutes)
        )
        earning *= self._step_minutes if by_track else rides.minutes[: rides.links] + LINK_PADDING
        return Loads(rides.carriers[: rides.links].sign().T @ rows, load, caution * earning)

    def annealed(
        self,
        frequencies: Floats,
        loads: Loads,
        liking: Floats,
        heat: float,
        random: np.random.Generator,
        clock: Clock,
    ) -> Floats:
        """Heat the trains to this share of a train's cost and cool them, with equal time for each span.

        Lines are tried in proportion to their `liking`.
        """
        trains, frequencies = self._formulation.trains, frequencies.copy()
        for span in range(trains.shape[0]):
            lines, journeys = trains.frequency[span].ravel(), self._journeys(span)
            (costs, supply), guide, own = (
                self._costs(span, loads),
                self._guide(liking[lines]),
                frequencies[lines],
            )
            state = State(
                walk_from(own, trains.slack(frequencies), own @ supply),
                (own * costs.has_seats).reshape(trains.shape[1:]).sum(axis=1).astype(np.int64),
                np.empty((2, *journeys.start.shape), np.int16),
                np.full((2, len(journeys.share)), np.nan),
            )
            coolest, seconds = (
                _COOLEST * np.median(costs.train) + 1e-12,
                clock.left / (trains.shape[0] - span),
            )
            cooling = clock.within(seconds)
            while cooling.left:
                temperature = coolest * (heat / _COOLEST) ** (cooling.left / seconds)
                cover(
                    journeys, costs, self._like, guide, state, temperature, _WORK, int(random.integers(2**31))
                )
            frequencies[lines] = state.walk.frequencies[1]
        return frequencies

    def _guide(self, liking: Floats) -> Guide:
        lines = self._lines.copy()
        lines.data = np.cumsum(liking[lines.indices])
        return Guide(np.cumsum(liking), compressed(self._tracks), compressed(lines))

    def _costs(self, span: int, loads: Loads) -> tuple[Costs, sparse.csr_array]:
        formulation, trains = self._formulation, self._formulation.trains
        layers = np.flatnonzero(np.tile(trains.span == span, 2))
        load, lines = loads.load[layers].ravel(), trains.frequency[span].ravel()
        room, loaded = (
            formulation.mode_loads[layers // len(trains.span), :, None],
            np.flatnonzero(load > 1e-9),
        )
        supply = sparse.hstack([sparse.kron(loads.routes, each) for each in room], format="csr")[:, loaded]
        supply.eliminate_zeros()
        costs = Costs(
            formulation.cost[lines],
            np.tile(formulation.mode_loads[0] > 0, trains.shape[1]).astype(np.int64),
            compressed(trains.use.T.tocsr()[lines]),
            compressed(supply),
            load[loaded],
            loads.worth[layers].ravel()[loaded] / load[loaded],
        )
        return costs, supply

    def _journeys_of(self, span: int) -> Journeys:
        """Lay out a span's passengers in blocks of origins, those that earn most first."""
        formulation, network = self._formulation, self._formulation.network
        demand, changes, links, count = (
            network.demand,
            network.changes[0],
            network.links,
            len(network.stations),
        )
        in_span = np.isin(demand.period, np.flatnonzero(formulation.trains.span == span))
        own = np.flatnonzero(formulation.servable & in_span)
        revenue, destination = (formulation.revenue * formulation.quantity)[own], demand.destination[own]
        latest = demand.longest[own] + changes.at_station[destination]
        per_minute = (NEVER - 1) / max(latest.max(initial=0), 1)
        per_minute = np.floor(per_minute) or per_minute  # so that whole minutes are exact

        def ticks(minutes: Floats) -> Ticks:
            return np.minimum(minutes * per_minute + 1e-6, NEVER).astype(np.int16)

        earned = np.bincount(demand.origin[own], revenue, count)
        order = np.argsort(-earned)
        blocks, unit = max(-(-np.count_nonzero(earned) // LANES), 1), (revenue.sum() or 1) / 2**30
        block, lane = np.divmod(np.argsort(order), LANES)
        shape = (-(-count // LANES), count, LANES)
        start, by, units = (
            np.full(shape, NEVER, np.int16),
            np.zeros(shape, np.int16),
            np.zeros(shape, np.int32),
        )
        start[block, np.arange(count), lane] = 0
        start[block[changes.walk_start], changes.walk_end, lane[changes.walk_start]] = ticks(
            changes.walk_minutes
        )
        cells = block[demand.origin[own]], destination, lane[demand.origin[own]]
        by[cells] = ticks(latest)
        np.add.at(units, cells, (revenue / unit).astype(np.int32))
        share = np.cumsum(np.bincount(block, earned)[:blocks] + 1e-12)

        first_stop = np.cumsum([0, *(len(each) + 1 for each in links.of_route)])
        station = np.concatenate([np.r_[links.start[each[0]], links.end[each]] for each in links.of_route])
        return Journeys(
            first_stop,
            station,
            ticks(np.concatenate([np.r_[0, links.minutes[each]] for each in links.of_route])),
            ticks(changes.at_station),
            changes.first_walk,
            changes.walk_end,
            ticks(changes.walk_minutes),
            start[:blocks],
            by[:blocks],
            units[:blocks],
            unit,
            share / share[-1],
        )

"""Crossings: places that some demands cannot avoid, and the lines that can take them across."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.arrays import Flags, Floats, Ints
from engine.network.demand import ANY_PERIOD, fastest_minutes
from engine.network.network import Network
from engine.solver.clock import Clock
from engine.solver.column_generation.pricing import SLACK_MINUTES
from engine.solver.master.formulation import Formulation


@dataclass(frozen=True)
class Crossing:
    """What is served of these demands fits in the trains of these lines, whichever paths it takes."""

    demands: Ints
    lines: Ints  # frequency variables, in a column for each mode, and a row for each time that it crosses
    capacity: Floats  # by mode, of one unit of frequency


def crossings(formulation: Formulation, clock: Clock) -> list[Crossing]:
    """One for each place and period's passengers, and for the day's freight, as far as the clock allows."""
    network, trains, demand = formulation.network, formulation.trains, formulation.network.demand
    found: dict[tuple[bytes, bytes], Crossing] = {}
    for through, passes in _places(network):
        if not clock.left:
            break
        around = fastest_minutes(network.rides, ~through, network.changes[0])  # freight is no faster
        must = around[demand.origin, demand.destination] > demand.longest + 2 * SLACK_MINUTES
        must &= formulation.servable
        routes = np.repeat(np.arange(len(passes)), passes)
        for period in np.unique(demand.period[must]).tolist():
            demands = np.flatnonzero(must & (demand.period == period))
            spans, periods = np.unique(
                trains.span if period == ANY_PERIOD else trains.span[period], return_counts=True
            )
            lines = trains.frequency[spans][:, routes].reshape(-1, len(trains.modes))
            capacity = periods[0] * formulation.mode_loads[demand.kind[demands[0]]]
            found[demands.tobytes(), lines.tobytes()] = Crossing(demands, lines, capacity)
    return list(found.values())


def _places(network: Network) -> Iterator[tuple[Flags, Ints]]:
    """The rides that leave each station, that reach it, and that run over each track in one direction.

    With them comes how many of each route's links do so.
    """
    links: dict[object, list[int]] = defaultdict(list)
    for link, stations in enumerate(network.link_stations):
        for place in dict.fromkeys((*pairwise(stations), (stations[0], None), (None, stations[-1]))):
            links[place].append(link)
    over = network.rides.over_links().tocsc()
    for chosen in links.values():
        yield over[:, chosen].sum(axis=1) > 0, network.rides.carriers[chosen].sign().sum(axis=0)

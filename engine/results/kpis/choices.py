"""The tables of a verified plan whose passengers choose. docs/choosing.md describes their columns."""

import math
from functools import cached_property

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.assignment.journeys import JOURNEY, MINUTES, Journeys
from engine.assignment.market import surplus
from engine.instance.junctions import junctions_of
from engine.instance.settings import LEAST_TIME
from engine.network.line_names import route_names
from engine.network.network import Network
from engine.plan.plan import Plan

_OF_JOURNEY = [*MINUTES, "changes", "direct_share"]
_COUNTS = ["quantity", "riders", "stay_away", "new_riders", "turned_away"]
RIDER_COLUMNS = [*JOURNEY, *_COUNTS, "reference_minutes", *_OF_JOURNEY, "revenue", "surplus"]
MINUTE_COLUMNS = [*JOURNEY, *_OF_JOURNEY]
_RIDE_COLUMNS = ["name", "line", "board", "alight", "share", "trains", "headway_minutes", "riding_minutes"]


class Choices:
    def __init__(self, network: Network, plan: Plan, served: Floats) -> None:
        """`served` is by row of the demand."""
        self._network, self._plan, self._served = network, plan, served

    @cached_property
    def _of_demand(self) -> Journeys:
        return Journeys(self._network, self._plan.lines, self._network.instance.passengers)

    @cached_property
    def riders(self) -> pd.DataFrame:
        """A row for each demand."""
        demand, settings = self._network.demand, self._network.instance.settings
        table, reference = self._network.instance.passengers[JOURNEY], demand.reference
        riders = self._served[: len(table)]
        columns, quantity = self._of_demand.columns(), demand.quantity[: len(table)]
        wishing, is_fixed = quantity, settings.objective == LEAST_TIME
        if not is_fixed:
            exponent = settings.elasticity * (1 - columns["perceived_minutes"] / reference)
            wishing = np.nan_to_num(quantity * np.exp(exponent)) * np.isfinite(reference)
        return table.assign(
            quantity=quantity,
            riders=riders,
            stay_away=(quantity - wishing).clip(0),
            new_riders=(wishing - quantity).clip(0),
            turned_away=(wishing - riders).round(6).clip(0),
            reference_minutes=np.where(np.isfinite(reference), reference, np.nan),
            **columns,
            revenue=riders * demand.revenue[: len(table)],
            surplus=math.nan if is_fixed else riders * surplus(settings, reference),
        )

    def minutes(self) -> pd.DataFrame:
        """Tabulate the minutes, with a row for each two stations and period."""
        network, junctions = self._network, junctions_of(self._network.instance.stations)
        stations = [name for name in network.stations if name not in junctions]
        table = pd.MultiIndex.from_product([stations, stations, network.periods], names=JOURNEY)
        pairs = table.to_frame(index=False).query("origin != destination").reset_index(drop=True)
        return pairs.assign(**Journeys(network, self._plan.lines, pairs).columns())

    def line_loads(self) -> dict[str, Floats]:
        """Count the riders by line and arc. A service's riders spread over its lines as their seats do."""
        network, journeys = self._network, self._of_demand
        loads, routes = (
            journeys.loads(self.riders["riders"].to_numpy()),
            {r: i for i, r in enumerate(network.routes)},
        )
        capacity = network.instance.modes.set_index("mode")["passenger_capacity"].to_dict()
        found = {}
        for line in self._plan.lines:
            period, route = network.periods.index(line.period), routes[line.route]
            share = line.frequency * capacity[line.mode] / (journeys.seats[period, route] or 1)
            found[line.id] = loads[route][period] * share
        return found

    def journey(self, origin: str, destination: str, period: str) -> pd.DataFrame:
        """List the rides that the passengers of one journey take."""
        network, at = self._network, self._network.periods.index(period)
        journeys = Journeys(
            network, self._plan.lines, pd.DataFrame([(origin, destination, period)], columns=JOURNEY)
        )
        rides, rows = journeys.rides(0), []
        names = route_names(network, [line.route for line in self._plan.lines])
        ids = {x.route: x.id for x in reversed(self._plan.lines) if x.period == period}
        for number, first, last, share in rides:
            route, trains = network.routes[number], journeys.trains[at, number]
            board, alight = route.stops[first], route.stops[last]
            arcs = network.links.of_route[number][first:last]
            times = network.period_minutes[at] / trains, network.links.minutes[arcs].sum()
            rows.append((names[route], ids[route], board, alight, share, int(trains), *times))
        return pd.DataFrame(rows, columns=_RIDE_COLUMNS)

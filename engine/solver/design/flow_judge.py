"""Sets up the judge of moves for routed demand, and updates its prices by the method of multipliers."""

import numpy as np

from engine.arrays import Floats, wholes
from engine.solver.design.kernels.paths import (
    MOST_LEGS,
    MOST_PATHS,
    PATH_CELLS,
    Demands,
    Flows,
    Journal,
    Loads,
)
from engine.solver.design.kernels.routes import NONE, Routes
from engine.solver.master.formulation import Formulation
from engine.solver.master.service import SURPLUS

_SOFT, _STIFF = (
    2.0,
    1.0,
)  # trainloads over one train's room that cost a mean fare on each track: first and last
_STEP = 0.3  # of the way from a track's usual price to the mean of its routes' prices
_TIME_SHARE = 0.1  # of what a minute earns: the price on time that keeps paths short
_RAISING, _LOWERING = 1.05, 0.99  # of the reward for passengers who must be served
_MOST_CALLING = 256  # routes at a station in a period. Paths do not board any further ones


class FlowJudge:
    """Holds the flows of a plan, for the formulation's servable demands in their order."""

    def __init__(self, formulation: Formulation, fastest: Floats, routes: Routes) -> None:
        network, rows, service = (
            formulation.network,
            np.flatnonzero(formulation.servable),
            formulation.service,
        )
        demand, self.demands = network.demand, len(rows)
        flows = empty_flows(
            len(network.periods), len(network.stations), routes, len(rows), network.graph.number_of_edges()
        )
        own, self._quantity, self._kind = flows.demands, formulation.quantity[rows], demand.kind[rows]
        own.origin[:], own.destination[:] = demand.origin[rows], demand.destination[rows]
        own.period[:], own.longest[:] = demand.period[rows], demand.longest[rows] + 1e-9
        own.between[own.period, own.origin, own.destination] = np.arange(len(rows))
        own.fastest_from[:] = fastest * (1 - 1e-4)
        own.change[:], own.fastest[:] = network.changes[0].at_station, own.fastest_from.T
        own.handles[:], own.capacity[:], flows.loads.left[:] = (
            network.handles(),
            formulation.mode_loads,
            self._quantity,
        )
        self.flows = flows._replace(demands=own._replace(least_change=float(own.change.min())))
        self._minutes = np.nan_to_num(fastest[own.origin, own.destination], posinf=0) + 1
        self._revenue, self._serving = (
            formulation.revenue[rows] * formulation.money_unit,
            service.demands[:, rows],
        )
        self._aim = (
            np.minimum(service.required * (1 + SURPLUS), self._serving @ self._quantity) - service.tolerance
        )
        self._most_reward = formulation.penalty * formulation.money_unit
        self._rewards = np.full(
            len(service), 10 * np.median(formulation.trains.cost) if len(service) and rows.size else 0.0
        )

    @property
    def value(self) -> float:
        loads = self.flows.loads
        return float(self._revenue @ (self._quantity - loads.left) - loads.penalty.sum())

    @property
    def shortfall(self) -> float:
        """Add up the trainloads that are missing to the service that the rules require."""
        return round(float(self._missing().clip(0).sum()), 4)

    def _missing(self) -> Floats:
        return self._aim - self._serving @ (self._quantity - self.flows.loads.left)

    def update_prices(self, routes: Routes, cooled: float) -> None:
        """Set what each demand is worth and how steeply prices rise, and move the tracks' usual prices."""
        demands, loads, _ = self.flows
        self._rewards = np.minimum(
            self._rewards * np.where(self._missing() > 0, _RAISING, _LOWERING), self._most_reward
        )
        demands.worth[:] = self._revenue + self._rewards @ self._serving
        earned, amount, ridden = (
            np.bincount(self._kind, self._quantity * each, 2) for each in (demands.worth, 1, self._minutes)
        )
        demands.per_minute[:] = _TIME_SHARE * earned / ridden.clip(1e-9)
        softness = _SOFT * (_STIFF / _SOFT) ** cooled
        loads.stiffness[:] = np.repeat(earned / amount.clip(1e-9), len(loads.stiffness) // 2) / softness
        rows = np.flatnonzero(loads.slope)
        layer, slot = np.divmod(rows, routes.slots)
        row, place = np.nonzero(np.arange(routes.step.shape[1]) < routes.length[slot, None] - 1)
        cell = layer[row] * loads.usual.shape[1] + routes.step[slot[row], place]
        price = loads.price[rows[row], place + 1] - loads.price[rows[row], place]
        capacity = (loads.stiffness[layer] / loads.slope[rows])[row] ** 2
        total, weight = (np.bincount(cell, each, loads.usual.size) for each in (price * capacity, capacity))
        loads.usual[:] += _STEP * ((total / weight.clip(1e-300)).reshape(loads.usual.shape) - loads.usual)


def empty_flows(
    periods: int = 0, stations: int = 0, routes: Routes | None = None, count: int = 0, steps: int = 0
) -> Flows:
    """Make the arrays of a plan without trains, for so many demands."""
    slots, places = (routes.slots, routes.station.shape[1]) if routes else (0, 0)
    layers, rows = 2 * periods, 2 * periods * slots
    demands = Demands(
        origin=wholes(count),
        destination=wholes(count),
        period=wholes(count),
        worth=np.zeros(count),
        longest=np.zeros(count),
        between=np.full((periods + 1, stations, stations), NONE, np.int32),
        change=np.zeros(stations),
        fastest=np.zeros((stations, stations), np.float32),
        fastest_from=np.zeros((stations, stations), np.float32),
        least_change=0.0,
        handles=np.zeros((2, stations), bool),
        capacity=np.zeros((2, routes.trains.shape[2] if routes else 0)),
        per_minute=np.zeros(2),
    )
    loads = Loads(
        left=np.zeros(count),
        amount=np.zeros((count, MOST_PATHS)),
        paths=np.zeros((count, MOST_PATHS, PATH_CELLS), np.int16),
        load=np.zeros((rows, places)),
        price=np.zeros((rows, places)),
        room=np.zeros((rows, places)),
        slope=np.zeros(rows),
        credit=np.zeros(rows),
        penalty=np.zeros(rows),
        usual=np.zeros((layers, steps)),
        stiffness=np.zeros(layers),
        extent=wholes(slots),
        place=np.full((slots, stations), NONE, np.int16),
        calling=np.zeros((layers, stations, min(slots, _MOST_CALLING)), np.int16),
        calls=wholes(layers, stations),
        users=np.zeros((slots, count // 64 + 1), np.uint64),
    )
    journal = Journal(
        counts=wholes(5),
        gain=np.zeros(1),
        demands=wholes(count),
        rows=wholes(rows),
        demand_stamp=wholes(count),
        row_stamp=wholes(rows),
        left=loads.left.copy(),
        amount=loads.amount.copy(),
        paths=loads.paths.copy(),
        load=loads.load.copy(),
        labels=np.zeros((MOST_LEGS, stations + 1, 2)),
        legs=wholes(MOST_LEGS, stations + 1, 5),
        reached=wholes(MOST_LEGS, stations),
        last_legs=np.zeros((stations, 2, 6)),
        stops=wholes(places),
        is_new=np.zeros(stations, bool),
        at_home=np.zeros(PATH_CELLS, np.int16),
        hope=np.zeros(count),
        found=np.zeros(PATH_CELLS, np.int16),
    )
    return Flows(demands, loads, journal)

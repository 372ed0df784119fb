"""Where pooled capacity promises more than real lines give."""

import numpy as np
import pytest

import engine
from engine.network.network import Network
from engine.solver.clock import Clock
from engine.solver.column_generation import ColumnGeneration
from engine.solver.formulation import Formulation
from engine.solver.routing import route
from engine.solver.seating import seat
from engine.solver.trains import Trains
from tests.oracle import Oracle
from tests.railways import shuttle

# Two trains pass C - D: B to E, and A to F. A to D and C to F both need the long one, though each
# segment has room for all. No transfer is quick enough.
CROSSING = {
    "stations": "station,terminal\n" + "\n".join(f"{name},false" for name in "ABCDEF"),
    "tracks": "from,to,length_km\nA,B,50\nB,C,50\nC,D,50\nD,E,50\nE,F,50",
    "routes": "route,sequence,station,stop\n"
    + "\n".join(
        f"{name},{i},{station},true" for name in ("ABCDEF", "BCDE") for i, station in enumerate(name)
    ),
    "periods": "period,start,end\nearly,06:00,07:00",
    "modes": "mode,passenger_capacity,freight_capacity,cost_per_hour\ncoach,100,0,60",
    "passengers": "origin,destination,period,quantity,unit_revenue\n"
    "A,D,early,100,9\nC,F,early,100,8\nB,E,early,100,5",
    "freight": "origin,destination,quantity",
    "passenger_detour": 1,
}


def test_routing_wins_back_what_seating_loses():
    network, clock = Network(shuttle(**CROSSING)), Clock(600)
    pooled = Formulation(network, Trains(network, "P", periodic=False), network.rides)
    generation, frequencies = ColumnGeneration(pooled), np.ones(2)
    promised = generation.with_frequencies(frequencies, clock)
    seated = seat(pooled, frequencies, generation.master.paths.all, promised.flows, clock)
    routed = route(pooled, frequencies, seated, promised.profit, clock, clock)

    def revenue(journeys):
        return sum(100 * journey.trainloads * network.demand.revenue[journey.demand] for journey in journeys)

    assert promised.profit * pooled.money_unit == pytest.approx(900 + 800 - 175 - 105)
    assert revenue(seated) == pytest.approx(900)
    assert revenue(routed) == pytest.approx(900 + 500)


def test_optimal_is_said_only_of_real_lines():
    instance = shuttle(**CROSSING)
    result = engine.solve(instance)
    assert result.status == "optimal"
    assert result.profit == pytest.approx(1700 - 2 * 175) == pytest.approx(Oracle(instance).optimum("P"))

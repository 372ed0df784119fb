"""Where pooled capacity promises more than real lines give."""

import numpy as np
import pytest

import engine
from engine.network.demand import ANY_PERIOD
from engine.solver.branching.separation import Unions
from engine.solver.clock import Clock
from engine.solver.column_generation.generation import ColumnGeneration
from engine.solver.heuristics.first_order_routing import first_order_routing
from engine.solver.master.capacity_rows import CapacityRows
from engine.solver.master.path_pool import PathPool
from engine.solver.routing.flows import best_flows
from engine.solver.routing.routing import on_real_lines
from tests.oracle import Oracle
from tests.railways import CROSSING, pooled, random_railway, shuttle, thin_railway


def best_for(formulation, frequencies, clock):
    generation = ColumnGeneration(formulation)
    generation.master.fix_frequencies(frequencies)
    return generation.master.solution(generation.converge(clock))


def any_trains(trains, seed):
    frequencies = np.zeros(trains.lines)
    for line in np.random.default_rng(seed).integers(trains.lines, size=10 if trains.lines else 0):
        frequencies[line] += trains.room(frequencies)[line] > 0
    return frequencies


def test_routing_wins_back_what_seating_loses():
    formulation, clock = pooled(shuttle(**CROSSING), "P"), Clock(600)
    network, promised = formulation.network, best_for(formulation, np.ones(2), clock)
    seated, routed = on_real_lines(promised, clock, clock)

    def revenue(journeys):
        return sum(100 * journey.trainloads * network.demand.revenue[journey.demand] for journey in journeys)

    assert promised.profit * formulation.money_unit == pytest.approx(900 + 800 - 175 - 105)
    assert revenue(seated) == pytest.approx(900)
    assert revenue(routed) == pytest.approx(900 + 500)


def test_each_period_is_routed_apart_and_freight_too():
    """Early and freight cross as above. Late, the one short journey has a seat from the start."""
    crossing = CROSSING | {
        "periods": "period,start,end\nearly,06:00,07:00\nlate,07:00,08:00",
        "modes": "mode,passenger_capacity,freight_capacity,cost_per_hour\nmixed,100,100,60",
        "passengers": CROSSING["passengers"] + "\nA,B,late,100,3",
        "freight": "origin,destination,quantity,unit_revenue\nA,D,200,7\nC,F,200,6\nB,E,200,4",
        "freight_detour": 1,
    }
    formulation, clock = pooled(shuttle(**crossing)), Clock(600)
    demand, frequencies = formulation.network.demand, np.ones(4)
    seated, routed = on_real_lines(best_for(formulation, frequencies, clock), clock, clock)

    def revenue(journeys, period):
        return sum(
            100 * j.trainloads * demand.revenue[j.demand]
            for j in journeys
            if demand.period[j.demand] == period
        )

    assert [revenue(seated, period) for period in (0, 1, ANY_PERIOD)] == pytest.approx([900, 300, 1400])
    assert [revenue(routed, period) for period in (0, 1, ANY_PERIOD)] == pytest.approx([1400, 300, 2200])


def test_a_union_row_takes_back_the_promise():
    formulation, clock = pooled(shuttle(**CROSSING), "P"), Clock(600)
    rows = CapacityRows.of(formulation, np.arange(len(formulation.segments)))
    flows = best_flows(rows, PathPool.of([]), np.ones(2), np.zeros((formulation.layers, 0)), clock)
    assert flows.solution().profit * formulation.money_unit == pytest.approx(900 + 500 - 175 - 105)
    assert len(flows.rows) > len(rows)


@pytest.mark.parametrize("seed", range(20))
def test_any_trains_earn_no_less_under_unions_and_little_less_by_first_order_routing(seed):
    """Than on real lines. The rows start from the links alone, so that many unions are needed."""
    formulation, clock = pooled(thin_railway(seed) if seed % 2 else random_railway(seed)), Clock(600)
    frequencies = any_trains(formulation.trains, seed)
    real = best_for(formulation.per_line(), frequencies, clock).profit

    rows, prices = CapacityRows.of(formulation, np.arange(0)), np.zeros((formulation.layers, 0))
    flows = best_flows(rows, PathPool.of([]), frequencies, prices, clock)
    assert flows.solution().profit >= real - 1e-3
    *_, (_, journeys) = first_order_routing(
        formulation, frequencies, flows.used(), flows.solution().profit, clock, clock
    )
    rough = (
        sum(formulation.revenue[j.demand] * j.trainloads for j in journeys) - formulation.cost @ frequencies
    )
    assert real - 0.02 * (real + formulation.cost @ frequencies) - 1e-6 <= rough <= real + 1e-6


@pytest.fixture
def no_unions(monkeypatch):
    """The tree accepts pooled solutions that do not fit, as it does where the unions are not enough."""
    monkeypatch.setattr(Unions, "_tightened", lambda handler, _: handler._rows)


def test_the_unions_let_the_pooled_tree_prove_the_optimum_on_real_lines():
    result = engine.solve(shuttle(**CROSSING), method="branch-and-price", formulation="pooled")
    assert (result.status, result.profit) == ("optimal", pytest.approx(1700 - 2 * 175))


@pytest.mark.usefixtures("no_unions")
@pytest.mark.parametrize(("method", "formulation"), [("auto", "pooled"), ("branch-and-price", "per-line")])
def test_optimal_is_said_only_of_real_lines(method, formulation):
    instance = shuttle(**CROSSING)
    result = engine.solve(instance, method=method)
    assert (result.status, result.formulation) == ("optimal", formulation)
    assert result.profit == pytest.approx(1700 - 2 * 175) == pytest.approx(Oracle(instance).optimum("P"))


@pytest.mark.usefixtures("no_unions")
def test_a_pooled_optimum_that_does_not_fit_is_only_a_bound():
    result = engine.solve(shuttle(**CROSSING), method="branch-and-price", formulation="pooled")
    assert (result.status, result.stop_reason, result.formulation) == ("feasible", "pooled optimum", "pooled")
    assert result.bound == pytest.approx(1700 - 175 - 105)
    assert 1400 - 175 - 105 - 1e-6 <= result.profit <= 1700 - 2 * 175 + 1e-6

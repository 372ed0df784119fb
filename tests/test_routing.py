"""Where pooled capacity promises more than real lines give."""

import numpy as np
import pytest

import engine
from engine.solver.capacity_rows import CapacityRows
from engine.solver.clock import Clock
from engine.solver.column_generation import ColumnGeneration
from engine.solver.flows import best_flows
from engine.solver.path_pool import PathPool
from engine.solver.rough.routing import roughly_routed
from engine.solver.routing import route
from engine.solver.seating import seat
from tests.oracle import Oracle
from tests.railways import CROSSING, pooled, random_railway, shuttle, thin_railway


def test_routing_wins_back_what_seating_loses():
    formulation, clock = pooled(shuttle(**CROSSING), "P"), Clock(600)
    network = formulation.network
    generation, frequencies = ColumnGeneration(formulation), np.ones(2)
    promised = generation.master.solution(generation.with_frequencies(frequencies, clock))
    seated = seat(promised, clock)
    routed = route(promised, seated, clock, clock)

    def revenue(journeys):
        return sum(100 * journey.trainloads * network.demand.revenue[journey.demand] for journey in journeys)

    assert promised.profit * formulation.money_unit == pytest.approx(900 + 800 - 175 - 105)
    assert revenue(seated) == pytest.approx(900)
    assert revenue(routed) == pytest.approx(900 + 500)


def test_a_union_row_takes_back_the_promise():
    formulation, clock = pooled(shuttle(**CROSSING), "P"), Clock(600)
    rows = CapacityRows.of(formulation, np.arange(len(formulation.segments)))
    flows = best_flows(rows, PathPool.of([]), np.ones(2), np.zeros((formulation.layers, 0)), clock)
    assert flows.solution().profit * formulation.money_unit == pytest.approx(900 + 500 - 175 - 105)
    assert len(flows.rows) > len(rows)


@pytest.mark.parametrize("seed", range(20))
def test_any_trains_earn_no_less_under_unions_and_little_less_routed_roughly(seed):
    """Than on real lines. The rows start from the links alone, so that many unions are needed."""
    formulation, clock = pooled(thin_railway(seed) if seed % 2 else random_railway(seed)), Clock(600)
    trains, random = formulation.trains, np.random.default_rng(seed)
    frequencies = np.zeros(trains.lines)
    for line in random.integers(trains.lines, size=10 if trains.lines else 0):
        frequencies[line] += trains.room(frequencies)[line] > 0
    real = ColumnGeneration(formulation.per_line()).with_frequencies(frequencies, clock).profit

    rows, prices = CapacityRows.of(formulation, np.arange(0)), np.zeros((formulation.layers, 0))
    flows = best_flows(rows, PathPool.of([]), frequencies, prices, clock)
    assert flows.solution().profit >= real - 1e-3
    *_, rough = roughly_routed(formulation, frequencies, flows.used(), flows.solution().profit, clock)
    assert real - 0.02 * (real + formulation.cost @ frequencies) - 1e-6 <= rough.profit <= real + 1e-6


@pytest.mark.parametrize(("method", "formulation"), [("auto", "pooled"), ("branch-and-price", "per-line")])
def test_optimal_is_said_only_of_real_lines(method, formulation):
    instance = shuttle(**CROSSING)
    result = engine.solve(instance, method=method)
    assert (result.status, result.formulation) == ("optimal", formulation)
    assert result.profit == pytest.approx(1700 - 2 * 175) == pytest.approx(Oracle(instance).optimum("P"))


def test_a_pooled_optimum_that_does_not_fit_is_only_a_bound():
    result = engine.solve(shuttle(**CROSSING), method="branch-and-price", formulation="pooled")
    assert (result.status, result.stop_reason, result.formulation) == ("feasible", "pooled optimum", "pooled")
    assert result.bound == pytest.approx(1700 - 175 - 105)
    assert 1400 - 175 - 105 - 1e-6 <= result.profit <= 1700 - 2 * 175 + 1e-6

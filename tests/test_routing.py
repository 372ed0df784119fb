"""Where pooled capacity promises more than real lines give."""

import numpy as np
import pytest

import engine
from engine.solver.clock import Clock
from engine.solver.column_generation import ColumnGeneration
from engine.solver.routing import route
from engine.solver.seating import seat
from tests.oracle import Oracle
from tests.railways import CROSSING, pooled, shuttle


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

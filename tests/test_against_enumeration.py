"""Seeded small instances, against the paper's model written out in full."""

import numpy as np
import pytest

import engine
from engine.network.network import Network
from engine.solver import auto
from engine.solver.clock import Clock
from engine.solver.column_generation import ColumnGeneration, lagrangian_bound
from engine.solver.formulation import Formulation
from engine.solver.trains import Trains
from tests.oracle import Oracle
from tests.railways import random_railway


def case(seed):
    return random_railway(seed), ("P+F+M", "P+F", "P", "P+F+M")[seed % 4], seed % 3 == 0


@pytest.mark.parametrize("seed", range(40))
def test_auto_proves_the_optimum(seed):
    instance, scenario, periodic = case(seed)
    result = engine.solve(instance, scenario, periodic=periodic)
    assert result.status == "optimal"
    assert result.profit == pytest.approx(Oracle(instance).optimum(scenario, periodic), rel=1e-6, abs=1e-4)


@pytest.mark.parametrize("seed", range(40, 52))
def test_the_local_search_stays_on_both_sides_of_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(auto, "MOST_ENUMERATED", 0)
    instance, scenario, periodic = case(seed)
    optimum = Oracle(instance).optimum(scenario, periodic)
    trace = engine.solve(instance, scenario, periodic=periodic, time_limit=1).trace
    assert (trace["profit"] <= optimum + 1e-4).all() and (trace["bound"] >= optimum - 1e-4).all()


@pytest.mark.parametrize("seed", range(30))
def test_every_round_bounds_the_lp_and_the_last_meets_it(seed):
    instance, scenario, periodic = case(seed)
    network, lp = Network(instance), Oracle(instance).optimum(scenario, periodic, whole=False)
    pooled = Formulation(network, Trains(network, scenario, periodic), network.rides)
    per_line = pooled.per_line(np.arange(len(network.routes)))
    for formulation in (pooled, per_line):
        rounds = list(ColumnGeneration(formulation).rounds(Clock(600)))
        bounds = [lagrangian_bound(formulation, step) * formulation.money_unit for step in rounds]
        value = rounds[-1].relaxed.profit * formulation.money_unit
        assert min(bounds) >= lp - 1e-4
        assert bounds[-1] == pytest.approx(value, abs=1e-3)
        if formulation is per_line:
            assert value == pytest.approx(lp, abs=1e-3)

"""Seeded small instances, against the paper's model written out in full."""

import math
from itertools import product

import pytest

import engine
from engine.solver.clock import Clock
from engine.solver.column_generation import ColumnGeneration
from engine.solver.methods import auto
from tests.oracle import Oracle
from tests.railways import METHODS, pooled, random_railway, relay_railway, thin_railway


def case(seed):
    return random_railway(seed), ("P+F+M", "P+F", "P", "P+F+M")[seed % 4], seed % 3 == 0


def check_every_method(instance, scenario="P+F+M", periodic=False):
    """Returns the last result, which is proven optimal."""
    oracle = Oracle(instance)
    optimum, lp = (oracle.optimum(scenario, periodic, whole) for whole in (True, False))
    runs = [*product(METHODS[1:], ["pooled", "per-line"]), ("auto", None), ("branch-and-price", None)]
    for method, formulation in runs:
        result = engine.solve(instance, scenario, method, periodic=periodic, formulation=formulation)
        run, trace = (method, formulation), result.trace
        assert (trace["profit"] <= optimum + 1e-4).all() and (trace["bound"] >= optimum - 1e-4).all(), run
        assert formulation in (None, result.formulation) and result.stop_reason != "time limit", run
        if formulation is None or run == ("branch-and-price", "per-line"):
            assert result.status == "optimal", run
        if result.status == "optimal":
            assert result.profit == pytest.approx(optimum, rel=1e-6, abs=1e-4), run
        if formulation == "per-line" and lp:
            assert result.lp_bound == pytest.approx(lp, abs=1e-3), run
        if method in ("diving", "price-and-branch") and lp:
            assert result.bound == pytest.approx(result.lp_bound), run
    return result


@pytest.mark.parametrize("seed", range(40))
def test_every_method_on_random_railways(seed):
    check_every_method(*case(seed))


def test_the_random_railways_have_ties_zeros_tight_detours_and_one_way_tracks():
    instances = [random_railway(seed) for seed in range(40)]

    def has_tie(instance):
        oracle = Oracle(instance)
        pairs = instance.passengers[["origin", "destination"]].to_numpy()
        durations = ([minutes for _, minutes in oracle.journeys(a, b, [0], math.inf)] for a, b in pairs)
        return any(minutes.count(min(minutes)) > 1 for minutes in durations if minutes)

    for feature in (
        has_tie,
        lambda instance: (instance.passengers["quantity"] == 0).any(),
        lambda instance: instance.settings.passenger_detour == 1,
        lambda instance: instance.tracks["one_way"].any(),
    ):
        assert sum(map(feature, instances)) >= 5


def test_every_method_where_freight_must_wait():
    waiting = 0
    for seed in range(16):
        result = check_every_method(relay_railway(seed))
        period = dict(zip(result.lines["id"], result.lines["period"], strict=True))
        waiting += any(len({period[line] for line, *_ in legs}) > 1 for legs in result.flows["legs"])
    assert waiting >= 5


@pytest.mark.parametrize("seed", range(4))
def test_every_method_where_demand_is_thin(seed):
    check_every_method(thin_railway(seed), periodic=seed % 2 == 0)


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
    lp, relaxation = (
        Oracle(instance).optimum(scenario, periodic, whole=False),
        pooled(instance, scenario, periodic),
    )
    per_line = relaxation.per_line()
    for formulation in (relaxation, per_line):
        rounds = list(ColumnGeneration(formulation).rounds(Clock(600)))
        bounds = [step.bound(formulation) * formulation.money_unit for step in rounds]
        value = rounds[-1].relaxed.profit * formulation.money_unit
        assert min(bounds) >= lp - 1e-4
        assert bounds[-1] == pytest.approx(value, abs=1e-3)
        if formulation is per_line:
            assert value == pytest.approx(lp, abs=1e-3)

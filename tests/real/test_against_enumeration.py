"""Every method and both passenger models on seeded railways with rings, own times, modes and walks."""

import math
import random

import numpy as np
import pytest

import engine
from engine.assignment.assignment import Assignment
from engine.network.network import Network
from engine.solver.choosing.bound import line_gains
from engine.solver.choosing.cuts import Cuts
from engine.solver.choosing.problem import Problem
from engine.solver.choosing.relaxation import Relaxation
from engine.solver.master.trains import Trains
from tests.choosing.railways import choosing
from tests.railways import pooled, tree_bounds
from tests.real.oracle import RealOracle
from tests.real.railways import real_railway
from tests.solver.test_against_enumeration import check_every_method

SEEDS = range(14)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.sampled(slice(6))
def test_every_method_finds_the_optimum_and_its_plan_reads_back(seed, tmp_path):
    instance = real_railway(seed)
    result = check_every_method(instance, ("P+F+M", "P+F+M", "P")[seed % 3], seed % 4 == 0, RealOracle)
    result.save(tmp_path / "plan.json")
    engine.write_instance(instance, tmp_path / "railway")
    again = engine.read_plan(instance, tmp_path / "plan.json")
    assert engine.evaluate(instance, again.lines).profit == pytest.approx(result.profit, abs=1e-3)
    assert "not routed" not in set(again.unserved["reason"])


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.sampled(slice(6))
def test_cuts_and_trees_never_pass_the_optimum(seed):
    instance = real_railway(seed)
    assert tree_bounds(pooled(instance)).min() >= RealOracle(instance).optimum("P+F+M") - 1e-4


def test_the_seeded_railways_have_each_feature():
    networks = [Network(real_railway(seed)) for seed in SEEDS]
    for feature in (
        lambda network: any(route.name for route in network.routes),
        lambda network: any(route.stops_twice() for route in network.routes),
        lambda network: network.track_routes.max() > 1,
        lambda network: network.barred_modes().any(),
        lambda network: network.demand.on_foot.any(),
        lambda network: not network.never_returns()[0].all(),
    ):
        assert sum(map(feature, networks)) >= 4


@pytest.mark.parametrize("seed", SEEDS)
def test_passengers_who_choose_take_the_minutes_of_the_textbook(seed):
    """`evaluate` verifies too, so the verifier's own loads are checked against the kernels'."""
    instance = choosing(real_railway(seed), draw := random.Random(seed))
    table, trains = (oracle := RealOracle(instance)).random_plan(draw)
    minutes = engine.evaluate(instance, table).minutes
    assert "J" not in set(minutes["origin"])
    for origin, destination, period, perceived, *parts in minutes.iloc[:, :7].to_numpy():
        number = oracle.periods.index(period)
        expected = oracle.perceived(number, trains[number], origin, destination)
        assert perceived == pytest.approx(
            expected if expected < math.inf else math.nan, abs=1e-6, nan_ok=True
        )
        assert math.isnan(perceived) or sum(parts) == pytest.approx(perceived)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.sampled(slice(6))
def test_no_plan_is_worth_more_than_a_tangent_of_the_bound(seed):
    network, draw = Network(choosing(real_railway(seed), random.Random(seed))), np.random.default_rng(seed)
    problem = Problem(network, trains := Trains(network, "P+F+M", False))
    relaxation = Relaxation(problem, cuts := Cuts(network))
    for _ in range(12):
        frequencies = draw.integers(0, 4, trains.lines) * (draw.random(trains.lines) < draw.random())
        prices = draw.exponential(5, (len(trains.span) + 1, len(cuts.inside))) * (draw.random() < 0.4)
        for _ in range(draw.integers(1, 40)):
            tangents, *_ = relaxation.tangents(
                problem.services(frequencies + 1e-6)[0], prices, 0 * prices[:, 0]
            )
        bounds = tangents.constant + line_gains(trains, tangents) @ frequencies
        assignment = Assignment(problem.market, *problem.services(frequencies))
        for period in assignment.periods:
            worth = assignment.riders(period) @ problem.market.worth[assignment.demands(period)]
            assert worth <= bounds[period] + 1e-6 * (1 + abs(bounds[period]))

"""Designed routes against the optimum over every route, which an oracle finds from the list of all."""

import random
import threading
from dataclasses import replace
from functools import cache
from itertools import count, islice

import pytest

import engine
from engine.network.network import Network
from engine.solver.design import stages
from engine.solver.design.bound import bound_for_any_routes
from engine.solver.design.loading import load_design_kernels
from engine.solver.master.trains import Trains
from tests.choosing.railways import choosing
from tests.design.railways import ChoiceDesignOracle, designable_railway, with_rules
from tests.railways import skipping


@cache
def routed_cases():
    """Railways on which a designed route earns more than the pool's best plan, with both optima."""
    optima = ((o, o.optimum("P+F+M"), o.pool.optimum("P+F+M")) for o in map(designable_railway, count()))
    return list(islice(((o.instance, best, pool) for o, best, pool in optima if best > pool + 1), 4))


@cache
def choosing_cases():
    cases = []
    for seed, rules in enumerate([{}, {"max_routes": 1}, {"min_stops": 3}, {"both_directions": True}]):
        draw = random.Random(seed)
        rows = [f"{a},{b},hour,{draw.randint(10, 60)}" for a, b in ("AB", "AD", "BD", "DA", "DC", "CA")]
        instance = skipping(
            periods="period,start,end\nhour,06:00,07:00",
            modes="mode,passenger_capacity,freight_capacity,cost_per_hour\ncoach,100,0,300",
            passengers="\n".join(["origin,destination,period,quantity", *rows]),
        )
        oracle = ChoiceDesignOracle(with_rules(choosing(instance, draw), **rules))
        cases.append((oracle.instance, oracle.optimum("P+F+M")))
    return cases


def solve_until(value, instance):
    stop = threading.Event()
    watch = lambda now: now.value >= value - 1e-6 * abs(value) and stop.set()  # noqa: E731
    return engine.solve(instance, time_limit=8, design_routes=True, progress=watch, stop=stop)


@pytest.mark.parametrize("cases", [routed_cases, choosing_cases])
def test_a_small_railway_ends_with_the_proven_optimum_over_all_routes_and_stops(cases, tmp_path):
    for instance, optimum, *_ in cases():
        result = engine.solve(instance, design_routes=True)
        assert (result.status, result.designed) == ("optimal", True)
        assert (result.value, result.bound, result.pool_bound) == pytest.approx((optimum,) * 3, rel=1e-6)
        assert (result.trace["bound"] >= optimum - 1e-3).all()
        result.save(tmp_path / "plan.json")
        assert engine.read_plan(instance, tmp_path / "plan.json").value == result.value


def test_branch_and_price_proves_it_too():
    for instance, optimum, _ in routed_cases()[:2]:
        result = engine.solve(instance, method="branch-and-price", design_routes=True)
        assert (result.status, result.profit) == ("optimal", pytest.approx(optimum))


def test_the_bound_for_every_route_is_never_below_the_optimum():
    random_cases = [(o.instance, o.optimum("P+F+M")) for o in map(designable_railway, range(100, 106))]
    for instance, optimum, *_ in (*routed_cases(), *choosing_cases(), *random_cases):
        network = Network(instance)
        assert bound_for_any_routes(network, Trains(network, "P+F+M", False)) >= optimum - 1e-6


def test_the_bound_for_every_route_by_hand():
    """A seat costs 0.1 a minute. From A to B that is 35 minutes with the dwell, and to D 95."""
    network = Network(instance := skipping())
    assert bound_for_any_routes(network, Trains(network, "P", False)) == pytest.approx(
        50 * (10 - 3.5 + 30 - 9.5)
    )
    network = Network(replace(instance, settings=replace(instance.settings, objective="least-cost")))
    assert bound_for_any_routes(network, Trains(network, "P", False)) == pytest.approx(-50 * (3.5 + 9.5))


def test_without_a_list_of_the_routes_the_annealing_beats_the_pool_s_optimum(monkeypatch):
    load_design_kernels()
    monkeypatch.setattr(stages, "_MOST_LISTED", -1)
    for instance, optimum, pool in routed_cases()[:2]:
        result = solve_until(pool + 1, instance)
        assert pool < result.value <= optimum + 1e-6 <= result.bound + 2e-6
    for instance, optimum in choosing_cases()[:2]:
        assert solve_until(optimum, instance).value == pytest.approx(optimum)

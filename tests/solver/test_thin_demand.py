"""Demand far below a trainload, and the ways in which large networks are solved and routed."""

from dataclasses import replace

import numpy as np
import pytest

import engine
from engine.solver.clock import Clock
from engine.solver.heuristics.covering import Covering
from engine.solver.lagrangian import augmented_lagrangian
from engine.solver.lagrangian.root import Root
from engine.solver.master import formulation as formulation_module
from engine.solver.master.path_pool import PathPool
from engine.solver.methods import given_trains
from engine.solver.routing.sequential_loading import loaded
from tests.oracle import Oracle
from tests.railways import NO_FREIGHT, NO_PASSENGERS, first_order_root, pooled, shuttle, thin_railway
from tests.real.railways import real_railway


def thinned(instance, times):
    """Fewer passengers, who pay more."""
    passengers = instance.passengers.assign(quantity=instance.passengers["quantity"] / times)
    fare = instance.settings.passenger_fare_per_km * times / 2
    return replace(
        instance,
        passengers=passengers,
        freight=instance.freight[:0],
        settings=replace(instance.settings, passenger_fare_per_km=fare),
    )


def bounds(formulation):
    """The root's bound before and after its linking rows."""
    root, clock = Root(formulation, PathPool.of([])), Clock(600)
    list(root.rounds(clock, clock))
    before = root.bound
    root.tighten(0, clock)
    list(root._add_rows(None))
    return before * formulation.money_unit, root.bound * formulation.money_unit


@pytest.fixture
def all_are_large(monkeypatch):
    monkeypatch.setattr(formulation_module, "_LARGE", 0)
    monkeypatch.setattr(augmented_lagrangian, "_ENTRIES_PER_THREAD", 0)


@pytest.mark.parametrize(("passengers", "profit"), [(2, 0), (5, 350)])
def test_a_few_passengers_cannot_buy_a_sliver_of_a_train(passengers, profit):
    """Each pays 200. The express has 100 seats and costs 650, which the plain LP shares out by the seat."""
    demand = f"{NO_PASSENGERS},unit_revenue\nA,C,early,{passengers},200"
    plain, linked = bounds(pooled(shuttle(passengers=demand, freight=NO_FREIGHT)))
    assert plain == pytest.approx(passengers * (200 - 6.5), rel=1e-3)
    assert profit - 1e-6 <= linked <= profit + 5


@pytest.mark.parametrize("seed", range(12))
def test_linking_rows_cut_off_no_plan(seed):
    instance = thinned(thin_railway(seed), 10)
    plain, linked = bounds(pooled(instance))
    best = Oracle(instance).optimum("P+F+M")
    assert best - 1e-6 <= linked <= best + 0.25 * (plain - best)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.sampled(slice(10))
def test_nor_do_they_with_walks_and_rings(seed):
    instance = thinned(real_railway(seed), 40)
    assert bounds(pooled(instance))[1] >= engine.solve(instance, method="branch-and-price").profit - 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_covering_finds_the_best_trains_where_all_have_room(seed):
    instance = thinned(thin_railway(seed), 20)
    formulation, clock = pooled(instance, "P"), Clock(600)
    covering, lines, profits = Covering(formulation), formulation.trains.lines, []
    loads, best = covering.loads(PathPool.of([]), True, 1), Oracle(instance).optimum("P")
    for turn in range(100):
        random = np.random.default_rng(turn)
        trains = covering.annealed(np.zeros(lines), loads, np.ones(lines), 0.5, random, Clock(0.03))
        revenue = loaded(formulation, trains, PathPool.of([]), clock).revenue
        profits.append((revenue - formulation.cost_of(trains)) * formulation.money_unit)
        if profits[-1] > best - 1e-6:
            break
    assert profits[-1] == pytest.approx(best)


def test_threads_move_the_same_flows_as_one(all_are_large):
    formulation = pooled(engine.yangtze("medium", level=2))
    one, three = (first_order_root(formulation, Clock(600, threads=threads)) for threads in (1, 3))
    assert one.paths.score.tolist() == three.paths.score.tolist()


def test_a_large_thin_network_gets_trains_in_every_period_and_a_close_bound(all_are_large):
    instance = thinned(engine.yangtze("medium", level=3), 8)
    result = engine.solve(instance, "P", time_limit=600, gap=0.03)
    assert result.stop_reason == "gap limit" and result.finished
    assert set(result.lines["period"]) == set(instance.periods["period"])


@pytest.mark.parametrize("crowded", [-1, 10_000])
def test_given_trains_are_routed_exactly_or_within_the_share_that_is_stated(crowded, monkeypatch, request):
    plan = engine.solve(instance := engine.yangtze("medium", level=3), "P", time_limit=600, gap=0.03)
    table = plan.lines[["period", "mode", "stations", "stops", "frequency"]]
    exact = engine.evaluate(instance, table)
    request.getfixturevalue("all_are_large")
    monkeypatch.setattr(given_trains, "_MOST_CROWDED_ARCS", crowded)
    result, revenue = engine.evaluate(instance, table), exact.kpis.loc["revenue", "value"]
    assert result.finished and exact.stop_reason == "routed"
    if crowded < 0:
        assert result.stop_reason == "nearly routed" and "within 0.5% of the most" in result.caveat
        assert exact.profit - 0.005 * revenue <= result.profit <= exact.profit + 1e-3
    else:
        assert (result.stop_reason, result.profit) == ("routed", pytest.approx(exact.profit))


@pytest.mark.parametrize("seed", range(6))
def test_given_trains_earn_the_same_from_a_start_with_other_routes(seed, monkeypatch):
    plan = engine.solve(instance := thinned(thin_railway(seed), 10), "P")
    table = plan.lines[["period", "mode", "stations", "stops", "frequency"]]
    fewer = table[table["stops"] != table["stops"].iloc[0]]
    loaded_first = engine.evaluate(instance, fewer, start=plan)
    monkeypatch.setattr(formulation_module, "_THIN", 0)
    assert loaded_first.profit == pytest.approx(engine.evaluate(instance, fewer).profit)

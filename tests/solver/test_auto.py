"""`auto` on networks of a real size: its gap, its cores, and its start from another scenario's plan."""

from dataclasses import replace

import pytest

import engine
from engine.solver.incumbent.start import numbered
from tests.railways import pooled, random_railway, shuttle


@pytest.fixture(scope="module")
def earlier():
    return engine.solve(engine.yangtze("medium", level=3), time_limit=600, gap=0.015)


def test_it_stops_at_the_gap_with_a_bound_below_the_lp(earlier):
    assert (earlier.status, earlier.stop_reason) == ("feasible", "gap limit")
    assert 0 < earlier.gap <= 0.015 and earlier.bound < earlier.lp_bound
    assert earlier.lp_bound == pytest.approx(
        engine.solve(earlier.instance, method="diving").lp_bound, rel=1e-6
    )


@pytest.mark.parametrize("method", ["price-and-branch", "branch-and-price"])
def test_the_trees_stop_at_the_gap_too(method):
    result = engine.solve(engine.yangtze("medium", level=5), method=method, time_limit=60, gap=0.1)
    assert result.stop_reason == "gap limit" and result.gap <= 0.1


@pytest.mark.parametrize("threads", [1, 3])
def test_any_number_of_threads_gets_there(threads):
    result = engine.solve(engine.yangtze("medium", level=6), time_limit=600, threads=threads, gap=0.012)
    assert result.stop_reason == "gap limit"


@pytest.mark.parametrize(
    ("settings", "options"),
    [
        ({"trains_per_hour": 2}, {}),
        ({"passenger_detour": 1.1, "freight_detour": 1.1}, {}),
        ({}, {"scenario": "P", "periodic": True}),
    ],
)
def test_a_plan_that_no_longer_holds_is_adapted(earlier, settings, options):
    changed = replace(earlier.instance, settings=replace(earlier.instance.settings, **settings))
    result = engine.solve(changed, time_limit=600, start=earlier, gap=0.06, **options)
    assert (result.start, result.stop_reason) == ("auto", "gap limit")


def test_a_start_keeps_the_trains_and_paths_that_still_exist():
    plan = engine.solve(shuttle(), "P")._plan  # A to C early: an express, and a stopping train
    formulation = pooled(shuttle(trains_per_hour=1, passenger_detour=1), "P")
    start = numbered(formulation, plan)
    assert formulation.trains.by_period(start.frequencies).sum(axis=(1, 2)).tolist() == [1, 1]
    paths, demand = start.paths(formulation), formulation.network.demand
    assert (
        len(paths)
        and (
            paths.total(formulation.rides.minutes[[*range(len(formulation.rides))] * 4])
            <= demand.longest[paths.demand]
        ).all()
    )


def test_a_plan_of_another_network_is_refused(earlier):
    with pytest.raises(engine.InputError, match="does not hold here"):
        engine.solve(random_railway(1), start=earlier)

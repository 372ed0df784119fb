"""Seeded small instances, against the paper's model written out in full."""

import math
from functools import cache
from itertools import product

import pytest

import engine
from engine.solver.clock import Clock
from engine.solver.column_generation.generation import ColumnGeneration
from engine.solver.heuristics.local_search.annealer import Annealer
from tests.oracle import Oracle
from tests.railways import (
    METHODS,
    first_order_root,
    pooled,
    random_railway,
    relay_railway,
    thin_railway,
    tree_bounds,
)


@cache
def case(seed):
    return random_railway(seed), ("P+F+M", "P+F", "P", "P+F+M")[seed % 4], seed % 3 == 0


def check_every_method(instance, scenario="P+F+M", periodic=False, oracle_of=Oracle):
    """Returns the last result, which is proven optimal."""
    oracle = oracle_of(instance)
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
            is_tighter = result._network.track_routes.max() > 1  # a line's own limit is then rounded down
            assert (optimum if is_tighter else lp) - 1e-3 <= result.lp_bound <= lp + 1e-3, run
        if method in ("diving", "price-and-branch") and lp:
            assert result.bound == pytest.approx(result.lp_bound), run
    return result


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.sampled(slice(12))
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
@pytest.mark.sampled(slice(2))
def test_every_method_where_demand_is_thin(seed):
    check_every_method(thin_railway(seed), periodic=seed % 2 == 0)


@cache
def optimum_of(instance, scenario, periodic):
    return Oracle(instance).optimum(scenario, periodic)


@cache
def hard_cases(seeds):
    return [
        *map(case, seeds),
        *((relay_railway(s), "P+F+M", False) for s in seeds[:6]),
        *((thin_railway(s), "P+F+M", s % 2 == 0) for s in seeds[:3]),
    ]


@pytest.mark.usefixtures("no_head_start")
def test_auto_without_the_tree_s_head_start_stays_on_both_sides_of_the_optimum():
    for instance, scenario, periodic in hard_cases(range(40, 52)):
        optimum = optimum_of(instance, scenario, periodic)
        trace = engine.solve(instance, scenario, periodic=periodic, time_limit=0.7).trace
        assert (trace["profit"] <= optimum + 1e-4).all() and (trace["bound"] >= optimum - 1e-4).all()


def test_cuts_and_trees_never_pass_the_optimum_and_mostly_reach_it():
    cases, cut, apart, reached = hard_cases(range(100, 160)), 0, 0, 0
    for instance, scenario, periodic in cases:
        formulation, optimum = pooled(instance, scenario, periodic), optimum_of(instance, scenario, periodic)
        if not formulation.servable.any() or not formulation.trains.most.any():
            reached += 1
            continue
        lp, after_cuts, by_period, whole_day = bounds = tree_bounds(formulation)
        assert bounds.min() >= optimum - 1e-4
        cut += after_cuts < 0.99 * lp
        apart += by_period < 0.999 * after_cuts
        reached += whole_day <= optimum + 1e-2
    assert cut >= len(cases) / 3 and apart >= 5 and reached >= 0.9 * len(cases)


def test_the_annealing_alone_mostly_finds_the_optimum():
    """From no trains. It changes one period at a time, so freight that must wait is left to the dives."""
    cases, clock, found = [*map(case, range(100, 112))], Clock(600), 0
    for instance, scenario, periodic in cases:
        formulation, optimum = pooled(instance, scenario, periodic), optimum_of(instance, scenario, periodic)
        if not optimum:
            found += 1
            continue
        root = first_order_root(formulation, clock)
        nothing = root.copy(root.random)
        nothing.upper = nothing.lower
        annealer = Annealer(nothing, root, True, lambda _, plan=nothing: plan, 0)
        for _ in range(10):
            annealer.episode(clock)
        found += annealer.solution(clock).profit * formulation.money_unit == pytest.approx(optimum, abs=1e-2)
    assert found >= 0.9 * len(cases)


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

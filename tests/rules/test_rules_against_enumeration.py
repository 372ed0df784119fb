"""Seeded small instances with random rules, against the model written out in full."""

import random
import re
import threading
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import engine
from engine.instance.rules import KINDS
from tests.oracle import Oracle
from tests.railways import METHODS, pooled, random_railway, tree_bounds
from tests.rule_oracle import written

VALUES = {
    "max_fleet": [1, 1.5, 2.5],
    "budget": [700, 1500, 2600],
    "min_served": [0.3, 0.6, 0.8, 1],
    "route_cost": [150, 600],
    "max_frequency": [0, 1],
    "max_trains": [0, 1],
    "max_change": [0, 0, 1],
    "fixed_frequency": [0, 1],
    "max_routes": [1, 1, 2],
    "min_stops": [3, 4],
    "max_stops": [2, 3],
}
RUNS = [*((method, None) for method in METHODS), *((method, "per-line") for method in METHODS[1:])]


def random_rule(kind, oracle, draw):
    instance = oracle.instance
    step = draw.choice(sorted(oracle.graph.edges))
    scopes = {
        "period": {"period": draw.choice(oracle.periods)},
        "mode": {"mode": draw.choice(["coach", "coach", "mixed", "wagon"])},
        "station": {"station": draw.choice(list(instance.stations["station"]))},
        "track": {"from": step[0], "to": step[1], "one_way": draw.random() < 0.5},
        "route": {"route": written(draw.choice(oracle.routes))},
    }
    rule = {"rule": kind, "value": draw.choice(VALUES.get(kind, [1])) if KINDS[kind].value else None}
    for scope in KINDS[kind].scopes:
        if scope == KINDS[kind].needs or draw.random() < (0.6 if kind.startswith("min") else 0.3):
            rule |= scopes[scope]
    return rule


@cache
def railway(seed):
    """One whose passengers all have a path, its options, and its optimum with no rules."""
    draw = random.Random(seed)
    while not (oracle := Oracle(random_railway(draw.randrange(10**6)))).routes:
        pass
    instance, has_path = oracle.instance, [bool(paths) for *_, paths in oracle.demands()]
    instance = replace(instance, passengers=instance.passengers[has_path[: len(instance.passengers)]])
    oracle = Oracle(engine.Scenario(instance, track_scale=draw.choice([1, 2, 3])).instance)
    options = draw.choice(["P", "P+F+M", "P+F+M"]), draw.random() < 0.25
    return oracle, options, oracle.optimum(*options)


@cache
def case(kind, seed, others=0):
    """An instance, its options, and the optimum with the rules and without."""
    draw = random.Random(f"{kind} {seed}")
    oracle, options, free = railway(draw.randrange(40))
    kinds = [kind] * (kind in KINDS) + draw.sample([k for k in KINDS if k != kind], others)
    rules = pd.DataFrame([random_rule(k, oracle, draw) for k in kinds]) if kinds else oracle.instance.rules
    settings = replace(oracle.instance.settings, objective="profit" if kind in KINDS else kind)
    instance = replace(oracle.instance, rules=rules, settings=settings)
    return instance, options, Oracle(instance).optimum(*options), free


def binding_cases(kind, count):
    """The first seeds on which the rule can be met, and costs something."""
    cases = (case(kind, seed) for seed in range(200))
    binding = (each for each in cases if each[2] is not None and each[2] < each[3] - 1)
    return [next(binding) for _ in range(count)]


def check_every_method(instance, options, optimum, runs=RUNS):
    scenario, periodic = options
    for method, formulation in runs:
        run = {"method": method, "formulation": formulation, "periodic": periodic}
        if optimum is None:
            with pytest.raises(engine.NoPlanError) as raised:
                engine.solve(instance, scenario, **run)
            check_conflict(instance, options, raised.value.conflict)
            continue
        result = engine.solve(instance, scenario, **run)
        trace = result.trace
        assert (trace["profit"] <= optimum + 1e-3).all() and (trace["bound"] >= optimum - 1e-3).all(), run
        assert result.stop_reason not in ("time limit", "numerical failure"), run
        if method in ("auto", "branch-and-price"):
            assert result.status == "optimal", run
        if result.status == "optimal":
            assert result.profit == pytest.approx(optimum, rel=1e-6, abs=1e-3), run


def check_conflict(instance, options, conflict):
    """The rows that it names conflict, and none of them is spare."""
    rows = frozenset(int(found[1]) - 2 for text in conflict if (found := re.search(r"row (\d+)", text)))
    if instance.settings.objective == "least-cost":
        assert conflict
        return
    assert rows and not has_plan(instance, options, rows)
    assert all(has_plan(instance, options, rows - {row}) for row in rows)


@cache
def has_plan(instance, options, rows):
    """Whether these rows of the rules can be met. The methods mostly ask about the same ones."""
    return Oracle(replace(instance, rules=instance.rules.loc[sorted(rows)])).optimum(*options) is not None


@pytest.mark.parametrize("kind", [*KINDS, "least-cost"])
@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.sampled(slice(len(KINDS) + 1))
def test_every_method_where_one_rule_binds(kind, count):
    check_every_method(*binding_cases(kind, count)[-1][:3])


@pytest.mark.parametrize("kind", [*KINDS, "least-cost"])
@pytest.mark.sampled(slice(0, None, 3))
def test_every_method_under_several_rules(kind):
    for can_be_met in (True, False):
        cases = (case(kind, seed, others=3)[:3] for seed in range(200))
        chosen = (each for each in cases if (each[2] is not None) == can_be_met)
        check_every_method(*next(chosen))


@pytest.mark.usefixtures("no_head_start")
def test_auto_without_the_tree_s_head_start_finds_plans_and_keeps_its_bounds_true():
    for kind in [*KINDS, "least-cost"]:
        ((instance, (scenario, periodic), optimum, _),) = binding_cases(kind, 1)
        stop = threading.Event()

        def soon_after_a_plan(now, stop=stop):
            if now.seconds > 0.5 and now.gap is not None:
                stop.set()

        trace = engine.solve(
            instance, scenario, periodic=periodic, progress=soon_after_a_plan, stop=stop
        ).trace
        assert (trace["profit"] <= optimum + 1e-3).all() and (trace["bound"] >= optimum - 1e-3).all(), kind


@pytest.mark.parametrize("kind", [*KINDS, "least-cost"])
def test_cuts_and_tree_never_pass_the_optimum(kind):
    for instance, options, optimum, _ in binding_cases(kind, 2):
        formulation = pooled(instance, *options)
        if formulation.servable.any() and formulation.trains.most.any():
            bounds = tree_bounds(formulation)
            assert optimum - 1e-3 <= bounds.min() and bounds.max() < np.inf

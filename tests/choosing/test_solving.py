"""Finding a plan for passengers who choose, against the model written out in full."""

import csv
import math
import random
import threading
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import engine
from engine.assignment.assignment import Assignment
from engine.instance.rules import KINDS
from engine.network.network import Network
from engine.solver.choosing import enumeration, period_search
from engine.solver.choosing.annealing import Annealer, Annealing
from engine.solver.choosing.bound import Bound, line_gains
from engine.solver.choosing.cuts import Cuts
from engine.solver.choosing.problem import Problem
from engine.solver.choosing.relaxation import Relaxation
from engine.solver.clock import Clock
from engine.solver.master.trains import Trains
from tests.choosing.oracle import ChoiceOracle
from tests.choosing.railways import CASES, choosing, line, tiny_railway
from tests.railways import METHODS, NO_FREIGHT, NO_PASSENGERS, SHARED, random_railway, shuttle
from tests.rules.test_rules_against_enumeration import random_rule

OPTIMA = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))
FIRST_TO_BIND = {"min_trains": 37, "no_freight": 118, "least-time": 19}  # seeds, which spare the search


@pytest.fixture
def no_head_start(monkeypatch):
    monkeypatch.setattr(enumeration, "MOST_OF_A_SPAN", 0)


def solve_until(value, instance, *options, **more):
    """It stops at this value, after the bound has had a moment. It has ample time to get there."""
    stop = threading.Event()

    def watch(now):
        if now.value >= value - 1e-6 * abs(value) - 1e-3 and now.seconds > 0.3:
            stop.set()

    return engine.solve(instance, *options, time_limit=30, progress=watch, stop=stop, **more)


def assert_reaches(optimum, result):
    slack = 1e-6 * abs(optimum) + 1e-3
    assert result.value == pytest.approx(optimum, abs=slack)
    assert (result.trace["bound"].dropna() >= optimum - slack).all() and result.bound is not None


@pytest.mark.parametrize("row", OPTIMA, ids=lambda row: f"{row['case']}-{row['objective']}")
def test_the_known_optima_are_proven(row):
    result = engine.solve(engine.read_instance(CASES / row["case"]), objective=row["objective"])
    assert_reaches(float(row["optimum"]), result)
    assert (result.status, result.lines["frequency"].sum()) == ("optimal", int(row["trains"]))


@pytest.mark.usefixtures("no_head_start")
@pytest.mark.parametrize("row", OPTIMA, ids=lambda row: f"{row['case']}-{row['objective']}")
def test_the_local_search_reaches_them_too(row):
    instance, optimum = engine.read_instance(CASES / row["case"]), float(row["optimum"])
    assert_reaches(optimum, solve_until(optimum, instance, objective=row["objective"]))


@pytest.mark.usefixtures("no_head_start")
@pytest.mark.parametrize("row", OPTIMA[::4], ids=lambda row: f"{row['case']}-{row['objective']}")
def test_the_search_of_each_period_on_its_own_reaches_them_too(row, monkeypatch):
    monkeypatch.setattr(period_search, "_LEAST_DEMANDS", 0)
    test_the_local_search_reaches_them_too(row)


@cache
def railway(seed, objective):
    """With its scenario and timing, and its optimum without rules."""
    draw = random.Random(seed)
    instance = tiny_railway(seed, **{"objective": objective, "demand_scale": 0.3} if objective else {})
    options = draw.choice(["P", "P+F+M", "P+F+M"]), draw.random() < 0.25
    return instance, options, ChoiceOracle(instance).optimum(*options)


@cache
def case(kind, seed):
    """An instance with one rule, its scenario and timing, and its optimum with the rule and without."""
    draw = random.Random(f"{kind} {seed}")
    instance, options, free = railway(draw.randrange(15), None if kind in KINDS else kind)
    rule = random_rule(kind if kind in KINDS else "budget", ChoiceOracle(instance), draw)
    instance = engine.Scenario(instance, rules=[rule]).instance
    return instance, options, ChoiceOracle(instance).optimum(*options), free


def binding_case(kind):
    """The first on which the rule can be met, and costs something."""
    cases = (case(kind, seed) for seed in range(FIRST_TO_BIND.get(kind, 0), 200))
    return next(each[:3] for each in cases if each[2] is not None and each[2] < each[3] - 1)


@pytest.mark.parametrize("kind", [*KINDS, "least-time"])
@pytest.mark.sampled(slice(0, None, 2))
def test_every_rule_with_modes_and_freight(kind):
    instance, (scenario, periodic), optimum = binding_case(kind)
    assert_reaches(optimum, solve_until(optimum, instance, scenario, periodic=periodic))


@pytest.mark.usefixtures("no_head_start")
@pytest.mark.parametrize("kind", [*KINDS, "least-time"])
@pytest.mark.sampled(slice(1, None, 2))
def test_every_rule_in_the_local_search(kind):
    """Without freight, whose revenue the search only estimates."""
    instance, (scenario, periodic), optimum = binding_case(kind)
    optimum = ChoiceOracle(instance := replace(instance, freight=instance.freight[:0])).optimum(
        scenario, periodic
    )
    assert_reaches(optimum, solve_until(optimum, instance, scenario, periodic=periodic))


@pytest.mark.parametrize("kind", ["min_calls", "min_served", "least-time"])
def test_rules_that_no_plan_can_meet_are_named(kind):
    instance, (scenario, periodic), *_ = next(c for s in range(200) if (c := case(kind, s))[2] is None)
    with pytest.raises(engine.NoPlanError) as raised:
        engine.solve(instance, scenario, periodic=periodic)
    assert any(kind in rule for rule in raised.value.conflict)


def test_new_riders_in_one_period_make_up_for_those_lost_in_another():
    """No service gets the 20 late passengers there in 10 minutes, but six early expresses attract 64 more."""
    instance = line(
        periods="period,start,end\nearly,06:00,07:00\nlate,07:00,08:00",
        passengers=f"{NO_PASSENGERS},reference_minutes\nA,C,early,120,40\nA,C,late,20,10",
        rules="rule,value\nmin_served,1",
    )
    result = engine.solve(instance)
    assert_reaches(ChoiceOracle(instance).optimum("P"), result)
    assert set(result.lines["period"]) == {"early"}


def problem_of(seed):
    draw = random.Random(seed)
    changes = {"objective": "least-time"} if seed % 3 == 0 else {}
    instance = choosing(
        random_railway(seed) if seed % 5 else engine.yangtze("medium", 1, seed=seed), draw, **changes
    )
    network = Network(instance)
    return Problem(network, Trains(network, "P+F+M", seed % 4 == 0)), np.random.default_rng(seed)


def random_frequencies(trains, random):
    return random.choice([0.0, 1, 2, 7], trains.lines, p=[0.7, 0.15, 0.1, 0.05])


@pytest.mark.parametrize("seed", range(30))
def test_no_plan_passes_a_tangent_wherever_that_was_taken(seed):
    problem, random = problem_of(seed)
    if not (trains := problem.trains).lines:
        assert problem.outcome(np.zeros(0), []).value == 0
        return
    relaxation, period = Relaxation(problem, cuts := Cuts(problem.network)), problem.network.demand.period
    for _ in range(12):
        frequencies = random_frequencies(trains, random)
        near = frequencies if random.random() < 0.7 else random.random(trains.lines)
        prices = random.exponential(5, (len(trains.span) + 1, len(cuts.inside))) * (random.random() < 0.3)
        for _ in range(random.integers(1, 30)):
            tangents, *_ = relaxation.tangents(problem.services(near)[0], prices, 0 * prices[:, 0])
        bounds = tangents.constant + line_gains(trains, tangents) @ frequencies
        ample = (
            problem.services(frequencies)[0],
            problem.services(frequencies)[1] * (1e6 if problem.is_of_time else 1),
        )
        assignment = Assignment(problem.market, *ample)
        for layer in assignment.periods:
            own = (period[problem.rows] == layer) & problem.network.demand.has_path[problem.rows]
            worth = assignment.riders(layer) @ problem.market.worth[assignment.demands(layer)]
            if problem.is_of_time:
                worth = -assignment.minutes[own] @ problem.market.quantity[own]
            assert worth <= bounds[layer] + 1e-6 * (1 + abs(bounds[layer]))


def test_the_bound_is_exact_where_one_line_serves_one_pair():
    """With fractions of trains, the riders' fares less the cost are greatest at some number of expresses."""
    network = Network(
        line(passengers=f"{NO_PASSENGERS},reference_minutes\nA,C,hour,200,40", trains_per_hour=20)
    )
    problem = Problem(network, Trains(network, "P", False))
    bound = Bound(problem, Relaxation(problem, cuts := Cuts(network)), cuts, problem.trains)
    while not bound.is_finished:
        bound.advance(Clock(60))
    counts = np.linspace(1, 20, 10_000)
    riders = np.minimum(200 * np.exp(1 - (18 + 30 / counts) / 40), 100 * counts)
    assert bound.value == pytest.approx((10 * riders - 180 * counts).max(), rel=1e-3)


@pytest.mark.parametrize("seed", [5, 10, 15])
def test_a_move_assigns_again_all_that_it_touches(seed):
    """After thousands of moves, the walk's value is what its plan is worth when assigned from nothing."""
    problem, random = problem_of(seed)
    annealer = Annealer(shared := Annealing(problem, Clock(60)), np.zeros(problem.trains.lines))
    assert sum(annealer.cool(np.arange(problem.trains.shape[0]), 3000, 0.3, random, Clock(60))) >= 3000
    plan = annealer.frequencies[None]
    assert annealer.values(plan) == pytest.approx(Annealer(shared, plan[0]).values(plan), rel=1e-8)
    assert plan.any() and problem.trains.allow(plan[0])


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 6, 7])
def test_the_gradient_is_the_slope_of_the_riders_worth_where_all_have_seats(seed):
    problem, random = problem_of(seed)
    problem.trains.capacity = 1e6 * problem.trains.capacity
    plan = random.uniform(0.5, 3, problem.trains.lines)

    def worth(frequencies):
        assignment = Assignment(problem.market, *problem.services(frequencies))
        return assignment.wishing @ assignment.worth

    slopes = [(worth(plan + step) - worth(plan - step)) / 2e-5 for step in 1e-5 * np.eye(len(plan))]
    annealer = Annealer(Annealing(problem, Clock(60)), plan)
    assert annealer.gradient(np.arange(problem.trains.shape[0])) == pytest.approx(slopes, rel=1e-4, abs=1e-2)


def test_the_gradient_counts_the_seats_of_a_full_train_and_the_riders_of_a_first_one():
    """A full express earns 1,000. From none, the fares for each train are greatest at 30 / 20 trains."""
    network = Network(line(passengers=f"{NO_PASSENGERS},reference_minutes\nA,C,hour,900,20"))
    problem = Problem(network, Trains(network, "P", False))
    express = np.array([route.stops == ("A", "C") for route in network.routes])
    full, first = (
        Annealer(Annealing(problem, Clock(60)), count * express).gradient(np.arange(1))[express].item()
        for count in (2.0, 0.0)
    )
    assert full == pytest.approx(1000, rel=1e-4)
    assert first == pytest.approx(10 * 900 * np.exp(1 - (18 + 30 / 1.5) / 20) / 1.5)


@pytest.fixture(scope="module")
def yangtze():
    return engine.Scenario(engine.yangtze("medium", 2), passengers="choosing").instance


def test_progress_checkpoints_and_an_early_stop(yangtze):
    stop, kept, seen = threading.Event(), [], []

    def watch(now):
        seen.append(now)
        if kept and now.phase == "local search":
            stop.set()

    result = engine.solve(yangtze, time_limit=600, progress=watch, stop=stop, checkpoint=kept.append)
    assert result.stop_reason == "interrupted" and 0 < kept[0].value <= result.value <= result.bound
    assert seen[-1].gap == pytest.approx((result.bound - result.value) / result.bound)
    assert result.trace["value"].is_monotonic_increasing


def test_a_start_of_either_model_is_never_made_worse(yangtze):
    routed = engine.solve(yangtze, passengers="routed", gap=0.1)
    judged = engine.evaluate(yangtze, routed)
    assert engine.solve(yangtze, time_limit=0.01, start=judged).value >= judged.value - 1e-6
    from_routed = engine.solve(yangtze, time_limit=2, start=routed, threads=1)
    assert from_routed.value >= judged.value and from_routed.start == "auto"
    assert engine.solve(yangtze, passengers="routed", start=judged, gap=0.1).profit > 0


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        (
            {"trains_per_hour": 1},
            "120 passengers must ride over A to B, where the limit of 1 train gives 100 seats",
        ),
        ({"tracks": "from,to,length_km,one_way\nB,A,9,true\nC,B,9,true"}, "No route connects .* A to C"),
        ({"rules": "rule,value\nbudget,200"}, "needs a seat for every passenger(.|\n)*cost of at most 200"),
    ],
)
def test_least_time_says_why_not_all_can_ride(changes, told):
    with pytest.raises(engine.NoPlanError, match=told) as raised:
        engine.solve(line(**changes), objective="least-time")
    assert "welfare or profit" in str(raised.value) and raised.value.conflict


def test_least_time_spends_its_budget_and_no_train_that_saves_nothing():
    assert engine.solve(line(rules="rule,value\nbudget,600"), objective="least-time").value == -120 * 28
    unlimited = engine.solve(line(), objective="least-time")
    assert (unlimited.value, unlimited.lines["frequency"].tolist()) == (-120 * 23, [6])


@pytest.mark.parametrize("objective", ["profit", "welfare", "least-time"])
def test_no_demand_needs_no_train(objective):
    result = engine.solve(line(passengers=NO_PASSENGERS, freight=NO_FREIGHT), objective=objective)
    assert (result.value, result.status, result.note) == (0, "optimal", "There is no demand.")
    assert math.isnan(result.kpis.at["perceived_minutes", "value"]) and engine.Report(result, result).html()


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        *(
            (["--passengers", "choosing", "--method", method], "cannot plan for passengers")
            for method in METHODS[1:]
        ),
        (["--passengers", "choosing", "--objective", "welfare"], "value_of_time = 15"),
        (["--objective", "least-time"], "Set passengers to choosing"),
        (["--passengers", "choosing", "--objective", "least-cost"], "Set passengers to routed"),
        (["--passengers", "chosing"], "Did you mean 'choosing'"),
    ],
)
def test_what_cannot_be_done_exits_2_with_the_remedy(lineplan, folder, arguments, told):
    done = lineplan("solve", folder, *arguments)
    assert done.returncode == 2 and told in done.stderr


@pytest.mark.parametrize(
    ("setting", "told"),
    [
        ({"wait_weight": -1}, "from 0"),
        ({"change_minutes": 0}, "above 0"),
        ({"elasticity": 0}, "above 0"),
        ({"elasticity": 99}, "to 30"),
        ({"value_of_time": -2}, "from 0"),
        ({"reference_headway_minutes": "often"}, "Give a number"),
    ],
)
def test_settings_out_of_range(setting, told):
    for make in (lambda: shuttle(**setting), lambda: engine.Scenario(shuttle(), **setting)):
        with pytest.raises(engine.InputError, match=f"{next(iter(setting))}.*{told}"):
            make()


def test_the_commands(lineplan, tmp_path):
    engine.write_instance(line(), tmp_path / "line")
    done = lineplan("solve", "line", "--objective", "welfare")
    assert "Welfare" in done.stdout and "Turned away" in done.stdout and "wait_weight 1," in done.stdout
    assert "is verified" in lineplan("check", "line", "plan.json").stdout
    routed = lineplan("evaluate", "line", "plan.json", "--passengers", "routed", "--out", "routed.json")
    assert routed.returncode == 0 and "Riders" not in routed.stdout
    assert "judged by choosing" in lineplan("report", "line", "--baseline", "routed.json").stderr
    assert "Welfare stays the same" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert lineplan("compare", "line").returncode == 2
    assert "Value" in lineplan("compare", "line", "--methods", "auto").stdout
    assert "choosing" in lineplan("runs").stdout


@pytest.mark.shared
def test_scarce_seats_beat_the_routed_plan():
    instance = engine.read_instance(SHARED / "choosing/medium-05")
    assert solve_until(1.03 * 9_933_114, instance, "P").value >= 1.03 * 9_933_114

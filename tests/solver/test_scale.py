"""Figures that mean "never", "unlimited" or "next to nothing", against optima in exact arithmetic."""

import threading
from dataclasses import replace

import pytest

import engine
from engine.instance.instance import checked_copy
from tests.exact_oracle import ExactOracle
from tests.extremes import extreme_railway
from tests.oracle import Oracle
from tests.railways import METHODS, NO_PASSENGERS, ROOT, SHARED, ruled, shuttle

pytestmark = pytest.mark.filterwarnings("ignore::engine.InputWarning")
EXACT_METHODS = ("auto", "branch-and-price")


def check_every_method(instance, optimum, **options):
    tolerance = 1e-6 * abs(optimum)
    for method in METHODS:
        result = engine.solve(instance, method=method, **options)
        assert min([result.bound, *result.trace["bound"]]) >= optimum - tolerance, method
        assert result.profit <= optimum + tolerance, method
        assert result.status == "optimal" or method not in EXACT_METHODS, method
        assert result.status != "optimal" or result.profit >= optimum - tolerance, method


def with_cell(instance, table, row, column, value):
    frame = getattr(instance, table).copy()
    frame.loc[row, column] = value
    return replace(instance, **{table: frame})


def test_a_mode_that_is_never_to_run_hides_no_cost():
    instance = engine.read_instance(ROOT / "tests" / "solver" / "cases" / "false-optimal-dear-mode")
    check_every_method(instance, -39_200, objective="least-cost")


def test_an_unlimited_capacity_hides_no_passenger():
    instance = engine.read_instance(ROOT / "tests" / "solver" / "cases" / "false-bound-capacity")
    check_every_method(instance, 138_680, scenario="P")


@pytest.mark.shared
def test_a_sliver_of_demand_on_a_branch_gets_its_train():
    instance, stop = engine.read_instance(SHARED / "cases" / "sliver-demand" / "network"), threading.Event()
    result = engine.solve(
        instance, "P", objective="least-cost", stop=stop, progress=lambda now: now.profit < 0 and stop.set()
    )
    assert result.flows.query("origin == 'Halt'")["quantity"].sum() == pytest.approx(0.01)


@pytest.mark.parametrize("seed", range(4))
def test_the_exact_oracle_agrees_with_highs_on_ordinary_figures(seed):
    instance = checked_copy(extreme_railway(seed, 0)[0])
    assert ExactOracle(instance).optimum("P+F+M") == pytest.approx(Oracle(instance).optimum("P+F+M"))


@pytest.mark.parametrize(
    ("extremes", "seed"), [(n, seed) for n in (1, 3) for seed in range(12)] + [(5, 2099)]
)
@pytest.mark.sampled(slice(0, None, 2))
def test_every_method_on_railways_with_extreme_figures(extremes, seed):
    instance = checked_copy(extreme_railway(seed, extremes)[0])
    if (optimum := ExactOracle(instance).optimum("P+F+M")) is not None:
        check_every_method(instance, optimum)
        return
    for method in METHODS:
        with pytest.raises(engine.NoPlanError, match="No plan can meet"):
            engine.solve(instance, method=method)


@pytest.mark.parametrize(("money", "amount"), [(1e9, 1), (1e-9, 1), (1, 1e-8), (1, 1e10 / 3)])
def test_the_optimum_scales_with_the_units(money, amount):
    plain = shuttle(passenger_fare_per_km=0.2 * money / amount, freight_fare_per_km=0.1 * money / amount)
    plain = checked_copy(plain)
    factors = {"cost_per_hour": money} | dict.fromkeys(("passenger_capacity", "freight_capacity"), amount)
    tables = {
        name: table.assign(
            **{c: table[c] * f for c, f in (factors | {"quantity": amount}).items() if c in table}
        )
        for name, table in (
            ("modes", plain.modes),
            ("passengers", plain.passengers),
            ("freight", plain.freight),
        )
    }
    check_every_method(replace(plain, **tables), 2_800 * money)


def test_a_dear_mode_runs_where_a_rule_needs_it():
    rule = {"rule": "min_frequency", "value": 1, "period": "late", "mode": "wagon", "route": "C; (B); A"}
    instance = with_cell(checked_copy(ruled(rule)), "modes", 1, "cost_per_hour", 1e12)
    check_every_method(instance, -1e12 * 65 / 60)


def test_evaluate_carries_all_beside_a_dear_mode_and_a_huge_capacity():
    instance = checked_copy(ruled({"rule": "min_served", "value": 0.5}))
    lines = engine.solve(instance).lines
    extreme = with_cell(instance, "modes", 1, ["passenger_capacity", "cost_per_hour"], 1e12)
    assert engine.evaluate(extreme, lines).profit == pytest.approx(2_800)


def test_passengers_who_are_lost_beside_a_train_of_billions_are_named():
    instance = shuttle(passengers=f"{NO_PASSENGERS}\nC,A,early,20\nA,C,early,1e12", objective="least-cost")
    with pytest.raises(
        engine.InputError, match=r"passengers.csv, row 3, column quantity: 1e\+12 .* the 20 of"
    ):
        engine.solve(with_cell(checked_copy(instance), "modes", 0, "passenger_capacity", 1e12), time_limit=1)

"""Periods apart: equal ones are solved once, and the bound at prices is true."""

from dataclasses import replace

import pandas as pd
import pytest

import engine
from engine.solver.branching.periods import are_tied, at_prices, without_prices
from engine.solver.clock import Clock
from tests.oracle import Oracle
from tests.railways import NO_FREIGHT, first_order_root, pooled, random_railway, shuttle, tree_bounds

THREE_HOURS = pd.DataFrame(
    {"period": ["p1", "p2", "p3"], "start": ["06:00", "07:00", "08:00"], "end": ["07:00", "08:00", "09:00"]}
)


def equal_peaks(seed):
    """The last period has the first one's passengers, in another order of rows."""
    instance = random_railway(seed)
    first, second = (instance.passengers[instance.passengers["period"] == name] for name in ("p1", "p2"))
    passengers = pd.concat([first, second, first[::-1].assign(period="p3")], ignore_index=True)
    return replace(instance, periods=THREE_HOURS, passengers=passengers)


def spans(decomposition):
    return [subproblem.spans for subproblem in decomposition.subproblems]


def test_the_two_peaks_are_one_subproblem_with_or_without_freight():
    instance, clock = engine.yangtze("medium", level=1), Clock(600)
    assert spans(without_prices(pooled(instance, "P"))) == [[0, 2], [1]]
    assert spans(without_prices(with_freight := pooled(instance))) == [[]]
    assert spans(at_prices(first_order_root(with_freight, clock), clock)) == [[0, 2], [1]]


@pytest.mark.parametrize(
    "rule",
    [
        {"rule": "max_trains", "value": 1},
        {"rule": "min_calls", "value": 1},
        {"rule": "min_served", "value": 0.5},
        {"rule": "max_fleet", "value": 3},
    ],
)
def test_a_rule_for_one_peak_tells_the_peaks_apart(rule):
    instance = replace(engine.yangtze("medium", level=1), rules=pd.DataFrame([rule | {"period": "E-peak"}]))
    assert spans(without_prices(pooled(engine.Scenario(instance).instance, "P"))) == [[0], [1], [2]]


@pytest.mark.parametrize(
    ("rule", "is_tied"),
    [
        ("balance_by_period,", False),
        ("min_served,1", False),
        ("min_served,0.5", True),
        ("balance_by_day,", True),
        ("budget,5000", True),
        ("max_change,1", True),
        ("route_cost,10", True),
    ],
)
def test_which_rules_tie_the_periods(rule, is_tied):
    assert are_tied(pooled(shuttle(freight=NO_FREIGHT, rules=f"rule,value\n{rule}"))) == is_tied


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.sampled(slice(6))
def test_equal_periods_have_the_optimum_of_the_whole_day(seed):
    instance = equal_peaks(seed)
    oracle, result = Oracle(instance), engine.solve(instance, "P", "branch-and-price")
    assert result.status == "optimal" and result.profit == pytest.approx(oracle.optimum("P"), abs=1e-4)
    if (formulation := pooled(instance)).servable.any() and formulation.trains.most.any():
        assert tree_bounds(formulation).min() >= oracle.optimum("P+F+M") - 1e-4


def test_a_real_day_is_proven_optimal_with_the_same_profit_in_both_peaks():
    result = engine.solve(engine.yangtze("medium", level=1), "P", "branch-and-price", time_limit=300)
    assert (result.status, result.formulation) == (
        "optimal",
        "pooled",
    ) and result.bound < 0.995 * result.lp_bound
    profit = result.kpis_by_period.loc[["M-peak", "E-peak"], "profit"]
    assert profit.iloc[0] == pytest.approx(profit.iloc[1])

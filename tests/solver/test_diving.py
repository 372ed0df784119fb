"""The rules of the paper's dive, and of fractional diving."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import engine
from engine.solver.clock import OutOfTime
from engine.solver.methods import diving
from tests.oracle import Oracle
from tests.railways import NO_FREIGHT, NO_PASSENGERS, pooled, random_railway, shuttle

FREE = np.nan
ONE_PERIOD = {"periods": "period,start,end\nearly,06:00,07:00", "freight": NO_FREIGHT}


@pytest.fixture
def trains():
    """Stopping and express from A, then the same from C. Each direction takes four trains."""
    instance = shuttle(**ONE_PERIOD, passengers=NO_PASSENGERS, trains_per_hour=4)
    formulation = pooled(instance, "P")
    assert [route.stops[0] for route in formulation.network.routes] == ["A", "A", "C", "C"]
    return formulation.trains


@pytest.mark.parametrize(
    ("frequencies", "fixed", "fixing"),
    [
        ([0.01, 1.3, 2.8, 1], [FREE] * 4, (2, 3)),  # 0.01 is nearer a whole number, but that is 0
        ([0.6, 2.1, 0, 0], [FREE] * 4, (1, 2)),
        ([0.01, 2, 0, 0.2], [FREE] * 4, (3, 1)),
        ([1, 2, 0, 1e-9], [FREE] * 4, None),
        ([4, 1e-5, 0, 0], [4, FREE, FREE, FREE], (1, 0)),  # an LP's rounding error must not overfill a track
    ],
)
def test_the_line_nearest_a_whole_number_above_zero_is_fixed(trains, frequencies, fixed, fixing):
    assert diving.next_fixing(trains, np.array(frequencies), np.array(fixed), 1) == fixing


@pytest.mark.parametrize(
    ("frequencies", "fixing"), [([0.01, 1.3, 2.8, 1], (0, 0)), ([0.3, 1.4, 0.8, 1], (2, 1))]
)
def test_fractional_diving_also_rounds_to_zero(trains, frequencies, fixing):
    assert diving.next_fixing(trains, np.array(frequencies), np.full(4, FREE), 0) == fixing


@pytest.mark.parametrize(("frequency", "other"), [(3, FREE), (4, 0)])
def test_the_lines_of_a_full_track_are_dropped(trains, frequency, other):
    np.testing.assert_equal(
        diving.fix(trains, np.full(4, FREE), 0, frequency), [frequency, other, FREE, FREE]
    )


def test_a_phase_ends_after_five_rounds_without_gain():
    profits = iter([1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 3])
    rounds = (SimpleNamespace(relaxed=SimpleNamespace(profit=profit)) for profit in profits)
    assert diving.end_of_phase(rounds).profit == 2
    assert list(profits) == [3]


@pytest.mark.parametrize("formulation", ["pooled", "per-line"])
def test_a_dive_by_hand(formulation):
    """The LP runs 1.1 expresses. They are fixed at 1, and the 10 left over at a whole stopping train."""
    instance = shuttle(**ONE_PERIOD, passengers=f"{NO_PASSENGERS}\nA,C,early,110")
    result = engine.solve(instance, "P", "diving", formulation=formulation)
    assert (result.status, result.stop_reason, result.nodes) == ("feasible", "dive ended", 3)
    assert result.profit == pytest.approx(2200 - 650 - 700)
    assert result.bound == pytest.approx(2200 - 1.1 * 650)


@pytest.mark.parametrize("formulation", ["pooled", "per-line"])
def test_fractional_diving_runs_no_train_for_the_ten_left_over(formulation):
    instance = shuttle(**ONE_PERIOD, passengers=f"{NO_PASSENGERS}\nA,C,early,110")
    result = engine.solve(instance, "P", "fractional-diving", formulation=formulation)
    assert (result.method, result.status, result.stop_reason) == (
        "fractional-diving",
        "feasible",
        "dive ended",
    )
    assert result.profit == pytest.approx(2000 - 650)
    assert result.bound == pytest.approx(2200 - 1.1 * 650)


def test_fractional_diving_rounds_a_sliver_up_where_a_rule_needs_it():
    """Both routes are tried at 0. The second one cannot be, as the ten passengers must be served."""
    instance = shuttle(**ONE_PERIOD, passengers=f"{NO_PASSENGERS}\nA,C,early,10")
    instance = replace(instance, rules=pd.DataFrame({"rule": ["min_served"], "value": [1]}))
    result = engine.solve(instance, "P", "fractional-diving")
    assert result.stop_reason == "dive ended" and "rounding" not in set(result.trace["phase"])
    assert result.profit == pytest.approx(200 - 700)


@pytest.mark.parametrize("seed", range(8))
def test_fractional_diving_keeps_within_the_true_optimum(seed):
    optimum = Oracle(instance := random_railway(seed)).optimum("P+F+M", False)
    result = engine.solve(instance, method="fractional-diving")
    assert result.profit - 1e-4 <= optimum <= result.bound + 1e-4


def test_fractional_diving_earns_more_where_demand_is_thin():
    """The finding of docs/findings.md, on another draw of demand."""
    day = engine.yangtze("large", 1, 2, seed=1)
    is_peak = day.passengers["period"] == day.periods["period"].iloc[0]
    peak = replace(day, periods=day.periods[:1], passengers=day.passengers[is_peak])
    table = engine.compare(peak, ["diving", "fractional-diving"], 600, scenario="P")
    assert table.results["fractional-diving"].profit > table.results["diving"].profit


def test_at_the_time_limit_the_rest_is_rounded_and_the_fixed_lines_stay(monkeypatch):
    """2.1 expresses are fixed at 2. Rounding sees no use for a third train, where the dive would run one."""

    def out_of_time(_):
        raise OutOfTime

    monkeypatch.setattr(diving, "end_of_phase", out_of_time)
    instance = shuttle(
        **ONE_PERIOD, passengers=f"{NO_PASSENGERS}\nA,C,early,210\nC,A,early,85", trains_per_hour=4
    )
    result = engine.solve(instance, "P", "diving")
    assert result.stop_reason == "time limit" and "rounding" in set(result.trace["phase"])
    assert result.profit == pytest.approx(4000 - 1300 + 1700 - 650)

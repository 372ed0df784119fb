"""What each change does to the tables, and which way it moves the optimum."""

from contextlib import suppress

import pandas as pd
import pytest

import engine
from engine.studies.scenarios.changes import CHANGES, is_within
from tests.railways import NO_PASSENGERS, random_railway, shuttle


@pytest.mark.parametrize(
    ("changes", "table", "column", "values"),
    [
        ({"demand_scale": 2}, "freight", "quantity", [100]),
        ({"demand_scale": 2, "passenger_demand_scale": 0.5}, "passengers", "quantity", [150, 50, 40]),
        ({"freight_demand_scale": 3}, "passengers", "quantity", [150, 50, 40]),
        ({"passenger_demand_scale": {"C": 2}}, "passengers", "quantity", [300, 50, 80]),
        ({"demand_scale.A": 2, "demand_scale.B": 3}, "passengers", "quantity", [300, 300, 80]),
        ({"cost_scale": 2, "cost_scale.mixed": 0.25}, "modes", "cost_per_hour", [1200, 1200, 300]),
        ({"capacity_scale": {"mixed": 2}}, "modes", "freight_capacity", [0, 100, 100]),
        ({"passenger_capacity_scale": 1.5}, "modes", "passenger_capacity", [150, 0, 75]),
        ({"modes": ["mixed", "coach"]}, "modes", "mode", ["coach", "mixed"]),
        ({"track_scale": 2, "trains_per_hour": {"C - B": 5}}, "tracks", "trains_per_hour", [4, 10]),
        ({"trains_per_hour": 3, "closed_tracks": ["B - A"]}, "tracks", "trains_per_hour", [0, 3]),
    ],
)
def test_a_change_to_a_table(changes, table, column, values):
    base = shuttle()
    assert getattr(engine.Scenario(base, **changes).instance, table)[column].tolist() == values
    pd.testing.assert_frame_equal(getattr(base, table), getattr(shuttle(), table))


def test_fares_scale_whether_they_are_stated_or_by_km():
    base = shuttle(passengers=f"{NO_PASSENGERS},unit_revenue\nA,C,early,100,30\nA,B,early,50,")
    result = engine.Scenario(base, fare_scale=2, freight_fare_scale=2, freight_fare_per_km=0.5).solve()
    assert result.demand["unit_revenue"].tolist() == [60, 20, 200]


def test_a_scenario_solves_with_its_modes_and_timing(folder):
    """Without freight the late train is a coach, and earns 500 less."""
    result = engine.Scenario(folder, scenario="P").solve()
    assert (result.scenario, result.profit) == ("P", pytest.approx(2300))
    assert engine.Scenario(folder, periodic=True).solve().periodic


def test_the_peak_ratio_is_per_hour_and_keeps_each_pairs_total_and_fare():
    """The early hour is the peak, and the late period has two: 4 : 1 + 1."""
    base = shuttle(passengers=f"{NO_PASSENGERS},unit_revenue\nA,C,early,150,7\nC,A,late,30,")
    table = engine.Scenario(base, ratio=4).instance.passengers
    assert table["quantity"].tolist() == pytest.approx([100, 50, 20, 10])
    assert table["unit_revenue"].fillna(0).tolist() == [7, 7, 0, 0]
    swapped = engine.Scenario(base, ratio=2, peak_periods="late").instance.passengers
    assert swapped["quantity"].tolist() == pytest.approx([30, 120, 6, 24])


def test_the_peak_ratio_keeps_the_tide_between_the_peaks():
    periods = "period,start,end\nam,06:00,07:00\nnoon,07:00,08:00\npm,08:00,09:00"
    passengers = f"{NO_PASSENGERS}\nA,C,am,90\nA,C,pm,30\nC,A,am,30\nC,A,pm,90"
    table = engine.Scenario(shuttle(periods=periods, passengers=passengers), ratio=1).instance.passengers
    assert table["quantity"].tolist() == pytest.approx([60, 40, 20, 20, 40, 60])


def test_yangtze_takes_level_ratio_and_seed_as_the_generator_does():
    generated = engine.yangtze("medium", 2, 2.5, 7).passengers
    changed = engine.Scenario("yangtze-medium", level=2, ratio=2.5, seed=7).instance
    pd.testing.assert_frame_equal(changed.passengers, generated)
    from_flat = engine.Scenario(engine.yangtze("medium", 2, 1, 7), ratio=2.5).instance.passengers
    assert from_flat["quantity"].tolist() == pytest.approx(generated["quantity"].tolist(), abs=1.5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand_scal": 2}, "Did you mean 'demand_scale'"),
        ({"demand_scale": -1}, "from 0"),
        ({"demand_scale": "2"}, "without quotes"),
        ({"demand_scale": True}, "True is not allowed"),
        ({"demand_scale": float("nan")}, "nan is not allowed"),
        ({"demand_scale": 10**400}, "is not allowed"),
        ({"demand_scale": {"Z": 2}}, "'Z' is not among the instance's stations"),
        ({"fare_scale.A": 2}, "whole instance"),
        ({"capacity_scale": 0}, "above 0"),
        ({"modes": []}, "list of modes"),
        ({"modes": ["couch"]}, "Did you mean 'coach'"),
        ({"closed_tracks": ["A - C"]}, "not among the instance's tracks"),
        ({"trains_per_hour": {"A - B": 1, "B - A": 2}}, "given twice"),
        ({"level": 3}, "only yangtze"),
        ({"periodic": "yes"}, "true or false"),
        ({"passenger_detour": 0.5}, "from 1"),
        ({"ratio": 2, "peak_periods": ["early", "late"]}, "peak_periods"),
    ],
)
def test_a_bad_change_is_named(changes, message):
    with pytest.raises(engine.InputError, match=message):
        engine.Scenario(shuttle(), **changes)


VALUES = {"scenario": ("P", "P+F"), "periodic": (False, True), "modes": (["coach"], ["coach", "mixed"])}
VALUES |= {"closed_stations": ([], ["B"])}
VALUES |= {"min_served": (0, 0.5), "no_freight": ([], ["A"]), "budget": (700, 2000), "route_cost": (0, 300)}


@pytest.mark.parametrize(
    "key", [key for key, change in CHANGES.items() if change.looser and not change.generated]
)
@pytest.mark.parametrize("seed", [1, 4])
@pytest.mark.sampled(slice(sum(bool(each.looser and not each.generated) for each in CHANGES.values())))
def test_a_change_that_claims_to_loosen_never_lowers_the_optimum(key, seed):
    """The intervals of a study rest on these claims, for runs on one pool."""
    base = random_railway(seed)
    track = " - ".join(sorted(base.tracks.loc[0, ["from", "to"]]))
    by_type = {"flag": (False, True), "whole": (0, 1)}.get(CHANGES[key].type, (1, 1.7))
    values = (VALUES | {"closed_tracks": ([], [track])}).get(key, by_type)
    tighter, looser = values if is_within(key, *values) else values[::-1]
    assert is_within(key, tighter, looser) and not is_within(key, looser, tighter)
    high = engine.Scenario(base, turn_short_of=[], **{key: looser}).solve()
    assert high.status == "optimal"
    with suppress(engine.NoPlanError):
        assert engine.Scenario(base, turn_short_of=[], **{key: tighter}).solve().profit <= high.bound + 1e-6


def test_every_choice_is_a_change_that_the_scenario_takes():
    choices = engine.Scenario.choices(shuttle())
    assert (
        "level" not in choices.index and engine.Scenario.choices("yangtze-medium").at["level", "default"] == 5
    )
    assert choices.loc["cost_scale.mixed", ["label", "default"]].tolist() == ["Cost scale: mixed", 1]
    assert choices.at["closed_tracks", "values"] == ("A - B", "B - C")
    defaults = {key: value for key, value in choices["default"].items() if value is not None}
    assert engine.Scenario(shuttle(), **defaults).solve().profit == 2800

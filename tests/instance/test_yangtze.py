from itertools import pairwise

import pandas as pd
import pytest

import engine
from engine.network.pool import route_pool


def totals(instance):
    return instance.passengers.groupby(["origin", "destination"])["quantity"].sum()


@pytest.mark.parametrize(
    ("network", "stations", "pairs"),
    [
        ("medium", 24, [100, 150, 200, 250, 300, 350, 400, 450, 500, 552]),
        ("large", 42, [180, 360, 540, 720, 900, 1080, 1260, 1440, 1620, 1722]),
    ],
)
def test_each_level_holds_the_one_below(network, stations, pairs):
    levels = [engine.yangtze(network, level=level, seed=3) for level in range(1, 11)]
    assert [(len(x.freight), len(x.passengers)) for x in levels] == [(n, 3 * n) for n in pairs]
    assert (len(levels[0].stations), len(route_pool(levels[0]))) == (stations, 124)
    for lower, higher in pairwise(levels):
        assert len(lower.passengers.merge(higher.passengers)) == len(lower.passengers)
        assert len(lower.freight.merge(higher.freight)) == len(lower.freight)


@pytest.mark.parametrize("ratio", [0.5, 1.5, 3, 1e6])
def test_the_ratio_splits_passengers_and_moves_no_total(ratio):
    even, peaked = engine.yangtze("medium", 4, ratio=1), engine.yangtze("medium", 4, ratio=ratio)
    pd.testing.assert_series_equal(totals(even), totals(peaked))
    pd.testing.assert_frame_equal(even.freight, peaked.freight)
    shares = peaked.passengers.groupby("period")["quantity"].sum() / totals(peaked).sum()
    peak = ratio / (2 * ratio + 1)
    assert shares.to_dict() == pytest.approx(
        {"M-peak": peak, "Off-peak": 1 - 2 * peak, "E-peak": peak}, abs=0.002
    )


@pytest.mark.parametrize(
    ("network", "pair", "carriages"),
    [
        ("medium", ("Nanjing Nan", "Wuxi"), 20),
        ("medium", ("Liyang", "Yixing"), 4),
        ("large", ("Nanjing Nan", "Wuxi"), 16),
        ("large", ("Suzhou", "Shanghai"), 24),
        ("large", ("Liyang", "Yixing"), 2),
    ],
)
def test_volumes_follow_the_station_classes(network, pair, carriages):
    instance = engine.yangtze(network, level=10)
    freight = instance.freight.set_index(["origin", "destination"])["quantity"]
    assert abs(totals(instance)[pair] - 70 * carriages) <= 7 * carriages + 0.5
    assert abs(freight[pair] - 30 * carriages) <= 1.5 * carriages + 0.5


def test_the_seed_decides_the_demand():
    first, again, other = (engine.yangtze("medium", 1, seed=seed).passengers for seed in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)


@pytest.mark.parametrize(
    "options", [{"network": "small"}, {"level": 0}, {"level": 1.5}, {"ratio": 0}, {"seed": -1}]
)
def test_a_bad_option_is_named(options):
    with pytest.raises(engine.InputError, match=next(iter(options))):
        engine.yangtze(**options)


def test_the_shipped_plan_is_verified_and_good():
    result = engine.example()
    assert len(result.instance.stations) == 42 and result.gap < 0.02

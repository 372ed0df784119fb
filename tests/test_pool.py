from dataclasses import replace

import pandas as pd
import pytest

import engine
from engine.network.pool import route_pool
from tests.oracle import Oracle
from tests.railways import grid, random_railway, shuttle


def test_the_default_pool_has_stopping_trains_and_expresses_both_ways():
    assert [("".join(stations), "".join(stops)) for stations, stops in route_pool(shuttle())] == [
        ("ABC", "ABC"),
        ("ABC", "AC"),
        ("CBA", "CA"),
        ("CBA", "CBA"),
    ]


@pytest.mark.parametrize("seed", range(30))
def test_the_pool_is_every_simple_path(seed):
    instance = random_railway(seed)
    assert route_pool(instance) == Oracle(instance).routes


@pytest.mark.parametrize(
    ("side", "terminals"), [(5, None), (20, None), (12, ["0-0", "0-1"]), (12, ["5-5", "5-7"])]
)
def test_a_pool_that_would_explode_is_refused(side, terminals):
    with pytest.raises(engine.InputError, match=r"routes\.csv"):
        route_pool(grid(side, side, terminals))


def test_a_mesh_that_no_route_can_cross_does_not_count():
    mesh = grid(12, 12)
    instance = replace(
        mesh,
        stations=pd.concat([mesh.stations.assign(terminal=False), shuttle().stations]),
        tracks=pd.concat(
            [mesh.tracks, shuttle().tracks, pd.DataFrame({"from": ["B"], "to": "0-0", "length_km": 1})]
        ),
    )
    assert route_pool(instance) == route_pool(shuttle())

"""The routes that turn short of a closure, what they leave as it was, and what a result says of them."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import engine
from engine.network.network import Network
from engine.network.route import listed_routes
from engine.plan.constraints import Constraints
from tests.imports.feeds import ROW, feed, trip
from tests.imports.sources import written
from tests.railways import random_railway
from tests.real.railways import one_hour, real_railway, routes

LINE = "station,terminal\nA,true\nB,false\nC,false\nD,false\nE,true"
ADDED = "The scenario added 4 routes to turn short of the closure (C - D)"


def line(**changes):
    """A to E with no terminal between. A passenger pays 10 a track, and a train costs as much."""
    return one_hour("AB BC CD DE", {"AC": 50, "ED": 30, "AE": 20}, stations=LINE, **changes)


def added(instance):
    names = set(instance.routes.dropna(subset="short_turn_of")["route"])
    return {route.text for name, (route, _) in listed_routes(instance.routes).items() if name in names}


@pytest.mark.parametrize(
    "changes",
    [
        {"closed_tracks": ["C - D"]},
        {"trains_per_hour": {"C - D": 0}},
        {"track_scale": {"C - D": 0}},
        {"max_trains": {"C - D": 0}},
        {"rules": [{"rule": "max_trains", "value": 0, "from": "D", "to": "C", "period": "hour"}]},
    ],
)
def test_trains_turn_on_each_side_however_the_track_is_closed(changes):
    scenario = engine.Scenario(line(), **changes)
    assert added(scenario.instance) == {"A; B; C", "C; B; A", "D; E", "E; D"}
    assert scenario.instance.stations["terminal"].tolist() == [True, False, True, True, True]
    result = scenario.solve()
    assert result.profit == pytest.approx(50 * 20 - 20 + 30 * 10 - 10) and ADDED in result.caveat


def test_a_station_is_closed_with_its_tracks():
    instance = engine.Scenario(line(), closed_stations=["C"]).instance
    assert instance.tracks["trains_per_hour"].eq(0).tolist() == [False, True, True, False]
    assert added(instance) == {"A; B", "B; A", "D; E", "E; D"}


def test_a_part_ends_at_a_stop_and_keeps_what_its_route_has():
    base = line(routes=routes(fast=("AbCdE", [15, 12], "coach", "IC", "#112233"), slow=("EDCBA", [7, 8, 9])))
    listed = listed_routes(engine.Scenario(base, closed_tracks="D - E").instance.routes)
    assert {name: (route.text, *details[1:]) for name, (route, details) in listed.items() if "[" in name} == {
        "fast [A to C]": ("A; (B); C", (15,), "coach", "IC", "#112233"),
        "slow [D to A]": ("D; C; B; A", (8, 9, None), "", "", ""),
    }


@pytest.mark.parametrize("railway", [random_railway, real_railway])
@pytest.mark.parametrize("seed", range(6))
def test_every_open_ride_is_kept_and_no_limit_or_reference_moves(railway, seed):
    base = engine.Scenario(railway(seed), passengers="choosing").instance
    ends = set(base.tracks.loc[seed % len(base.tracks), ["from", "to"]])
    closed = engine.Scenario(base, closed_tracks=" - ".join(ends)).instance
    before, after = Constraints(base), Constraints(closed)
    np.testing.assert_allclose(after.longest_minutes, before.longest_minutes)
    np.testing.assert_allclose(after.references, before.references)

    def rides(instance, of_open_routes):
        network, found = Network(instance), set()
        for route, barred in zip(network.routes, network.barred_modes(), strict=True):
            places = network.details[route].places
            for first, last in ((a, b) for a in places for b in places if a < b):
                way = route.stations[first : last + 1]
                if ends not in map(set, pairwise(route.stations if of_open_routes else way)):
                    found |= {(way, mode) for mode in np.flatnonzero(~barred)}
        return found

    assert rides(closed, of_open_routes=True) == rides(base, of_open_routes=False)


def test_a_result_says_where_no_route_turns_short():
    scenario = engine.Scenario(line(), closed_tracks="C - D", turn_short_of=[])
    assert scenario.instance.routes.empty and (result := scenario.solve()).profit == 0
    assert "No route turns short of the closure (C - D) at C; D" in result.caveat
    assert ADDED in engine.Scenario(scenario.instance, turn_short_of="C - D").solve().caveat
    express = engine.Scenario(line(routes=routes(fast="AbcdE")), closed_tracks="C - D")
    assert "as none over it has two stops on one side" in express.solve().caveat


def test_nothing_is_added_or_said_where_the_pool_has_the_routes():
    scenario = engine.Scenario(one_hour("AB BC", {"AB": 50, "BC": 50, "AC": 5}), closed_tracks="B - C")
    assert scenario.instance.routes.empty and "short" not in scenario.solve().caveat


def test_a_plan_from_before_the_routes_were_added_still_verifies(tmp_path):
    base = line(routes=routes(through="ABCDE", local="AB", on="BC"))
    engine.Scenario(base, closed_tracks="C - D", turn_short_of=[]).solve().save(tmp_path / "plan.json")
    instance = engine.Scenario(base, closed_tracks="C - D").instance
    assert engine.read_plan(instance, tmp_path / "plan.json").profit == pytest.approx(980)


def test_a_rule_keeps_its_route_and_a_forbidden_route_has_no_parts():
    base = one_hour("AB BC CD AE EC", {"AC": 50}, routes=routes(north="AbCD", south="AeC", back="DCBA"))
    rules = pd.DataFrame(
        {"rule": ["min_frequency", "forbidden"], "value": [2, None], "route": ["A; C", "back"]}
    )
    instance = engine.Scenario(replace(base, rules=rules), closed_tracks="C - D").instance
    assert added(instance) == {"A; (B); C"} and Network(instance).rules[0].route.text == "A; (E); C"


def test_the_marks_of_an_import_stay(tmp_path):
    base = engine.import_network(written(tmp_path, feed(ROW, [trip("A0 B9 C18 D27 E36")]))).instance
    region = engine.cut_region(base, list("ABCD")).instance
    closed = engine.Scenario(region, closed_tracks="B - C").instance
    assert added(closed) == {"A; B", "C; D"}
    assert "the terminals at the border" in set(engine.still_assumed(closed)["what"])


@pytest.mark.parametrize(("keys", "gain"), [({}, 20), ({"turn_short_of": ["C - D"]}, 0)])
def test_a_study_claims_no_order_between_runs_on_different_pools(keys, gain):
    """Nobody needs the closed track, and the open network has only trains over the whole line."""
    base = one_hour("AB BC CD DE", {"AC": 50}, stations=LINE)
    with ThreadPoolExecutor(1) as executor:
        grid = {"closed_tracks": [[], ["C - D"]]}
        table = engine.study(base, grid, executor=executor, workers=1, progress=False, **keys)
    row = table.gains("closed_tracks").iloc[0]
    assert row[["low", "gain", "high"]].tolist() == pytest.approx([gain] * 3, abs=1e-3)

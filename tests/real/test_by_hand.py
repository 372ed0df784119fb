"""What real railways have, on cases that can be checked on paper."""

import json
from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import expect

import engine
from engine.studies.store.packing import PackedInstance, unpack_instance
from tests.browsing import watched
from tests.choosing.railways import trains
from tests.railways import NO_FREIGHT, assert_same, shuttle
from tests.real.railways import ROUTES, one_hour, real_railway, routes

TWO_MODES = "mode,passenger_capacity,freight_capacity,cost_per_hour\nmetro,100,0,30\nsuburban,100,0,60"
TWO_WAYS = "from,to,length_km,run_minutes,trains_per_hour,via\nA,B,60,20,1,\nA,B,85,70,3,old line"


def interchange(passengers, **changes):
    """A - B and C - D, with a walk of 3 minutes between B and C."""
    tables = {"routes": routes(west="AB", east="CD"), "walks": "from,to,minutes\nB,C,3"}
    return one_hour("AB CD", passengers, **tables | changes)


def perceived(instance, counts, origin, destination):
    instance = engine.Scenario(instance, passengers="choosing", wait_weight=1, change_minutes=5).instance
    minutes = engine.evaluate(instance, trains(counts)).minutes.set_index(["origin", "destination"])
    return minutes.loc[(origin, destination), "perceived_minutes":"changing_minutes"].tolist()


def rewritten(result, path, change):
    result.save(path)
    change(document := json.loads(path.read_text()))
    path.write_text(json.dumps(document))
    return path


def test_an_express_with_its_own_time_is_faster_and_cheaper_than_its_tracks():
    listed = routes(slow="ABC", fast=("AbC", [12], "", "IC", "E32017"))
    result = engine.solve(one_hour("AB BC", {"AC": 100}, routes=listed, dwell_minutes=1))
    assert result.lines[["name", "minutes", "cost", "line_colour"]].to_numpy().tolist() == [
        ["IC: A → C via B, non-stop", 13, 13, "#e32017"]
    ]
    assert result.flows["minutes"].tolist() == [13]


def test_routes_with_the_same_stops_are_told_apart_by_name(tmp_path):
    instance = one_hour("AB", {"AB": 100}, routes=routes(day=("AB", [8]), night=("AB", [30])))
    result = engine.evaluate(instance, trains({"day": 1, "night": 2}))
    assert result.lines[["route", "name", "cost"]].to_numpy().tolist() == [
        ["day", "A → B, all stops, 8 min", 8],
        ["night", "A → B, all stops, 30 min", 60],
    ]
    result.export(tmp_path / "lines.csv")
    result.save(tmp_path / "plan.json")
    for file in ("lines.csv", "plan.json"):
        assert engine.evaluate(instance, tmp_path / file).profit == 1000 - 68
    assert json.loads((tmp_path / "plan.json").read_text())["format"] == 2
    assert len(engine.Difference(engine.solve(instance), result).lines) == 2
    with pytest.raises(engine.InputError, match="Name one: 'day'; 'night'"):
        engine.evaluate(instance, trains({"A; B": 1}))


def test_a_mode_runs_only_on_the_routes_that_allow_it(tmp_path):
    listed = routes(tube=("AB", [], "metro"), main=("BC", [], "suburban"))
    instance = one_hour("AB BC", {"AB": 100, "BC": 100}, routes=listed, modes=TWO_MODES)
    result = engine.solve(instance)
    assert (result.lines["mode"].tolist(), result.profit) == (["metro", "suburban"], 2000 - 5 - 10)
    assert engine.evaluate(instance, trains({"tube": 1, "main": 1})).profit == result.profit
    with pytest.raises(engine.InputError, match="the route does not allow mode 'metro'"):
        engine.evaluate(instance, trains({"main": 1}).assign(mode="metro"))
    path = rewritten(result, tmp_path / "plan.json", lambda plan: plan["lines"][1].update(mode="metro"))
    with pytest.raises(engine.PlanError, match="its route does not allow mode 'metro'"):
        engine.read_plan(instance, path)
    assert engine.solve(engine.Scenario(instance, modes=["metro"]).instance).profit == 1000 - 5


def test_a_ring_carries_passengers_to_its_end_and_over_it_with_a_change():
    instance = one_hour("AB BC CD DA", {"CA": 100, "DB": 50}, routes=routes(ring="ABCDA"))
    result = engine.evaluate(instance, trains({"A; B; C; D; A": 2}))
    assert result.flows[["minutes", "transfers"]].to_numpy().tolist() == [[20, 0], [30, 1]]
    assert result.loads["passengers"].tolist() == [50, 0, 100, 150]
    assert engine.Difference(result, result).stations["after"].tolist() == [2] * 4
    assert result.map(legs=[("L1", "A", "A")])["rides"][0]["stations"] == [0, 1, 2, 3, 0]
    assert result.figure("stop_patterns").data[1].x == (0, 1, 2, 3, 4)


def test_a_train_that_reverses_takes_two_paths_of_a_single_track():
    tracks = "from,to,length_km,run_minutes,single_track\nA,J,10,10,false\nJ,S,6,10,true\nJ,C,10,10,false"
    instance = replace(
        one_hour("AJ JS JC", {"AS": 999, "SC": 999}, routes=routes(spur="AJSJC"), trains_per_hour=5),
        tracks=shuttle(**_only(tracks, "AJSC")).tracks,
    )
    result = engine.solve(instance)
    assert (result.status, result.lines["frequency"].tolist(), result.lines["km"].tolist()) == (
        "optimal",
        [2],
        [32],
    )
    assert engine.evaluate(instance, trains({"spur": 3})).broken == (
        "track J to S: 6 trains in hour, limit 5",
    )


def test_a_leg_says_which_call_it_means_where_a_line_has_the_ride_twice(tmp_path):
    result = engine.solve(instance := one_hour("AB", {"AB": 200}, routes=routes(twice="ABAB")))
    assert result.loads["passengers"].tolist() == [100, 0, 100]
    result.save(path := tmp_path / "plan.json")
    assert [flow["legs"][0].get("calls") for flow in json.loads(path.read_text())["flows"]] == [None, [2, 3]]
    assert engine.read_plan(instance, path).profit == 2000 - 30
    with pytest.raises(engine.PlanError, match="load 200 after A"):
        engine.read_plan(
            instance, rewritten(result, path, lambda plan: plan["flows"][1]["legs"][0].pop("calls"))
        )


def _only(tracks, names):
    stations = "station,terminal\n" + "\n".join(f"{name},true" for name in names)
    passengers = f"origin,destination,period,quantity\n{names[0]},{names[1]},early,400"
    return {"stations": stations, "tracks": tracks, "passengers": passengers, "freight": NO_FREIGHT}


def test_two_ways_between_two_stations_keep_their_lengths_times_and_limits(tmp_path):
    instance = shuttle(**_only(TWO_WAYS, "AB"), passenger_detour=4, passenger_fare_per_km=1)
    result = engine.solve(instance, "P")
    assert result.lines[["name", "route", "frequency", "km", "minutes"]].to_numpy().tolist() == [
        ["A → B, all stops", "A; B", 1, 60, 25],
        ["A → B via old line, all stops", "A; (old line); B", 3, 85, 75],
    ]
    engine.write_instance(instance, tmp_path)
    assert_same(instance, engine.read_instance(tmp_path))
    with pytest.raises(engine.InputError, match="it stops at the junction 'old line'"):
        engine.evaluate(instance, trains({"A; old line; B": 1}).assign(mode="coach"))


def test_a_junction_without_a_place_is_drawn_beside_the_other_way():
    stations = "station,lat,lon,terminal\nA,50,10,true\nB,50,11,true"
    drawing = engine.solve(shuttle(**_only(TWO_WAYS, "AB") | {"stations": stations}), "P").map()
    (junction,) = (station for station in drawing["stations"] if station["junction"])
    assert not drawing["ground"]["schematic"]
    assert (abs(junction["at"][0] - 50), junction["at"][1]) == pytest.approx((0.12, 10.5))


def test_a_column_via_of_an_older_instance_changes_nothing():
    instance = shuttle(tracks="from,to,length_km,via\nA,B,50,the valley\nB,A,50,the hill\nB,C,50,")
    assert (len(instance.stations), len(instance.tracks)) == (3, 3)


def test_a_station_has_its_own_transfer_time():
    instance = one_hour("AB BC", {"AC": 100}, routes=routes(west="AB", east="BC"), own_transfer={"B": 12})
    assert engine.solve(instance).flows["minutes"].tolist() == [32]
    assert perceived(instance, {"west": 2, "east": 3}, "A", "C") == pytest.approx([62, 20, 15 + 10, 5 + 12])


def test_passengers_walk_between_trains_and_at_each_end_and_freight_does_not(tmp_path):
    modes = "mode,passenger_capacity,freight_capacity,cost_per_hour\nmixed,100,100,60"
    instance = interchange(
        {"AD": 10, "AC": 20, "BD": 30, "BC": 40}, modes=modes, freight=f"{NO_FREIGHT}\nA,D,5"
    )
    result = engine.solve(instance)
    assert result.flows[["minutes", "transfers", "revenue"]].to_numpy().tolist() == [
        [23, 1, 200],
        [13, 0, 200],
        [13, 0, 300],
    ]
    assert result.unserved["reason"].tolist() == ["they walk", "no path"]
    assert "A walk takes them there" in engine.Report(result).unserved["explanation"].str.cat()
    assert [walk["stations"] for walk in result.map()["walks"]] == [[1, 2]]
    result.save(path := tmp_path / "plan.json")
    with pytest.raises(engine.PlanError, match="it boards at C while it is at B"):
        engine.read_plan(replace(instance, walks=instance.walks.iloc[:0]), path)


def test_passengers_who_choose_count_a_walk_on_top_of_a_change():
    instance, counts = interchange({"AD": 10}), {"west": 2, "east": 3}
    assert perceived(instance, counts, "A", "D") == pytest.approx([53, 20, 25, 8])
    assert perceived(instance, counts, "A", "C") == pytest.approx([28, 10, 15, 3])
    assert perceived(instance, counts, "B", "D") == pytest.approx([23, 10, 10, 3])


def test_the_map_has_the_operators_names_and_colours():
    listed = routes(red=("AB", [], "", "Central", "#E32017"), other=("BC", [], "", "Branch", "no colour"))
    drawing = engine.solve(one_hour("AB BC", {"AB": 100, "BC": 100}, routes=listed)).map()
    assert [label for _, label in drawing["legend"]] == ["Central", "coach"]
    (track,) = (track for track in drawing["tracks"] if track["stations"] == [0, 1])
    assert (track["bands"][0][0], track["tip"][1]) == ("#e32017", "1 train: 1 Central")


def test_both_directions_counts_routes_with_the_same_stops_together():
    listed = routes(quick=("AB", [8]), slow=("AB", [9]), back="BA")
    instance = one_hour("AB", {"AB": 200}, routes=listed, rules="rule\nboth_directions")
    assert engine.solve(instance).profit == 2000 - 2 * (8 + 10)
    assert engine.evaluate(instance, trains({"quick": 1, "slow": 1, "back": 2})).broken == ()
    assert engine.evaluate(instance, trains({"quick": 1, "slow": 1, "back": 1})).broken


@pytest.mark.parametrize("name", ["folder", "railway.zip", "railway.xlsx"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_writer_and_the_store_keep_the_new_columns_and_tables(name, tmp_path):
    instance = next(each for each in map(real_railway, range(9)) if len(each.walks))
    engine.write_instance(instance, tmp_path / "source")
    engine.import_network(tmp_path / "source").save(tmp_path / name)
    for other in (engine.read_instance(tmp_path / name), unpack_instance(PackedInstance.of(instance).data)):
        assert len(other.walks)
        for table in ("stations", "routes", "walks"):
            own = getattr(instance, table).dropna(axis=1, how="all")
            pd.testing.assert_frame_equal(getattr(other, table)[own.columns], own)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"routes": f"{ROUTES}\nr,1,A,true,,,,\nr,2,B,false,4,,,\nr,3,C,true,,,,"},
            "row 3, column minutes_from",
        ),
        (
            {"routes": routes(r=("ABC", [], "coach; tram"))},
            "row 2, column allowed_modes: unknown mode 'tram'",
        ),
        (
            {"routes": f"{ROUTES}\nr,1,A,true,,,S1,\nr,2,B,true,,,S2,"},
            "row 3, column line_name: route 'r' has",
        ),
        ({"walks": "from,to,minutes\nA,Z,3"}, "walks.csv, row 2, column to: unknown station 'Z'"),
        ({"tracks": "from,to,length_km\nA,B,5\nB,C,5\nA,B,7"}, "row 4.*another way, name it in a column via"),
        (
            {"stations": "station,terminal,junction_only\nA,true,\nB,false,true\nC,true,"},
            "passengers.csv, row 3, column destination: 'B' is a junction",
        ),
    ],
)
def test_a_fault_in_the_new_columns_has_its_row_and_column(changes, message):
    with pytest.raises(engine.InputError, match=message):
        shuttle(**changes)


def test_writing_an_instance_removes_its_old_walks_and_keeps_a_foreign_file_of_that_name(tmp_path):
    engine.write_instance(interchange({"AD": 1}), tmp_path)
    (tmp_path / "assumed.csv").write_text("topic,remark\nfares,as in 2019\n")
    engine.write_instance(shuttle(), tmp_path)
    assert ((tmp_path / "walks.csv").exists(), (tmp_path / "assumed.csv").exists()) == (False, True)


def test_a_browser_draws_walks_junctions_and_a_pale_line(browser, tmp_path):
    tracks = f"{TWO_WAYS}\nC,D,10,10,2,"
    listed = routes(west=("AB", [], "", "<b>Yellow", "#ffff33"), east="CD")
    instance = shuttle(**_only(tracks, "ABCD"), routes=listed, walks="from,to,minutes\nB,C,3")
    engine.Report(engine.solve(instance, "P")).save(path := tmp_path / "report.html")
    with watched(browser, path.as_uri()) as page:
        page.goto(path.as_uri())
        for part, count in ((".station", 4), (".junction", 1), (".walk", 1), (".casing", 1)):
            expect(page.locator(f"[data-map=trains] .drawing {part}")).to_have_count(count)
        expect(page.locator(".legend").first).to_contain_text("<b>Yellow")

"""Works on the railway, on the shuttle. Its stopping train takes 70 minutes, and a minute costs 10."""

import pandas as pd
import pytest

import engine
from tests.imports.sources import GTFS, zipped
from tests.railways import NO_FREIGHT, NO_PASSENGERS, ruled, shuttle

OWN_TIMES = (
    "route,sequence,station,stop,minutes_from_last_stop\nfast,1,A,true,\nfast,2,B,false,\nfast,3,C,true,40"
)


def judged(instance, route, **options):
    trains = pd.DataFrame({"route": [route], "mode": "coach", "period": "early", "frequency": 2})
    return engine.evaluate(instance, trains, **options)


def test_a_faster_track_saves_cost_and_wins_riders():
    faster = engine.Scenario(shuttle(), run_minutes={"B - A": 20}).instance
    before, after = (judged(each, "A; B; C", passengers="choosing") for each in (shuttle(), faster))
    assert after.lines["cost"].tolist() == [2 * 600]
    assert after.riders["reference_minutes"].tolist() == before.riders["reference_minutes"].tolist()
    wishing = [side.riders.eval("riders + turned_away") for side in (before, after)]
    assert (wishing[1] > wishing[0]).tolist() == [True, True, False]


def test_a_route_with_its_own_times_gains_as_much_as_its_track():
    faster = engine.Scenario(shuttle(routes=OWN_TIMES), run_minutes={"A - B": 20}).instance
    assert judged(faster, "fast").lines["minutes"].tolist() == [40 - 10 + 5]


def test_a_new_track_changes_nothing_until_a_line_uses_it_and_lowers_no_fare():
    built = engine.Scenario(shuttle(), new_tracks=[{"from": "A", "to": "C", "length_km": 25}]).instance
    assert engine.solve(built).profit == 2800
    direct = judged(built, "A; C")  # 150 passengers at 20, and two trains of 15 + 5 minutes
    assert (direct.lines["stations"][0], direct.profit) == (("A", "C"), 3000 - 2 * 200)


def test_a_station_on_a_track_is_passed_and_takes_over_its_rules_and_turns():
    turns = "from,via,to,allowed\nA,B,C,false"
    base = ruled({"rule": "max_trains", "value": 2, "from": "A", "to": "B"}, turns=turns)
    new = {
        "station": "N",
        "on": "B - A",
        "lat": 52.075,
        "lon": 4.675,
        "demand_like": "B",
        "demand_share": 0.5,
    }
    built = engine.Scenario(base, new_stations=[new]).instance
    km = built.tracks.set_index(["from", "to"])["length_km"].to_dict()
    assert km == pytest.approx({("A", "N"): 12.5, ("N", "B"): 37.5, ("B", "C"): 50}, abs=0.1)
    assert built.rules[["from", "to"]].to_numpy().tolist() == [["A", "N"], ["N", "B"]]
    assert built.turns[["from", "via", "to"]].to_numpy().tolist() == [["N", "B", "C"]]
    assert built.passengers.iloc[-1][["origin", "destination", "quantity"]].tolist() == ["A", "N", 25]
    assert engine.solve(built).profit == pytest.approx(2800)
    assert judged(built, "A; N").kpis.at["passenger_served", "value"] == 25


def test_invented_demand_stays_marked(tmp_path):
    base = engine.import_network(zipped(tmp_path / "feed.zip", GTFS)).instance
    built = engine.Scenario(base, new_stations=[{"station": "N", "demand_like": "Aa"}]).instance
    assert "the demand" in engine.still_assumed(built)["what"].tolist()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"run_minutes": 5}, "it is for one of the tracks"),
        ({"new_tracks": "A - C"}, "Give a list of tables"),
        ({"new_tracks": [{"from": "A", "to": "C"}]}, "has no length_km"),
        ({"new_tracks": [{"from": "A", "to": "Z", "length_km": 1}]}, "new_tracks: to: unknown station 'Z'"),
        ({"new_tracks": [{"from": "A", "to": "B", "length_km": 1}]}, "has that one already"),
        ({"new_stations": [{"station": "B"}]}, "has that one already"),
        ({"new_stations": [{"station": "N", "on": "A - C"}]}, "not among the instance's tracks"),
        ({"new_stations": [{"station": "N", "lat": "north"}]}, "Give a number"),
        ({"new_stations": [{"station": name, "on": "A - B"} for name in "MN"]}, "two of them are on"),
    ],
)
def test_bad_works_are_named(changes, message):
    with pytest.raises(engine.InputError, match=message):
        engine.Scenario(shuttle(passengers=f"{NO_PASSENGERS}\nA,C,early,1", freight=NO_FREIGHT), **changes)

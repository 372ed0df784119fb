"""Judging a plan: cases worked on paper, and random railways against the textbook."""

import json
import math
import random
import sys
from collections import Counter
from dataclasses import replace

import pytest

import engine
from tests.choosing.oracle import ChoiceOracle
from tests.choosing.railways import choosing, line, random_plan, trains
from tests.railways import NO_PASSENGERS, SHARED, grid, random_railway, shuttle

STOPPING, EXPRESS = "A; B; C", "A; (B); C"
COUNTED = f"{NO_PASSENGERS},reference_minutes"


def kpi(result, *names):
    return result.kpis.loc[list(names), "value"].tolist()


def test_one_line_gives_its_ride_and_half_its_headway():
    result = engine.evaluate(line(), trains({STOPPING: 3}), objective="welfare")
    riders = 120 * math.exp(1 - 30 / 40)
    assert kpi(result, "perceived_minutes", "riding_minutes", "waiting_minutes") == pytest.approx(
        [30, 20, 10]
    )
    assert kpi(result, "riders", "new_riders", "stay_away") == pytest.approx([riders, riders - 120, 0])
    assert (result.profit, result.value) == pytest.approx((10 * riders - 600, 18 * riders - 600))
    assert kpi(result, "welfare") == pytest.approx([result.value])
    assert result.loads["passengers"].tolist() == pytest.approx([riders] * 2) and result.flows.empty


def test_passengers_take_the_first_of_the_trains_that_are_worth_taking():
    result = engine.evaluate(line(), trains({STOPPING: 1, EXPRESS: 2}))
    assert kpi(result, "perceived_minutes") == pytest.approx([(30 + 20 + 2 * 18) / 3])
    rides = result.journey("A", "C", "hour").sort_values("share")
    assert rides[["share", "headway_minutes", "riding_minutes"]].to_numpy().ravel().tolist() == pytest.approx(
        [1 / 3, 60, 20, 2 / 3, 30, 18]
    )


@pytest.mark.parametrize(("dwell", "share"), [(9.9, 0.25), (10, 0.25), (10.1, 0)])
def test_a_train_that_ties_is_taken_and_a_slower_one_is_not(dwell, share):
    """The wait for the three expresses counts for 10 minutes, and the other train takes one dwell longer."""
    rides = engine.evaluate(line(dwell_minutes=dwell), trains({STOPPING: 1, EXPRESS: 3})).journey(
        "A", "C", "hour"
    )
    assert rides.loc[rides["trains"] == 1, "share"].sum() == pytest.approx(share)


def test_a_change_costs_its_minutes_and_a_second_wait():
    result = engine.evaluate(line(), trains({"A; B": 2, "B; C": 3}))
    parts = kpi(result, "riding_minutes", "waiting_minutes", "changing_minutes", "passenger_direct_share")
    assert parts == pytest.approx([20, 15 + 10, 5, 0])
    assert kpi(result, "stay_away") == pytest.approx([120 * (1 - math.exp(1 - 50 / 40))])
    assert result.unserved["reason"].tolist() == ["stay away"]
    minutes = result.minutes.set_index(["origin", "destination"])["perceived_minutes"]
    assert (minutes["A", "B"], minutes["B", "C"], len(minutes)) == (25, 20, 6) and math.isnan(
        minutes["C", "A"]
    )


def test_a_passenger_who_could_as_well_alight_stays_on_board():
    """From B the stopping train takes 15 minutes and the express 10, which with the change is as long."""
    instance = line(
        stations="station,terminal\nA,true\nB,true\nX,false\nC,true",
        tracks="from,to,length_km,run_minutes\nA,B,9,5\nB,X,9,2\nX,C,9,3",
        dwell_minutes=5,
        wait_weight=0,
    )
    result = engine.evaluate(instance, trains({"A; B; X; C": 1, "B; (X); C": 1}))
    assert kpi(result, "perceived_minutes", "passenger_direct_share") == [25, 1]


def test_full_trains_carry_those_worth_most():
    """Two short trips pay 6 each, and the long one only 10 for both of their seats."""
    rows = f"{COUNTED},unit_revenue\nA,C,hour,90,50,10\nA,B,hour,60,40,6\nB,C,hour,80,40,6"
    result = engine.evaluate(line(passengers=rows), trains({STOPPING: 1}))
    assert result.riders["riders"].tolist() == pytest.approx([40, 60, 60])
    assert result.riders["turned_away"].tolist() == pytest.approx([50, 0, 20])
    assert result.unserved["reason"].tolist() == ["turned away"] * 2


def test_seats_are_rationed_for_a_rule_on_riders():
    rows = f"{COUNTED},unit_revenue\nA,C,hour,100,50,20\nA,B,hour,50,40,6\nB,C,hour,50,40,6"
    for share, long_trips, is_broken in ((0.5, 100, False), (0.6, 80, False), (0.9, 50, True)):
        instance = engine.Scenario(line(passengers=rows), min_served=share).instance
        result = engine.evaluate(instance, trains({STOPPING: 1}))
        assert result.riders["riders"][0] == pytest.approx(long_trips, abs=1e-3)
        assert bool(result.broken) == is_broken


def test_the_modes_of_a_route_are_one_service_and_freight_rides_along():
    instance = engine.Scenario(shuttle(), passengers="choosing", wait_weight=1).instance
    table = trains({"C; (B); A": 1}).assign(period="late").merge(instance.modes["mode"], how="cross")
    result = engine.evaluate(instance, table)
    riders = 40 * math.exp(0.9 * (1 - (65 + 30) / (65 + 15)))  # two trains have seats
    assert result.profit == pytest.approx(20 * riders + 500 - 3 * 650)
    assert result.loads["passengers"].tolist() == pytest.approx([riders * 2 / 3, 0, riders / 3])
    assert set(result.flows["kind"]) == {"freight"}


def test_least_time_counts_minutes_and_names_who_is_left_behind():
    result = engine.evaluate(line(), trains({STOPPING: 2}), objective="least-time")
    assert (result.value, result.broken) == (pytest.approx(-120 * 35), ())
    result = engine.evaluate(line(), trains({STOPPING: 1}), objective="least-time")
    assert result.status == "infeasible" and "serves 100.0 of 120.0" in result.broken[0]


def test_a_plan_is_judged_by_the_other_passengers_in_one_call():
    routed = engine.solve(shuttle())
    judged = engine.evaluate(shuttle(), routed, passengers="choosing")
    assert (routed.passengers, routed.value, judged.passengers) == ("routed", 2800, "choosing")
    assert judged.profit < 2800 and routed.riders.empty and routed.minutes.empty
    welfare = engine.Scenario(judged.instance, objective="welfare", value_of_time=9).instance
    back = engine.evaluate(welfare, judged, passengers="routed")
    assert (back.objective, back.profit) == ("profit", pytest.approx(2800))
    with pytest.raises(engine.InputError, match="choosing"):
        routed.journey("A", "C", "early")


def crowded_mesh(draw):
    instance = grid(3, 3)
    names = instance.stations["station"]
    rows = [(a, b, "early", draw.randint(0, 150)) for a in names for b in names if a != b]
    passengers = instance.passengers.iloc[:0].reindex(range(len(rows)))
    passengers[["origin", "destination", "period", "quantity"]] = rows
    return replace(instance, passengers=passengers, routes=engine.generate_routes(instance, most=24))


@pytest.mark.parametrize("seed", range(40))
def test_minutes_and_value_are_the_textbooks(seed):
    draw = random.Random(seed)
    instance = choosing(random_railway(seed) if seed % 8 else crowded_mesh(draw), draw)
    oracle = ChoiceOracle(instance := replace(instance, freight=instance.freight[:0]))
    result = engine.evaluate(instance, random_plan(oracle, draw))
    found = (
        result.riders.set_index(["origin", "destination", "period"])["perceived_minutes"].dropna().to_dict()
    )
    capacity, minutes, worth = instance.modes.set_index("mode")["passenger_capacity"], {}, 0
    for number, period in enumerate(oracle.periods):
        running, seats = Counter(), Counter()
        for x in result.lines.query("period == @period").itertuples():
            running[x.stations, x.stops] += x.frequency * (capacity[x.mode] > 0)
            seats[x.stations, x.stops] += x.frequency * capacity[x.mode]
        minutes |= {(a, b, period): g for a, b, g, *_ in oracle.journeys_of(number, running)}
        worth += oracle.worth_of_riders(number, running, seats)
    assert found == pytest.approx(minutes, abs=1e-6)
    assert result.value == pytest.approx(worth - result.lines["cost"].sum(), rel=1e-7, abs=1e-5)
    assert result.stop_reason == "routed"


@pytest.mark.parametrize(
    ("change", "violation"),
    [
        (lambda plan: plan["riders"][0].update(quantity=100.1), "seats 100"),
        (lambda plan: plan["riders"][1].update(quantity=5.1), "only 5 wish to"),
        (lambda plan: plan["riders"][2].update(quantity=1), "no train takes them"),
        (lambda plan: plan["riders"][2].update(origin="B"), "no such demand"),
        (lambda plan: plan["riders"][2].update(quantity=-1), "quantity is -1"),
        (lambda plan: plan["riders"].append(plan["riders"][0]), "wish to"),
        (lambda plan: plan.update(value=plan["value"] + 1), "value: the plan says"),
        (lambda plan: plan.update(value=None), "value: the plan says none"),
        (lambda plan: plan.update(profit=0), "profit: the plan says"),
        (lambda plan: plan.update(bound=plan["profit"]), "no bound on a value"),
        (lambda plan: plan.update(status="optimal"), "does not prove"),
        (
            lambda plan: plan["flows"].append(
                plan["riders"][0]
                | {"kind": "passenger", "legs": [{"line": "L1", "board": "A", "alight": "C"}]}
            ),
            "listed as riders",
        ),
    ],
)
def test_the_verifier_refuses_what_is_not_true(change, violation, tmp_path):
    instance = line(passengers=f"{COUNTED}\nA,C,hour,120,50\nA,B,hour,5,40\nC,A,hour,9,40")
    engine.evaluate(instance, trains({STOPPING: 1}), objective="welfare").save(file := tmp_path / "plan.json")
    plan = json.loads(file.read_text())
    assert (plan["format"], plan["passengers"], plan["objective"]) == (2, "choosing", "welfare")
    assert engine.read_plan(instance, file).value == pytest.approx(100 * 20 - 200)
    change(plan)
    file.write_text(json.dumps(plan))
    with pytest.raises(engine.PlanError, match=violation):
        engine.read_plan(instance, file)


def test_a_routed_plan_and_its_instance_gain_no_key(tmp_path):
    engine.solve(shuttle()).save(tmp_path / "plan.json")
    engine.write_instance(shuttle(), tmp_path / "shuttle")
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert plan["format"] == 1 and not {"passengers", "value", "riders"} & {*plan, *plan["trace"][0]}
    assert "wait" not in (tmp_path / "shuttle/settings.toml").read_text()
    assert "reference_minutes" not in shuttle().passengers
    assert (
        engine.read_plan(
            engine.Scenario(shuttle(), passengers="choosing").instance, tmp_path / "plan.json"
        ).value
        == 2800
    )


@pytest.mark.shared
def test_barts_timetable_against_the_independent_checker(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(SHARED / "tools")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    import check_choice

    folder = SHARED / "public/bart-choosing"
    result = engine.evaluate(engine.read_instance(folder), folder / "baseline.csv")
    result.save(tmp_path / "plan.json")
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert check_choice.check_choice(check_choice.Instance(folder), plan)[2] == []
    assert kpi(result, "riders", "welfare") == pytest.approx([418_419, 4_506_102], abs=1)
    riders = result.riders
    assert (riders["perceived_minutes"] - riders["reference_minutes"]).abs().max() < 1e-4

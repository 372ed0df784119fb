"""The verifier, on a plan written by hand and on each way of spoiling it."""

import json

import pytest

import engine
from tests.railways import shuttle


def line(name, period, mode, stations, stops):
    return {
        "id": name,
        "period": period,
        "mode": mode,
        "stations": [*stations],
        "stops": [*stops],
        "frequency": 1,
    }


def legs(*rides):
    return [dict(zip(("line", "board", "alight"), ride.split(), strict=True)) for ride in rides]


def flow(ends, period, quantity, ride):
    kind = "passenger" if period else "freight"
    keys = {"kind": kind, "origin": ends[0], "destination": ends[1], "period": period}
    return keys | {"quantity": quantity, "legs": legs(ride)}


@pytest.fixture
def plan():
    return {
        "format": 1,
        "status": "feasible",
        "scenario": "P+F+M",
        "periodic": False,
        "method": "by hand",
        "profit": 2800,
        "bound": None,
        "gap": None,
        "seconds": 0,
        "lines": [
            line("slow", "early", "coach", "ABC", "ABC"),
            line("fast", "early", "coach", "ABC", "AC"),
            line("back", "late", "mixed", "CBA", "CA"),
        ],
        "flows": [
            flow("AC", "early", 100, "fast A C"),
            flow("AC", "early", 50, "slow A C"),
            flow("AB", "early", 50, "slow A B"),
            flow("CA", "late", 40, "back C A"),
            flow("CA", None, 50, "back C A"),
        ],
    }


@pytest.fixture
def read(tmp_path):
    def read(plan, **changes):
        (tmp_path / "plan.json").write_text(plan if isinstance(plan, str) else json.dumps(plan))
        return engine.read_plan(shuttle(**changes), tmp_path / "plan.json")

    return read


def test_a_sound_plan_passes(plan, read):
    result = read(plan | {"a key of the future": 1})
    assert (result.profit, result.bound, result.gap) == (2800, None, None)
    assert result.kpis.loc["profit", "value"] == 2800


@pytest.mark.parametrize(
    ("place", "change", "violation"),
    [
        (None, {"profit": 2801}, "earns 2,800.00"),
        (None, {"profit": float("nan")}, "profit"),
        (None, {"bound": 2799}, "no bound"),
        (None, {"status": "optimal"}, "does not prove"),
        (None, {"status": "optimal", "bound": 2900}, "does not prove"),
        (None, {"bound": 5600, "gap": 0.4}, "gap"),
        (None, {"scenario": "P+F"}, "does not allow mode 'mixed'"),
        (None, {"scenario": "X"}, "no scenario"),
        (None, {"periodic": True}, "as often in every period"),
        (("lines", 0), {"id": "fast"}, "same id"),
        (("lines", 0), {"period": "night"}, "no period"),
        (("lines", 0), {"mode": "tram"}, "no mode"),
        (("lines", 0), {"stations": ["A", "B"], "stops": ["A", "B"]}, "not a route"),
        (("lines", 0), {"frequency": 1.5}, "whole number"),
        (("lines", 0), {"frequency": -1}, "whole number"),
        (("lines", 0), {"frequency": 2}, "3 trains in early, limit 2"),
        (("lines", 0), {"frequency": 0}, "capacity 0"),
        (("lines", 2), {"mode": "coach"}, "freight load 50"),
        (("flows", 0), {"quantity": -1}, "quantity"),
        (("flows", 0), {"quantity": float("nan")}, "quantity"),
        (("flows", 0), {"period": "late"}, "no such demand"),
        (("flows", 0), {"legs": []}, "ends at A"),
        (("flows", 0), {"legs": legs("ghost A C")}, "no line ghost"),
        (("flows", 0), {"legs": legs("slow B C")}, "boards at B"),
        (("flows", 0), {"legs": legs("slow A C")}, "load 200 after A, capacity 100"),
        (("flows", 2), {"legs": legs("fast A B")}, "does not stop"),
        (("flows", 3), {"legs": legs("slow C A")}, "does not stop"),
        (("flows", 3), {"quantity": 41}, "41 served of 40"),
        (("lines", 2), {"period": "early"}, "does not run in late"),
    ],
)
def test_a_spoilt_plan_fails(plan, read, place, change, violation):
    (plan[place[0]][place[1]] if place else plan).update(change)
    with pytest.raises(engine.PlanError, match=violation):
        read(plan)


def test_each_spoilt_flow_is_named_once_and_carries_nothing(plan, read):
    plan["flows"][0] |= {"quantity": 900, "legs": legs("slow A B", "ghost B C", "phantom C A")}
    plan["flows"][3]["legs"] = []
    with pytest.raises(engine.PlanError) as error:
        read(plan)
    assert error.value.violations == (
        "flow 1 (passenger, A to C): the plan has no line ghost",
        "flow 4 (passenger, C to A): it ends at C",
        "profit: the plan says 2,800.00 and earns 0.00",
    )


def test_a_flow_may_give_a_number_as_text_but_not_a_name_as_a_number(plan, read):
    plan["flows"][0]["quantity"] = "100"
    assert read(plan).flows["quantity"].tolist() == [100, 50, 50, 40, 50]
    plan["flows"][0]["quantity"] = 100
    plan["flows"][1]["legs"][0]["board"] = 1
    with pytest.raises(engine.InputError, match=r"flows\.1\.legs\.0\.board: input should be a valid string"):
        read(plan)


def test_a_transfer_counts_toward_the_duration(plan, read):
    plan["flows"][1]["legs"] = legs("slow A B", "slow B C")
    assert read(plan, passenger_detour=1.24).profit == 2800
    with pytest.raises(engine.PlanError, match=r"takes 80\.0 minutes, limit 79\.3"):
        read(plan, passenger_detour=1.22)


def test_freight_may_wait_but_not_go_back(plan, read):
    plan["lines"] = [line(period, period, "wagon", "CBA", "CBA") for period in ("early", "late")]
    plan |= {
        "flows": [flow("CA", None, 50, "early C A") | {"legs": legs("early C B", "late B A")}],
        "profit": -900,
    }
    assert read(plan).profit == -900
    with pytest.raises(engine.PlanError, match=r"takes 140\.0 minutes"):
        read(plan, freight_detour=2)
    plan["flows"][0]["legs"] = legs("late C B", "early B A")
    with pytest.raises(engine.PlanError, match="earlier period"):
        read(plan)


def test_a_single_track_has_one_limit(plan, read):
    plan["lines"].append(line("extra", "early", "coach", "CBA", "CA"))
    plan["profit"] -= 650
    assert read(plan).profit == 2150
    with pytest.raises(engine.PlanError, match="track A to B: 3 trains"):
        read(plan, tracks="from,to,length_km,single_track\nA,B,50,true\nB,C,50,false")


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("{\n,", "row 2: this is not JSON"),
        ("[]", "not a plan"),
        ('{"format": 3}', "Upgrade"),
        ('{"format": 1, "lines": [{"id": "L1"}]}', "lines.0.period: field required"),
    ],
)
def test_a_file_that_is_no_plan_is_bad_input(read, text, problem):
    with pytest.raises(engine.InputError, match=problem):
        read(text)


def test_a_saved_plan_opens_whole(tmp_path):
    result = engine.solve(shuttle())
    result.save(tmp_path / "first.json")
    engine.read_plan(shuttle(), tmp_path / "first.json").save(tmp_path / "second.json")
    assert (tmp_path / "first.json").read_text() == (tmp_path / "second.json").read_text()


def test_solve_gives_no_plan_that_the_verifier_refuses(monkeypatch):
    monkeypatch.setattr("engine.network.network.period_minutes", lambda _: [0, 0])  # waiting becomes free
    instance = shuttle(
        routes="route,sequence,station,stop\nab,1,A,true\nab,2,B,true\nbc,1,B,true\nbc,2,C,true",
        passengers="origin,destination,period,quantity\nA,B,early,50\nB,C,late,50",
        freight="origin,destination,quantity,unit_revenue\nA,C,50,1",
        freight_detour=1,
    )
    with pytest.raises(engine.PlanError, match="minutes"):
        engine.solve(instance)

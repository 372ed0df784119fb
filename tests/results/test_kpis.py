"""KPIs, reasons and estimates, against cases worked on paper."""

import json
from math import nan

import pytest

import engine
from tests.railways import NO_FREIGHT, NO_PASSENGERS, random_railway, shuttle

ALL_TERMINALS = "station,terminal\nA,true\nB,true\nC,true"
ONE_HOUR = {"periods": "period,start,end\nearly,06:00,07:00", "freight": NO_FREIGHT}


@pytest.fixture
def typed(tmp_path):
    """A plan as a planner would type it. A line is (period, mode, stops, trains); a leg is "1AB"."""

    def typed(instance, profit, lines, flows, scenario="P+F+M"):
        keys = ("period", "mode", "stations", "stops", "frequency")
        plan = {"format": 1, "scenario": scenario, "periodic": False, "profit": profit}
        plan["lines"] = [
            dict(zip(keys, (period, mode, [*stops], [*stops], trains), strict=True), id=str(i))
            for i, (period, mode, stops, trains) in enumerate(lines, start=1)
        ]
        plan["flows"] = [
            {
                "kind": "passenger" if period else "freight",
                "origin": legs[0][1],
                "destination": legs[-1][2],
                "period": period,
                "quantity": quantity,
                "legs": [dict(zip(("line", "board", "alight"), leg, strict=True)) for leg in legs],
            }
            for period, quantity, *legs in flows
        ]
        (tmp_path / "plan.json").write_text(json.dumps(plan))
        return engine.read_plan(instance, tmp_path / "plan.json")

    return typed


@pytest.fixture
def worked(typed):
    """Each of the two tracks is 50 km, takes 35 minutes and costs 350. It allows 2 trains early and 4 late.

    Passengers: 100 ride A to C in 70 minutes and 30 change at B, in 80, each for 20; 20 ride to B for 10.
    Freight: 50 units leave A early, and wait at B for the late wagons: 35 + 60 + 10 + 35 minutes, for 10.
    """
    return typed(
        shuttle(stations=ALL_TERMINALS, freight=f"{NO_FREIGHT}\nA,C,80"),
        1200,
        [
            ("early", "coach", "ABC", 1),
            ("early", "mixed", "AB", 1),
            ("early", "coach", "BC", 1),
            ("late", "wagon", "BC", 2),
        ],
        [("early", 100, "1AC"), ("early", 30, "2AB", "3BC"), ("early", 20, "2AB"), (None, 50, "2AB", "4BC")],
    )


WORKED = {  # day, early, late
    "profit": (1200, 1900, -700),
    "revenue": (3300, 3300, 0),
    "cost": (2100, 1400, 700),
    "lines": (4, 3, 1),
    "trains": (5, 3, 2),
    "train_km": (300, 200, 100),
    "passenger_demand": (240, 200, 40),
    "passenger_served": (150, 150, 0),
    "passenger_service_level": (0.625, 0.75, 0),
    "passenger_travel_minutes": (10_100 / 150, 10_100 / 150, nan),
    "passenger_transfers": (0.2, 0.2, nan),
    "passenger_direct_share": (0.8, 0.8, nan),
    "passenger_utilisation": (0.825, 0.825, nan),  # three full arcs, and 30 of 100
    "passenger_profit": (1575, 1575, 0),
    "passenger_revenue": (2800, 2800, 0),
    "passenger_cost": (1225, 1225, 0),  # with half of the mixed train
    "passenger_lines": (3, 3, 0),
    "passenger_trains": (3, 3, 0),
    "passenger_train_km": (200, 200, 0),
    "freight_demand": (80, nan, nan),
    "freight_served": (50, 50, 0),
    "freight_service_level": (0.625, nan, nan),
    "freight_travel_minutes": (140, 140, nan),
    "freight_transfers": (1, 1, nan),
    "freight_direct_share": (0, 0, nan),
    "freight_utilisation": (0.625, 1, 0.25),
    "freight_profit": (-375, 325, -700),
    "freight_revenue": (500, 500, 0),
    "freight_cost": (875, 175, 700),
    "freight_lines": (2, 1, 1),
    "freight_trains": (3, 1, 2),
    "freight_train_km": (150, 50, 100),
    "passenger_only_share": (0.4, 2 / 3, 0),
    "freight_only_share": (0.4, 0, 1),
    "mixed_share": (0.2, 1 / 3, 0),
    "track_use": (6 / 24, 4 / 8, 2 / 16),
    "full_tracks": (2, 2, 0),
    "fleet": (5, 4, 1),  # with 15 minutes to turn: coaches 135 in 60, mixed 50 in 60, wagons 100 in 120
    # To C there is one train an hour, and on each track two. So 150 wait 3,000 + 900 + 300 minutes.
    "passenger_wait_minutes": (28, 28, nan),
    "passenger_headway_minutes": (8400 / 180, 8400 / 180, nan),
}


@pytest.mark.parametrize(("column", "period"), list(enumerate([None, "early", "late"])))
def test_every_kpi_of_the_worked_plan(worked, column, period):
    found = worked.kpis_by_period.loc[period] if period else worked.kpis["value"]
    assert found.to_dict() == pytest.approx({name: row[column] for name, row in WORKED.items()}, nan_ok=True)


def test_the_loads_tracks_and_reasons_of_the_worked_plan(worked):
    assert worked.loads[["line", "from", "passengers", "freight"]].to_numpy().tolist() == [
        ["1", "A", 100, 0],
        ["1", "B", 100, 0],
        ["2", "A", 50, 50],
        ["3", "B", 30, 0],
        ["4", "B", 0, 50],
    ]
    used = worked.tracks.query("trains > 0")[["period", "from", "use", "full"]]
    assert used.to_numpy().tolist() == [
        ["early", "A", 1, True],
        ["early", "B", 1, True],
        ["late", "B", 0.5, False],
    ]
    assert worked.unserved[
        ["origin", "destination", "unserved", "revenue", "reason"]
    ].to_numpy().tolist() == [
        ["A", "C", 20, 400, "track full"],
        ["A", "B", 30, 300, "track full"],
        ["C", "A", 40, 800, "not worth a train"],
        ["A", "C", 30, 300, "not worth a train"],  # there is room for it late
    ]
    assert worked.kpis.loc[["freight_profit", "freight_served"], "unit"].tolist() == ["EUR", "units"]


def test_a_single_track_counts_once_with_both_directions(typed):
    tracks = "from,to,length_km,single_track\nA,B,50,true\nB,C,50,false"
    instance = shuttle(stations=ALL_TERMINALS, tracks=tracks, passengers=NO_PASSENGERS, **ONE_HOUR)
    result = typed(instance, -700, [("early", "coach", "AB", 1), ("early", "coach", "BA", 1)], [])
    assert result.kpis.loc[["track_use", "full_tracks"], "value"].tolist() == [2 / 6, 1]
    assert result.tracks["full"].sum() == 2


RING = {"stations": ALL_TERMINALS, "tracks": "from,to,length_km\nA,B,50\nB,C,50\nA,C,20"}


@pytest.mark.parametrize(
    ("instance", "changes", "reason"),
    [
        ({"tracks": "from,to,length_km,one_way\nB,A,50,true\nC,B,50,true"}, {}, "no path"),
        ({}, {"closed_tracks": "A - B"}, "no path"),
        ({}, {"modes": ["wagon"]}, "no mode"),
        (RING, {"closed_tracks": "A - C"}, "too slow"),
        ({}, {"trains_per_hour": 1}, "track full"),
        ({}, {}, "not worth a train"),
    ],
)
def test_the_reason_why_some_of_110_passengers_stay(instance, changes, reason):
    base = shuttle(passengers=f"{NO_PASSENGERS}\nA,C,early,110", **ONE_HOUR, **instance)
    assert engine.Scenario(base, **changes).solve().unserved["reason"].tolist() == [reason]


@pytest.mark.parametrize(("detour", "reason"), [(1.1, "too slow"), (1.5, "not routed")])
def test_trains_that_connect_with_seats_to_spare(typed, detour, reason):
    """Changing at B takes 80 minutes, and a through train would take 70."""
    passengers = f"{NO_PASSENGERS}\nA,C,early,10"
    instance = shuttle(stations=ALL_TERMINALS, passengers=passengers, passenger_detour=detour, **ONE_HOUR)
    result = typed(instance, -700, [("early", "coach", "AB", 1), ("early", "coach", "BC", 1)], [])
    assert result.unserved["reason"].tolist() == [reason]


@pytest.mark.parametrize("seed", range(12))
def test_the_parts_add_up_and_an_optimum_leaves_no_seat_unused(seed):
    result = engine.solve(random_railway(seed), periodic=seed % 3 == 0)
    day, periods = result.kpis["value"], result.kpis_by_period.sum()
    assert day["profit"] == pytest.approx(result.profit) == pytest.approx(periods["profit"])
    for name in ("profit", "revenue", "cost"):
        assert day[f"passenger_{name}"] + day[f"freight_{name}"] == pytest.approx(day[name])
    asked = day["passenger_demand"] + day["freight_demand"]
    assert day["passenger_served"] + day["freight_served"] + result.unserved[
        "unserved"
    ].sum() == pytest.approx(asked)
    assert result.status == "optimal" and "not routed" not in set(result.unserved["reason"])


@pytest.mark.parametrize(("passengers", "estimate"), [(300, 2000 - 650), (150, 1000 - 650 / 2), (100, 0)])
def test_one_more_path_for_the_express(passengers, estimate):
    """Both tracks carry the same routes. For 50 more passengers the LP runs half a train."""
    instance = shuttle(passengers=f"{NO_PASSENGERS}\nA,C,early,{passengers}", trains_per_hour=1, **ONE_HOUR)
    table = engine.solve(instance).bottlenecks()
    assert table[["from", "to", "stretch"]].to_numpy().tolist() == [["A", "B", 1], ["B", "C", 1]]
    assert table["estimated_gain"].tolist() == pytest.approx([estimate] * 2)


def test_a_path_on_one_of_two_full_tracks_is_worth_only_the_local_demand():
    """The through train fills both. Another from A to B would earn 1,000 - 350, from B to C nothing."""
    passengers = f"{NO_PASSENGERS}\nA,C,early,300\nA,B,early,100"
    result = engine.solve(
        shuttle(stations=ALL_TERMINALS, passengers=passengers, trains_per_hour=1, **ONE_HOUR)
    )
    table = result.bottlenecks()
    assert table[["from", "stretch"]].to_numpy().tolist() == [["A", 1], ["B", 2]]
    assert table["estimated_gain"].tolist() == pytest.approx([650, 0])
    assert result.bottlenecks(time_limit=1e-9)["estimated_gain"].isna().all()

"""The rules on the shuttle, worked by hand.

Without any it earns 2,800: early an express and a stopping coach from A (3,500 - 650 - 700), and late a mixed
express from C (1,300 - 650). An express costs 650 and is busy 80 minutes; one that stops, 700 and 85.
"""

import json
import math
import threading
from dataclasses import replace

import pandas as pd
import pytest
from pyscipopt import SCIP_RESULT

import engine
from engine.instance.rules import KINDS
from engine.solver.branching.pricer import PathPricer
from tests.railways import METHODS, NO_FREIGHT, NO_PASSENGERS, ROOT, ruled, shuttle

EXPRESS, STOPPING = "A; C", "A; B; C"
FULL = {"passengers": f"{NO_PASSENGERS}\nA,C,early,200", "freight": NO_FREIGHT}  # two expresses earn 2,700
FEW_BACK = {"passengers": f"{NO_PASSENGERS}\nA,C,early,100\nC,A,late,10", "freight": NO_FREIGHT}  # 1,350
COACHES = {"modes": "mode,passenger_capacity,freight_capacity,cost_per_hour\ncoach,100,0,600"}
A_B = {"from": "A", "to": "B"}

WORKED = [
    # A coach and a mixed train go out early and come back late: 3,000 + 1,300 - 2,600.
    ({"rule": "balance_by_day"}, {}, 1700),
    # They come back early, with the freight alone: 3,000 + 500 - 2,600.
    ({"rule": "balance_by_period"}, {}, 900),
    # The stopping coach could return as an express, for 850. It must stop both ways: 3,500 - 2,700.
    ({"rule": "both_directions"}, COACHES, 800),
    # Two coaches are busy 165 minutes of 60, so a mixed express takes the place of one: 3,000 - 1,300 + 650.
    ({"rule": "max_fleet", "value": 2, "mode": "coach"}, {}, 2350),
    # Two expresses: a full coach, and the mixed one.
    ({"rule": "budget", "value": 1300}, {}, 2000),
    # The late train stops too.
    ({"rule": "min_calls", "value": 1, "station": "B"}, {}, 2750),
    # An empty express.
    ({"rule": "min_trains", "value": 1, "period": "late", "one_way": True, **A_B}, {}, 2150),
    # The ten from C pay 200.
    ({"rule": "min_served", "value": 0.95}, FEW_BACK, 900),
    ({"rule": "fixed_frequency", "value": 2, "route": EXPRESS, "period": "late"}, {}, 1500),
    ({"rule": "min_frequency", "value": 2, "route": STOPPING, "period": "early"}, {}, 2750),
    ({"rule": "max_frequency", "value": 1, "mode": "coach"}, FULL, 2650),
    # A coach carries the 40 from C, and the freight stays.
    ({"rule": "forbidden", "mode": "mixed"}, {}, 2300),
    ({"rule": "max_trains", "value": 1, "period": "early", **A_B}, {}, 2000),
    ({"rule": "no_freight", "station": "C"}, {}, 2300),
    # All three trains stop, which costs 50 more for two of them. The way back is no other route.
    ({"rule": "max_routes", "value": 1}, {}, 2700),
    ({"rule": "min_stops", "value": 3}, {}, 2700),
    # Nobody reaches B: 3,000 - 1,300 + 650.
    ({"rule": "max_stops", "value": 2}, {}, 2350),
    # Both coaches stop, which costs 50 and saves a route: 2,750 - 200.
    ({"rule": "route_cost", "value": 100}, {}, 2550),
    # Two expresses early would need an empty one late, so one of them stops.
    ({"rule": "max_change", "value": 1}, FULL, 2650),
]


def test_every_kind_of_rule_has_a_worked_case_and_is_documented():
    assert {rule["rule"] for rule, _, _ in WORKED} == set(KINDS)
    assert all(f"`{kind}`" in (ROOT / "docs/rules.md").read_text(encoding="utf-8") for kind in KINDS)


@pytest.mark.parametrize(("rule", "changes", "profit"), WORKED, ids=[rule["rule"] for rule, _, _ in WORKED])
def test_a_rule_binds_under_every_method_and_the_verifier_refuses_the_free_plan(
    rule, changes, profit, tmp_path
):
    free, instance = engine.solve(shuttle(**changes)), ruled(rule, **changes)
    assert free.profit > profit
    for method in METHODS:
        result = engine.solve(instance, method=method)
        assert result.profit <= profit + 1e-6 <= result.bound + 2e-6 and result.rules["met"].tolist() == [
            True
        ]
        if method in ("auto", "branch-and-price"):
            assert (result.status, result.profit) == ("optimal", pytest.approx(profit))
    assert result.kpis.at["profit", "value"] == pytest.approx(profit)
    assert result.kpis_by_period["profit"].sum() == pytest.approx(profit)

    free.save(tmp_path / "free.json")
    named = "the plan says" if rule["rule"] == "route_cost" else f"{rule['rule']}, row 2 of rules.csv"
    with pytest.raises(engine.PlanError, match=named):
        engine.read_plan(instance, tmp_path / "free.json")


@pytest.mark.parametrize(
    "rule",
    [
        {"rule": "max_fleet", "value": 2.75},
        {"rule": "budget", "value": 2000},
        {"rule": "min_served", "value": 1},
        {"rule": "no_freight", "station": "B"},  # freight may pass on board
        {"rule": "max_trains", "value": 0, "period": "late", "one_way": True, **A_B},
    ],
)
def test_a_plan_exactly_at_a_limit_holds(rule):
    assert engine.solve(ruled(rule)).profit == pytest.approx(2800)


def test_freight_does_not_change_trains_where_none_is_handled():
    halves = "route,sequence,station,stop\nout,1,C,true\nout,2,B,true\non,1,B,true\non,2,A,true"
    changes = {"routes": halves, "passengers": NO_PASSENGERS, "freight": f"{NO_FREIGHT}\nC,A,100\nB,A,0"}
    assert engine.solve(shuttle(**changes)).profit == pytest.approx(1000 - 700)
    result = engine.solve(ruled({"rule": "no_freight", "station": "B"}, **changes))
    assert (result.profit, result.status, result.unserved["reason"].tolist()) == (0, "optimal", ["no path"])


def test_a_track_limit_by_period_shows_in_the_tables():
    tracks = engine.solve(ruled({"rule": "max_trains", "value": 1, "period": "early", **A_B})).tracks
    assert tracks.loc[tracks["limit"] == 1, ["period", "from", "to", "full"]].to_numpy().tolist() == [
        ["early", "A", "B", True],
        ["early", "B", "A", False],
    ]


@pytest.mark.parametrize("method", METHODS)
def test_least_cost_serves_every_passenger_and_ignores_fares(method, tmp_path):
    result = engine.solve(shuttle(), method=method, objective="least-cost")
    kpis = result.kpis["value"]
    assert (result.objective, kpis["revenue"], kpis["passenger_service_level"]) == ("least-cost", 0, 1)
    assert result.profit == pytest.approx(-2000) and result.profit <= result.bound < 0
    assert result.gap == pytest.approx((result.bound + 2000) / 2000)
    result.save(tmp_path / "plan.json")
    assert engine.read_plan(shuttle(), tmp_path / "plan.json").profit == result.profit
    assert "for a cost of 2,000 EUR" in engine.Report(result).summary
    summary = engine.Difference(engine.solve(shuttle()), result).summary
    assert "Cost stays the same." in summary and "Profit" not in summary


def test_least_cost_takes_the_share_of_a_rule():
    """Two expresses carry 150 of the 240. A coach each way carries 140, and the stopping one costs more."""
    instance = ruled({"rule": "min_served", "value": 0.6}, objective="least-cost")
    assert engine.solve(instance).profit == pytest.approx(-1300)


def test_branch_and_price_needs_farkas_pricing_where_a_branch_closes_the_only_path(monkeypatch):
    """The LP sends the 80 for C on the express, and the 10 to B on a tenth of a stopping train.

    The track takes one train, so once a whole one stops, the 80 need a path that no LP had asked for.
    """
    instance = ruled(
        {"rule": "min_served", "value": 1},
        passengers=f"{NO_PASSENGERS}\nA,C,early,80\nA,B,early,10",
        freight=NO_FREIGHT,
        trains_per_hour=1,
        **COACHES,
    )
    farkas, added = PathPricer.pricerfarkas, []

    def watched(pricer):
        before, outcome = len(pricer._lp.paths), farkas(pricer)
        added.append(len(pricer._lp.paths) - before)
        return outcome

    monkeypatch.setattr(PathPricer, "pricerfarkas", watched)
    monkeypatch.setattr(
        "engine.solver.methods.search.Search.round_off", lambda *_: None
    )  # or no tree is needed
    result = engine.solve(instance, method="branch-and-price")
    assert any(added) and (result.status, result.profit) == ("optimal", pytest.approx(1700 - 700))

    monkeypatch.setattr(PathPricer, "pricerfarkas", lambda _: {"result": SCIP_RESULT.SUCCESS})
    with pytest.raises(engine.NoPlanError):
        engine.solve(instance, method="branch-and-price")


def test_a_fixed_line_may_lie_outside_the_pool():
    """It takes the 50 to B for 350, and one of the two paths: 2,000 + 500 - 650 - 350, and 650 late."""
    rule = {"rule": "fixed_frequency", "value": 1, "route": "A; B", "period": "early", "mode": "coach"}
    result = engine.solve(ruled(rule))
    assert result.profit == pytest.approx(2150)
    assert result.lines.loc[~result.lines["in_pool"], "route"].tolist() == ["A; B"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("rules", "named"),
    [
        (
            [{"rule": "min_calls", "value": 1}, "balance_by_day", {"rule": "forbidden", "period": "late"}],
            [
                "At least 1 train calling at C in late (min_calls, row 2 of rules.csv)",
                "No train on each route in late (forbidden, row 4 of rules.csv)",
            ],
        ),
        (  # the LP serves all for less than 1,700, and whole trains cost 2,000
            [{"rule": "min_served", "value": 1}, {"rule": "budget", "value": 1999}],
            [
                "At least 100% of passengers served over the day (min_served, row 2 of rules.csv)",
                "A cost of at most 1,999 a day (budget, row 3 of rules.csv)",
            ],
        ),
        (
            [{"rule": "budget", "value": 9000}, {"rule": "min_trains", "value": 3, "one_way": True, **A_B}],
            ["At least 3 trains from A to B in early (min_trains, row 3 of rules.csv)"],
        ),
    ],
)
def test_a_conflict_names_its_rules_and_no_others(method, rules, named):
    with pytest.raises(engine.NoPlanError, match="No plan can meet") as raised:
        engine.solve(ruled(*rules), method=method)
    assert list(raised.value.conflict) == named


def test_a_rule_may_ask_for_a_mode_that_the_scenario_lacks():
    for changes in ({}, {"modes": "mode,passenger_capacity,freight_capacity,cost_per_hour\nwagon,0,100,600"}):
        with pytest.raises(engine.NoPlanError, match=r"this rule .*scenario P"):
            engine.solve(ruled({"rule": "min_calls", "value": 1, "mode": "wagon"}, **changes), "P")


def test_a_search_that_ends_without_a_plan_does_not_claim_a_conflict():
    stop, seen = threading.Event(), []
    stop.set()
    with pytest.raises(engine.NoPlanError, match="No plan was found before") as raised:
        engine.solve(shuttle(), objective="least-cost", stop=stop, progress=seen.append)
    assert raised.value.conflict == () and math.isnan(seen[0].profit) and seen[0].gap is None


def test_the_command_tells_a_conflict_from_a_lack_of_time(lineplan, tmp_path):
    engine.write_instance(ruled({"rule": "min_calls", "value": 9}), tmp_path / "crowded")
    done = lineplan("solve", "crowded")
    assert done.returncode == 1 and "No plan can meet this rule" in done.stderr and "row 2" in done.stderr
    engine.write_instance(engine.yangtze("large", 10), tmp_path / "large")
    done = lineplan("solve", "large", "--objective", "least-cost", "--time-limit", 0.01)
    assert done.returncode == 1 and "No plan was found in time" in done.stderr
    assert not (tmp_path / "plan.json").exists()


def test_the_command_solves_and_checks_under_rules(lineplan, tmp_path):
    engine.write_instance(ruled("balance_by_day"), tmp_path / "ruled")
    assert (tmp_path / "ruled/rules.csv").read_text() == "rule\nbalance_by_day\n"
    done = lineplan("solve", "ruled", "--objective", "least-cost")
    assert done.returncode == 0 and "least cost" in done.stdout and "fleet needed" in done.stdout
    assert json.loads((tmp_path / "plan.json").read_text())["profit"] == pytest.approx(-2650)
    assert "As many trains of each mode start as end" in lineplan("check", "ruled", "plan.json").stdout


@pytest.mark.parametrize(
    ("rule", "column", "message"),
    [
        ({"rule": "max_flet", "value": 1}, "rule", "Did you mean 'max_fleet'"),
        ({"rule": "max_fleet"}, "value", "needs a value"),
        ({"rule": "balance_by_day", "value": 1}, "value", "takes no value"),
        ({"rule": "min_calls", "value": 1.5}, "value", "not a whole number"),
        ({"rule": "min_served", "value": 95}, "value", "such as 0.95"),
        ({"rule": "budget", "value": "lots"}, "value", "not a number"),
        ({"rule": "budget", "value": 1, "period": "late"}, "period", "not for one period"),
        ({"rule": "min_calls", "value": 1, "station": "Z"}, "station", "unknown station"),
        ({"rule": "no_freight"}, "station", "needs a station"),
        ({"rule": "max_trains", "value": 1, "from": "A"}, "to", "two ends"),
        ({"rule": "max_trains", "value": 1, "from": "A", "to": "C"}, "to", "no track joins"),
        ({"rule": "forbidden", "route": "A, C"}, "route", "semicolons"),
        ({"rule": "forbidden", "route": "A; Z"}, "route", "unknown station 'Z'"),
        ({"rule": "forbidden", "route": "A; (B); A"}, "route", "twice in a row"),
        ({"rule": "forbidden", "route": "A; B"}, "route", "the pool has no such route"),
    ],
)
def test_a_bad_rule_is_named_by_row_and_column(rule, column, message):
    with pytest.raises(engine.InputError, match=message) as raised:
        engine.solve(ruled("balance_by_period", rule))
    assert [(f.file, f.row, f.column) for f in raised.value.faults] == [("rules.csv", 3, column)]


def test_a_misspelt_column_does_not_widen_a_rule_and_a_note_is_kept():
    with pytest.raises(engine.InputError, match="Did you mean 'station'"):
        ruled({"rule": "min_calls", "value": 1, "stations": "B"})
    assert ruled({"rule": "balance_by_day", "note": "union"}).rules["note"].tolist() == ["union"]


def test_a_rule_that_comes_twice_is_refused():
    with pytest.raises(engine.InputError, match="duplicate of row 2"):
        ruled({"rule": "budget", "value": 1}, {"rule": "budget", "value": 2})


def test_a_station_name_may_hold_semicolons_and_brackets():
    names = {"A": "A; B", "B": "B (Main)"}
    plain = shuttle()
    odd = replace(
        plain,
        **{t: getattr(plain, t).replace(names) for t in ("stations", "tracks", "passengers", "freight")},
    )
    rules = pd.DataFrame([{"rule": "forbidden", "route": "A; B; (B (Main)); C"}])
    assert engine.solve(replace(odd, rules=rules)).profit == pytest.approx(2750)


def test_rules_survive_the_folder_and_the_store(tmp_path):
    instance = ruled(*(rule for rule, _, _ in WORKED[3:6]), turnaround_minutes=5, objective="profit")
    engine.write_instance(instance, tmp_path / "ruled")
    again = engine.read_instance(tmp_path / "ruled")
    assert again.rules.equals(instance.rules) and again.settings == instance.settings
    store = engine.RunStore()
    assert store.result(store.add(engine.solve(ruled("balance_by_day")))).rules["rule"].tolist() == [
        "balance_by_day"
    ]

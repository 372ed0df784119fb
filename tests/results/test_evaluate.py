"""Given frequencies, with the demand routed over them."""

import json
import random
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest

import engine
from tests.oracle import Oracle
from tests.railways import CROSSING, NO_PASSENGERS, SHARED, grid, hostile, random_railway, ruled, shuttle
from tests.rule_oracle import written

KEY = ["period", "mode", "stations", "stops", "frequency"]


def table(*rows):
    return pd.DataFrame(rows, columns=["route", "mode", "period", "frequency"])


@pytest.fixture
def typed(tmp_path):
    def evaluate(text, instance=None):
        (tmp_path / "today.csv").write_text(text, encoding="utf-8")
        return engine.evaluate(instance or shuttle(), tmp_path / "today.csv")

    return evaluate


@pytest.mark.parametrize("seed", range(20))
def test_the_routing_is_the_best_for_any_trains(seed):
    """The oracle fixes the same frequencies, on tracks that take them all."""
    instance, draw = random_railway(seed), random.Random(seed)
    oracle = Oracle(instance)
    lines = [
        (written(route), mode, period, draw.choice([0, 0, 0, 1, 2]))
        for route in oracle.routes
        for mode in instance.modes["mode"]
        for period in oracle.periods
    ]
    fixed = table(*lines).rename(columns={"frequency": "value"}).assign(rule="fixed_frequency")
    roomy = engine.Scenario(replace(instance, rules=fixed), trains_per_hour=1000).instance
    result = engine.evaluate(instance, table(*lines))
    assert result.profit == pytest.approx(Oracle(roomy).optimum("P+F+M"), abs=1e-3)
    assert result.lines["frequency"].sum() == sum(line[-1] for line in lines)
    assert bool(result.broken) == (result.tracks.eval("use > 1 or trains > limit")).any()


def test_flows_that_fit_the_pool_but_not_the_lines_are_routed_again():
    """The long train takes A to D, and the short one B to E: 900 + 500 - 175 - 105."""
    lines = table(("ABCDEF", "coach", "early", 1), ("BCDE", "coach", "early", 1))
    assert engine.evaluate(shuttle(**CROSSING), lines).profit == pytest.approx(1120)


def test_a_plan_keeps_its_trains_under_other_demand(tmp_path):
    """Half the demand pays half of 4,800, and the trains still cost 2,000."""
    solved, half = engine.solve(shuttle()), engine.Scenario(shuttle(), demand_scale=0.5).instance
    solved.save(tmp_path / "plan.json")
    solved.export(tmp_path / "lines.csv")
    for plan in (solved, solved.lines, tmp_path / "plan.json", str(tmp_path / "lines.csv")):
        result = engine.evaluate(half, plan)
        assert result.lines[["id", *KEY]].equals(solved.lines[["id", *KEY]])
        assert (result.profit, result.bound, result.status) == (pytest.approx(400), None, "feasible")
    assert result.fleet.loc["early", "coach"] == pytest.approx((80 + 85) / 60)


def test_an_export_with_names_like_formulas_reads_back(tmp_path):
    (solved := engine.solve(hostile())).export(tmp_path / "lines.csv")
    assert engine.evaluate(hostile(), tmp_path / "lines.csv").profit == pytest.approx(solved.profit)


@pytest.mark.parametrize(
    "text",
    [
        "route,mode,period,frequency\nA; C,coach,early,1\nA;B;C,coach,early,1\nC; (B); A,mixed,late,1",
        "Stops,Mode,Early,Late\nA; C,coach,1,\nA; B; C,coach,1,0\n\nC; A,mixed,,1",
        "stations,stops,mode,early,late\nA; B; C,A; C,coach,1\nA; B; C,,coach,1\nC; B; A,C; A,mixed,0,1",
    ],
)
def test_a_typed_table_may_be_long_or_wide(typed, text):
    assert typed(text).profit == pytest.approx(2800)


def test_an_empty_period_means_each(typed):
    assert typed("route,mode,frequency\nA; C,coach,1").trains["coach"].tolist() == [1, 1]


def test_a_line_outside_the_pool_runs_and_moves_no_duration_limit(tmp_path):
    """The pool has only the stopping train, so its 70 minutes stay the limit though the express takes 65."""
    instance = shuttle(
        routes="route,sequence,station,stop\ns,1,A,true\ns,2,B,true\ns,3,C,true", passenger_detour=1
    )
    lines = table(("s", "coach", "early", 1), ("A; C", "coach", "early", 1), ("C; A", "coach", "late", 1))
    result = engine.evaluate(instance, lines)
    assert result.profit == pytest.approx(3500 + 800 - 2000) and result.lines["in_pool"].sum() == 1
    result.save(tmp_path / "plan.json")
    store = engine.RunStore()
    assert engine.read_plan(instance, tmp_path / "plan.json").profit == store.result(store.add(result)).profit
    assert engine.Difference(engine.solve(instance), result).lines["status"].tolist().count("opened") == 2


def test_what_is_broken_is_listed_and_nothing_is_changed(tmp_path):
    instance = ruled("balance_by_day", {"rule": "min_served", "value": 1}, {"rule": "budget", "value": 5000})
    result = engine.evaluate(instance, table(("A; C", "coach", "early", 3)))
    assert (result.status, result.profit) == ("infeasible", pytest.approx(3000 - 1950))
    assert result.rules[["met", "breach"]].to_numpy().tolist() == [
        [False, "at A 3 start and 0 end over the day (coach); at C 0 start and 3 end over the day (coach)"],
        [False, "it serves 150.0 of 240.0"],
        [True, ""],
    ]
    assert result.broken[0] == "track A to B: 3 trains in early, limit 2" and len(result.broken) == 4
    assert set(result.unserved["reason"]) == {"no train", "track full"}
    assert "It breaks 4" in engine.Report(result).html() and result.map("bottlenecks")
    assert engine.solve(instance, start=result).broken == ()

    result.save(path := tmp_path / "plan.json")
    assert engine.read_plan(instance, path).broken == result.broken
    path.write_text(json.dumps(json.loads(path.read_text()) | {"status": "feasible"}))
    with pytest.raises(engine.PlanError, match="limit 2"):
        engine.read_plan(instance, path)


def test_the_routing_meets_a_share_if_the_trains_allow():
    """100 to C pay most. To serve 120, twenty of them make way for twenty to B and twenty from there."""
    passengers = f"{NO_PASSENGERS},unit_revenue\nA,C,early,100,20\nA,B,early,50,5\nB,C,early,50,5"
    instance = ruled({"rule": "min_served", "value": 0.6}, passengers=passengers)
    result = engine.evaluate(instance, table(("A; B; C", "coach", "early", 1)))
    assert (result.broken, result.profit) == ((), pytest.approx(1600 + 200 - 700))


def test_an_edit_leaves_the_flows_alone_that_it_does_not_touch():
    solved = engine.read_study("yangtze-medium", engine.RunStore.shipped()).result(
        level=3, ratio=2, scenario="P+F+M", periodic=False
    )
    before, lines = engine.evaluate(solved.instance, solved), solved.lines.copy()
    lines.loc[lines.query("mode == 'passenger' and period == 'M-peak'").index[0], "frequency"] -= 1
    after = engine.evaluate(solved.instance, lines, start=before)
    old, new = (
        r.flows.query("period != 'M-peak'").drop(columns="legs").reset_index(drop=True)
        for r in (before, after)
    )
    assert old.equals(new) and after.profit < before.profit


def test_no_lines_earn_nothing():
    assert engine.evaluate(shuttle(), table()).profit == 0


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        ("route,mode,frequency\nA; Z,coach,1", (2, "route"), "unknown station 'Z'"),
        ("route,mode,frequency\nA; (C); B; A,coach,1", (2, "route"), "only when it comes back"),
        ("route,mode,frequency\nA; C,couch,1", (2, "mode"), "Did you mean 'coach'"),
        ("route,frequency\nA; C,1", (2, "mode"), "the mode is missing"),
        ("route,mode,period,frequency\nA; C,coach,noon,1", (2, "period"), "unknown period"),
        ("route,mode,frequency\nA; C,coach,1.5", (2, "frequency"), "not a whole number"),
        ("route,mode,early\nA; C,coach,-1", (2, "early"), "negative"),
        ("route,mode,early,laet\nA; C,coach,1,1", (1, "laet"), "Did you mean 'late'"),
        ("route,mode,early\nA; C,coach,1\nA; (B); C,coach,2", (3, "route"), "duplicate of row 2"),
        ("route,stops,mode,early\nA; C,A; B; C,coach,1", (2, "stops"), "differs from the row's route"),
        ("stations,stops,mode,early\nA; B; C,B; C,coach,1", (2, "stops"), "with both ends"),
        ("route,mode,perod,frequency\nA; C,coach,late,1", (1, "perod"), "Did you mean 'period'"),
        ("line,mode,early\nA; C,coach,1", (1, "route"), "the column is missing"),
        ("route,mode,trains\nA; C,coach,1", (1, "frequency"), "the column is missing"),
        (
            '{"lines": [{"id": "7", "period": "noon", "mode": "coach",'
            ' "stations": ["A", "B"], "stops": ["A", "B"], "frequency": 1}]}',
            (None, None),
            "line 7: unknown period",
        ),
    ],
)
def test_a_bad_table_is_named_by_row_and_column(typed, text, place, message):
    with pytest.raises(engine.InputError, match=message) as raised:
        typed(text)
    assert [(f.file, f.row, f.column) for f in raised.value.faults] == [("today.csv", *place)]


def test_stops_that_several_routes_share_need_a_station_on_the_way(typed):
    ring = grid(2, 2, ["0-0", "1-1"])
    with pytest.raises(engine.InputError, match=r"2 routes of the pool .* '0-0; \(0-1\); 1-1'"):
        typed("route,mode,early\n0-0; 1-1,coach,1", ring)
    assert typed("route,mode,early\n0-0; (1-0); 1-1,coach,1", ring).lines["in_pool"].all()


def test_the_command(lineplan, folder, tmp_path):
    (tmp_path / "today.csv").write_text("route,mode,early\nA; B,coach,3")
    done = lineplan("evaluate", folder, "today.csv", "--out", "today.json")
    assert done.returncode == 0 and "Kept as run 1" in done.stderr
    for text in (
        "track A to B: 3 trains in early, limit 2",
        "New routes, outside the pool: 1 of the",
        "- A → B, all stops",
        "passenger_utilisation",
    ):
        assert text in done.stdout
    assert lineplan("check", folder, "today.json").returncode == 1
    assert lineplan("report", folder, "today.json").returncode == 0
    assert lineplan("evaluate", folder, "today.json", "--out", "today.json").returncode == 2
    assert "evaluate" in lineplan("runs").stdout


@pytest.mark.shared
def test_an_evaluated_plan_passes_the_independent_checker(tmp_path):
    solved = engine.solve(engine.yangtze("medium", 1), time_limit=2)
    engine.write_instance(other := engine.yangtze("medium", 3), tmp_path / "other")
    engine.evaluate(other, solved).save(tmp_path / "plan.json")
    checker = [
        sys.executable,
        "-B",
        SHARED / "tools/check_plan.py",
        tmp_path / "other",
        tmp_path / "plan.json",
    ]
    assert subprocess.run(checker, capture_output=True).returncode == 0


@pytest.mark.parametrize("seed", range(12))
def test_an_edit_that_keeps_the_flows_of_other_periods_earns_what_a_fresh_routing_does(seed):
    instance = random_railway(seed)
    before = engine.evaluate(instance, engine.solve(instance, method="diving"))
    for row in before.lines.index[:3]:
        table = before.lines[["route", "mode", "period", "frequency"]].copy()
        table.loc[row, "frequency"] += 1 if seed % 2 else -1
        warm, cold = (engine.evaluate(before.instance, table, start=start) for start in (before, None))
        assert warm.finished and warm.profit == pytest.approx(cold.profit)
    assert engine.evaluate(before.instance, before, start=before).profit == pytest.approx(before.profit)

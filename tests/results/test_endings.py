"""A result says whether it is finished, and what is amiss. The shuttle's figures are worked out on paper."""

import json
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pandas as pd
import pytest

import engine
from engine.imports import saving
from tests.imports.sources import GTFS, zipped
from tests.railways import NO_FREIGHT, NO_PASSENGERS, ruled, shuttle

# Only an early express pays: 100 passengers at 20, less 650. One passenger pays for no stop and no train.
THIN = {"passengers": f"{NO_PASSENGERS}\nA,C,early,100\nA,B,early,1\nC,A,late,1", "freight": NO_FREIGHT}
LEFT_OUT = "leaves demand without a train in 1 period (late) and at 1 station (B)"
EXPRESS = pd.DataFrame({"route": ["A; (B); C"], "mode": "coach", "period": "early", "frequency": 1})


@pytest.fixture(scope="module")
def full():
    return engine.solve(shuttle(passengers=f"{NO_PASSENGERS}\nA,C,early,110", freight=NO_FREIGHT))


@pytest.fixture(scope="module")
def thin():
    return engine.solve(shuttle(**THIN))


@pytest.fixture
def ended(tmp_path):
    """Read a plan as if its search had ended at this gap and for this reason."""

    def read(result, gap, reason, **keys):
        result.save(file := tmp_path / "ended.json")
        bound = None if gap is None else result.value / (1 - gap)
        keys |= {"status": "feasible", "bound": bound, "gap": gap, "stop_reason": reason}
        file.write_text(json.dumps(json.loads(file.read_text()) | keys))
        return engine.read_plan(result.instance, file)

    return read


def test_a_period_and_a_station_without_demand_need_no_caveat(full):
    assert full.lines[["period", "stops"]].to_numpy().tolist() == [["early", ("A", "C")]]
    assert (full.finished, full.caveat) == (True, None)


def test_nor_does_demand_that_no_mode_of_the_scenario_carries():
    instance = shuttle(passengers=f"{NO_PASSENGERS}\nA,C,early,100", freight=f"{NO_FREIGHT}\nA,B,1")
    assert engine.solve(instance, "P").caveat is None
    assert "at 1 station (B)" in engine.solve(instance, "P+F").caveat


@pytest.mark.parametrize(
    ("gap", "reason", "method", "remedy"),
    [
        (0.04, "time limit", "auto", None),
        (0.04, "dive ended", "diving", None),
        (0.06, "time limit", "auto", "gap of 6.00%, so a better plan may exist: solve again from this plan"),
        (None, "time limit", "auto", "before it had a bound"),
        (0.001, "interrupted", "auto", "cut short after 7 s"),
        (0.3, "gap limit", "auto", "a smaller gap"),
        (0.3, "dive ended", "diving", "with the method auto"),
        (0.3, "numerical failure", "auto", "another method"),
    ],
)
def test_how_the_search_ended(ended, full, gap, reason, method, remedy):
    result = ended(full, gap, reason, method=method, seconds=7)
    assert result.finished == (remedy is None) == (result.caveat is None)
    assert remedy is None or remedy in result.caveat
    assert result.unserved["reason"].tolist() == ["search unfinished" if remedy else "not worth a train"]
    assert ("found to pay" in engine.Report(result).unserved["explanation"][0]) == result.finished


@pytest.mark.parametrize(
    ("gap", "seconds", "phase", "share", "is_settled"),
    [
        (0.2, 60, "local search", 0.999, True),
        (0.2, 60, "local search", 0.98, False),
        (0.2, 60, "root LP", 1, False),
        (0.2, 4, "local search", 1, False),
        (0.8, 60, "local search", 1, False),
    ],
)
def test_a_wide_gap_is_put_down_to_the_bound_only_if_the_plan_had_settled(
    ended, full, gap, seconds, phase, share, is_settled
):
    trace = [{"seconds": 1, "phase": phase, "profit": share * 1350, "bound": None, "columns": 0}]
    result = ended(full, gap, "time limit", seconds=seconds, trace=trace)
    assert result.finished == is_settled == ("loose bound" in result.caveat)
    assert f"{gap:.2%}" in result.caveat


@pytest.mark.parametrize("passengers", ["routed", "choosing"])
def test_what_an_optimum_leaves_out_calls_for_a_rule_which_mends_it(passengers):
    changes = THIN | {"passengers": f"{NO_PASSENGERS}\nA,C,early,200\nA,B,early,1\nC,A,late,1"}
    result = engine.solve(shuttle(**changes), "P", passengers=passengers)
    assert result.finished and result.caveat.startswith(
        f"The plan is optimal, but {LEFT_OUT}: add a min_calls"
    )
    assert result.caveat in repr(result)
    mended = engine.solve(ruled({"rule": "min_calls", "value": 1}, **changes), "P", passengers=passengers)
    assert mended.caveat is None


@pytest.mark.parametrize(
    ("gap", "finished", "asks_for_rule"), [(0.005, True, True), (0.03, False, False), (0.8, False, False)]
)
def test_what_a_short_search_leaves_out_calls_for_time(ended, thin, gap, finished, asks_for_rule):
    result = ended(thin, gap, "time limit")
    assert result.finished == finished and LEFT_OUT in result.caveat
    assert ("min_calls" in result.caveat) == asks_for_rule != ("longer time limit" in result.caveat)


def test_a_real_stop_is_told_in_the_file_the_store_the_commands_and_the_report(lineplan, folder, tmp_path):
    (stop := Event()).set()
    result = engine.solve(shuttle(), stop=stop)
    assert not result.finished and "cut short" in result.caveat and "no train at all" in result.caveat
    result.save(tmp_path / "plan.json")
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert (plan["format"], plan["finished"], plan["caveat"]) == (1, False, result.caveat)
    (store := engine.RunStore()).add(result)
    store.add(engine.solve(shuttle()))
    assert store.runs()["finished"].tolist() == [False, True] and store.runs()["caveat"][1] == result.caveat
    assert [line.endswith("unfinished") for line in lineplan("runs").stdout.splitlines()[1:3]] == [
        True,
        False,
    ]
    assert lineplan("runs", 1).stdout.endswith(f"{result.caveat}\n")
    assert result.caveat in lineplan("check", folder, "plan.json").stdout
    assert result.caveat in engine.Report(result).html()


def test_a_file_cannot_call_itself_finished(ended, full):
    assert not ended(full, 0.5, "time limit", finished="on Monday", caveat=0).finished


def test_a_study_and_a_comparison_have_the_caveats(thin):
    from engine.cli.summaries.comparisons import comparison_summary
    from engine.cli.summaries.studies import study_summary

    with ThreadPoolExecutor(1) as executor:
        study = engine.study(thin.instance, {"scenario": ["P"]}, executor=executor, workers=1, progress=False)
    assert study[["finished", "caveat"]].to_numpy().tolist() == [[True, thin.caveat]]
    assert f"Run 1: {thin.caveat}" in study_summary(study)
    assert f"auto: {thin.caveat}" in comparison_summary(engine.Comparison.of([thin]), ["auto"])


def test_an_evaluation_tells_of_its_routing_and_of_what_the_trains_leave_out(thin):
    whole, short = (engine.evaluate(thin.instance, EXPRESS, seconds) for seconds in (60, 1e-9))
    assert whole.finished and whole.caveat.startswith(f"The given plan {LEFT_OUT}: add trains")
    assert short.profit <= whole.profit == pytest.approx(1350)
    assert not short.finished and "routing was cut short" in short.caveat and LEFT_OUT in short.caveat
    assert engine.Difference(short, thin).summary.startswith("The routing of the baseline was cut short")
    assert "cut short" not in engine.Difference(whole, thin).summary


def test_an_import_leaves_out_a_baseline_whose_routing_was_cut_short(lineplan, tmp_path, monkeypatch):
    monkeypatch.setattr(saving, "_ROUTING_SECONDS", 1e-9)
    done = lineplan("import", "gtfs", zipped(tmp_path / "feed.zip", GTFS), "--out", "valley")
    assert [file.name for file in (tmp_path / "valley").glob("baseline.*")] == ["baseline.csv"]
    for text in (done.stdout, (tmp_path / "valley/import-notes.txt").read_text()):
        assert "baseline.json, as the routing on today's trains was cut short" in text


def test_a_solve_that_stops_at_a_wide_gap_as_asked_is_unfinished():
    result = engine.solve(engine.yangtze("medium", level=1), "P", gap=0.9, periodic=True)
    assert result.gap > 0.05 and result.finished is False and f"gap of {result.gap:.2%}" in result.caveat

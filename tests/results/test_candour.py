"""Reports and differences say what they rest on, and no more than holds."""

from dataclasses import replace

import pandas as pd
import pytest

import engine
from tests.imports.sources import GTFS, zipped
from tests.railways import NO_FREIGHT, NO_PASSENGERS, shuttle


def given(instance, trains, **options):
    table = pd.DataFrame({"route": list(trains), "mode": "coach", "period": "early"})
    return engine.evaluate(instance, table.assign(frequency=list(trains.values())), **options)


@pytest.mark.parametrize("passengers", ["routed", "choosing"])
def test_a_wait_is_half_the_headway_at_each_boarding(passengers):
    """In one hour, two trains run to B and one on to C."""
    instance = shuttle(passengers=f"{NO_PASSENGERS}\nA,C,early,10", freight=NO_FREIGHT)
    kpis = given(instance, {"A; B": 2, "B; C": 1}, passengers=passengers).kpis["value"]
    assert kpis[["passenger_wait_minutes", "passenger_headway_minutes"]].tolist() == pytest.approx([45, 45])


def test_all_trains_that_serve_a_ride_count_and_a_cut_shows_as_waiting():
    instance = shuttle(passengers=f"{NO_PASSENGERS}\nA,C,early,10", freight=NO_FREIGHT)
    both, one = (given(instance, {"A; B; C": count, "A; (B); C": 1}) for count in (1, 0))
    assert "The mean wait goes from 15.0 min to 30.0 min" in engine.Difference(both, one).summary
    assert engine.Difference(both, one).kpis.at["passenger_headway_minutes", "change_text"] == "+30.0 min"


def test_nothing_is_called_better_than_a_plan_that_breaks_a_limit_or_was_cut_short(tmp_path):
    best, broken = engine.solve(shuttle()), given(shuttle(), {"A; B; C": 3})
    assert "breaks 2 limits (track A to B: 3 trains in early, limit 2;" in broken.caveat
    assert engine.Difference(broken, best).summary.startswith("The baseline breaks 2 limits")
    (store := engine.RunStore()).add(given(shuttle(), {"A; B; C": 1}, time_limit=1e-9))
    for doubtful in (broken, store.result(1)):
        report = engine.Report(best, doubtful)
        assert not engine.Difference(doubtful, best).kpis["verdict"].any()
        assert f"Baseline: {doubtful.caveat}" in report.html() and '"change better"' not in report.html()
    assert store.runs()["currency"].tolist() == ["EUR"]


def test_the_cards_of_a_period():
    report = engine.Report(engine.solve(shuttle()), engine.solve(shuttle(), "P"))
    early, late = (report.headlines_in(period).loc["profit"] for period in ("early", "late"))
    assert early[["value", "detail", "change"]].tolist() == [
        "2,150 EUR",
        "revenue 3,500 EUR, cost 1,350 EUR",
        "no change",
    ]
    assert late[["value", "change"]].tolist() == ["650 EUR", "+500 EUR"]
    empty = engine.Report(given(shuttle(), {"A; C": 1})).headlines_in("late")
    assert empty.at["trains", "detail"] == "no train runs in late"


def test_an_imported_railway_s_report_lists_what_bears_on_it_and_names_what_was_assumed(tmp_path):
    draft = engine.import_network(zipped(tmp_path / "feed.zip", GTFS))
    today = engine.evaluate(draft.instance, draft.baseline)
    report = engine.Report(today, today)
    text = report.html().partition("<body>")[2].partition("<script>")[0]
    assert "4 stations and 3 tracks" in text and "Passenger trains only" in text
    assert [
        word for word in ("Speed", "Freight", "freight", "Closed tracks", "cost_per_hour") if word in text
    ] == []
    for headline in (report.summary, engine.Difference(today, today).summary):
        assert "the cost of a train" in headline
    own = replace(draft.instance, modes=draft.instance.modes.assign(cost_per_hour=1))
    assert "the cost of a train" not in engine.Report(engine.evaluate(own, today)).summary


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        *((text, 1.5) for text in ("1.5", "1,5", " 1,50 ", "15e-1")),
        ("-0,125", -0.125),
        ("1 500 000", 1.5e6),
        ("1,500", "may be 1.5 or 1500"),
        *((text, "is not a number") for text in ("", "nan", "1e999", "1_0", "1,5,0")),
    ],
)
def test_a_typed_number(text, outcome):
    if isinstance(outcome, float):
        assert engine.read_number(text) == outcome
    else:
        with pytest.raises(engine.InputError, match=outcome):
            engine.read_number(text)


def test_a_change_within_the_margin_of_a_near_routing_gets_no_verdict(tmp_path):
    given(shuttle(), {"A; B; C": 2}).save(file := tmp_path / "plan.json")
    file.write_text(file.read_text().replace('"stop_reason": "routed"', '"stop_reason": "nearly routed"'))
    near = engine.read_plan(shuttle(), file)
    small, large = (engine.Difference(near, given(shuttle(), {"A; B; C": 1, "A; (B); C": n})) for n in (1, 0))
    assert "routing's margin" in small.summary and not small.kpis["verdict"].any()
    assert "routing's margin" not in large.summary and large.kpis["verdict"].any()

"""Differences and maps of the shuttle's plans, worked on paper."""

import pytest

import engine
from tests.railways import shuttle


@pytest.fixture(scope="module")
def best():
    return engine.solve(shuttle())


def rows(table, *columns):
    return sorted(table[list(columns)].itertuples(index=False, name=None))


def test_a_mixed_train_takes_the_place_of_a_coach(best):
    difference = engine.Difference(engine.solve(shuttle(), "P"), best)
    assert difference.kpis.loc["profit", ["before", "after", "change_text", "verdict"]].tolist() == [
        2300,
        2800,
        "+500 EUR",
        "better",
    ]
    assert difference.kpis.at["freight_service_level", "change_text"] == "+100.0 points"
    assert difference.kpis.at["cost", "change_text"] == ""
    assert rows(difference.lines, "name", "mode", "status") == [
        ("A → C via B, all stops", "coach", "same"),
        ("A → C via B, non-stop", "coach", "same"),
        ("C → A via B, non-stop", "coach", "closed"),
        ("C → A via B, non-stop", "mixed", "opened"),
    ]
    assert not difference.tracks["change"].any() and not difference.stations["change"].any()
    assert rows(difference.demand.head(1), "kind", "origin", "change", "after_minutes") == [
        ("freight", "C", 50, 65)
    ]
    assert "The bounds prove" in difference.summary


def test_two_periods(best):
    difference = engine.Difference(best, best, "early", "late")
    assert difference.kpis.loc["profit", ["before", "after", "verdict"]].tolist() == [2150, 650, "worse"]
    assert rows(difference.tracks, "from", "to", "change") == [
        ("A", "B", -2),
        ("B", "A", 1),
        ("B", "C", -2),
        ("C", "B", 1),
    ]
    assert rows(difference.stations, "station", "change") == [("A", -1), ("B", -1), ("C", -1)]
    assert difference.summary == (
        "Profit falls by 1,500 EUR (69.8%). The mean wait goes from 18.8 min to 60.0 min, which only"
        " passengers who choose would mind. 1 line opened and 2 lines closed."
    )
    with pytest.raises(engine.InputError, match="Choose one of early, late"):
        engine.Difference(best, best, "noon")


def test_a_line_that_moves_to_another_period_has_changed(best):
    moved = "origin,destination,period,quantity\nA,C,early,150\nA,B,early,50\nC,A,early,40"
    lines = engine.Difference(best, engine.solve(shuttle(passengers=moved))).lines
    assert rows(lines[lines["status"] != "same"], "mode", "change", "status") == [("mixed", 0, "changed")]


def test_a_difference_within_the_gap_is_not_called_proven():
    paper = engine.read_study("yangtze-medium", engine.RunStore.shipped())
    runs = paper.select(scenario=["P+F", "P+F+M"], periodic=False).gains("scenario")
    row = runs[(runs["gain"] > 1) & ~runs["sign_proven"]].iloc[0]
    pair = [
        paper.result(level=row["level"], ratio=row["ratio"], scenario=s, periodic=False)
        for s in ("P+F", "P+F+M")
    ]
    assert "within the poorer plan's gap" in engine.Difference(*pair).summary


@pytest.mark.parametrize(
    ("view", "period", "labels"),
    [
        ("trains", None, {"A → B": "2", "B → C": "2", "C → B": "1", "B → A": "1"}),
        ("load", "early", {"A → B": "100%", "B → C": "75%"}),
        ("load", "late", {"C → B": "90%", "B → A": "90%"}),
        ("bottlenecks", None, {"A → B": "2 of 2", "B → C": "2 of 2"}),
        ("unserved", None, {}),
    ],
)
def test_the_numbers_on_a_map(best, view, period, labels):
    assert {t["tip"][0]: t["label"] for t in best.map(view, period)["tracks"] if t["label"]} == labels


def test_stations_are_sized_by_their_traffic(best):
    assert [station["size"] for station in best.map()["stations"]] == pytest.approx(
        [1, 50 / 290, 240 / 290], abs=1e-3
    )


def test_every_route_has_a_name_of_its_own():
    lines = engine.example().lines.drop_duplicates(["stations", "stops"])
    assert lines["name"].is_unique
    for line in lines.to_dict("records"):
        ends, vias = line["name"].rpartition(", ")[0].split(" via ")
        assert ends == f"{line['stations'][0]} → {line['stations'][-1]}"
        assert set(vias.split(" and ")) <= set(line["stations"])


def test_stop_patterns_have_a_dot_at_each_stop(best):
    figure = best.figure("stop_patterns", period="early")
    (dots,) = (trace for trace in figure.data if trace.mode == "markers")
    stops = {
        name: [x for x, y in zip(dots.x, dots.y, strict=True) if y == row]
        for row, name in enumerate(figure.layout.yaxis.ticktext)
    }
    assert stops == {"A → C via B, all stops · 1 train": [0, 1, 2], "A → C via B, non-stop · 1 train": [0, 2]}

"""Rules in scenarios, studies and comparisons. tests/rules/test_rules.py works the profits."""

import pytest

import engine
from tests.railways import ruled, shuttle

WORKS = {"rule": "max_trains", "value": 1, "from": "B", "to": "A", "period": "early"}


@pytest.mark.parametrize(
    ("changes", "profit"),
    [
        ({"balance_by_day": True}, 1700),
        ({"max_fleet": {"coach": 2}}, 2350),
        ({"max_fleet": 2.75, "turnaround_minutes": 16}, 2350),
        ({"min_calls.B": 1}, 2750),
        ({"max_trains.B - A": 1}, 2000),
        ({"no_freight": ["C"]}, 2300),
        ({"objective": "least-cost"}, -2000),
        ({"rules": [WORKS]}, 2000),
    ],
)
def test_a_scenario_adds_a_rule(changes, profit):
    assert engine.Scenario(shuttle(), **changes).solve().profit == pytest.approx(profit)


def test_a_scenario_replaces_and_drops_the_rules_of_its_base():
    base = ruled("balance_by_day", {"rule": "budget", "value": 1300}, WORKS | {"from": "A", "to": "B"})

    def left(**changes):
        return (
            engine.Scenario(base, **changes).instance.rules[["rule", "value"]].fillna(0).to_numpy().tolist()
        )

    assert left(budget=5000, balance_by_day=False) == [["max_trains", 1], ["budget", 5000]]
    assert left(without_rules=["budget", "balance_by_day"], rules=WORKS | {"value": 2}) == [["max_trains", 2]]
    fleet = ruled({"rule": "max_fleet", "value": 1, "mode": "mixed"})
    assert engine.Scenario(fleet, modes=["coach"]).instance.rules.empty


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"min_served": 95}, "from 0 to 1"),
        ({"max_fleet": {"couch": 2}}, "Did you mean 'coach'"),
        ({"objective": "cheap"}, "profit, least-cost"),
        ({"without_rules": ["budget"]}, "not among the instance's rules"),
        ({"rules": "budget"}, "Give a list of rules"),
        ({"rules": [{"rule": "budget", "valeu": 1}]}, "Did you mean 'value'"),
        ({"rules": [WORKS, WORKS | {"period": "noon"}]}, "rule 2, period: unknown period 'noon'"),
        ({"rules": [{"rule": "forbidden", "route": "A; B"}]}, "rule 1, route: the pool has no such route"),
        ({"budget": 1, "rules": [{"rule": "budget", "value": 2}]}, "given twice"),
        (
            {"modes": ["coach"], "rules": [{"rule": "min_calls", "value": 1, "mode": "mixed"}]},
            "Keep that mode",
        ),
    ],
)
def test_a_bad_rule_in_a_scenario_is_named(changes, message):
    with pytest.raises(engine.InputError, match=message):
        engine.Scenario(shuttle(), **changes)


def test_a_study_shows_what_each_rule_costs_and_which_conflict(lineplan, folder, tmp_path):
    (tmp_path / "rules.toml").write_text(
        """instance = "shuttle"
        [variants.free]
        [variants.balanced]
        balance_by_day = true
        [variants.works]
        rules = [{rule = "max_trains", value = 1, from = "A", to = "B", period = "early"}]
        [variants.impossible]
        min_served = 1
        budget = 100"""
    )
    done = lineplan("study", "rules.toml", "--workers", 1)
    assert done.returncode == 1 and "-39.29% [-39.29%, -39.29%]" in done.stdout
    table = engine.read_study("rules")
    assert table.gains("variant")["gain"].tolist()[:2] == pytest.approx([-1100, -800])
    assert table["fleet"].iloc[[0, 2]].tolist() == [4, 3]
    assert "No plan can meet these rules" in table["error"].iloc[3] and "A cost of at most 100" in done.stdout


def test_a_grid_varies_a_rule():
    grid = {"rules": [[], [WORKS]], "budget": [1300, 2000]}
    table = engine.study(shuttle(), grid, workers=1, progress=False)
    assert table["rules"].unique().tolist() == ["none", "max_trains early B A 1"]
    assert table["profit"].tolist() == pytest.approx([2000, 2800, 2000, 2000])


def test_a_difference_says_what_a_rule_costs_only_if_nothing_else_differs():
    free, balanced = engine.solve(shuttle()), engine.solve(ruled("balance_by_day"))
    text = "As many trains of each mode start as end at each terminal over the day"
    assert engine.Difference(free, balanced).rules.to_numpy().tolist() == [[text, "added"]]
    for pair in ((free, balanced), (balanced, free)):
        assert f"The rule “{text}” costs 1,100 EUR, as the bounds prove" in engine.Difference(*pair).summary
    assert text in engine.Report(balanced, free).html()
    assert "The rule" not in engine.Difference(engine.solve(shuttle(dwell_minutes=4)), balanced).summary
    loose = engine.solve(ruled("balance_by_day"), method="diving")
    assert "as the bounds prove" in engine.Difference(free, loose).summary

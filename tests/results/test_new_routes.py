"""What a user sees of a designed plan: its new routes, and what its bounds hold for."""

import json
from dataclasses import replace

import pandas as pd
import pytest

import engine
from engine.results.result import verified
from tests.railways import skipping

NEW, STOPPING = "A → D, calling at B", "A → D via B, all stops"
MODES = "route,sequence,station,stop,allowed_modes\n" + "\n".join(
    f"local,{i},{name},true,coach; mixed" for i, name in enumerate("ABCD")
)


@pytest.fixture(scope="module")
def plans():
    return engine.solve(skipping()), engine.solve(skipping(), design_routes=True)


def test_a_new_route_is_marked_in_the_tables_the_file_and_the_report(plans, tmp_path):
    pool, designed = plans
    assert (pool.profit, designed.profit) == pytest.approx((950, 1000))
    assert pool.new_routes.empty and not pool.lines["new"].any()
    assert designed.lines[["name", "new"]].to_numpy().tolist() == [[NEW, True]]
    assert designed.new_routes.to_numpy().tolist() == [[NEW, (*"ABCD",), (*"ABD",), 1, STOPPING, (), ("C",)]]
    for result, marks in ((pool, [None]), (designed, [True])):
        result.save(tmp_path / "plan.json")
        assert [x.get("new") for x in json.loads((tmp_path / "plan.json").read_text())["lines"]] == marks
    designed.export(tmp_path / "plan.xlsx")
    sheets = pd.read_excel(tmp_path / "plan.xlsx", sheet_name=None)
    assert sheets["lines"]["new"].tolist() == [True] and sheets["new_routes"]["dropped"].tolist() == ["C"]
    assert sheets["plan"].set_index("key").at["bound_scope", "value"] == "every possible route"
    assert f'<b class="tag">new</b> {NEW}' in engine.Report(designed).html()


def test_a_file_cannot_mark_a_route_of_the_pool_as_new(plans, tmp_path):
    plans[0].save(path := tmp_path / "plan.json")
    path.write_text(path.read_text().replace('"frequency"', '"new": true, "frequency"'))
    assert not engine.read_plan(skipping(), path).lines["new"].any()


def test_a_route_that_a_rule_names_is_not_new():
    rule = {"rule": "min_frequency", "value": 1, "route": "A; B; (C); D", "period": "early"}
    lines = engine.Scenario(skipping(), rules=[rule], design_routes=True).solve().lines
    assert lines[["name", "in_pool", "new"]].to_numpy().tolist() == [[NEW, False, False]]


def test_each_bound_says_what_it_holds_for(plans):
    pool, designed = plans
    assert "gap 0.00% for the pool's 4 routes" in repr(pool)
    assert "proven for the pool's 4 routes that no plan earns more" in engine.Report(pool).proof
    assert "no search of the pool's 4 routes could close" in engine.Difference(pool, designed).summary
    loose = replace(designed._plan, status="feasible", bound=1250.0, gap=0.2, pool_bound=1010.0)
    result = verified(designed.instance, loose)
    assert "gap 20.00% for every possible route, gap 0.99% for the routes tried" in repr(result)
    card = engine.Report(result).headlines.loc["gap"]
    assert (card["value"], card["detail"]) == (
        "20.00%",
        "for every possible route, and 0.99% for the routes tried",
    )
    proof = engine.Report(verified(designed.instance, replace(loose, bound=None, gap=None))).proof
    assert "no proven bound for every possible route" in proof and "more than 1,010 EUR" in proof


def test_a_pools_bound_is_not_taken_for_a_designed_plans(plans):
    with pytest.raises(engine.InputError, match="only some of them designed routes"):
        engine.Comparison.of([plans[0], engine.solve(skipping(), method="diving", design_routes=True)])
    ruled = {
        design: engine.Scenario(skipping(), max_stops=2, design_routes=design).solve()
        for design in (False, True)
    }
    assert "rule" not in engine.Difference(ruled[False], plans[1]).summary
    summary = engine.Difference(plans[1], ruled[True]).summary  # the express earns 1,500 and costs 950
    assert "costs 450 EUR, as the bounds prove for every possible route" in summary


def test_a_difference_finds_the_nearest_route_in_the_pool_or_the_other_plan(plans):
    def given(*routes):
        table = pd.DataFrame({"route": routes, "mode": "coach", "period": "early", "frequency": 1})
        return engine.evaluate(skipping(), table)

    columns = ["name", "nearest", "nearest_trains", "added", "dropped"]
    for before, beside in (
        (plans[0], [STOPPING, 1, (), ("C",)]),
        (given("A; (B); (C); D"), [STOPPING, 0, (), ("C",)]),  # three stops of four, against two of three
        (given("D; C; B; A"), [STOPPING, 0, (), ("C",)]),
    ):
        assert engine.Difference(before, plans[1]).new_routes[columns].to_numpy().tolist() == [[NEW, *beside]]
    shorter = engine.Difference(given("A; B; C"), given("A; (B); C")).new_routes
    assert shorter[columns[1:]].to_numpy().tolist() == [["A → C via B, all stops", 1, (), ("B",)]]
    assert engine.Difference(plans[1], plans[1]).new_routes.empty


def test_a_designed_plan_is_evaluated_and_started_from(plans):
    pool, designed = plans
    judged = engine.evaluate(skipping(), designed)
    assert (judged.profit, judged.designed, judged.pool_bound) == (pytest.approx(1000), False, None)
    assert judged.new_routes["name"].tolist() == [NEW]
    for start in (pool, judged, designed):
        again = engine.solve(skipping(), method="diving", design_routes=True, start=start)
        assert again.profit == pytest.approx(1000)
    with pytest.raises(engine.InputError, match="not a route of the pool"):
        engine.solve(skipping(), method="diving", start=designed)


@pytest.mark.parametrize("changes", [{}, {"routes": MODES}])
def test_saved_routes_join_the_pool_under_their_names(changes):
    designed = engine.solve(instance := skipping(**changes), design_routes=True)
    saved = replace(instance, routes=designed.extended_pool())
    result = engine.solve(saved)
    assert result.profit == pytest.approx(1000)
    assert result.lines[["name", "in_pool", "new"]].to_numpy().tolist() == [[NEW, True, False]]
    before, after = (
        set(engine.Scenario.rule_choices(each).at["fixed_frequency", "scopes"]["route"].values())
        for each in (instance, saved)
    )
    assert after == before | {NEW}
    if changes:
        assert set(saved.routes["allowed_modes"]) == {"coach; mixed"}

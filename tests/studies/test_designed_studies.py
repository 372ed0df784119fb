"""Runs with designed routes in scenarios, studies and the store."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import engine
from engine.cli.summaries.studies import study_summary
from engine.plan.carrying_over import carried_over, with_trains_of
from engine.plan.constraints import Constraints
from engine.studies.order import within
from tests.railways import skipping


def studied(grid, **keys):
    with ThreadPoolExecutor(1) as executor:
        return engine.study(skipping(), grid, executor=executor, workers=1, progress=False, **keys)


def test_design_is_a_key_whose_runs_are_kept_apart():
    plain = studied({"scenario": ["P"]})
    table = studied({"design_routes": [True, False]}, scenario="P")
    assert table["profit"].tolist() == table["bound"].tolist() == pytest.approx([1000, 950])
    assert table.at[1, "run"] == plain.at[0, "run"] != table.at[0, "run"]
    assert table["bound_scope"].tolist() == ["every possible route", "the pool's routes"]
    assert table.gains("design_routes").loc[0, ["gain", "low", "high"]].tolist() == pytest.approx([50] * 3)
    assert table.result(design_routes=True).lines["new"].all()
    assert engine.RunStore().runs()["designed"].tolist() == [False, True]
    summary = study_summary(table)
    assert "Holds for" in summary and "Over the pool's routes" in summary and "+5.26% [+5.26%," in summary
    assert "every possible route" in table.figure("profit").layout.xaxis.title.text

    table.loc[0, "bound"] = float("nan")
    assert "+5.26% [+5.26%, ?]" in study_summary(table)


def test_the_rules_on_routes_and_stops_are_changes_that_keep_runs_in_order():
    variants = {"free": {}, "short": {"max_stops": 2}, "long": {"min_stops": 4}, "none": {"max_routes": 0}}
    table = studied({}, variants=variants, design_routes=True)
    assert table["profit"].tolist() == pytest.approx([1000, 550, 950, 0])
    related = within([table._changes[row] for row in table.index])
    assert related[:, 0].all() and related.sum() == 7


def test_a_designed_plan_is_carried_over_only_to_a_designed_run():
    pool, designed = (engine.solve(skipping(), design_routes=design)._plan for design in (False, True))
    dearer = Constraints(engine.Scenario(skipping(), cost_scale=1.5).instance)
    assert carried_over(designed, dearer, "P", False) is None
    for plan, profit in ((pool, 2000 - 1575), (designed, 2000 - 1500)):
        moved = carried_over(plan, dearer, "P", False, designed=True)
        assert (moved.profit, moved.designed) == (pytest.approx(profit), True)
        assert moved.bound is moved.pool_bound is None
    unlucky = replace(pool, designed=True, bound=1200.0, pool_bound=950.0)  # it tried no new route
    better = with_trains_of(unlucky, designed)
    assert (better.profit, better.bound, better.pool_bound) == (pytest.approx(1000), 1200, None)

"""What a designed route may be, and how a solve that designs routes ends."""

import json
import threading
from dataclasses import replace

import pytest

import engine
from engine.solver.choosing.loading import load_choice_kernels
from engine.solver.design.loading import load_design_kernels
from engine.tables import limits
from tests.design.railways import mesh, with_rules
from tests.railways import NO_PASSENGERS, skipping

# A - B - C and D - B, with a route from A and one from D to C. Those from A to D change at B.
FORK = {
    "stations": "station,terminal\nA,true\nB,false\nC,true\nD,true",
    "tracks": "from,to,length_km\nA,B,50\nB,C,50\nB,D,50",
    "routes": "route,sequence,station,stop,allowed_modes\n"
    + "\n".join(f"{way},{i},{name},true," for way in ("ABC", "CBD") for i, name in enumerate(way)),
    "passengers": f"{NO_PASSENGERS}\nA,D,early,100",
}


@pytest.fixture(autouse=True, scope="module")
def kernels():
    load_choice_kernels()
    load_design_kernels()


def ways(result):
    return sorted("".join(stations) for stations in result.lines["stations"])


def test_a_new_way_takes_no_barred_turn_and_no_track_that_its_mode_may_not():
    """A direct express earns 2,000 and costs 650. The pool's two routes cost 1,400."""
    free = engine.solve(skipping(**FORK), design_routes=True)
    assert (free.profit, ways(free)) == (1350, ["ABD"])
    barred = engine.solve(skipping(**FORK, turns="from,via,to,allowed\nA,B,D,false"), design_routes=True)
    assert (barred.profit, ways(barred)) == (600, ["ABC", "CBD"])
    kinds = FORK["routes"].replace("A,true,", "A,true,coach").replace("D,true,", "D,true,mixed")
    assert "ABD" not in ways(engine.solve(skipping(**FORK | {"routes": kinds}), design_routes=True))


@pytest.mark.parametrize(
    ("changes", "line", "problem"),
    [
        (
            {"turns": "from,via,to,allowed\nA,B,D,false"},
            {},
            "turns.csv bars the way from 'A' through 'B' to 'D'",
        ),
        (
            {"stations": FORK["stations"].replace("D,true", "D,false")},
            {},
            "ends at 'D', which is no terminal",
        ),
        ({}, {"stations": ["A", "D"]}, "no track leads from 'A' to 'D'"),
        ({}, {"stations": list("ABCBD")}, "none of them twice"),
        ({}, {"stops": ["A", "B"]}, "include both ends"),
    ],
)
def test_the_verifier_refuses_a_route_that_no_railway_can_run(changes, line, problem, tmp_path):
    engine.solve(skipping(**FORK), design_routes=True).save(path := tmp_path / "plan.json")
    plan = json.loads(path.read_text())
    path.write_text(json.dumps(plan | {"lines": [plan["lines"][0] | line]}))
    with pytest.raises(engine.PlanError, match=problem):
        engine.read_plan(skipping(**FORK | changes), path)


def test_only_a_designed_plan_may_leave_the_pool_and_its_pool_bound_is_checked(tmp_path):
    engine.solve(instance := skipping(**FORK), design_routes=True).save(path := tmp_path / "plan.json")
    plan = json.loads(path.read_text())
    assert (plan["format"], plan["designed"]) == (2, True)
    for change, problem in (
        ({"designed": False}, "not a route of the pool"),
        ({"pool_bound": 1000}, "no bound"),
    ):
        path.write_text(json.dumps(plan | change))
        with pytest.raises(engine.PlanError, match=problem):
            engine.read_plan(instance, path)


def test_demand_that_the_pool_does_not_connect_stays_unserved_and_is_named():
    result = engine.solve(
        skipping(**FORK | {"passengers": f"{NO_PASSENGERS}\nD,A,early,100"}), design_routes=True
    )
    assert result.profit == 0 and "The pool has no journey for 1 row of demand" in result.caveat


def test_rules_that_no_route_at_all_can_meet_are_named():
    instance = with_rules(skipping(), min_calls=1, max_stops=3, max_routes=1, budget=1e6)
    with pytest.raises(engine.NoPlanError) as raised:
        engine.solve(instance, design_routes=True)
    assert [rule.split("(")[-1].split(",")[0] for rule in raised.value.conflict] == [
        "min_calls",
        "max_stops",
        "max_routes",
    ]


@pytest.mark.parametrize("passengers", ["routed", "choosing"])
def test_a_search_on_a_mesh_keeps_to_the_rules_and_beats_the_pool(passengers):
    """The pool has single tracks alone, so with three stops or more it has no route at all."""
    instance = with_rules(mesh(2), max_routes=3, min_stops=3, max_stops=7, both_directions=True)
    seen = []
    result = engine.solve(
        instance, time_limit=2, design_routes=True, passengers=passengers, checkpoint=seen.append
    )
    assert result.lines["new"].all() and result.rules["met"].all()
    assert 0 < seen[0].value <= result.value <= result.pool_bound <= result.bound
    assert set(result.trace["bound"]) == {result.bound}
    assert result.finished and "every possible route" in result.caveat
    again = engine.solve(instance, time_limit=0.3, design_routes=True, passengers=passengers, start=result)
    assert again.value >= result.value


def test_a_limit_on_routes_without_design_picks_from_the_pool():
    instance = mesh(3)
    instance = replace(instance, routes=engine.generate_routes(instance, paths=1, most=60))
    result = engine.solve(with_rules(instance, max_routes=4), time_limit=2)
    assert not result.designed and result.lines["in_pool"].all() and result.rules["met"].all()
    assert 0 < result.profit <= result.bound


def test_a_stop_during_the_annealing_returns_the_plan_so_far():
    stop = threading.Event()
    watch = lambda now: now.phase == "designing routes" and stop.set()  # noqa: E731
    result = engine.solve(mesh(4), time_limit=20, design_routes=True, progress=watch, stop=stop)
    assert result.stop_reason == "interrupted" and result.profit > 0


def test_a_stop_before_the_annealing_still_gives_a_plan_with_few_enough_routes():
    stop = threading.Event()
    watch = lambda now: now.phase == "local search" and stop.set()  # noqa: E731
    result = engine.solve(with_rules(mesh(4), max_routes=3), design_routes=True, progress=watch, stop=stop)
    assert not result.finished and result.profit > 0 and result.rules["met"].all()


def test_too_large_a_network_is_refused_by_name(monkeypatch):
    monkeypatch.setattr(limits, "MOST_PAIRS_TO_DESIGN", 31)
    with pytest.raises(engine.InputError, match="32 pairs of stations times periods"):
        engine.solve(skipping(), design_routes=True)

"""Designing routes on the command line."""

import pytest

import engine
from tests.railways import NO_PASSENGERS, skipping


@pytest.fixture
def line(tmp_path):
    engine.write_instance(skipping(), tmp_path / "line")
    return tmp_path / "line"


def test_routes_are_designed_listed_and_saved(lineplan, line):
    plain = lineplan("solve", line, "--out", "pool.json")
    assert "The bound and the gap hold for the pool's 4 routes." in plain.stdout
    assert "The gaps hold for the pool's routes." in lineplan("runs").stdout
    done = lineplan("solve", line, "--design-routes", "--start", "pool.json")
    assert "gap 0.00% for every possible route" in done.stderr
    for text in (done.stdout, lineplan("check", line, "plan.json").stdout, lineplan("runs", 2).stdout):
        assert "hold for every possible route.\nFor the routes tried alone, the bound is 1,000" in text
        assert "New routes, outside the pool: 1 of the 1 that run\n- A → D, calling at B: 1 train" in text
    assert "P+F+M, designed" in (listed := lineplan("runs").stdout) and "Holds for" in listed

    assert "runs no new route" in lineplan("routes", line, "--plan", "pool.json").stderr
    saved = lineplan("routes", line, "--plan", "plan.json").stdout
    assert "Saved 5 routes" in saved and "may tighten" in saved and "The plan still holds." in saved
    assert engine.solve(engine.read_instance(line)).profit == pytest.approx(1000)


def test_saving_says_when_the_tighter_limits_rule_the_plan_out(lineplan, tmp_path):
    """The pool stops everywhere. An express is designed beside it, and then sets the limit from A to D."""
    routes = "route,sequence,station,stop\n" + "\n".join(f"r,{i},{x},true" for i, x in enumerate("ABCD"))
    demand = f"{NO_PASSENGERS}\nA,B,early,50\nA,D,early,150"
    engine.write_instance(skipping(routes=routes, passengers=demand, passenger_detour=1), tmp_path / "line")
    lineplan("solve", "line", "--design-routes")
    assert "The plan no longer holds as it is" in lineplan("routes", "line", "--plan", "plan.json").stdout


def test_methods_are_compared_on_designed_routes(lineplan, line):
    text = lineplan("compare", line, "--design-routes", "--methods", "auto,diving").stdout
    assert "hold for every possible route" in text and "Bound for the routes tried" in text
    assert engine.RunStore().runs()["profit"].tolist() == pytest.approx([1000, 1000])

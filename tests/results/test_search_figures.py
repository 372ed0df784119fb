"""The figures of a comparison, on searches that are made up so that their gaps can be worked on paper."""

import json

import pytest

import engine
from tests.railways import shuttle
from tests.release.test_stored_files import FILES

NAMES = ("gap", "plans", "bounds", "nodes", "columns", "time")
POINT = ("seconds", "profit", "bound", "columns", "nodes")


@pytest.fixture
def run(tmp_path):
    """Make a result of the shuttle's best plan, which earns 2,800, with this trace."""

    def read(method, *points, **keys):
        trace = [dict(zip(POINT, point, strict=False), phase="tree") for point in points]
        plan = json.loads((FILES / "0.1.0/plan.json").read_text())
        plan |= {"method": method, "status": "feasible", "gap": None, "trace": trace} | trace[-1] | keys
        (tmp_path / "plan.json").write_text(json.dumps(plan))
        return engine.read_plan(shuttle(), tmp_path / "plan.json")

    return read


@pytest.fixture
def table(run):
    tree = (0, 0, 7000, 0, 0), (2, 1400, 5600, 10, 1), (4, 2100, 4000, 20, 30), (10, 2800, 3500, 25, 400)
    dive = (1, 0, 5600, 8), (5, 2800, 5600, 12)  # as release 1.0.0 wrote it, without the nodes
    return engine.Comparison.of(
        [run("branch-and-price", *tree, lp_seconds=9, pricing_seconds=4), run("diving", *dive, nodes=7)]
    )


def drawn(figure):
    return [dict(zip(curve.x, (round(y, 9) for y in curve.y), strict=True)) for curve in figure.data]


@pytest.mark.parametrize(
    ("name", "tree", "dive"),
    [
        ("gap", {2: 0.75, 4: 0.475, 10: 0.2}, {5: 0.5}),
        ("plans", {2: 0.6, 4: 0.4, 10: 0.2}, {5: 0.2}),
        ("bounds", {0: 0.6, 2: 0.5, 4: 0.3, 10: 0.2}, {1: 0.5, 5: 0.5}),
        ("nodes", {2: 1, 4: 30, 10: 400}, {5: 7}),
        ("columns", {2: 10, 4: 20, 10: 25}, {1: 8, 5: 12}),
    ],
)
def test_a_curve_for_each_method_that_ends_in_view(table, name, tree, dive):
    figure = table.figure(name)
    assert drawn(figure) == [tree, dive]
    low, high = figure.layout.yaxis.range
    assert all(10**low < curve.y[-1] < 10**high for curve in figure.data)


def test_the_times_may_exceed_the_wall_time_or_be_unknown(table):
    wall, lp, pricing = table.figure("time").data
    assert (wall.x, lp.x, pricing.x, pricing.base[0]) == ((10, 5), (9, None), (4, None), 9)


def test_only_a_closed_gap_lies_on_the_tick_for_0(run):
    runs = run("auto", (1, 2800, 4000, 1), (2, 2800, 2800, 1)), run("diving", (3, 2800, 2800.01, 1))
    figure = engine.Comparison.of(runs).figure("gap")
    zero = figure.layout.yaxis.tickvals[figure.layout.yaxis.ticktext.index("0")]
    closed, nearly = (curve.y[-1] for curve in figure.data)
    assert 10 ** figure.layout.yaxis.range[0] < closed == zero < nearly == pytest.approx(0.01 / 2800.01)


def test_a_run_without_a_bound_has_no_gap(run):
    table = engine.Comparison.of([run("auto", (1, 2800, None, 0))])
    for name in NAMES[:-1]:
        figure = table.figure(name)
        assert not figure.data and figure.layout.annotations[0].text.startswith("No method has")


def test_the_trace_keeps_its_nodes_in_a_file(table, tmp_path):
    table.results["branch-and-price"].save(tmp_path / "again.json")
    assert engine.read_plan(shuttle(), tmp_path / "again.json").trace["nodes"].tolist() == [0, 1, 30, 400]
    assert table.traces["nodes"].isna().tolist() == [False] * 4 + [True] * 2


def test_an_unknown_figure_is_refused(table):
    with pytest.raises(engine.InputError, match="Did you mean 'nodes'"):
        table.figure("node")

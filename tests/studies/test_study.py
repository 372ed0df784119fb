"""A study's definition, table, order and differences. Its runs go to a thread of this process."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product
from threading import Event

import numpy as np
import pandas as pd
import pytest

import engine
from engine.studies.tasks import perform
from tests.railways import NO_FREIGHT, NO_PASSENGERS, shuttle, thin_railway

SCENARIOS = ["P", "P+F", "P+F+M"]
LATTICE = {"scenario": SCENARIOS, "periodic": [False, True]}


class Watched(ThreadPoolExecutor):
    """It notes each task, and lets `before` raise or stop."""

    def __init__(self, before=lambda task: None):
        super().__init__(1)
        self.tasks, self.before = [], before

    def submit(self, function, task, start, threads):
        assert function is perform
        self.tasks.append(task)
        return super().submit(lambda: self.before(task) or function(task, start, threads))


def study(source, grid=None, executor=None, **keys):
    with executor or Watched() as threads:
        return engine.study(source, grid, executor=threads, workers=1, progress=False, **keys)


def assert_in_order(table):
    profit = table.set_index(["scenario", "periodic"])["profit"]
    for periodic in (False, True):
        assert profit["P", periodic] <= profit["P+F", periodic] <= profit["P+F+M", periodic]
    assert all(profit[scenario, True] <= profit[scenario, False] for scenario in SCENARIOS)


def test_the_table_of_the_shuttle():
    """Periodic, one stopping coach from A earns 2,000 and costs 1,400; a second would lose."""
    table = study(shuttle(), LATTICE)
    assert list(table.columns[:6]) == ["scenario", "periodic", "profit", "bound", "gap", "revenue"]
    assert list(zip(table["scenario"], table["periodic"], strict=True)) == list(product(*LATTICE.values()))
    for row in table.itertuples():
        alone = engine.solve(shuttle(), row.scenario, periodic=row.periodic)
        assert (row.profit, row.status) == (pytest.approx(alone.profit), "optimal")
    best = table.iloc[4]
    assert best[["profit", "gain_from_freight", "gain_from_mixed"]].tolist() == pytest.approx(
        [2800, 500, 500]
    )
    assert best[["gain_from_freight_low", "gain_from_freight_high"]].tolist() == pytest.approx([500, 500])
    assert table.result(scenario="P+F+M", periodic=False).profit == best["profit"]
    periods = table.select(scenario="P+F+M", periodic=False).by_period
    assert periods[["period", "cost"]].to_numpy().tolist() == [["early", 1350], ["late", 650]]
    pd.testing.assert_frame_equal(engine.read_study("Shuttle"), table)
    assert type(table[table["periodic"]]) is pd.DataFrame


def test_a_study_and_a_used_result_go_through_pickle():
    table = pickle.loads(pickle.dumps(study(shuttle(), {"scenario": SCENARIOS})))
    result = table.result(scenario="P+F+M")
    assert table.gains("scenario")["gain"].iloc[-1] == pytest.approx(500)
    for name in ("kpis", "unserved", "flows", "kpis_by_period"):
        pd.testing.assert_frame_equal(
            getattr(result, name), getattr(pickle.loads(pickle.dumps(result)), name)
        )


def test_a_file_with_variants_stations_methods_and_seeds(folder):
    (file := folder.parent / "works.toml").write_text("""
instance = "shuttle"
scenario = "P"
[grid]
demand_scale.B = [1, 0]
method = ["auto", "branch-and-price"]
seed = [1, 2]
[variants.today]
[variants."=closed"]
closed_tracks = ["C - B"]
""")
    table = study(file, time_limit=9)
    assert (table.name, list(table.grid)) == ("works", ["variant", "demand_scale.B", "method", "seed"])
    assert table["profit"].tolist() == pytest.approx([2300] * 4 + [1850] * 4 + [150] * 4 + [0] * 4)
    run = table.result(variant="today", method="branch-and-price", seed=2, **{"demand_scale.B": 0})
    assert (run.method, run.seed, run.time_limit) == ("branch-and-price", 2, 9)
    assert table.gains("variant")["sign_proven"].all()


def test_numpy_values_and_tables_of_stations_make_plain_cells():
    table = study(
        shuttle(), {"fare_scale": np.arange(1, 3), "demand_scale": [1, {"A": 2}], "modes": [["coach"]]}
    )
    assert table.grid == {"fare_scale": [1, 2], "demand_scale": [1, "A = 2"], "modes": ["coach"]}


@pytest.mark.parametrize("seed", range(3))
def test_diving_is_in_order_though_alone_it_is_not_and_its_intervals_hold_the_true_gains(seed):
    instance = thin_railway(seed)
    table = study(instance, LATTICE, method="diving")
    assert_in_order(table)
    best = {key: engine.solve(instance, key[0], periodic=key[1]).profit for key in product(*LATTICE.values())}
    for key, baseline in (("scenario", "P"), ("scenario", "P+F+M"), ("periodic", True)):
        gains = table.gains(key, baseline)
        assert len(gains) == (4 if key == "scenario" else 3)
        for row in gains.itertuples():
            own = best[row.scenario, row.periodic]
            other = best[baseline, row.periodic] if key == "scenario" else best[row.scenario, baseline]
            assert row.low - 1e-6 <= own - other <= row.high + 1e-6 and row.low <= row.gain <= row.high
            assert not row.relative_low - 1e-9 > (own / other - 1 if other else 0)
            assert not row.relative_high + 1e-9 < (own / other - 1 if other else 0)


# Diving gives the 10 passengers from C a train of their own, at a loss, and so it does the freight.
SLIVERS = shuttle(passengers=f"{NO_PASSENGERS}\nA,C,early,100", freight=f"{NO_FREIGHT}\nC,A,10")


def test_a_run_starts_from_its_neighbour():
    assert engine.solve(SLIVERS, "P+F", "diving").profit < 1350
    table = study(SLIVERS, {"scenario": ["P+F", "P"]}, method="diving")
    assert table["profit"].tolist() == pytest.approx([1350, 1350])
    assert table.result(scenario="P+F").trace["phase"].tolist()[:2] == ["starting", "start"]


def test_what_a_wider_scenario_finds_for_passengers_is_no_gain_from_freight():
    """Only the run for P dives, and so it alone has the losing train."""

    class Uneven(ThreadPoolExecutor):
        def submit(self, function, task, start, threads):
            if task.options.scenario == "P":
                task = replace(task, options=replace(task.options, method="diving"))
            return super().submit(function, task, start, threads)

    instance = shuttle(
        passengers=f"{NO_PASSENGERS}\nA,C,early,100\nC,A,early,10", freight=f"{NO_FREIGHT}\nA,C,100"
    )
    assert engine.solve(instance, "P", "diving").profit < 1350
    for _ in range(2):
        table = study(instance, {"scenario": ["P", "P+F"]}, Uneven(1))
        passengers, both = table.iloc[0], table.iloc[1]
        assert passengers["profit"] == pytest.approx(1350) and passengers["freight_trains"] == 0
        assert (
            both["gain_from_freight"] == pytest.approx(both["freight_profit"]) and both["freight_profit"] > 0
        )
        assert len(table.store.runs()) == 3


def test_a_failed_run_costs_only_itself_and_its_second_try_restores_the_order():
    def fail(task):
        if task.options.scenario == "P":
            raise MemoryError("no room")

    grid = {"scenario": ["P", "P+F"]}
    first = study(SLIVERS, grid, Watched(fail), method="diving")
    assert (
        first["status"].tolist() == ["failed", "feasible"] and first.loc[0, "error"] == "MemoryError: no room"
    )
    assert first.loc[1, "profit"] < 1350 and first["gain_from_freight"].isna().all()
    with pytest.raises(engine.InputError, match="no plan"):
        first.result(scenario="P")

    second = study(SLIVERS, grid, again := Watched(), method="diving")
    assert [task.options.scenario for task in again.tasks] == ["P"] and second["error"].isna().all()
    assert second["profit"].tolist() == pytest.approx([1350, 1350])
    assert second.result(scenario="P+F").bound == first.loc[1, "bound"]


def test_more_demand_earns_no_less_whichever_ends_first():
    table = study(SLIVERS, {"freight_demand_scale": [1, 0], "fare_scale": [2, 1]}, method="diving")
    assert table["profit"].tolist() == pytest.approx([3350, 1350, 3350, 1350])


def test_methods_do_not_lend_each_other_plans():
    table = study(SLIVERS, {"method": ["auto", "diving"]}, scenario="P+F")
    assert table.loc[0, "profit"] > table.loc[1, "profit"]


def test_only_what_the_store_lacks_is_solved():
    def solved(instance, grid, **keys):
        study(instance, grid, watched := Watched(), **keys)
        return len(watched.tasks)

    assert solved(shuttle(), {"cost_scale": [1, 2]}) == 2
    assert solved(shuttle(), {"cost_scale": [3, 2, 1]}) == 1
    assert solved(shuttle(), {"cost_scale": [1, 2]}, fresh=True) == 2
    assert solved(shuttle(), {"cost_scale": [1]}, time_limit=5) == 1
    assert solved(shuttle(dwell_minutes=4), {"cost_scale": [1]}) == 1
    engine.RunStore().delete(3)
    assert solved(shuttle(), {"cost_scale": [3, 2, 1]}) == 1


def test_a_stopped_study_returns_what_it_has():
    stop = Event()
    table = study(
        shuttle(),
        LATTICE,
        Watched(lambda task: stop.set() if task.options.scenario == "P+F" else None),
        stop=stop,
    )
    assert table["status"].tolist()[:2] == ["optimal"] * 2 and set(table["status"][4:]) == {"not run"}


@pytest.mark.parametrize(
    ("text", "row", "message"),
    [
        ("time_limt = 5", 2, "time_limt: there is no such key. Did you mean 'time_limit'"),
        ("time_limit = 0", 2, "time_limit: 0 is not allowed"),
        ("time_limit = true", 2, "True is not allowed"),
        ("name = 3", 2, "text in quotes"),
        ('scenario = ["P"]', 2, r"move the list under \[grid\]"),
        ("grid = 3", 2, r"Write \[grid\]"),
        ("[grids]", 2, "Did you mean 'grid'"),
        ("[grid", 2, "not TOML"),
        (
            'scenario = "P"\n[grid]\n# scenario\nscenario = ["P", "PF"]',
            5,
            "grid.scenario: 'PF'.*Did you mean 'P\\+F'",
        ),
        ("[grid]\nperiodic = [0, 1]", 3, "true or false"),
        ("[grid]\nlevel = [1]", 3, "only yangtze"),
        ("[grid]\nratio = []", 3, "the list is empty"),
        ("[grid]\nratio = [2, 2.0]", 3, "listed twice"),
        ("[grid]\nratio = [[1, 2]]", 3, "is not allowed"),
        ("[grid]\nseed = [1.5]", 3, "whole number"),
        ('[grid]\nmethod = ["divng"]', 3, "Did you mean 'diving'"),
        ('[grid]\nformulation = ["per-line"]', 3, "auto is always pooled"),
        ('[grid]\ninstance = ["x"]', 3, "top of the file"),
        ("[grid]\ndemand_scale.Z = [2]", 3, "'Z' is not among the instance's stations"),
        ('[grid]\nvariant = ["works"]', 3, "no variant 'works'"),
        ("[variants.a]\n[variants.b]\ncost_scal = 2", 4, "variants.b.cost_scal.*Did you mean 'cost_scale'"),
        ("[grid]\ncost_scale = [1]\n[variants.a]\ncost_scale = 2", 3, "a variant sets it too"),
        ("demand_scale = 1e12", None, "faulty instance"),
        (f"[grid]\nseed = {list(range(80))}\nratio = {list(range(1, 80))}", 2, "6,320 runs"),
    ],
)
def test_a_wrong_key_or_value_is_named_before_anything_runs(folder, home, text, row, message):
    (file := folder.parent / "study.toml").write_text(f'instance = "shuttle"\n{text}\n')
    with pytest.raises(engine.InputError, match=message) as raised:
        study(file, executor=Watched(pytest.fail))
    assert (raised.value.faults[0].file, raised.value.faults[0].row) == (
        "study.toml",
        row,
    ) and not home.exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "names no instance"),
        ('instance = "yangtze-medum"', "Did you mean 'yangtze-medium'"),
        ("instance = [1]", "instance folder"),
        ('instance = "yangtze-medium"\nlevel = 11\nmetod = 1', "(?s)row 2: level.*row 3: metod"),
    ],
)
def test_faults_of_the_instance_and_several_at_once(tmp_path, text, message):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(engine.InputError, match=message):
        study(tmp_path / "study.toml")

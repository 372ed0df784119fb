"""The shipped results of the paper's experiments."""

import pandas as pd
import pytest

import engine
from engine.studies.grid import Definition
from engine.studies.study_file import StudyFile
from tests.railways import ROOT

STORE = engine.RunStore.shipped()


@pytest.fixture(scope="module", params=["yangtze-medium", "yangtze-large", "yangtze-medium-growth"])
def study(request):
    return engine.read_study(request.param, STORE)


def test_every_run_of_the_study_file_is_there_and_in_order(study):
    file = StudyFile(ROOT / f"data/studies/{study.name}.toml")
    cells = [combination.cells for combination in Definition(file.content, file).combinations()]
    assert study[list(study.grid)].to_dict("records") == cells and study["run"].notna().all()
    demand = [key for key in study.grid if key not in ("scenario", "periodic")]
    profit = study.pivot_table("profit", [*demand, "periodic"], "scenario")
    assert (profit["P"] <= profit["P+F"]).all() and (profit["P+F"] <= profit["P+F+M"]).all()
    passengers = study.pivot_table("passenger_profit", [*demand, "periodic"], "scenario")
    assert (passengers["P+F"] <= profit["P"] + 0.1).all()
    assert (profit.xs(True, level="periodic") <= profit.xs(False, level="periodic")).all(axis=None)


@pytest.mark.parametrize("row", [0, 29, -2])
def test_a_run_verifies_and_is_of_todays_generator_and_kpis(study, row):
    run = study.iloc[row]
    result = STORE.result(run["run"])
    changes = {key: run[key] for key in study.grid}
    generated = engine.Scenario(study.name.removesuffix("-growth"), **changes).instance
    pd.testing.assert_frame_equal(result.instance.passengers, generated.passengers)
    assert result.kpis["value"].tolist() == pytest.approx(run[result.kpis.index].tolist(), nan_ok=True)


def test_the_file_is_small_and_read_only():
    assert STORE.path.stat().st_size < 10_000_000
    with pytest.raises(engine.InputError, match="read-only"):
        STORE.delete(10**9)

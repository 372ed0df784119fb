"""What users stored with any release opens whole. freeze.py says what the files of a release hold."""

import json
import shutil
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import engine
from dashboard.forms import reading
from dashboard.forms.drafts import upload_source
from dashboard.stored.uploads import Uploads
from engine.studies.store.packing import PackedInstance
from tests.railways import assert_same, shuttle

FILES = Path(__file__).with_name("files")
KPIS_SINCE = ["passenger_wait_minutes", "passenger_headway_minutes"]  # a study's table has those it stored


@pytest.fixture(params=sorted(path.parent.name for path in FILES.glob("*/home")))
def release(request, tmp_path):
    """A copy, as opening may migrate it. Its store is the test's."""
    return shutil.copytree(FILES / request.param, tmp_path, dirs_exist_ok=True)


def assert_has_all_of(file, result, folder):
    result.save(folder / "again.json")
    before, after = (json.loads(path.read_bytes()) for path in (file, folder / "again.json"))
    assert (before | {"format": None}).items() <= (after | {"format": None}).items()


def test_the_instance_keeps_every_cell_and_setting(release):
    instance = engine.read_instance(release / "instance")
    engine.write_instance(instance, release / "again")
    for file in (release / "instance").glob("*.csv"):
        before, after = (pd.read_csv(path, dtype=str) for path in (file, release / "again" / file.name))
        pd.testing.assert_frame_equal(after[before.columns], before)
    settings = tomllib.loads((release / "instance/settings.toml").read_text())
    assert settings.items() <= vars(instance.settings).items()
    assert_same(engine.read_instance(release / "instance.xlsx"), instance)
    assert_same(engine.RunStore().result(1).instance, instance)
    assert engine.solve(instance).profit == pytest.approx(2800)


@pytest.mark.parametrize(("run", "name", "profit"), [(1, "plan", 2800), (2, "evaluated", 3000 - 3 * 650)])
def test_a_plan_keeps_every_key_in_its_file_and_in_the_store(release, run, name, profit):
    file, store = release / f"{name}.json", engine.RunStore()
    for result in (engine.read_plan(engine.read_instance(release / "instance"), file), store.result(run)):
        assert result.profit == pytest.approx(profit) and bool(result.broken) == (name == "evaluated")
        assert_has_all_of(file, result, release)
    assert store.runs().at[run, "name"] == name and store.add(result) == store.runs().index[-1] > run


def test_the_study_opens_and_goes_on_without_solving_its_runs_again(release):
    stored = engine.read_study("study")
    assert stored["status"].tolist() == ["optimal"] * 4 + ["failed"] * 4
    for _, run in stored.dropna(subset="run").iterrows():
        kpis = stored.store.result(run["run"]).kpis["value"].drop(KPIS_SINCE)
        assert run[kpis.index].tolist() == pytest.approx(kpis.tolist(), nan_ok=True)
    with ThreadPoolExecutor(1) as executor:
        again = engine.study(release / "study.toml", executor=executor, workers=1, progress=False)
    columns = [*stored.grid, "run", "profit"]
    pd.testing.assert_frame_equal(again[columns], stored[columns])


def test_the_upload_keeps_its_edit(release, tmp_path):
    ((key, title),) = Uploads().titles().items()
    reading.save(upload_source(Uploads(), key), tmp_path / "clean")
    assert title == "Shuttle"
    assert engine.read_instance(tmp_path / "clean").tracks["length_km"].tolist() == [50, 50, 25]


def test_the_first_plan_opens_whole(tmp_path):
    """It lacks the keys that tell how the search went."""
    result = engine.read_plan(shuttle(), FILES / "0.1.0/plan.json")
    assert (result.profit, result.formulation, result.nodes) == (2800, None, None)
    assert_has_all_of(FILES / "0.1.0/plan.json", result, tmp_path)
    assert engine.solve(shuttle(), method="branch-and-price", start=result).start == "auto"


def test_the_first_store_opens(tmp_path):
    shutil.copy(FILES / "0.1.0/runs.sqlite", tmp_path)
    study = engine.read_study("Shuttle", engine.RunStore(tmp_path))
    assert study["profit"].tolist() == pytest.approx([2300, 2300, 2800])
    assert study.result(scenario="P+F+M").kpis.loc["freight_served", "value"] == pytest.approx(50)
    assert study.by_period["trains"].tolist() == [2, 1] * 3
    # The study goes on only if an instance without rules keeps its digest.
    assert PackedInstance.of(study.store.result(1).instance).digest == study.store.runs().at[1, "digest"]

"""Against the independent optima, bounds and plan checker in ../shared."""

import csv
import subprocess
import sys
from threading import Event

import pytest

import engine
from tests.railways import SHARED, random_railway

pytestmark = pytest.mark.shared


def rows(file):
    return list(csv.DictReader((SHARED / file).read_text().splitlines())) if SHARED.is_dir() else []


def assert_passes_the_checker(folder, result, tmp_path):
    result.save(tmp_path / "plan.json")
    command = [sys.executable, SHARED / "tools" / "check_plan.py", folder, tmp_path / "plan.json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("row", rows("exact/expected.csv"), ids=lambda row: "-".join(list(row.values())[:3]))
@pytest.mark.parametrize(
    ("method", "formulation"), [("auto", None), ("branch-and-price", None), ("branch-and-price", "per-line")]
)
@pytest.mark.sampled(slice(0, None, 3))
def test_the_exact_cases(row, method, formulation, tmp_path):
    folder, optimum = SHARED / "exact" / row["case"], float(row["optimum"])
    options = {"periodic": row["periodic"] == "true", "formulation": formulation}
    result = engine.solve(engine.read_instance(folder), row["scenario"], method, **options)
    assert_passes_the_checker(folder, result, tmp_path)
    assert result.profit - 0.01 <= optimum <= result.bound + 0.01  # the file rounds to cents
    assert result.status == "optimal"
    assert result.lp_bound == pytest.approx(float(row["lp_bound"]), abs=0.02)


@pytest.mark.parametrize(
    "row",
    [row for row in rows("benchmark/reference.csv") if row["scenario"] == "P+F+M"],
    ids=lambda row: row["instance"],
)
@pytest.mark.sampled(slice(0, None, 3))
def test_the_root_bound_and_an_early_plan_of_the_benchmark(row, tmp_path):
    folder, stop = SHARED / "benchmark" / row["instance"], Event()
    result = engine.solve(
        engine.read_instance(folder),
        progress=lambda now: (
            now.bound < float(row["bound"]) - 1 and now.phase == "local search" and stop.set()
        ),
        stop=stop,
    )
    assert_passes_the_checker(folder, result, tmp_path)
    assert result.lp_bound == pytest.approx(float(row["bound"]), abs=1)


@pytest.mark.parametrize("seed", range(100, 115))
def test_written_instances_mean_the_same_to_the_checker(seed, tmp_path):
    engine.write_instance(random_railway(seed), tmp_path)
    assert_passes_the_checker(tmp_path, engine.solve(random_railway(seed)), tmp_path)

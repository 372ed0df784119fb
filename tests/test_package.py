"""The public API, the direction of imports, and the installed package."""

import ast
import os
import subprocess
import sys

import pytest

import engine
from tests.railways import ROOT


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    ("source", "barred"),
    [
        ("dashboard", ("engine.",)),
        ("engine", ("dash", "flask", "gunicorn", "huey")),
        (
            "engine/tables",
            ("engine.instance", "engine.network", "engine.solver", "engine.plan", "engine.kpis"),
        ),
        ("engine/instance", ("engine.network", "engine.solver", "engine.plan", "engine.kpis")),
        ("engine/network", ("engine.solver", "engine.plan", "engine.kpis")),
        ("engine/solver", ("engine.kpis",)),
        ("engine/plan", ("engine.solver", "engine.kpis", "engine.network.network", "engine.network.tracks")),
        ("engine/imports", ("engine.solver", "engine.store", "engine.studies", "engine.reports")),
        ("engine/scenarios", ("engine.store", "engine.studies", "engine.figures")),
        ("engine/kpis", ("engine.scenarios", "engine.store", "engine.studies")),
        ("engine/store", ("engine.solver", "engine.studies", "engine.figures")),
        ("engine/figures", ("engine.solver", "engine.maps", "engine.reports")),
        ("engine/maps", ("engine.solver", "engine.store", "engine.reports")),
        ("engine/reports", ("engine.solver", "engine.studies")),
        ("dashboard/jobs", ("dash.", "dashboard.pages", "dashboard.parts", "dashboard.serving")),
        ("dashboard/parts", ("dashboard.pages",)),
    ],
)
def test_imports_run_one_way(source, barred):
    found = [(path.name, name) for path in (ROOT / source).rglob("*.py") for name in imports(path)]
    assert found and [(file, name) for file, name in found if name.startswith(barred)] == []


def test_the_public_names():
    classes = (
        "Comparison Difference Draft Fault InputError Instance NoPlanError PlanError Progress Report Result"
        " RunStore Scenario Settings Study"
    )
    functions = (
        "compare convergence evaluate example generate_routes import_network read_instance read_plan"
        " read_study solve study template write_instance yangtze"
    )
    assert " ".join(getattr(engine, name).__name__ for name in engine.__all__) == f"{classes} {functions}"


def test_an_installed_copy_works_outside_the_checkout(tmp_path):
    site = tmp_path / "site"
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", site, ROOT], check=True
    )
    script = f"""
import engine
from dashboard.app import create_app
assert engine.__file__.startswith({str(site)!r})
client = create_app(engine.example()).server.test_client()
assert client.get("/assets/style.css").status_code == 200
assert not engine.template().faults
assert len(engine.RunStore.shipped().studies()) == 3
assert client.get("/assets/shared/map.js").status_code == 200
assert b"lineplanMap" in client.get("/download/served/report.html").data
"""
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}, "check": True}
    subprocess.run([sys.executable, "-c", script], **options)
    subprocess.run([site / "bin" / "lineplan", "generate", "yangtze-medium", "--out", "medium"], **options)
    assert len(engine.read_instance(tmp_path / "medium").stations) == 24

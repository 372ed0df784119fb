"""Warnings and assumed figures reach each command that reads the files."""

import shutil
from pathlib import Path

import pytest

import engine
from tests.imports.sources import GTFS, texts, written

CASES = Path(__file__).parents[1] / "imports/cases"
IGNORED = "tracks.csv, row 1, column travel_time: this column is ignored"
pytestmark = pytest.mark.filterwarnings("error::engine.InputWarning")


def test_each_command_warns_once_and_names_what_is_assumed(lineplan, tmp_path, monkeypatch):
    shutil.copytree(CASES / "time-column-ignored", tmp_path / "net")
    marks = "table,row,column,value\nmodes,train,cost_per_hour,100\nmodes,train,passenger_capacity,150"
    written(tmp_path, {"study.toml": 'instance = "net"', "net/assumed.csv": marks})
    monkeypatch.setattr("os.execv", lambda *_: None)
    monkeypatch.setattr("engine.studies.running._run", lambda *_: None)  # whose workers take seconds to start
    said = {}
    for command in (
        "solve net",
        "check net",
        "evaluate net plan.json",
        "compare net --methods diving",
        "study study.toml",
        "study study.toml --encoding cp1250",
        "routes net --out routes.csv",
        "report net",
        "export net --out plan.csv",
        "serve net",
        "import tables net --out clean",
    ):
        done = lineplan(*command.split())
        assert done.stderr.count(IGNORED) == 1 and IGNORED not in done.stdout, command
        said[command] = done.stdout
    report = (tmp_path / "report.html").read_text()
    assert IGNORED in report and "Mind the 1 warning" in said["check net"]
    assert "An import assumed the cost of a train." in said["solve net"]
    for text in (report, said["check net"]):  # the capacity has been set to 200
        assert "The cost of a train: 100 (" in text and "The places on a train" not in text
    assert "The cost of a train: 100 (modes.csv" in said["check net"]
    assert "ignored" not in (tmp_path / "clean/assumed.csv").read_text()  # the instance shows that itself


def test_python_is_warned_by_each_reader():
    folder = CASES / "lengths-in-metres"
    for read in (engine.read_instance, engine.import_network, engine.Scenario):
        with pytest.warns(engine.InputWarning, match="in metres") as caught:
            read(folder)
        assert [str(each.message)[:17] for each in caught] == ["tracks.csv, row 2", "tracks.csv, row 3"]


def test_an_import_ends_on_a_transposed_matrix_and_the_folder_remembers(lineplan, tmp_path):
    written(tmp_path / "feed", GTFS)
    written(tmp_path, {"od.csv": ",Aa,Dd,Exits\nAa,,900,900\nDd,300,,300\nEntries,300,900,1200"})
    command = ("import", "gtfs", "feed", "--demand", "od.csv", "--out", "net.zip", "--force")
    done = lineplan(*command)
    assert "looks transposed" in done.stderr.splitlines()[-1]
    assert "not ready to solve" in done.stdout and "Next:" not in done.stdout
    assert "the import warned: od.csv looks transposed" in lineplan("check", "net.zip").stderr
    for answer, origin in (("--transpose", "Dd"), ("--no-transpose", "Aa")):
        done = lineplan(*command, answer)
        assert not done.stderr and "Next: lineplan solve" in done.stdout
        trips = engine.read_instance(tmp_path / "net.zip").passengers.groupby("origin")["quantity"].sum()
        assert trips[origin] == pytest.approx(900)


def test_the_encoding_holds_for_the_instance_and_the_frequencies(lineplan, folder, tmp_path, monkeypatch):
    """These bytes are a word in several code pages, so no guess could be sure of them."""
    files = texts(folder) | {"today.csv": "route,mode,early\nA; C,coach,1"}
    written(folder, {name: text.replace("coach", "Győr").encode("cp1250") for name, text in files.items()})
    done = lineplan("evaluate", folder, folder / "today.csv", "--encoding", "cp1250", "--out", "plan.json")
    assert done.returncode == 0 and "Győr" in done.stdout and "Warnings" not in done.stderr
    assert lineplan("check", folder, "--encoding", "klingon").returncode == 2
    started = []
    monkeypatch.setattr("os.execv", lambda _, arguments: started.extend(arguments))
    lineplan("serve", folder, "--baseline", folder / "today.csv", "--encoding", "cp1250")
    assert engine.read_plan(engine.read_instance(started[-3]), started[-1]).lines["mode"].tolist() == ["Győr"]

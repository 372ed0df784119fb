"""The docs' examples run, with short time limits, and their links lead somewhere."""

import re
import runpy
import shlex
import sys

import pytest
import typer

import engine
from engine.cli.app import app
from tests.imports.sources import GTFS, LINTIM, written, zipped
from tests.railways import ROOT, shuttle

PAGES = {
    str(path.relative_to(ROOT)): path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "data/yangtze/README.md")
}
PROGRAM = typer.main.get_command(app)


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", PAGES[page], flags=re.DOTALL)
    return [re.sub(r"(time_limit ?= ?)\d+", r"\g<1>0.3", text) for text in found]


def commands(page):
    lines = [shlex.split(line, comments=True) for text in blocks(page, "sh") for line in text.splitlines()]
    return [words[words.index("lineplan") + 1 :] for words in lines if "lineplan" in words]


@pytest.fixture
def network(tmp_path):
    """With a plan, which is also runs 1 and 2."""
    engine.write_instance(instance := engine.yangtze("medium", 1), tmp_path / "my-network")
    (result := engine.solve(instance, time_limit=0.3)).save(tmp_path / "plan.json")
    for _ in range(2):
        engine.RunStore().add(result)


@pytest.fixture
def sources(tmp_path):
    zipped(tmp_path / "feed.zip", GTFS)
    written(tmp_path / "datasets", {name.replace("set/", "athens/"): text for name, text in LINTIM.items()})
    (tmp_path / "trips.csv").write_text("origin,destination,quantity\nAa,Dd,900")
    (tmp_path / "today.csv").write_text(blocks("docs/evaluate.md", "csv")[0])
    (tmp_path / "study.toml").write_text(blocks("docs/studies.md", "toml")[0])


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_the_python_runs(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("".join(blocks(page, "python")), {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_the_commands_run(page, lineplan, sources, request):
    """Those that need a server, a cluster or BART's files are only parsed. Each has a test of its own."""
    if "--out my-network" not in PAGES[page]:
        request.getfixturevalue("network")
    for name, *arguments in commands(page):
        PROGRAM.commands[name].make_context(name, list(arguments))
        if name != "serve" and "--cluster" not in arguments and "bart" not in page:
            limit = ["--time-limit", 0.3] * (name in ("solve", "compare"))
            done = lineplan(name, *arguments, *limit)
            assert done.returncode == 0, done.stderr


def test_the_example_rules_are_read_from_a_table_and_a_study(network, sources, tmp_path):
    (tmp_path / "study.toml").write_text(
        blocks("docs/rules.md", "toml")[0].replace("\n", "\ntime_limit = 2\n", 1)
    )
    assert engine.study(tmp_path / "study.toml", progress=False)["run"].count() == 3
    (tmp_path / "my-network/rules.csv").write_text(blocks("docs/rules.md", "csv")[0])
    result = engine.evaluate(engine.read_instance(tmp_path / "my-network"), tmp_path / "today.csv")
    assert result.rules["met"].tolist() == [False, True, False, True, False]


@pytest.mark.parametrize(
    ("fare", "answer"),
    [(0.1, "Yes, and that is proven. Freight and mixed trains add 500 EUR"), (0, "No, and that is proven")],
)
def test_the_example_script_answers_both_questions(fare, answer, tmp_path, monkeypatch, capsys):
    engine.write_instance(shuttle(freight_fare_per_km=fare), tmp_path)
    monkeypatch.setattr(sys, "argv", ["script", str(tmp_path)])
    runpy.run_path(ROOT / "docs/examples/freight_and_methods.py")["main"]()
    printed = capsys.readouterr().out
    assert answer in printed and "at most" in printed.splitlines()[-1]


@pytest.mark.parametrize("page", PAGES)
def test_links_and_paths_lead_somewhere(page):
    for file, _, anchor in (link.partition("#") for link in re.findall(r"]\((?!http)(.*?)\)", PAGES[page])):
        target = (ROOT / page).parent / file if file else ROOT / page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
    for path in re.findall(r"`((?:engine|dashboard|tests|benchmarks|assets|data)/[\w/.-]*)`", PAGES[page]):
        assert (ROOT / path).exists(), path


def test_every_public_name_command_and_option_is_in_the_docs():
    options = [
        p.opts[0] for command in PROGRAM.commands.values() for p in command.params if "--" in p.opts[0]
    ]
    names = [*(f"`{name}" for name in engine.__all__), *(f"lineplan {name}" for name in PROGRAM.commands)]
    assert [name for name in names if name not in PAGES["docs/reference.md"]] == []
    assert [option for option in options if option not in "".join(PAGES.values())] == []

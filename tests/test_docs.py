import re
import subprocess
import sys

import pytest

import engine
from tests.railways import ROOT

PAGES = [
    "README.md",
    *(f"docs/{name}.md" for name in ("reference", "reports", "studies", "rules", "evaluate", "your-data")),
]


def block(page, language):
    (text,) = re.findall(
        rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), flags=re.DOTALL
    )
    return text


def test_the_example_rules_and_frequencies_are_read(tmp_path):
    engine.write_instance(engine.yangtze("medium", 1), tmp_path)
    (tmp_path / "rules.csv").write_text(block("docs/rules.md", "csv"))
    (tmp_path / "today.csv").write_text(block("docs/evaluate.md", "csv"))
    result = engine.evaluate(engine.read_instance(tmp_path), tmp_path / "today.csv")
    assert result.rules["met"].tolist() == [False, True, False, True, False]


@pytest.mark.parametrize("page", PAGES)
def test_the_python_example_runs(page, tmp_path):
    quick = re.sub(r"time_limit=\d+", "time_limit=1", block(page, "python"))
    assert subprocess.run(
        [sys.executable, "-c", quick], cwd=tmp_path, stdout=subprocess.PIPE, check=True
    ).stdout

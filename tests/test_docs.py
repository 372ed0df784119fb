import re
import subprocess
import sys

import pytest

from tests.railways import ROOT


@pytest.mark.parametrize("page", ["README.md", "docs/reference.md", "docs/reports.md", "docs/studies.md"])
def test_the_python_example_runs(page, tmp_path):
    (example,) = re.findall(
        r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), flags=re.DOTALL
    )
    quick = re.sub(r"time_limit=\d+", "time_limit=1", example)
    assert subprocess.run(
        [sys.executable, "-c", quick], cwd=tmp_path, stdout=subprocess.PIPE, check=True
    ).stdout

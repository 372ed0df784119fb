"""Time a study of 12 runs on one worker and one core, and on two workers. Exits 1 below a speed-up of 1.7."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LINEPLAN = str(Path(sys.executable).with_name("lineplan"))
STUDY = """instance = "yangtze-medium"
time_limit = {}
[grid]
level = [3, 7]
scenario = ["P", "P+F", "P+F+M"]
periodic = [false, true]
"""


def timed(time_limit: float, cpus: list[int]) -> float:
    """The whole command, with a worker for each of these CPUs and an empty store."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "study.toml").write_text(STUDY.format(time_limit), encoding="utf-8")
        start = time.monotonic()
        subprocess.run(
            [LINEPLAN, "study", "study.toml", "--workers", str(len(cpus))],
            cwd=folder,
            env=os.environ | {"LINEPLAN_HOME": folder},
            preexec_fn=lambda: os.sched_setaffinity(0, cpus),
            capture_output=True,
            check=True,
        )
        return time.monotonic() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=10)
    seconds, cpus = parser.parse_args().time_limit, sorted(os.sched_getaffinity(0))
    one, two = timed(seconds, cpus[:1]), timed(seconds, cpus[:2])
    print(f"One worker: {one:.1f} s. Two workers: {two:.1f} s. Speed-up: {one / two:.2f}")
    return int(one / two < 1.7)


if __name__ == "__main__":
    sys.exit(main())

"""Solve instances with `lineplan solve`, one process each, and print a Markdown table.

Without --instances, it generates both Yangtze networks at levels 1, 3, 5 and 10. It exits 1 if a run
misses a target: a verified plan, the time limit within 10% + 2 s, under 2 GB, and, where there is a
reference profit, at most 2% below it.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import engine

LINEPLAN = str(Path(sys.executable).with_name("lineplan"))
COLUMNS = (
    "Instance",
    "Profit",
    "Bound",
    "Gap",
    "Against reference",
    "Within 5% after",
    "Wall time",
    "Memory",
    "Missed",
)


def generated(scratch: Path, seed: int) -> list[Path]:
    folders = []
    for network in ("medium", "large"):
        for level in (1, 3, 5, 10):
            folders.append(scratch / f"{network}-{level:02}")
            engine.write_instance(engine.yangtze(network, level=level, seed=seed), folders[-1])
    return folders


def reference_profits(folder: Path | None, scenario: str) -> dict[str, float]:
    if folder is None or not (folder / "reference.csv").exists():
        return {}
    rows = csv.DictReader((folder / "reference.csv").read_text(encoding="utf-8").splitlines())
    return {row["instance"]: float(row["profit"]) for row in rows if row["scenario"] == scenario}


def timed(command: list[str]) -> tuple[float, float]:
    """Wall seconds and peak megabytes."""
    start = time.monotonic()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.monotonic() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(folder: Path, out: Path, reference: float | None, options: argparse.Namespace) -> list[str]:
    arguments = ["--scenario", options.scenario, "--time-limit", str(options.time_limit), "--out", str(out)]
    seconds, megabytes = timed(
        [LINEPLAN, "solve", str(folder), *arguments, *["--periodic"] * options.periodic]
    )
    checker = [sys.executable, str(options.checker)] if options.checker else [LINEPLAN, "check"]
    plan = json.loads(out.read_text(encoding="utf-8"))
    close = [point["seconds"] for point in plan["trace"] if point["profit"] >= 0.95 * plan["bound"]]
    met = {
        "check": subprocess.run([*checker, str(folder), str(out)], capture_output=True).returncode == 0,
        "time": seconds <= 1.1 * options.time_limit + 2,
        "memory": megabytes < 2000,
        "profit": reference is None or plan["profit"] >= 0.98 * reference,
    }
    return [
        folder.name,
        f"{plan['profit']:,.0f}",
        f"{plan['bound']:,.0f}",
        f"{plan['gap']:.2%}",
        f"{plan['profit'] / reference - 1:+.2%}" if reference else "",
        f"{close[0]:.1f} s" if close else "",
        f"{seconds:.1f} s",
        f"{megabytes:.0f} MB",
        ", ".join(target for target, holds in met.items() if not holds),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--instances", type=Path, help="a folder of instance folders, and perhaps reference.csv"
    )
    parser.add_argument("--checker", type=Path, help="another verifier: a script that takes DIR and PLAN")
    parser.add_argument("--scenario", default="P+F+M")
    parser.add_argument("--periodic", action="store_true")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0, help="of the generated instances")
    options = parser.parse_args()

    references = {} if options.periodic else reference_profits(options.instances, options.scenario)
    print("|", " | ".join(COLUMNS), "|\n|---|" + "--:|" * (len(COLUMNS) - 1))
    missed = False
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["LINEPLAN_HOME"] = scratch  # these runs are not the user's
        if options.instances:
            folders = sorted(path.parent for path in options.instances.glob("*/stations.csv"))
        else:
            folders = generated(Path(scratch), options.seed)
        for folder in folders:
            row = measure(folder, Path(scratch) / "plan.json", references.get(folder.name), options)
            print("|", " | ".join(row), "|", flush=True)
            missed |= bool(row[-1])
    return int(missed or not folders)


if __name__ == "__main__":
    sys.exit(main())

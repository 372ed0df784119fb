"""A solve in a process of its own, timed from outside, and verified again."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

LINEPLAN = str(Path(sys.executable).with_name("lineplan"))


@dataclass(frozen=True)
class Run:
    file: Path
    plan: dict[str, Any]  # without its flows
    seconds: float  # of wall time: loading, reading, solving, verifying and storing
    cores: float  # busy, on average
    megabytes: float

    @property
    def profit(self) -> float:
        return float(self.plan["profit"])

    @property
    def usage(self) -> tuple[str, ...]:
        """Wall time, busy cores and memory, as text."""
        return f"{self.seconds:.1f} s", f"{self.cores:.1f}", f"{self.megabytes:,.0f} MB"

    def reaches(self, profit: float) -> float | None:
        """When it first had this profit, plus all that the command spends outside the search."""
        times = [point["seconds"] for point in self.plan["trace"] if point["profit"] >= profit]
        return times[0] + self.seconds - self.plan["seconds"] if times else None


class Runner:
    """A run that is asked for twice is made once."""

    def __init__(self, scratch: Path, checker: Path | None) -> None:
        self._scratch, self._runs = scratch, dict[tuple[str, ...], Run]()
        self._checker = [sys.executable, "-B", str(checker)] if checker else [LINEPLAN, "check"]

    def solve(self, folder: Path, seconds: float, *options: object, own_check: bool = False) -> Run:
        """`own_check` is for a profit that rules change, which another verifier would not know."""
        command = (LINEPLAN, "solve", folder, "--time-limit", seconds, *options)
        return self.run(folder, *command, own_check=own_check)

    def run(self, folder: Path, *command: object, own_check: bool = False) -> Run:
        """Raises CalledProcessError if the command fails, or its plan does."""
        if (words := tuple(map(str, command))) not in self._runs:
            out, start = self._scratch / f"plan-{len(self._runs)}.json", time.monotonic()
            home = os.environ | {"LINEPLAN_HOME": str(self._scratch)}  # these runs are not the user's
            process = subprocess.Popen(
                [*words, "--out", out], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=home
            )
            _, status, usage = os.wait4(process.pid, 0)
            seconds, process.returncode = time.monotonic() - start, os.waitstatus_to_exitcode(status)
            if process.returncode:
                raise subprocess.CalledProcessError(process.returncode, words)
            checker = [LINEPLAN, "check"] if own_check else self._checker
            subprocess.run([*checker, str(folder), str(out)], stdout=subprocess.DEVNULL, check=True)
            plan = json.loads(out.read_text(encoding="utf-8")) | {"flows": None, "riders": None}
            megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
            self._runs[words] = Run(
                out, plan, seconds, (usage.ru_utime + usage.ru_stime) / seconds, megabytes
            )
        return self._runs[words]

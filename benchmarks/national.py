"""The benchmark of national networks. It prints Markdown tables, and exits 1 if a target is missed.

Every solve is `lineplan solve` in a process of its own. All parts take about 45 minutes.
"""

import argparse
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from meshes import mesh
from runs import Run, Runner
from tables import Rows, Targets, print_table

import engine
from engine.solver.heuristics.loading import load_kernels

_SOURCES = {
    "London": "london/instance",
    "Swiss": "swiss/instance",
    "LinTim ring": "lintim/ring",
    "Long Island": "gtfs-lirr/gtfslirr.zip",
    "German": "gtfs-db/1139.zip",
    "BART": "gtfs-bart/bart.zip",
}
_REAL = (  # the seconds, and the gap to prove in them
    ("London", 15, 0.05),
    ("London", 60, 0.005),
    ("LinTim ring", 60, 0.05),
    ("Swiss", 60, 0.02),
    ("Long Island", 60, 0.02),
    ("German", 60, 0.05),
)
_MESHES = ((100, 300, 50_000), (300, 900, 150_000), (1_000, 3_000, 500_000))  # stations, routes, rows
_USAGE = "Proven gap", "Wall time", "Cores busy", "Memory"


class Benchmark:
    """Each part yields a table."""

    def __init__(self, public: Path, scratch: Path, checker: Path | None) -> None:
        self._public, self._scratch = public, scratch
        self._runner, self.targets = Runner(scratch, checker), Targets()

    def real(self) -> Rows:
        yield "Network", "Limit", "Profit", *_USAGE
        for name, seconds, gap in _REAL:
            run = self._solve(name, self._folder(name), seconds, gap)
            yield name, f"{seconds} s", f"{run.profit:,.0f}", f"{run.plan['gap']:.2%}", *run.usage
        london = self._folder("London")
        quick, longer = (self._runner.solve(london, seconds) for seconds in (15, 60))
        periods = {line["period"] for line in quick.plan["lines"]}
        self.targets.at_least("London, 15 s: periods with trains", 6, len(periods), "{}")
        self.targets.at_most("London, 60 s: memory", 1_500, longer.megabytes, "{:,.0f} MB")

    def choosing(self) -> Rows:
        """Compare, in each period, a plan for choosing passengers with the routed one that they judge."""
        instance = engine.read_instance(folder := self._folder("London"))
        routed = engine.evaluate(instance, self._runner.solve(folder, 60).file, passengers="choosing")
        run = self._runner.solve(folder, 60, "--passengers", "choosing", own_check=True)
        chosen = engine.read_plan(instance, run.file)
        theirs, ours = (result.kpis_by_period["profit"] for result in (routed, chosen))
        yield "Plan", *ours.index, *_USAGE
        yield "For routed passengers", *(f"{profit:,.0f}" for profit in theirs), *[""] * len(_USAGE)
        yield (
            "For choosing ones",
            *(f"{profit:,.0f}" for profit in ours),
            f"{run.plan['gap']:.1%}",
            *run.usage,
        )
        self.targets.at_least(
            "Choosing: periods in which it is better", len(ours), (ours > theirs).sum(), "{}"
        )
        self.targets.at_most("Its memory", 2_000, run.megabytes, "{:,.0f} MB")
        self.targets.at_most("Its wall time", 68, run.seconds, "{:.1f} s")

    def long(self) -> Rows:
        yield "Network", "Limit", "Profit", *_USAGE
        run = self._solve("German", self._folder("German"), 600, 0.02, "--gap", 0.02)
        yield "German", "600 s", f"{run.profit:,.0f}", f"{run.plan['gap']:.2%}", *run.usage

    def growth(self) -> Rows:
        yield "Stations", "Routes", "Demand rows", *_USAGE
        for size in _MESHES:
            engine.write_instance(mesh(*size), folder := self._scratch / f"mesh-{size[0]}")
            run = self._solve(f"{size[0]:,} stations", folder, 600, 0.05, "--gap", 0.05)
            yield *(f"{number:,}" for number in size), f"{run.plan['gap']:.2%}", *run.usage
        self.targets.at_most("Their memory", 8_000, run.megabytes, "{:,.0f} MB")

    def evaluate(self) -> Rows:
        yield "Given", "Profit", "Stop reason", "Seconds"
        bart, london = (engine.read_instance(self._folder(name)) for name in ("BART", "London"))
        plan = engine.read_plan(london, self._runner.solve(self._folder("London"), 60).file)
        table = plan.lines[["period", "mode", "stations", "stops", "frequency"]]
        cases: dict[str, tuple[float, Callable[[], engine.Result]]] = {
            "BART's timetable": (1, lambda: engine.evaluate(bart, self._folder("BART") / "baseline.csv")),
            "London's plan of 60 s": (10, lambda: engine.evaluate(london, plan)),
            "Its frequencies alone": (10, lambda: engine.evaluate(london, table)),
        }
        for name, (most, evaluation) in cases.items():
            start, result = time.monotonic(), evaluation()
            self.targets.at_most(f"Evaluating: {name}", most, seconds := time.monotonic() - start, "{:.1f} s")
            yield name, f"{result.profit:,.0f}", result.stop_reason, f"{seconds:.1f}"

    def _solve(self, name: str, folder: Path, seconds: float, gap: float, *options: object) -> Run:
        run = self._runner.solve(folder, seconds, *options)
        self.targets.at_most(f"{name}, {seconds} s: proven gap", gap, run.plan["gap"], "{:.2%}")
        self.targets.at_most(f"{name}, {seconds} s: wall time", 1.1 * seconds + 2, run.seconds, "{:.1f} s")
        return run

    def _folder(self, name: str) -> Path:
        """Find a network's instance, and import it with the defaults if it is none yet."""
        source, folder, demand = self._public / _SOURCES[name], self._scratch / name, self._public / "bart-od"
        if source.name == "instance":
            return source
        if not folder.exists() and name == "BART":
            matrix, codes = demand / "2018-06/weekday.csv", demand / "codes.csv"
            engine.import_network(source, demand=matrix, codes=codes, transpose=True).save(folder)
        elif not folder.exists():
            engine.import_network(source).save(folder)
        return folder


def main() -> int:
    parts = ["real", "evaluate", "choosing", "long", "growth"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("public", type=Path, help="the folder with london, gtfs-db and the others")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--checker", type=Path, help="another verifier: a script that takes DIR and PLAN")
    options = parser.parse_args()

    load_kernels()
    warnings.simplefilter("ignore", engine.InputWarning)
    with TemporaryDirectory() as scratch:
        benchmark = Benchmark(options.public, Path(scratch), options.checker)
        for part in options.parts:
            print_table(part, getattr(benchmark, part)())
    return benchmark.targets.report()


if __name__ == "__main__":
    sys.exit(main())

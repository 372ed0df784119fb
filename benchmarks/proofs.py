"""The benchmark of branch-and-price, and of the bound that it gives `auto` in ten minutes.

It prints Markdown tables, and exits 1 if a target is missed. All parts take about four hours.
"""

import argparse
import sys
from itertools import product
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from runs import Run, Runner
from tables import Rows, Targets, print_table

import engine
from engine.solver.heuristics.loading import load_kernels

_EXACT = ("--method", "branch-and-price")
_TO_PROVE = ("medium-01", "medium-03", "medium-05", "large-01")
_TO_BOUND = ("medium-10", "large-03", "large-05", "large-10")
_NEAR = 0.0005
_HEADING = (
    "Instance",
    "Profit",
    "Proven gap",
    "Nodes",
    "Columns",
    "LP",
    "Pricing",
    "Wall time",
    "Cores busy",
    "Memory",
)


class Benchmark:
    """Each part yields a table."""

    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self._options, self._scratch, self._runner = options, scratch, Runner(scratch, options.checker)
        self.targets = Targets()

    def optimal(self) -> Rows:
        yield _HEADING
        for name in _TO_PROVE:
            run = self._runner.solve(self._instance(name), 60, *_EXACT, "--scenario", "P")
            yield _row(name, run)
            reached = f"{run.plan['status']} in {run.seconds:.0f} s"
            self.targets.append((f"{name}, P", "optimal in 60 s", reached, run.plan["status"] == "optimal"))

    def near(self) -> Rows:
        yield _HEADING
        for name in _TO_BOUND:
            run = self._runner.solve(self._instance(name), 600, *_EXACT, "--scenario", "P", "--gap", _NEAR)
            yield _row(name, run)
            self.targets.at_most(f"{name}, P: proven gap in 10 minutes", _NEAR, run.plan["gap"], "{:.3%}")

    def freight(self) -> Rows:
        yield _HEADING
        exact, auto = (self._runner.solve(self._instance("large-05"), 60, *method) for method in (_EXACT, ()))
        yield from (_row("large-05, `branch-and-price`", exact), _row("large-05, `auto`", auto))
        self.targets.at_least("large-05, P+F+M: nodes in 60 s", 500, exact.plan["nodes"], "{:,}")
        self.targets.at_most("Its profit below `auto`'s", 0.0015, 1 - exact.profit / auto.profit, "{:.3%}")

    def long(self) -> Rows:
        """Run `auto` for ten minutes on generated instances."""
        yield _HEADING
        gaps: dict[str, list[float]] = {"medium": [], "large": []}
        for network, level in product(gaps, self._options.levels):
            run = self._runner.solve(self._generated(network, level), 600)
            gaps[network].append(run.plan["gap"])
            yield _row(f"{network}-{level:02}", run)
        for network, own in gaps.items():
            self.targets.at_most(
                f"`auto`: mean proven gap at 10 minutes, {network}", 0.001, mean(own), "{:.2%}"
            )

    def _instance(self, name: str) -> Path:
        network, level = name.split("-")
        return (
            self._options.reference / name
            if self._options.reference
            else self._generated(network, int(level))
        )

    def _generated(self, network: str, level: int) -> Path:
        folder = self._scratch / f"{network}-{level:02}"
        engine.write_instance(engine.yangtze(network, level, 2, self._options.seed), folder)
        return folder


def _row(name: str, run: Run) -> tuple[str, ...]:
    counts = (f"{run.plan[key]:,}" for key in ("nodes", "columns"))
    seconds = (f"{run.plan[key]:.0f} s" for key in ("lp_seconds", "pricing_seconds"))
    return name, f"{run.profit:,.0f}", f"{run.plan['gap']:.3%}", *counts, *seconds, *run.usage


def main() -> int:
    parts = ["optimal", "near", "freight", "long"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--reference", type=Path, help="a folder of instances, in place of generated ones")
    parser.add_argument("--checker", type=Path, help="another verifier: a script that takes DIR and PLAN")
    parser.add_argument("--seed", type=int, default=0, help="of the generated instances")
    parser.add_argument("--levels", nargs="+", type=int, default=range(1, 11), help="for the part long")
    options = parser.parse_args()

    load_kernels()
    with TemporaryDirectory() as scratch:
        benchmark = Benchmark(options, Path(scratch))
        for part in options.parts:
            print_table(part, getattr(benchmark, part)())
    return benchmark.targets.report()


if __name__ == "__main__":
    sys.exit(main())

"""The benchmark of passengers who choose. It prints Markdown tables, and exits 1 if a target is missed.

Every solve is `lineplan solve` in a process of its own. All parts take about eight minutes.
"""

import argparse
import csv
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from assignment_speed import assignment_seconds
from browsing import chromium, dashboard
from dashboard_speed import edits
from runs import Runner
from tables import Rows, Targets, print_table

import engine
from engine.solver.choosing.loading import load_choice_kernels

_MARGIN = 0.03  # over a reference that is the routed plan's
_WITHIN_TODAYS_COST: dict[str, dict[str, object]] = {
    "Most welfare": {},
    "Most welfare, with today's riders at least": {"min_served": 1},
    "Least time": {"objective": "least-time"},
}


class Benchmark:
    """Each part yields a table."""

    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self._options, self._scratch, self._runner = options, scratch, Runner(scratch, options.checker)
        self._railway = engine.read_instance(options.railway)
        self._today = engine.evaluate(self._railway, options.railway / "baseline.csv")
        self.targets = Targets()

    def _rows(self, name: str) -> list[dict[str, str]]:
        return list(csv.DictReader((self._options.reference / name).read_text(encoding="utf-8").splitlines()))

    def optima(self) -> Rows:
        yield "Case", "Objective", "Optimum", "Value", "Status", "Wall time"
        missed = 0
        for row in self._rows("expected.csv"):
            run = self._runner.solve(
                self._options.reference / row["case"], 10, "--objective", row["objective"]
            )
            optimum, value = float(row["optimum"]), run.plan["value"]
            missed += abs(value - optimum) > 1e-3 or run.plan["bound"] < optimum - 1e-3
            figures = f"{optimum:,.3f}", f"{value:,.3f}", run.plan["status"], f"{run.seconds:.1f} s"
            yield row["case"], row["objective"], *figures
        self.targets.at_most("Optima missed in 10 s", 0, missed, "{}")

    def reference(self) -> Rows:
        yield (
            "Instance",
            "Objective",
            "Reference",
            "Value",
            "Over it",
            "Gap",
            "Bound less value, of the cost",
            "Wall time",
            "Cores busy",
            "Memory",
        )
        for row in self._rows("reference.csv"):
            folder, name = self._options.reference.parent / row["instance"], Path(row["instance"]).name
            run = self._runner.solve(folder, 60, "--scenario", "P", "--objective", row["objective"])
            result, reference = engine.read_plan(engine.read_instance(folder), run.file), float(row["value"])
            gain, label = result.value / reference - 1, f"{name}, {row['objective']}"
            slack = (run.plan["bound"] - result.value) / result.lines["cost"].sum()
            self.targets.at_least(
                f"{label}: over the reference", _MARGIN * ("routed" in row["from"]), gain, "{:.2%}"
            )
            if folder.samefile(self._options.railway):
                self.targets.at_most(f"{label}: bound less value, of the cost", 0.1, slack, "{:.1%}")
            figures = (
                f"{reference:,.0f}",
                f"{result.value:,.0f}",
                f"{gain:+.2%}",
                f"{result.gap:.1%}",
                f"{slack:.1%}",
            )
            yield name, row["objective"], *figures, *run.usage

    def budget(self) -> Rows:
        """Each plan is judged with demand that answers to the service."""
        yield "Plan", "Trains", "Cost", "Riders", "Perceived minutes", "Welfare"
        today = self._today.kpis["value"]
        yield "Today's", *_figures(self._today)
        for name, changes in _WITHIN_TODAYS_COST.items():
            ruled = engine.Scenario(self._railway, budget=today["cost"], balance_by_day=True, **changes)
            engine.write_instance(ruled.instance, folder := self._scratch / name)
            judged = engine.evaluate(self._railway, self._runner.solve(folder, 60).file)
            yield name, *_figures(judged)
        kpi = judged.kpis["value"]
        self.targets.at_least("Least time: riders", today["riders"] + 1, kpi["riders"], "{:,.0f}")
        minutes = today["perceived_minutes"] - 0.01, kpi["perceived_minutes"]
        self.targets.at_most("Least time: perceived minutes", *minutes, "{:.2f}")

    def assignment(self) -> Rows:
        yield "One assignment of today's trains", "Median, ms"
        seconds = assignment_seconds(self._today)
        yield from ((name, f"{1000 * each:.2f}") for name, each in seconds.items())
        own, _, *others = seconds.values()
        self.targets.at_least("Times as fast as AequilibraE", 5, min(others) / own, "{:.1f}")

    def edit(self) -> Rows:
        yield "Edits", "Median, ms", "Slowest, ms"
        with TemporaryDirectory() as home, chromium() as browser:
            run = engine.RunStore(home).add(self._today)
            with dashboard(home) as url:
                times = edits(browser, url, run, "BART")["BART: a train more"]
        yield len(times), f"{median(times):.0f}", f"{max(times):.0f}"
        self.targets.at_most("An edit, median ms", 500, median(times), "{:.0f}")


def _figures(result: engine.Result) -> list[str]:
    kpi = result.kpis["value"]
    forms = {
        "trains": ",.0f",
        "cost": ",.0f",
        "riders": ",.0f",
        "perceived_minutes": ".2f",
        "welfare": ",.0f",
    }
    return [format(kpi[name], form) for name, form in forms.items()]


def main() -> int:
    parts = ["optima", "reference", "budget", "assignment", "edit"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "railway", type=Path, help="an instance for welfare, with today's trains in baseline.csv"
    )
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--reference", type=Path, help="a folder with expected.csv and reference.csv")
    parser.add_argument("--checker", type=Path, help="another verifier: a script that takes DIR and PLAN")
    options = parser.parse_args()

    load_choice_kernels()
    with TemporaryDirectory() as scratch:
        benchmark = Benchmark(options, Path(scratch))
        for part in options.parts:
            if part not in ("optima", "reference") or options.reference:
                print_table(part, getattr(benchmark, part)())
    return benchmark.targets.report()


if __name__ == "__main__":
    sys.exit(main())

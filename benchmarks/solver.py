"""The solver's benchmark. It prints Markdown tables, and exits 1 if a target is missed.

Every run is `lineplan solve` in a process of its own. All parts take about three hours, and
`proofs.py` has those that measure the tree.
"""

import argparse
import csv
import math
import sys
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory

from gap_plot import save_gap_plot
from runs import Run, Runner
from tables import Rows, Targets, print_table

import engine
from engine.solver.heuristics.loading import load_kernels

_TARGETS = {"medium": (0.0151, 0.0075, 0.0025), "large": (0.0271, 0.01, 0.0025)}  # at 10 s, 60 s, and proven
_OTHER_METHODS = ("diving", "price-and-branch", "branch-and-price")
_CHANGES: dict[str, dict[str, object]] = {
    "Demand up 2%": {"demand_scale": 1.02},
    "Demand up 20%": {"demand_scale": 1.2},
    "5 trains an hour, not 6": {"trains_per_hour": 5},
}
_RULES: dict[str, dict[str, object]] = {
    "Balance in each period": {"balance_by_period": True},
    "The same in both directions": {"both_directions": True},
    "A budget of 10 million": {"budget": 10**7},
    "99% of passengers served": {"min_served": 0.99},
    "A change of at most 1": {"max_change": 1},
    "20,000 for each route used": {"route_cost": 20_000},
    "Least cost": {"objective": "least-cost"},
}


class Benchmark:
    """Each part yields a table."""

    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self._options, self._scratch, self._runner = options, scratch, Runner(scratch, options.checker)
        self.targets = Targets()

    def levels(self) -> Rows:
        yield (
            "Instance",
            "LP bound",
            "Gap to it, 10 s",
            "60 s",
            "Proven gap, 10 s",
            "60 s",
            "Wall time",
            "Cores busy",
            "Memory",
        )
        for network, targets in _TARGETS.items():
            gaps = []
            for level in range(1, 11):
                short, run = (
                    self._runner.solve(self._yangtze(network, level), seconds) for seconds in (10, 60)
                )
                lp_bound = run.plan["lp_bound"]
                gaps.append(
                    (
                        1 - short.profit / lp_bound,
                        1 - run.profit / lp_bound,
                        short.plan["gap"],
                        run.plan["gap"],
                    )
                )
                yield (
                    f"{network}-{level:02}",
                    f"{lp_bound:,.0f}",
                    *(f"{gap:.2%}" for gap in gaps[-1]),
                    *run.usage,
                )
            means = [mean(column) for column in zip(*gaps, strict=True)]
            yield f"**{network}, mean**", "", *(f"**{gap:.2%}**" for gap in means), "", "", ""
            names = ("Mean gap to the LP bound at 10 s", "The same at 60 s", "Mean proven gap at 60 s")
            for name, most, gap in zip(names, targets, (*means[:2], means[3]), strict=True):
                self.targets.at_most(f"{name}, {network}", most, gap, "{:.2%}")
        self.targets.at_most("Memory, large level 10", 1_000, run.megabytes, "{:,.0f} MB")
        firsts = [
            self._runner.solve(self._yangtze("large", 10), 60, "--gap", 0.05, "--seed", seed)
            for seed in range(5)
        ]
        self.targets.at_most(
            "A plan within 5%, large level 10: slowest of five",
            5,
            max(run.seconds for run in firsts),
            "{:.1f} s",
        )

    def reference(self) -> Rows:
        yield "Instance", "Scenario", "Reference", "Profit", "Against it", "Gap to the LP bound", "Proven gap"
        folder, losses = self._options.reference, []
        for row in csv.DictReader((folder / "reference.csv").read_text(encoding="utf-8").splitlines()):
            run, known = (
                self._runner.solve(folder / row["instance"], 60, "--scenario", row["scenario"]),
                float(row["profit"]),
            )
            losses.append(1 - run.profit / known)
            gaps = (1 - run.profit / float(row["bound"]), run.plan["gap"])
            yield (
                row["instance"],
                row["scenario"],
                f"{known:,.0f}",
                f"{run.profit:,.0f}",
                f"{-losses[-1]:+.2%}",
                *(f"{gap:.2%}" for gap in gaps),
            )
        self.targets.at_most("Worst loss against a reference profit", 0.0005, max(losses), "{:+.2%}")

    def paper(self) -> Rows:
        yield (
            "Instance",
            "Its gap to the LP bound",
            "Its wall time",
            "It stopped",
            "`auto` has that profit after",
            "Times less",
        )
        ratios = []
        for network in _TARGETS:
            for level in (1, 5, 10):
                paper, auto = (
                    self._paper(folder := self._yangtze(network, level)),
                    self._runner.solve(folder, 60),
                )
                seconds = auto.reaches(paper.profit) or float("inf")
                ratios.append(600 / seconds)
                gap = 1 - paper.profit / auto.plan["lp_bound"]
                yield (
                    folder.name,
                    f"{gap:.2%}",
                    f"{paper.seconds:.0f} s",
                    paper.plan["stop_reason"],
                    f"{seconds:.1f} s",
                    f"{ratios[-1]:.0f}",
                )
        self.targets.append(
            (
                "Times less than the paper's method's 10 minutes: worst of six",
                "100",
                f"{min(ratios):.0f}",
                min(ratios) >= 100,
            )
        )

    def methods(self) -> Rows:
        yield (
            "Instance",
            "Method",
            "Profit",
            "Gap to the LP bound",
            "Proven gap",
            "Wall time",
            "Cores busy",
            "Memory",
        )
        for network, level in (("medium", 5), ("large", 1), ("large", 5)):
            runs = {"auto": self._runner.solve(folder := self._yangtze(network, level), 60)}
            runs |= {method: self._runner.solve(folder, 60, "--method", method) for method in _OTHER_METHODS}
            runs["plain MIP"] = self._runner.run(
                folder, sys.executable, Path(__file__).with_name("plain_mip.py"), folder
            )
            lp_bound = runs["auto"].plan["lp_bound"]
            for name, run in runs.items():
                proven = "" if name == "plain MIP" else f"{run.plan['gap']:.2%}"
                yield (
                    folder.name,
                    name,
                    f"{run.profit:,.0f}",
                    f"{1 - run.profit / lp_bound:.2%}",
                    proven,
                    *run.usage,
                )
        del runs["plain MIP"]  # it has no trace
        if "paper" in self._options.parts:
            runs["diving per line, as in the paper"] = self._paper(folder)
        save_gap_plot(runs, lp_bound, "The large network at level 5", self._options.plot)

    def start(self) -> Rows:
        yield (
            "Change",
            "Gap to the LP bound at 10 s, cold",
            "Started",
            "Started, it has the cold profit after",
        )
        earlier = self._runner.solve(base := self._yangtze("large", 5), 60)
        for number, (name, changes) in enumerate(_CHANGES.items()):
            folder = self._saved(f"changed-{number}", engine.Scenario(base, **changes).instance)
            cold, started = (
                [self._runner.solve(folder, 10, "--seed", seed, *start) for seed in range(3)]
                for start in ((), ("--start", earlier.file))
            )
            profits = [median(run.profit for run in runs) for runs in (cold, started)]
            seconds = median(run.reaches(profits[0]) or float("inf") for run in started)
            yield (
                name,
                *(f"{1 - profit / cold[0].plan['lp_bound']:.2%}" for profit in profits),
                f"{seconds:.1f} s" if seconds < 60 else "never",
            )

    def rules(self) -> Rows:
        """On the reference's large-05, if there is one."""
        yield "Rules", "Profit", "Against no rules", "Proven gap", "Within 3% after", "Wall time"
        base = self._options.reference and self._options.reference / "large-05"
        free = self._runner.solve(base := base if base and base.is_dir() else self._yangtze("large", 5), 60)
        result = engine.read_plan(engine.read_instance(base), free.file)
        fleet = (0.9 * result.fleet.max().apply(math.ceil)).apply(math.floor).to_dict()
        combined = {"balance_by_day": True, "max_fleet": fleet, "min_calls": 1}
        cases = {"None": {}, "Daily balance, 10% less fleet, a train at each station": combined} | _RULES
        for number, (name, changes) in enumerate(cases.items()):
            folder = (
                self._saved(f"ruled-{number}", engine.Scenario(base, **changes).instance) if changes else base
            )
            run = self._runner.solve(folder, 60, own_check=bool(changes.keys() & {"route_cost", "objective"}))
            near = run.reaches(run.plan["bound"] - 0.03 * abs(run.plan["bound"]))
            loss = "" if "objective" in changes or not changes else f"{run.profit / free.profit - 1:+.2%}"
            reached = "never" if near is None else f"{near:.1f} s"
            yield name, f"{run.profit:,.0f}", loss, f"{run.plan['gap']:.2%}", reached, f"{run.seconds:.1f} s"
            if changes is combined:
                self.targets.at_most("Proven gap under three rules, 60 s", 0.03, run.plan["gap"], "{:.2%}")

    def _paper(self, folder: Path) -> Run:
        return self._runner.solve(folder, 600, "--method", "diving", "--formulation", "per-line")

    def _yangtze(self, network: str, level: int) -> Path:
        return self._saved(
            f"{network}-{level:02}", engine.yangtze(network, level, self._options.ratio, self._options.seed)
        )

    def _saved(self, name: str, instance: engine.Instance) -> Path:
        engine.write_instance(instance, self._scratch / name)
        return self._scratch / name


def main() -> int:
    parts = ["levels", "reference", "paper", "methods", "start", "rules"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--reference", type=Path, help="a folder of instances and their reference.csv")
    parser.add_argument("--checker", type=Path, help="another verifier: a script that takes DIR and PLAN")
    parser.add_argument("--seed", type=int, default=0, help="of the generated instances")
    parser.add_argument("--ratio", type=float, default=2, help="their peak ratio")
    parser.add_argument("--plot", type=Path, default=Path("build/convergence.png"))
    options = parser.parse_args()

    load_kernels()
    with TemporaryDirectory() as scratch:
        benchmark = Benchmark(options, Path(scratch))
        for part in options.parts:
            if part != "reference" or options.reference:
                print_table(part, getattr(benchmark, part)())
    return benchmark.targets.report()


if __name__ == "__main__":
    sys.exit(main())

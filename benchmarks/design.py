"""The benchmark of designed routes. It prints Markdown tables, and exits 1 if a target is missed.

Every solve is `lineplan solve` in a process of its own, and the independent checkers must accept its plan.
The stations of Mandl's and Mumford's networks are renamed and shuffled first.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from runs import Run, Runner
from tables import Rows, Targets, print_table

import engine
from engine.solver.choosing.loading import load_choice_kernels
from engine.solver.design.loading import load_design_kernels
from engine.solver.heuristics.loading import load_kernels

_MANDL = {4: 10.4823, 6: 10.1798, 7: 10.1002, 8: 10.0674}  # mean minutes, by the number of routes
_MUMFORD = (14.09, 13.80), (21.69, 21.21), (24.92, 24.00), (27.60, 26.74)  # peer-reviewed, and best known
_DESIGN = "--design-routes"
_PLAN = "Routes", "Trains", "Gap for every route", "Wall time", "Memory"


def shuffled(instance: engine.Instance) -> engine.Instance:
    """Give the stations other names, and the rows of every table another order."""
    random = np.random.default_rng(1)
    names = dict(
        zip(instance.stations["station"], map("S{}".format, random.permutation(10**4)), strict=False)
    )
    tables = {}
    for name in ("stations", "tracks", "routes", "passengers"):
        table = getattr(instance, name).sample(frac=1, random_state=random)
        columns = table.columns.intersection(["station", "from", "to", "origin", "destination"])
        tables[name] = table.assign(**{column: table[column].map(names) for column in columns})
    return replace(instance, **tables)


def mandl(folder: Path, like: engine.Instance) -> engine.Instance:
    """Read Mandl's network with the settings of Mumford's, whose pool is the single tracks."""
    nodes, links, trips = (
        pd.read_csv(folder / f"mandl1_{x}.txt", dtype=str) for x in ("nodes", "links", "demand")
    )
    calls = [(f"{a}-{b}", i, name, True) for a, b, _ in links.to_numpy() for i, name in enumerate((a, b))]
    return replace(
        like,
        stations=pd.DataFrame({"station": nodes["id"], "terminal": True}),
        tracks=links.assign(length_km=1).rename(columns={"travel_time": "run_minutes"}),
        routes=pd.DataFrame(calls, columns=like.routes.columns),
        passengers=trips.set_axis(["origin", "destination", "quantity"], axis=1).assign(period="day"),
    )


def routes_in(run: Run) -> int:
    ways = ((tuple(line["stations"]), tuple(line["stops"])) for line in run.plan["lines"])
    return len({min(way, (way[0][::-1], way[1][::-1])) for way in ways})


def described(run: Run) -> tuple[object, ...]:
    gap = f"{run.plan['gap']:.1%}" if run.plan.get("designed") else ""
    return routes_in(run), sum(line["frequency"] for line in run.plan["lines"]), gap, *run.usage[::2]


class Benchmark:
    """Each part yields a table."""

    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self._options, self._scratch, self._public = options, scratch, options.shared / "public"
        self._routed, self._choosing = (
            Runner(scratch, options.shared / "tools" / f"check_{kind}.py") for kind in ("plan", "choice")
        )
        self.targets = Targets()

    def _folder(self, instance: engine.Instance, **rules: float | None) -> Path:
        if rules:
            instance = replace(
                instance, rules=pd.DataFrame({"rule": list(rules), "value": list(rules.values())})
            )
        folder = self._scratch / f"instance-{len(list(self._scratch.iterdir()))}"
        engine.write_instance(instance, folder)
        return folder

    def yangtze(self) -> Rows:
        yield "large-05", "Profit", "Over the pool", "Bound for the routes tried", *_PLAN
        free = self._options.shared / "benchmark" / "large-05"
        few = self._folder(engine.read_instance(free), max_routes=20)
        runs = {
            "The pool": self._routed.solve(free, 60),
            "The pool, at most 20 routes": self._routed.solve(few, 60),
            "Designed": self._routed.solve(free, 60, _DESIGN),
            "Designed, at most 20 routes": self._routed.solve(few, 60, _DESIGN),
        }
        pool = runs["The pool"].profit
        for name, run in runs.items():
            bound = run.plan.get("pool_bound") or run.plan["bound"]
            yield (
                name,
                f"{run.profit:,.0f}",
                f"{run.profit / pool - 1:+.1%}",
                f"{bound:,.0f}",
                *described(run),
            )
        self.targets.at_least("large-05, designed", 27.5e6, runs["Designed"].profit, "{:,.0f}")
        gain = runs["Designed, at most 20 routes"].profit / pool - 1
        self.targets.at_least("The same with 20 routes, over the pool", 0.1, gain, "{:+.1%}")

    def choosing(self) -> Rows:
        yield "large-05, passengers who choose", "Profit", *_PLAN
        for name, options in (("The pool", ()), ("Designed", (_DESIGN,))):
            run = self._choosing.solve(self._options.shared / "choosing" / "large-05", 60, *options)
            yield name, f"{run.profit:,.0f}", *described(run)

    def _least_time(
        self, instance: engine.Instance, seconds: float, **rules: float | None
    ) -> tuple[float, Run]:
        run = self._choosing.solve(self._folder(shuffled(instance), **rules), seconds, _DESIGN)
        return -run.plan["value"] / instance.passengers["quantity"].sum(), run

    def mandl(self) -> Rows:
        yield "Network", "Mean minutes", "Known", *_PLAN
        instance = mandl(self._public / "mandl", engine.read_instance(self._public / "mumford" / "mumford0"))
        for routes, known in _MANDL.items():
            minutes, run = self._least_time(
                instance, 10, both_directions=None, max_routes=routes, max_stops=8
            )
            self.targets.at_most(f"Mandl, {routes} routes", known, round(minutes, 4), "{:.4f}")
            yield "Mandl", f"{minutes:.4f}", known, *described(run)

    def mumford(self) -> Rows:
        yield "Network", "Mean minutes", "Peer-reviewed", "Best known", "Stations passed", *_PLAN
        for number, (reviewed, best) in enumerate(_MUMFORD):
            instance = engine.read_instance(self._public / "mumford" / f"mumford{number}")
            minutes, run = self._least_time(instance, self._options.seconds)
            stations, stops = (
                sum(len(line[key]) for line in run.plan["lines"]) for key in ("stations", "stops")
            )
            self.targets.at_most(f"Mumford {number}", reviewed, minutes, "{:.2f}")
            self.targets.at_most(
                f"Mumford {number}, over the best known", 0.005, minutes / best - 1, "{:+.2%}"
            )
            yield (
                f"Mumford {number}",
                f"{minutes:.3f}",
                reviewed,
                best,
                f"{1 - stops / stations:.0%}",
                *described(run),
            )

    def bart(self) -> Rows:
        yield "BART", "Welfare", "Over today", *_PLAN
        instance = engine.read_instance(folder := self._public / "bart-choosing")
        today = engine.evaluate(instance, folder / "baseline.csv")
        folder = self._folder(
            instance, both_directions=None, max_routes=8, budget=float(today.kpis["value"]["cost"])
        )
        for name, options in (("The pool", ()), ("Designed", (_DESIGN,))):
            run = self._choosing.solve(folder, 60, *options)
            yield (
                name,
                f"{run.plan['value']:,.0f}",
                f"{run.plan['value'] - today.value:+,.0f}",
                *described(run),
            )
        self.targets.at_least("BART, welfare", today.value, run.plan["value"], "{:,.0f}")


def main() -> int:
    parts = ("yangtze", "choosing", "mandl", "mumford", "bart")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder with benchmark/, choosing/, public/ and tools/")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--seconds", type=float, default=600, help="for each of Mumford's networks")
    options = parser.parse_args()
    for load in (load_kernels, load_choice_kernels, load_design_kernels):
        load()
    with TemporaryDirectory() as scratch:
        benchmark = Benchmark(options, Path(scratch))
        for part in options.parts:
            print_table(part, getattr(benchmark, part)())
        return benchmark.targets.report()


if __name__ == "__main__":
    sys.exit(main())

"""One job's work, in a process of its own. It reports through the job's record."""

import math
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import engine
from dashboard.faults import FAULTS, explained
from dashboard.jobs.children import follow_parent
from dashboard.jobs.queue import BASELINE, BEST, SOURCE, START
from dashboard.jobs.records import DONE, RETRY_SECONDS, RUNNING, STOPPED, Job, Jobs
from dashboard.stored.runs import SHIPPED

_REPORT_SECONDS = 0.3
_NICENESS = 10
_ROUTING_SECONDS = 15
_Outcome = TypeVar("_Outcome")


class Work:
    def __init__(self, jobs: Jobs, job: Job) -> None:
        self._jobs, self._job, self._terms = jobs, job, job.order["terms"]
        self._files, self._stop = jobs.files(job.id), threading.Event()
        self._trace: list[dict[str, Any]] = []
        self._runs: list[int] = []

    def perform(self) -> None:
        threading.Thread(target=self._keep_in_touch, daemon=True).start()
        kinds = {"sweep": self._sweep, "hold": self._hold, "methods": self._methods}
        kinds.get(self._job.order["kind"], self._solve)()
        self._report(state=STOPPED if self._stop.is_set() else DONE)

    def _solve(self) -> None:
        scenario, method = _scenario(self._jobs, self._job), self._terms["method"]
        solve = partial(
            scenario.solve,
            method,
            self._terms["seconds"],
            progress=partial(self._note, scenario.bound_scope, method),
            stop=self._stop,
            checkpoint=self._checkpoint,
        )
        if (baseline := self._files / BASELINE).exists():
            today = engine.evaluate(scenario.instance, baseline, _ROUTING_SECONDS)
            name = "as it runs today" if today.finished else "today's trains, routing cut short"
            self._keep(today, f"{self._job.order['name']}, {name}")
        result = None
        if method == "auto" and (self._files / START).exists():
            with suppress(engine.InputError, engine.PlanError):  # the changes may rule that plan out
                result = solve(start=engine.read_plan(scenario.instance, self._files / START))
        self._checkpoint(result := result or solve())
        self._keep(result, self._job.order["name"])
        (self._files / BEST).unlink(missing_ok=True)

    def _sweep(self) -> None:
        table = engine.study(
            _source(self._jobs, self._job),
            self._terms["grid"],
            name=self._job.order["name"],
            time_limit=self._terms["seconds"],
            progress=False,
            stop=self._stop,
            **self._terms.get("changes", {}),
        )
        self._sum_up(table)

    def _hold(self) -> None:
        terms, plans = self._terms, {}
        store = engine.RunStore.shipped() if terms["study"].startswith(SHIPPED) else None
        study = engine.read_study(int(terms["study"].removeprefix(SHIPPED)), store)
        if terms["plan"]:
            instance = engine.read_instance(self._files / SOURCE)
            plans[terms["plan"]] = engine.read_plan(instance, self._files / START)
        options = {"time_limit": terms["seconds"], "name": self._job.order["name"], "stop": self._stop}
        self._sum_up(study.select(**terms["select"]).held(terms["key"], plans, progress=False, **options))

    def _sum_up(self, table: engine.Study) -> None:
        self._runs = table["run"].dropna().tolist()
        if len(errors := table["error"].dropna()):
            self._report(message=f"{len(errors)} of its runs failed. The first: {errors.iloc[0]}.")

    def _methods(self) -> None:
        def keep(result: engine.Result) -> None:
            if not self._stop.is_set():  # or it had less time than the others
                self._keep(result, f"{self._job.order['name']}, {result.method}")

        scenario = _scenario(self._jobs, self._job)
        engine.compare(
            scenario.instance,
            self._terms["methods"],
            self._terms["seconds"],
            progress=partial(self._note, scenario.bound_scope),
            stop=self._stop,
            finished=keep,
            **scenario.changes,
        )

    def _checkpoint(self, result: engine.Result) -> None:
        with suppress(engine.InputError):  # the search goes on without it
            result.save(self._files / BEST)

    def _keep(self, result: engine.Result, name: str) -> None:
        if result.lines.empty and self._stop.is_set():
            self._report(message="No plan had been found yet.")
        else:
            self._runs.append(self._with_room(partial(engine.RunStore().add, result, name)))
            self._report()

    def _note(self, bound_scope: str, method: str, now: engine.Progress) -> None:
        """Of a stretch in which nothing but the time changes, the first and the last state are enough."""
        if math.isnan(now.profit):  # no plan meets the rules yet
            return
        row = asdict(now) | {"method": method, "bound_scope": bound_scope}
        same = ("method", "phase", "value", "bound")
        if len(self._trace) > 1 and all(old[key] == row[key] for old in self._trace[-2:] for key in same):
            self._trace[-1] = row
        else:
            self._trace.append(row)

    def _report(self, **values: object) -> None:
        values |= {"trace": list(self._trace), "runs": self._runs}
        self._with_room(partial(self._jobs.update, self._job.id, RUNNING, **values))

    def _with_room(self, write: Callable[[], _Outcome]) -> _Outcome:
        """What is finished waits for room on a full disk, until the job is stopped or the worker ends it."""
        while not self._stop.is_set():
            with suppress(engine.InputError):
                return write()
            self._stop.wait(RETRY_SECONDS)
        return write()

    def _keep_in_touch(self) -> None:
        while True:
            with suppress(engine.InputError):
                if not (job := self._jobs.get(self._job.id)) or job.stopping:
                    self._stop.set()
                elif job.trace != self._trace:
                    self._jobs.update(job.id, RUNNING, trace=list(self._trace))
            time.sleep(_REPORT_SECONDS)


def keep_checkpoint(jobs: Jobs, job: Job) -> int:
    """The last plan of a solve that did not end, verified again and stored."""
    result = engine.read_plan(_scenario(jobs, job).instance, jobs.files(job.id) / BEST)
    return engine.RunStore().add(result, f"{job.order['name']} (last plan of a failed solve)")


def _source(jobs: Jobs, job: Job) -> Any:
    folder = jobs.files(job.id) / SOURCE
    return folder if folder.exists() else job.order["terms"]["from"]


def _scenario(jobs: Jobs, job: Job) -> engine.Scenario:
    return engine.Scenario(_source(jobs, job), **job.order["terms"]["changes"])


def _give_way() -> None:
    """Pages come first. Linux may share the cores by session, and then heeds only the session's niceness."""
    os.nice(_NICENESS)
    with suppress(OSError):
        Path("/proc/self/autogroup").write_text(f"{_NICENESS}")


def main(parent: int, number: int) -> None:
    follow_parent(parent, lambda: os._exit(1))
    jobs = Jobs()
    try:
        if job := jobs.get(number):
            Work(jobs, job).perform()
    except Exception as error:
        jobs.update(number, RUNNING, message=explained(error) if isinstance(error, FAULTS) else f"{error!r}.")
        if not isinstance(error, FAULTS):
            raise
    os._exit(0)  # without waiting for an LP of SCIP's to end


if __name__ == "__main__":
    _give_way()
    main(*map(int, sys.argv[1:]))

"""What if the forecast is wrong? Plans keep their trains, and are evaluated under each run of a study."""

import threading
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

from engine.evaluating import evaluate
from engine.plan.given_lines import runnable_lines
from engine.results.kpis.wording import figure_of
from engine.results.result import Result
from engine.solver.clock import stop_on_ctrl_c
from engine.solver.options import check_time_limit
from engine.studies.grid import MOST_RUNS
from engine.studies.progress import progress_bar
from engine.studies.scenarios.changes import label_of
from engine.studies.store.packing import PackedInstance, PackedRun, digest
from engine.studies.store.run_store import RunStore
from engine.studies.store.study_record import Row, StudyRecord
from engine.studies.table import ANEW, PLAN, StudyTable
from engine.studies.tasks import describe
from engine.tables.cells import as_text
from engine.tables.faults import Fault, InputError, bad_option, check_choice


class _Trial(NamedTuple):
    row: Row
    plan: Result
    forecast: Result  # the run that was solved for it


def hold(
    study: StudyTable,
    key: str,
    plans: Mapping[str, Result],
    name: str,
    time_limit: float,
    store: RunStore,
    progress: bool,
    stop: threading.Event,
) -> StudyRecord:
    """Record the study of held plans, and evaluate what the store lacks of it."""
    _check(study, key, plans, time_limit)
    trials = list(_trials(study, key, plans, time_limit))
    record = StudyRecord.begin(store, name, study.currency, [trial.row for trial in trials], fresh=False)
    varied = {PLAN, *(name for name, values in study.grid.items() if len(values) > 1)}
    waiting = {trial.row.task: trial for trial in trials}
    total, packed = len(waiting), cache(lambda forecast: PackedInstance.of(forecast.instance))
    for task in {row.task for row, had in record.rows() if had.run}:
        del waiting[task]
    with stop_on_ctrl_c(stop), progress_bar(total - len(waiting), total, progress) as report:
        for task, (row, plan, forecast) in waiting.items():
            if stop.is_set():
                break
            title = f"{name}: {describe({k: v for k, v in row.cells.items() if k in varied})}"
            try:
                result = plan if plan is forecast else evaluate(forecast.instance, plan, time_limit)
            except InputError as error:
                record.fail(task, str(error.faults[0]))
                report(f"{title}: failed: {error.faults[0]}")
                continue
            record.finish(task, packed(forecast), PackedRun.of(result), title)
            report(f"{title}: {figure_of(result.objective, result.value)}")
    return record


def _check(study: StudyTable, key: str, plans: Mapping[str, Result], time_limit: float) -> None:
    check_time_limit(time_limit)
    problem = remedy = ""
    if PLAN in study.grid:
        problem, remedy = "its plans are held already", "Hold those of the study that it came from"
    elif study["run"].isna().all():
        problem, remedy = "none of its runs has a plan", "Start the study again"
    else:
        check_choice("key", key, study.grid)
        if (count := len(study) * (len(study.grid[key]) + len(plans))) > MOST_RUNS:
            problem, remedy = f"that makes {count:,} evaluations", "Select fewer of its runs"
    if problem:
        raise InputError([Fault(study.name, None, None, problem, remedy)])
    for name, plan in plans.items():
        if not (isinstance(name, str) and isinstance(plan, Result)) or name == ANEW:
            raise bad_option("plans", name, f"Give results by names, other than {ANEW!r}")


def _trials(study: StudyTable, key: str, given: Mapping[str, Result], time_limit: float) -> Iterator[_Trial]:
    """Pair each plan with each forecast, among the runs that differ in this key alone."""
    others, solved = [name for name in study.grid if name != key], study[study["run"].notna()]
    for _, runs in solved.groupby(others, sort=False) if others else [((), solved)]:
        cells = runs[[*others, key]].to_dict("index")
        results = {row: study.store.result(run) for row, run in zip(runs.index, runs["run"], strict=True)}
        own = {f"Made for {label_of(key).lower()} {as_text(cells[r][key])}": x for r, x in results.items()}
        for name, plan in given.items():
            runnable_lines(results[runs.index[0]].instance, plan._plan.lines, name)
        for name, held in {ANEW: None, **own, **given}.items():
            for row, forecast in results.items():
                task, plan = study._tasks[row], held or forecast
                if plan is not forecast:
                    trains = plan.lines[["route", "mode", "period", "frequency"]].to_csv()
                    task = digest(["held", task, trains, time_limit])
                place = {**{other: cells[row][other] for other in others}, PLAN: name, key: cells[row][key]}
                yield _Trial(Row(place, study._changes[row] | {PLAN: name}, task), plan, forecast)

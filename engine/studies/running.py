"""`study`: from a definition to its table."""

import threading
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from numbers import Integral
from pathlib import Path
from typing import Any

from engine.instance.instance import Instance
from engine.plan.no_plan import NoPlanError
from engine.results.kpis.wording import bound_scope, figure_of, gap_words
from engine.solver.clock import stop_on_ctrl_c
from engine.solver.method_names import BRANCH_AND_PRICE, PRICE_AND_BRANCH
from engine.studies.executors import Slot, slots_of
from engine.studies.grid import Definition
from engine.studies.progress import progress_bar
from engine.studies.scenarios.base import GENERATED, Source
from engine.studies.schedule import Finished, Schedule
from engine.studies.sharing import hand_back, put_in_order
from engine.studies.store.packing import PackedRun, value_of
from engine.studies.store.run_store import RunStore
from engine.studies.store.study_record import StudyRecord
from engine.studies.study import Study
from engine.studies.study_file import StudyFile
from engine.studies.tasks import Task, perform, tasks_of
from engine.tables.faults import bad_option

_LOOK_SECONDS = 0.1  # for Ctrl-C


def study(
    source: Source,
    grid: Mapping[str, Iterable[Any]] | None = None,
    *,
    workers: int | None = None,
    executor: Executor | str | None = None,
    store: RunStore | None = None,
    fresh: bool = False,
    progress: bool = True,
    stop: threading.Event | None = None,
    **keys: Any,
) -> Study:
    """Solve every combination of a grid, keep the runs in the store, and return a row for each.

    `source` is a study file, or an instance, its folder, "yangtze-medium" or "yangtze-large". `grid` and
    `keys` are as in a study file, and replace what the file has. Runs that the store holds are not solved
    again, unless `fresh`. Up to `workers` run at once, in local processes or on `executor`: the address of
    a Dask scheduler, or any `concurrent.futures` executor. A run that fails has its `error` in the table.
    Ctrl-C, or setting `stop`, returns the runs that have finished.

    Raises InputError for a wrong key or value, before anything runs.
    """
    if workers is not None and (not isinstance(workers, Integral) or workers < 1):
        raise bad_option("workers", workers, "Give a whole number, 1 or more")
    if not isinstance(executor, Executor | str | None):
        raise bad_option(
            "executor", executor, "Give a concurrent.futures executor, or a Dask scheduler's address"
        )
    definition = _definition(source, keys if grid is None else keys | {"grid": grid})
    rows, tasks = tasks_of(definition)
    currency = definition.base.instance.settings.currency
    record = StudyRecord.begin(store or RunStore(), definition.name, currency, rows, fresh)
    finished = {row.task: Finished(had.run, value_of(had.summary)) for row, had in record.rows() if had.run}
    schedule, stop = Schedule(rows, tasks, finished), stop or threading.Event()
    trees = any(task.options.method in (BRANCH_AND_PRICE, PRICE_AND_BRANCH) for task in tasks.values())
    with stop_on_ctrl_c(stop), progress_bar(len(finished), len(tasks), progress) as report:
        if schedule.waiting:
            with slots_of(executor, workers, schedule.width, trees) as slots:
                _run(schedule, tasks, record, slots, report, stop)
        if not stop.is_set():
            hand_back(schedule, tasks, record)
        put_in_order(schedule, tasks, record)
    return Study._of(record)


def _definition(source: Source, keys: dict[str, Any]) -> Definition:
    if isinstance(source, Instance) or source in GENERATED or not is_study_file(source):
        return Definition({"instance": source} | keys)
    file = StudyFile(Path(source))
    return Definition(file.content | keys, file)


def is_study_file(source: Any) -> bool:
    try:
        return Path(source).is_file() or (
            Path(source).suffix.lower() == ".toml" and not Path(source).is_dir()
        )
    except (TypeError, OSError):
        return False


def _run(
    schedule: Schedule,
    tasks: Mapping[str, Task],
    record: StudyRecord,
    idle: list[Slot],
    report: Callable[[str], None],
    stop: threading.Event,
) -> None:
    running: dict[Future[PackedRun], tuple[str, Slot]] = {}
    while (schedule.waiting or running) and not stop.is_set():
        while idle and (key := schedule.take()):
            slot, neighbour = idle.pop(0), schedule.best_neighbour(key)
            running[_submit(slot, tasks[key], record.plan(neighbour.run) if neighbour else None)] = key, slot
        for future in wait(running, _LOOK_SECONDS, FIRST_COMPLETED).done:
            key, slot = running.pop(future)
            idle.append(slot)
            task = tasks[key]
            try:
                run = future.result()
            except (Exception, CancelledError) as error:
                if not stop.is_set():  # Ctrl-C may have hit a worker that was just starting
                    record.fail(key, _explained(error))
                    schedule.close(key, None)
                    report(f"{task.name}: failed: {_explained(error)}")
            else:
                value, gap = value_of(run.summary), run.summary["gap"]
                schedule.close(key, Finished(record.finish(key, task.instance, run, task.name), value))
                figure = figure_of(run.summary.get("objective", ""), value)
                report(f"{task.name}: {figure}, {gap_words(gap, bound_scope(task.options.design_routes))}")
    for future in running:
        future.cancel()


def _submit(slot: Slot, task: Task, start: bytes | None) -> Future[PackedRun]:
    try:
        return slot.executor.submit(perform, task, start, slot.threads)
    except Exception as error:  # an executor that is broken or shut down
        failed: Future[PackedRun] = Future()
        failed.set_exception(error)
        return failed


def _explained(error: BaseException) -> str:
    if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
        return "its worker process was killed, or crashed. It may have run out of memory"
    if isinstance(error, CancelledError):
        return "it was cancelled. The executor was shut down, or the cluster was lost"
    if isinstance(error, NoPlanError):
        return " ".join([error.args[0], "; ".join(error.conflict)]).strip()
    return " ".join(f"{type(error).__name__}: {error}".split())[:500]

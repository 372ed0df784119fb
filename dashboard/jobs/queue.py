"""The huey queue. It holds the jobs' numbers, and their records hold the rest."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from huey import SqliteHuey

import engine
from dashboard.jobs.records import FAILED, PREPARING, QUEUED, Jobs, Order

SOURCE, START, BEST, BASELINE = "source", "start.json", "best.json", "baseline.csv"  # among a job's files


def job_task(jobs: Jobs, run: Callable[[int], object] = lambda _: None) -> Any:
    """Calling it queues a job. Only the worker needs to say how a job is run."""
    huey = SqliteHuey(
        "jobs", filename=str(jobs.folder / "queue.sqlite"), journal_mode="delete", results=False
    )

    @huey.task()
    def run_job(job: int) -> None:
        run(job)

    return run_job


def copy_run(run: engine.Result, folder: Path) -> None:
    engine.write_instance(run.instance, folder / SOURCE)
    run.save(folder / START)


def submit(jobs: Jobs, order: Order, copy: Callable[[Path], None] | None) -> int:
    """The job gets a copy of what it starts from, which may be changed or deleted while it waits."""
    job = jobs.add(order)
    try:
        if copy:
            copy(jobs.files(job))
        jobs.update(job, PREPARING, state=QUEUED)
        job_task(jobs)(job)
    except Exception as error:
        for state in (PREPARING, QUEUED):
            jobs.update(job, state, state=FAILED, message=f"It could not be queued: {error}")
    return job

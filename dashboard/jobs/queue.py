"""The huey queue. It holds the jobs' numbers, and their records hold the rest."""

from collections.abc import Callable
from typing import Any

from huey import SqliteHuey

import engine
from dashboard.jobs.records import FAILED, PREPARING, QUEUED, Jobs, Order

SOURCE, START, BEST = "source", "start.json", "best.json"  # among a job's files


def job_task(jobs: Jobs, run: Callable[[int], object] = lambda _: None) -> Any:
    """Calling it queues a job. Only the worker needs to say how a job is run."""
    huey = SqliteHuey(
        "jobs", filename=str(jobs.folder / "queue.sqlite"), journal_mode="delete", results=False
    )

    @huey.task()
    def run_job(job: int) -> None:
        run(job)

    return run_job


def submit(jobs: Jobs, order: Order, source: engine.Result | None) -> int:
    """The job gets a copy of the run that it starts from, which may be deleted while it waits."""
    job = jobs.add(order)
    try:
        if source:
            engine.write_instance(source.instance, jobs.files(job) / SOURCE)
            source.save(jobs.files(job) / START)
        jobs.update(job, PREPARING, state=QUEUED)
        job_task(jobs)(job)
    except Exception as error:
        for state in (PREPARING, QUEUED):
            jobs.update(job, state, state=FAILED, message=f"It could not be queued: {error}")
    return job

"""The huey worker. It runs one job at a time, each in a child process, and answers for how each ends."""

import fcntl
import os
import shutil
import signal
import sys
import threading
import time
from contextlib import suppress

import engine
from dashboard.faults import FAULTS
from dashboard.jobs.children import close_on_signals, follow_parent, start
from dashboard.jobs.queue import BEST, job_task
from dashboard.jobs.records import DONE, FAILED, QUEUED, RETRY_SECONDS, RUNNING, STOPPED, Job, Jobs
from dashboard.jobs.work import keep_checkpoint

_LOOK_SECONDS = 0.1
# What a child may take to end: after its time is up, after it is told to stop, and when the server closes.
_OVERTIME_SECONDS, _STOPPING_SECONDS, _CLOSING_SECONDS = 300, 30, 6


class Worker:
    def __init__(self, jobs: Jobs, closing: threading.Event, lock: int) -> None:
        self._jobs, self._closing, self._lock = jobs, closing, lock

    def serve(self) -> None:
        """Settle what the last worker left, and take jobs until the server closes."""
        task = job_task(self._jobs, self._run)
        for job in reversed(self._jobs.latest()):
            if job.state == QUEUED:
                task(job.id)  # it may have left the queue just before. A job that is queued twice runs once
            else:
                self._settle(job.id, "The dashboard or its worker ended while it ran.")
        consumer = task.huey.create_consumer(periodic=False, max_delay=0.3, check_worker_health=False)
        consumer.start()
        close_on_signals(self._closing)  # in place of huey's own handlers
        self._closing.wait()
        consumer.stop(graceful=True)

    def _run(self, number: int) -> None:
        trouble = ""
        if not self._closing.is_set() and self._update(number, QUEUED, state=RUNNING, started=time.time()):
            try:
                trouble = self._watch(number)
            except Exception as error:
                trouble = f"It could not be run: {error}."
        self._settle(number, trouble)

    def _settle(self, number: int, trouble: str) -> None:
        """No child works on the job now. If it has not ended, `trouble` says why."""
        if (job := self._jobs.get(number)) and job.state in (DONE, STOPPED):
            shutil.rmtree(self._jobs.files(number), ignore_errors=True)
        elif job and job.is_active and trouble:
            self._fail(job, trouble)

    def _update(self, number: int, only_if: str, **values: object) -> bool:
        """On a full disk it waits for room, or the job would stay as it is until the next start."""
        while True:
            with suppress(engine.InputError):
                return self._jobs.update(number, only_if, **values)
            if self._closing.wait(RETRY_SECONDS):
                return False

    def _watch(self, number: int) -> str:
        """Runs the child to its end. Returns why it ended, in case it has not said so itself."""
        child, deadline = start("work", number, keep_open=(self._lock,)), float("inf")
        try:
            while child.poll() is None and (job := self._jobs.get(number)):
                grace = _STOPPING_SECONDS if job.stopping else 2 * job.order["seconds"] + _OVERTIME_SECONDS
                if self._closing.is_set():
                    self._jobs.ask_to_stop(number)
                    grace = _CLOSING_SECONDS
                if time.monotonic() > (deadline := min(deadline, time.monotonic() + grace)):
                    return "It did not end in time, and was killed."
                time.sleep(_LOOK_SECONDS)
            return "Its process was killed, or crashed. It may have run out of memory."
        finally:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
            child.wait()

    def _fail(self, job: Job, trouble: str) -> None:
        runs, trouble, files = job.runs, job.message or trouble, self._jobs.files(job.id)
        try:
            if (files / BEST).exists():
                runs = [*runs, keep_checkpoint(self._jobs, job)]
                trouble += " Its last plan is kept."
            shutil.rmtree(files, ignore_errors=True)
        except FAULTS:
            trouble += f" Its last plan could not be stored, and is in {files}."
        self._update(job.id, job.state, state=FAILED, runs=runs, message=trouble)


def main(parent: int) -> None:
    jobs, closing = Jobs(), threading.Event()
    close_on_signals(closing)
    follow_parent(parent, closing.set)
    # One worker to a store. That of a second dashboard waits here, and takes over when the first has ended.
    with (jobs.folder / "worker.lock").open("w") as lock:
        while not closing.is_set():
            with suppress(BlockingIOError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return Worker(jobs, closing, lock.fileno()).serve()
            closing.wait(0.3)


if __name__ == "__main__":
    main(int(sys.argv[1]))

"""The jobs, in an SQLite file beside the run store. Pages read it while the solves write it."""

import json
import sqlite3
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypedDict

import engine
from dashboard.faults import Refusal

PREPARING, QUEUED, RUNNING, DONE, STOPPED, FAILED = (
    "preparing",
    "queued",
    "running",
    "done",
    "stopped",
    "failed",
)
MOST_ACTIVE = 5
RETRY_SECONDS = 1  # after a write that failed
_KEPT = 50  # finished jobs. Their runs stay in the store
_IS_ACTIVE = f"state IN ('{PREPARING}', '{QUEUED}', '{RUNNING}')"
_JSON = ("order", "trace", "runs")


class Order(TypedDict):
    kind: str  # "solve", "sweep", "hold", "methods", or a solve of an edit ("rest") or an upload ("data")
    name: str
    currency: str
    seconds: float  # of all its runs
    terms: dict[str, Any]
    form: dict[str, list[str]]  # the keys of the address that asked for it


@dataclass(frozen=True)
class Job:
    id: int
    order: Order
    state: str
    stopping: bool
    started: float | None
    trace: list[dict[str, Any]]  # each Progress, with its method and what its bound holds for
    runs: list[int]
    message: str

    @property
    def is_active(self) -> bool:
        return self.state in (PREPARING, QUEUED, RUNNING)


class Jobs:
    """It holds no connection, so threads and processes may share it."""

    def __init__(self) -> None:
        self.folder = engine.RunStore().path.parent / "jobs"

    def created(self) -> Self:
        with suppress(OSError):  # SQLite then says so
            self.folder.mkdir(parents=True, exist_ok=True)
        self._run(
            """CREATE TABLE IF NOT EXISTS jobs (
                id INTEGER PRIMARY KEY AUTOINCREMENT, "order" TEXT NOT NULL, state TEXT NOT NULL,
                stopping INTEGER DEFAULT 0, started REAL, trace TEXT DEFAULT '[]', runs TEXT DEFAULT '[]',
                message TEXT DEFAULT '')"""
        )
        return self

    def files(self, job: int) -> Path:
        """Where a job has its instance and its plans, until it ends."""
        return self.folder / str(job)

    def add(self, order: Order) -> int:
        newest = "SELECT max(id) FROM jobs"
        self._run(f"DELETE FROM jobs WHERE NOT {_IS_ACTIVE} AND id <= ({newest}) - ?", _KEPT)
        added = self._run(
            f"""INSERT INTO jobs ("order", state) SELECT ?, ?
                WHERE (SELECT count(*) FROM jobs WHERE {_IS_ACTIVE}) < ? RETURNING id""",
            json.dumps(order),
            PREPARING,
            MOST_ACTIVE,
        )
        if not added:
            raise Refusal(f"The queue is full, with {MOST_ACTIVE} jobs. Wait for one to end, or stop one.")
        return int(added[0]["id"])

    def update(self, job: int, only_if: str, **values: object) -> bool:
        """Whether the job was in the state `only_if`. If not, nothing is changed."""
        cells = [json.dumps(value) if name in _JSON else value for name, value in values.items()]
        settings = ", ".join(f"{name} = ?" for name in values)
        query = f"UPDATE jobs SET {settings} WHERE id = ? AND state = ? RETURNING id"
        return bool(self._run(query, *cells, job, only_if))

    def ask_to_stop(self, job: int | str) -> None:
        if found := self.get(job):
            for waiting in (PREPARING, QUEUED):
                self.update(found.id, waiting, state=STOPPED, message="It was taken off the queue.")
            self.update(found.id, RUNNING, stopping=True)

    def get(self, job: int | str) -> Job | None:
        return next(iter(self._jobs("id = ?", job)), None)

    def active(self) -> list[Job]:
        return self._jobs(_IS_ACTIVE)

    def latest(self) -> list[Job]:
        return self._jobs("true")[::-1]

    def stamp(self, job: str | None = None) -> str:
        """It changes with the state of any job. That of one job changes with its progress and each second."""
        if job is None:
            return str(
                [tuple(row) for row in self._run("SELECT id, state, stopping FROM jobs")][-2 * _KEPT :]
            )
        found = self.get(job)
        return f"{found.state} {len(found.trace)} {int(time.time()) * found.is_active}" if found else ""

    def _jobs(self, where: str, *values: object) -> list[Job]:
        rows = self._run(f"SELECT * FROM jobs WHERE {where} ORDER BY id", *values)
        return [Job(**dict(row) | {name: json.loads(row[name]) for name in _JSON}) for row in rows]

    def _run(self, query: str, *values: object) -> list[sqlite3.Row]:
        path = self.folder / "jobs.sqlite"
        try:
            with closing(sqlite3.connect(path, timeout=30, isolation_level=None)) as connection:
                connection.row_factory = sqlite3.Row
                return connection.execute(query, values).fetchall()
        except sqlite3.DatabaseError as error:
            problem = f"the jobs cannot be kept ({error})"
            remedy = (
                "Make room, set LINEPLAN_HOME to a folder that you may write to, or delete a damaged file"
            )
            raise engine.InputError([engine.Fault(str(path), None, None, problem, remedy)]) from error

"""Stored runs. A run is written once, whole, and only its name may change."""

import json
import os
import sqlite3
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Self

import pandas as pd

from engine.instance.settings import ROUTED
from engine.plan.plan import ENDING, SUMMARY
from engine.results.result import Result
from engine.shipped import DATA
from engine.studies.store.database import FILE, Database, now
from engine.studies.store.packing import (
    ENDING_TYPES,
    PackedInstance,
    PackedRun,
    currency_of,
    scope_of,
    unpack_result,
    value_of,
)
from engine.tables.faults import Fault, InputError

_DESIGN_TYPES = {"designed": bool, "bound_scope": "str", "pool_bound": float}
_CURRENCIES: dict[str, str] = {}  # by the instance's digest


class RunStore:
    """The runs in a folder: by default LINEPLAN_HOME, or ~/.lineplan. Several processes may use it at once.

    Every method raises InputError if the store cannot be read or written, or has no such run.
    """

    def __init__(self, folder: str | PathLike[str] | None = None) -> None:
        home = Path(folder or os.environ.get("LINEPLAN_HOME") or "~/.lineplan")
        self._database = Database(Path(os.path.expanduser(home)).absolute() / FILE)  # noqa: PTH111

    @classmethod
    def shipped(cls) -> Self:
        """Open the results of the paper's experiments, which are read-only."""
        store = cls(DATA / "studies")
        store._database = Database(store.path, read_only=True)
        return store

    @property
    def path(self) -> Path:
        return self._database.path

    def __repr__(self) -> str:
        return f"<RunStore {str(self.path)!r}>"

    def add(self, result: Result, name: str = "") -> int:
        """Keep a result with its instance, and return the run's number."""
        instance, run = PackedInstance.of(result.instance), PackedRun.of(result)
        with self._database.writing() as connection:
            return insert_run(connection, instance, run, name)

    def result(self, run: int) -> Result:
        """Read a run, and verify it against its own copy of the instance."""
        query = "SELECT data, plan FROM runs JOIN instances ON instance = digest WHERE id = ?"
        with self._database.reading() as connection:
            row = connection.execute(query, [_number(run)]).fetchone()
        if row is None:
            raise self._no_such(run)
        try:
            return unpack_result(*row)
        except (OSError, EOFError, ValueError) as error:
            if type(error) not in (OSError, EOFError, ValueError):  # these are bz2's; ours explain themselves
                raise
            problem = f"run {run} is damaged ({error})"
            raise InputError(
                [Fault(str(self.path), None, None, problem, "Delete it, and solve it again")]
            ) from None

    def rename(self, run: int, name: str) -> None:
        with self._database.writing() as connection:
            query = "UPDATE runs SET name = ? WHERE id = ?"
            if not connection.execute(query, [storable(name), _number(run)]).rowcount:
                raise self._no_such(run)

    def delete(self, run: int) -> None:
        """Delete a run. A study that had this run solves it again when it is next started."""
        with self._database.writing() as connection:
            if not connection.execute("DELETE FROM runs WHERE id = ?", [_number(run)]).rowcount:
                raise self._no_such(run)
            connection.execute("DELETE FROM instances WHERE digest NOT IN (SELECT instance FROM runs)")

    def runs(self) -> pd.DataFrame:
        """List the runs, oldest first, indexed by their numbers."""
        query = """SELECT id, runs.name, instances.name, created, digest, summary
                   FROM runs JOIN instances ON instance = digest ORDER BY id"""
        with self._database.reading() as connection:
            rows = [(*row[:-2], *_listed(json.loads(row[-1]), row[-2])) for row in connection.execute(query)]
            for (digest,) in connection.execute("SELECT digest FROM instances").fetchall():
                if digest not in _CURRENCIES:
                    found = connection.execute("SELECT data FROM instances WHERE digest = ?", [digest])
                    _CURRENCIES[digest] = currency_of(found.fetchone()[0])
        columns = ["run", "name", "instance", "created", *SUMMARY, "digest", "passengers", "value", *ENDING]
        numbers = dict.fromkeys(["time_limit", "profit", "bound", "gap", "seconds", "value"], float)
        table = pd.DataFrame(rows, columns=[*columns, *_DESIGN_TYPES])
        table = table.astype(numbers | ENDING_TYPES | _DESIGN_TYPES)
        return table.assign(
            created=pd.to_datetime(table["created"], utc=True),
            currency=table["digest"].map(_CURRENCIES).astype("str"),
        ).set_index("run")

    def studies(self) -> pd.DataFrame:
        """List the studies by their numbers, with how many runs each has and how many are finished."""
        query = """SELECT id, name, started, count(*), count(run)
                   FROM studies JOIN study_rows ON study = id GROUP BY id ORDER BY started"""
        with self._database.reading() as connection:
            rows = [tuple(row) for row in connection.execute(query)]
        table = pd.DataFrame(rows, columns=["study", "name", "started", "runs", "finished"])
        return table.assign(started=pd.to_datetime(table["started"], utc=True)).set_index("study")

    def _no_such(self, run: object) -> InputError:
        problem, remedy = f"there is no run {run!r}", "`lineplan runs` lists their numbers"
        return InputError([Fault(str(self.path), None, None, problem, remedy)])


def insert_run(
    connection: sqlite3.Connection,
    instance: PackedInstance,
    run: PackedRun,
    name: str,
    task: str | None = None,
) -> int:
    """Insert a run with its instance, and return its number. `task` is what a study knows the run by."""
    connection.execute(
        "INSERT OR IGNORE INTO instances VALUES (?, ?, ?)",
        [instance.digest, storable(instance.name), instance.data],
    )
    values = [storable(name), now(), instance.digest, task, json.dumps(run.summary), run.kpis, run.plan]
    query = (
        "INSERT INTO runs (name, created, instance, task, summary, kpis, plan) VALUES (?, ?, ?, ?, ?, ?, ?)"
    )
    return int(connection.execute(query, values).lastrowid or 0)


def _listed(summary: dict[str, object], digest: str) -> tuple[object, ...]:
    choice = summary.get("passengers", ROUTED), value_of(summary)
    design = summary.get("designed", False), scope_of(summary), summary.get("pool_bound")
    return *map(summary.get, SUMMARY), digest, *choice, *map(summary.get, ENDING), *design


def _number(run: object) -> int | None:
    return int(run) if isinstance(run, Integral) and 0 < int(run) < 2**63 else None


def storable(name: str) -> str:
    """Replace the bytes that are no text, which a name from a file system may hold."""
    return str(name).encode(errors="replace").decode()

"""A study in the store: its rows, and the run or error that each has so far."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from engine.studies.store.database import now
from engine.studies.store.packing import PackedInstance, PackedRun, digest, unpack_json
from engine.studies.store.run_store import RunStore, insert_run, storable


class Row(NamedTuple):
    cells: dict[str, Any]  # by key of the grid, as the table shows them
    changes: dict[str, Any]
    task: str  # the digest of its instance and options. Rows of any study that share it share the run


class Outcome(NamedTuple):
    run: int | None
    error: str | None
    summary: dict[str, Any]
    kpis: dict[str, Any]


@dataclass(frozen=True)
class StudyRecord:
    store: RunStore
    id: int

    @classmethod
    def begin(cls, store: RunStore, name: str, currency: str, rows: Sequence[Row], fresh: bool) -> Self:
        """Record a study and its rows.

        The same study begun again keeps its record. Unless `fresh`, a row takes its task's latest run.
        """
        with store._database.writing() as connection:
            ((study,),) = connection.execute(
                """INSERT INTO studies (name, started, digest, currency) VALUES (?, ?, ?, ?)
                   ON CONFLICT (digest) DO UPDATE SET started = excluded.started RETURNING id""",
                [storable(name), now(), digest([name, rows]), currency],
            ).fetchall()
            connection.executemany(
                """INSERT OR REPLACE INTO study_rows
                   VALUES (?, ?, ?, ?, ?, (SELECT max(id) FROM runs WHERE task = ?), NULL)""",
                [
                    (study, i, json.dumps(cells), json.dumps(changes), task, None if fresh else task)
                    for i, (cells, changes, task) in enumerate(rows)
                ],
            )
        return cls(store, study)

    def finish(self, task: str, instance: PackedInstance, run: PackedRun, name: str) -> int:
        with self.store._database.writing() as connection:
            number = insert_run(connection, instance, run, name, task)
            query = "UPDATE study_rows SET run = ?, error = NULL WHERE study = ? AND task = ?"
            connection.execute(query, [number, self.id, task])
        return number

    def fail(self, task: str, error: str) -> None:
        with self.store._database.writing() as connection:
            query = "UPDATE study_rows SET error = ? WHERE study = ? AND task = ? AND run IS NULL"
            connection.execute(query, [error, self.id, task])

    def plan(self, run: int) -> bytes | None:
        """Read a run's packed plan. Return None if the run has been deleted meanwhile."""
        with self.store._database.reading() as connection:
            row = connection.execute("SELECT plan FROM runs WHERE id = ?", [run]).fetchone()
        return row and row["plan"]

    def title(self) -> tuple[str, str]:
        """Read the study's name and currency."""
        with self.store._database.reading() as connection:
            name, currency = connection.execute(
                "SELECT name, currency FROM studies WHERE id = ?", [self.id]
            ).fetchone()
        return name, currency

    def rows(self) -> list[tuple[Row, Outcome]]:
        query = """SELECT cells, changes, study_rows.task, run, error, summary, kpis
                   FROM study_rows LEFT JOIN runs ON run = id WHERE study = ? ORDER BY position"""
        with self.store._database.reading() as connection:
            found = connection.execute(query, [self.id]).fetchall()
        return [
            (
                Row(json.loads(cells), json.loads(changes), task),
                Outcome(run, error, json.loads(summary or "{}"), unpack_json(kpis) if kpis else {}),
            )
            for cells, changes, task, run, error, summary, kpis in found
        ]

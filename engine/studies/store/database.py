"""The store's SQLite file: its schema, its version, and transactions."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from engine.tables.faults import Fault, InputError

FILE = "runs.sqlite"
_APPLICATION = 0x4C504C4E  # "LPLN"
_WAIT_SECONDS = 60  # for another process's transaction

# The statements that lead to each version from the one before. A released entry never changes.
_VERSIONS = (
    (
        f"PRAGMA application_id = {_APPLICATION}",
        "CREATE TABLE instances (digest TEXT PRIMARY KEY, name TEXT NOT NULL, data BLOB NOT NULL)",
        """CREATE TABLE runs (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            name TEXT NOT NULL,
            created TEXT NOT NULL,
            instance TEXT NOT NULL REFERENCES instances,
            task TEXT,
            summary TEXT NOT NULL,
            kpis BLOB NOT NULL,
            plan BLOB NOT NULL)""",
        "CREATE INDEX runs_by_task ON runs (task)",
        """CREATE TABLE studies (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            name TEXT NOT NULL,
            started TEXT NOT NULL,
            digest TEXT NOT NULL UNIQUE,
            currency TEXT NOT NULL)""",
        """CREATE TABLE study_rows (
            study INTEGER NOT NULL REFERENCES studies,
            position INTEGER NOT NULL,
            cells TEXT NOT NULL,
            changes TEXT NOT NULL,
            task TEXT NOT NULL,
            run INTEGER REFERENCES runs ON DELETE SET NULL,
            error TEXT,
            PRIMARY KEY (study, position))""",
    ),
)


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


@dataclass(frozen=True)
class Database:
    """The store's SQLite file. It holds no connection, so threads and processes may share it.

    The journal is SQLite's plain one: a write-ahead log is unsafe in a home folder on a network.
    """

    path: Path
    read_only: bool = False

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """Open a connection for reading.

        A store that does not exist yet reads as an empty one, and is not made.
        """
        with self._faults("read"), closing(self._connect(self.path.exists())) as connection:
            connection.execute("BEGIN")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """Open a transaction. All that is written in the block is kept, or none of it."""
        with self._faults("written"):
            if self.read_only:
                raise OSError(0, "the shipped results are read-only")
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with closing(self._connect(on_disk=True)) as connection:
                connection.execute("BEGIN IMMEDIATE")
                yield connection
                connection.execute("COMMIT")

    def _connect(self, on_disk: bool) -> sqlite3.Connection:
        uri = self.path.as_uri() + "?immutable=1" * self.read_only if on_disk else "file::memory:"
        connection = sqlite3.connect(uri, _WAIT_SECONDS, isolation_level=None, uri=True)
        try:
            connection.row_factory = sqlite3.Row
            connection.execute("PRAGMA foreign_keys = ON")
            if self._version(connection) < len(_VERSIONS):
                connection.execute("BEGIN IMMEDIATE")
                version = self._version(connection)  # another process may have been first
                for statements in _VERSIONS[version:]:
                    for statement in statements:
                        connection.execute(statement)
                connection.execute(f"PRAGMA user_version = {len(_VERSIONS)}")
                connection.execute("COMMIT")
        except BaseException:
            connection.close()
            raise
        return connection

    def _version(self, connection: sqlite3.Connection) -> int:
        version, application, tables = connection.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_user_version, pragma_application_id"
        ).fetchone()
        if application != _APPLICATION and (tables or version):
            raise sqlite3.DatabaseError("it is another program's database")
        if version > len(_VERSIONS):
            problem = f"the store has version {version}, and this release reads version {len(_VERSIONS)}"
            raise InputError([Fault(str(self.path), None, None, problem, "Upgrade lineplan")])
        return int(version)

    @contextmanager
    def _faults(self, verb: str) -> Iterator[None]:
        try:
            yield
        except (sqlite3.DatabaseError, OSError) as error:
            problem = f"the run store cannot be {verb} ({getattr(error, 'strerror', error)})"
            remedy = (
                "Make room, set LINEPLAN_HOME to a folder that you may write to, or move a damaged file aside"
            )
            raise InputError([Fault(str(self.path), None, None, problem, remedy)]) from error

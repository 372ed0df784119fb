"""The view: what the address says. It notes what is read of it, so that only what changed is drawn again."""

import time
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, TypeVar
from urllib.parse import parse_qs, urlencode, urlsplit

from dashboard.faults import Pending
from dashboard.jobs.records import RUNNING, STOPPED, Jobs
from dashboard.jobs.tasks import TASKS, Task
from dashboard.stored.runs import Runs
from dashboard.stored.uploads import Uploads

NO_BASELINE = "none"
_CARRIED = ("run", "base", "present")  # from page to page
_PATIENCE_SECONDS = 1  # of one request, for all its tasks
_Value = TypeVar("_Value")
Outcome = dict[str, Any]  # of an action. `go`: changes to the address. `message` or `fault`: what to tell


@dataclass(frozen=True)
class Site:
    runs: Runs
    jobs: Jobs | None  # None for a request that may change nothing


class View:
    """`visit` counts the times that the browser has moved to another address. Typing is no move."""

    def __init__(self, site: Site, address: str, visit: int = 0) -> None:
        self.runs, self.jobs = site.runs, site.jobs
        self.uploads = Uploads() if site.jobs else None
        parts = urlsplit(address)
        self._query = parse_qs(parts.query, keep_blank_values=True)
        self._fixed = {"@path": parts.path, "@visit": visit}
        self._deadline = time.monotonic() + _PATIENCE_SECONDS
        self.read: dict[str, Any] = {}

    def state(self, key: str) -> Any:
        """The values of a key of the address, or the stamp of something that is watched."""
        if key == "@runs":
            return self.runs.stamp()
        if key.startswith("@holds "):
            name, _, value = key.removeprefix("@holds ").partition(" ")
            return self.state(name) == [value]
        if key.startswith("@has "):
            return bool(self.state(key.removeprefix("@has ")))
        if key.startswith(("@upload", "@layout ")) and self.uploads:
            upload = key.partition(" ")[2]
            return (
                self.uploads.state(upload)["layout"]
                if key.startswith("@layout")
                else self.uploads.stamp(upload)
            )
        if key.startswith("@task "):
            return TASKS.state(key.removeprefix("@task "))
        if key == "@second":
            return int(time.time())
        if key == "@jobs":
            return self.jobs and self.jobs.stamp()
        if key.startswith("@progress "):
            return self.jobs and self.jobs.stamp(key.removeprefix("@progress "))
        return self._fixed.get(key, self._query.get(key, []))

    def watch(self, key: str) -> Any:
        return self.read.setdefault(key, self.state(key))

    def outcome(self, task: Task[_Value]) -> _Value:
        """Wait a moment for a task. Raises Pending if it takes longer, and is drawn again when it ends."""
        try:
            return task.result(max(self._deadline - time.monotonic(), 0))
        except Pending:
            self.read[f"@task {task.key}"] = STOPPED if task.state == STOPPED else RUNNING
            raise

    def all(self, key: str) -> list[str]:
        return list(self.watch(key))

    def get(self, key: str, default: str = "") -> str:
        return next(iter(self.all(key)), default)

    def among(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        """A value that is none of the choices gives the default, which is else the first."""
        if (value := self.get(key)) in choices:
            return value
        return next(iter(choices), "") if default is None else default

    def holds(self, key: str, value: str) -> bool:
        """For what need not be drawn again when the key goes from one other value to another."""
        return bool(self.watch(f"@holds {key} {value}"))

    def has(self, key: str) -> bool:
        """For what need not be drawn again when the key's values change."""
        return bool(self.watch(f"@has {key}"))

    def typed(self, key: str, default: str = "") -> str:
        """For the field that the value is typed into, which must not be drawn again at each letter."""
        self.watch("@visit")
        return next(iter(self.state(key)), default)

    @property
    def run(self) -> str:
        return self.get("run") or self.runs.first

    @property
    def baseline(self) -> str | None:
        chosen = self.get("base") or self.runs.baselines.get(self.run, NO_BASELINE)
        return None if chosen == NO_BASELINE else chosen

    def link(self, path: str, **keys: object) -> str:
        query = {key: self.get(key) for key in _CARRIED} | keys
        return f"{path}?{urlencode({k: v for k, v in query.items() if v}, doseq=True)}".rstrip("?")

"""Tasks: work that a page waits for, such as routing an edit, done outside the web process.

A task does not wait for the queue of jobs. It runs in one of a few processes, which stay to keep what they
have opened. Tasks on one subject, such as a run, take turns in one process.
"""

import math
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing import Pipe
from typing import Any, Generic, TypeVar

from dashboard.faults import Pending, Refusal
from dashboard.jobs.children import start
from dashboard.jobs.records import DONE, QUEUED, RUNNING, STOPPED

_Value = TypeVar("_Value")
_MOST_PROCESSES, _MOST_KEPT = 4, 100
_ABANDONED_SECONDS = 2  # a page asks far more often for a task that it still waits for
_IDLE_SECONDS = 1800
_CRASHED = "Its process was killed, or crashed. It may have run out of memory."


@dataclass(eq=False)
class Task(Generic[_Value]):
    key: str
    subject: str
    call: Callable[[], _Value]  # it is pickled
    then: Callable[[_Value], object] | None = None  # in the web process, before the task counts as done
    state: str = QUEUED
    created: float = field(default_factory=time.monotonic)
    asked: float = 0
    value: Any = None
    fault: str = ""
    ended: threading.Event = field(default_factory=threading.Event)

    def result(self, patience: float | None = None) -> _Value:
        """Wait for it. Raises Refusal with its fault, and Pending if it is stopped or takes longer."""
        if patience is None:
            self.asked = math.inf
        if not self.ended.wait(patience) or self.state == STOPPED:
            raise Pending(self.fault or "It is still being worked out. Try again in a moment.")
        if self.fault:
            raise Refusal(self.fault)
        return self.value


class _Process:
    def __init__(self) -> None:
        self.connection, other = Pipe()
        with other:
            self.child = start("task_process", other.fileno(), keep_open=(other.fileno(),))
        self.task: Task[Any] | None = None
        self.subjects, self.used = set[str](), time.monotonic()

    def end(self) -> None:
        self.child.kill()
        self.child.wait()


class Tasks:
    """The tasks of one web process. Any thread may use it."""

    def __init__(self) -> None:
        self._tasks = OrderedDict[str, Task[Any]]()  # the least recently asked for come first
        self._processes, self._lock = list[_Process](), threading.RLock()

    def start(self, task: Task[_Value], kept: int = _MOST_KEPT) -> Task[_Value]:
        """Start a task, or return the one that has its key. So many finished ones of its subject are kept."""
        with self._lock:
            task = self._tasks.setdefault(task.key, task)
            task.asked = max(task.asked, time.monotonic())
            self._tasks.move_to_end(task.key)
            ended = [each for each in self._tasks.values() if each.ended.is_set()]
            own = [each for each in ended if each.subject == task.subject]
            for old in (*own[:-kept], *ended[:-_MOST_KEPT]):
                self._tasks.pop(old.key, None)
            self._dispatch()
        return task

    def run(self, subject: str, call: Callable[[], _Value]) -> _Value:
        """Do something once, ahead of the tasks that wait, and return its outcome."""
        task = Task(f"{subject} {id(call)}", subject, call, asked=math.inf)
        try:
            return self.start(task).result()
        finally:
            self.forget(task.key)

    def get(self, key: str) -> Task[Any] | None:
        return self._tasks.get(key)

    def state(self, key: str) -> str:
        """Tell how a task stands. One that waits counts as running, and as asked for."""
        if not (task := self.get(key)):
            return ""
        task.asked = max(task.asked, time.monotonic())
        return RUNNING if task.state == QUEUED else task.state

    def stop(self, key: str) -> None:
        with self._lock:
            if (task := self.get(key)) and not task.ended.is_set():
                task.state, task.fault = STOPPED, "It was stopped."
                task.ended.set()
                for process in self._processes:
                    if process.task is task:
                        process.child.kill()

    def forget(self, key: str) -> None:
        """Drop a task that has ended, so that it can be started again."""
        with self._lock:
            if (task := self.get(key)) and task.ended.is_set():
                del self._tasks[key]

    def _dispatch(self) -> None:
        """Hand out the tasks that wait, the latest asked for first. Drop those that no page waits for."""
        now = time.monotonic()
        for process in [each for each in self._processes if not each.task]:
            if process.child.poll() is not None or process.used < now - _IDLE_SECONDS:
                self._processes.remove(process)
                process.end()
        for task in sorted((t for t in self._tasks.values() if t.state == QUEUED), key=lambda t: -t.asked):
            if task.asked < now - _ABANDONED_SECONDS:
                del self._tasks[task.key]
            elif free := self._process_for(task.subject):
                free.task, task.state = task, RUNNING
                free.subjects.add(task.subject)
                threading.Thread(target=self._perform, args=(free, task), daemon=True).start()

    def _process_for(self, subject: str) -> _Process | None:
        if any(process.task and process.task.subject == subject for process in self._processes):
            return None
        if idle := [process for process in self._processes if not process.task]:
            return max(idle, key=lambda process: (subject in process.subjects, -process.used))
        if len(self._processes) == _MOST_PROCESSES:
            return None
        self._processes.append(_Process())
        return self._processes[-1]

    def _perform(self, process: _Process, task: Task[Any]) -> None:
        state, value, fault = STOPPED, None, _CRASHED
        try:
            with suppress(EOFError, OSError):
                process.connection.send(task.call)
                state, (value, fault) = DONE, process.connection.recv()
            if task.then and not fault:
                with suppress(Refusal):
                    task.then(value)
        finally:
            with self._lock:
                if task.state == RUNNING:
                    task.state, task.value, task.fault = state, value, fault
                if task.state == STOPPED:
                    process.end()
                process.task, process.used = None, time.monotonic()
                task.ended.set()
                self._dispatch()


TASKS = Tasks()

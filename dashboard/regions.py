"""A page is a tree of regions. A region is drawn again when something that it read of the view has changed.

The browser holds the record of what each region has read, so the server keeps nothing about any browser.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

from dash import html, no_update
from dash.development.base_component import Component

from dashboard.faults import FAULTS, Pending, explained
from dashboard.jobs.records import RUNNING
from dashboard.view import Site, View

Draw = Callable[["Screen"], Any]
_DRAW: dict[str, Draw] = {}
_LATER: set[str] = set()
# Milliseconds until the browser asks again: with regions left for later, with a job at work, and otherwise.
_SOON, _WORKING, _IDLE = 120, 700, 3000


class Screen(View):
    """A view, with the regions that are on the screen: by name, the regions around each and what it read."""

    def __init__(self, site: Site, address: str, visit: int, shown: dict[str, Any]) -> None:
        super().__init__(site, address, visit)
        self.shown, self._around = shown, list[str]()

    def update(self, names: list[str]) -> list[Any]:
        """The new content of each of these regions, if it has any."""
        stale = set(filter(self._is_stale, names))
        outermost = {name for name in stale if not stale & set(self._record(name)["around"])}
        now = {name for name in outermost - _LATER if not self._only_waited(name)} or outermost
        around = {name: self._record(name)["around"] for name in now}
        self.shown = {n: r for n, r in self.shown.items() if n in names and not now & set(r["around"])}
        return [self._draw(name, around[name]) if name in now else no_update for name in names]

    @property
    def is_behind(self) -> bool:
        """Whether a region is left for later, or waits for a task."""
        reads = (read for record in self.shown.values() for read in (record["read"] or {}).items())
        return any(key.startswith("@task ") and state == RUNNING for key, state in reads) or any(
            map(self._is_stale, _LATER.intersection(self.shown))
        )

    @property
    def wait(self) -> int:
        if self.is_behind:
            return _SOON
        return _WORKING if self.jobs and self.jobs.active() else _IDLE

    def frame(self, name: str) -> Component:
        if name in _LATER:
            self.shown[name] = {"around": self._around, "read": None}
            content = html.P("Loading…", className="empty loading")
        else:
            content = self._draw(name, self._around)
        return html.Div(content, id={"region": name}, className="region")

    def _record(self, name: str) -> dict[str, Any]:
        return self.shown.get(name) or {"around": [], "read": None}

    def _only_waited(self, name: str) -> bool:
        """Whether nothing but a task has changed for it, so that it need not go before the others."""
        read = self._record(name)["read"]
        return bool(read) and all(k.startswith("@task ") or self.state(k) == v for k, v in read.items())

    def _is_stale(self, name: str) -> bool:
        read = self._record(name)["read"]
        return read is None or any(self.state(key) != value for key, value in read.items())

    def _draw(self, name: str, around: list[str]) -> Any:
        outer = self.read, self._around
        self.read, self._around = {}, [*around, name]
        try:
            content = _DRAW[name](self)
        except Pending:  # another region shows the task's progress
            content = None
        except FAULTS as error:
            content = html.P(explained(error), className="empty fault", role="alert")
        self.shown[name] = {"around": around, "read": self.read}
        self.read, self._around = outer
        return content


def region(draw: Draw) -> Callable[[Screen], Component]:
    _DRAW[name_of(draw)] = draw
    return wraps(draw)(lambda view: view.frame(name_of(draw)))


def later(draw: Draw) -> Callable[[Screen], Component]:
    """A region that is slow to draw, and waits until the others are on the screen."""
    _LATER.add(name_of(draw))
    return region(draw)


def name_of(draw: Draw) -> str:
    return f"{draw.__module__}.{draw.__name__}".removeprefix("dashboard.").replace(".", "-")

"""The runs and studies that pages can show, by the keys that addresses have for them.

"12" is run 12 of the user's store, and "s12" of the shipped one. "served" is the plan given at the start.
"""

import pickle
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

import engine
from dashboard.faults import Refusal
from dashboard.stored.stamps import file_stamp
from dashboard.words import without_keys

SHIPPED = "s"
EXAMPLE, EXAMPLE_BASELINE = "example", "example-baseline"
_SERVED, _SERVED_BASELINE = "served", "served-baseline"
NETWORKS = {"yangtze-large": "Yangtze network, 42 stations", "yangtze-medium": "Yangtze network, 24 stations"}
_KEPT_OPEN, _MOST_OFFERED = 16, 40


class Runs:
    def __init__(self, served: engine.Result | None, baseline: engine.Result | None = None) -> None:
        self.store = engine.RunStore()
        self._stores = {"": self.store, SHIPPED: engine.RunStore.shipped()}
        self._served = {key: run for key, run in ((_SERVED, served), (_SERVED_BASELINE, baseline)) if run}
        self._opening = dict[str, threading.Lock]()
        self.baselines = {EXAMPLE: EXAMPLE_BASELINE} | ({_SERVED: _SERVED_BASELINE} if baseline else {})
        self.first = _SERVED if served else EXAMPLE
        self._fixed = {
            **({_SERVED: served.instance.settings.name or "Line plan"} if served else {}),
            **({_SERVED_BASELINE: "The baseline"} if baseline else {}),
            EXAMPLE: "Yangtze River Delta: an example plan",
            EXAMPLE_BASELINE: "Passenger trains only, the same all day",
        }

    def stamp(self, prefix: str = "") -> str:
        """It changes whenever the store does, whoever writes to it."""
        return file_stamp(self._stores[prefix].path)

    def table(self, prefix: str = "") -> pd.DataFrame:
        """A store's runs by key, newest first, with a `title`."""
        return _table(self._stores[prefix], prefix, self.stamp(prefix))

    def offered(self, *current: str) -> dict[str, str]:
        """Titles by key, for a list to choose from: the newest runs, and all on the current ones' instances.

        The browser is slow with hundreds. The Scenario page and the curves lead to the others.
        """
        titles = dict(self._fixed)
        keys = [_example_baseline() if key in (EXAMPLE, EXAMPLE_BASELINE) else key for key in current]
        for prefix in self._stores:
            with suppress(engine.InputError):  # a store that cannot be read does not hide the other
                runs = self.table(prefix)
                is_current = runs.index.isin(keys)
                alike = runs["digest"].isin(runs["digest"][is_current])
                newest = runs.index[: 0 if prefix else _MOST_OFFERED]
                # A study may have replaced a run by a later one of the same name.
                siblings = runs[alike].drop_duplicates("title").index[:_MOST_OFFERED]
                marked = runs["title"].where(runs["finished"].fillna(True), runs["title"] + " (unfinished)")
                for key, title in marked[is_current | runs.index.isin([*newest, *siblings])].items():
                    titles[str(key)] = title if prefix else f"#{key} {title}"
        return titles

    def title(self, key: str) -> str:
        return self._fixed.get(key) or self._cell(key, "title")

    def result(self, key: str) -> engine.Result:
        if key in self._served:
            return self._served[key]
        if key == EXAMPLE:
            return _example()
        if key == EXAMPLE_BASELINE:
            key = _example_baseline()
        store = self._stores[SHIPPED * key.startswith(SHIPPED)]
        created = self._cell(key, "created")
        with self._opening.setdefault(key, threading.Lock()):  # two requests open a run once
            return _result(store, int(key.removeprefix(SHIPPED)), created)

    def caveat(self, key: str) -> str | None:
        """Give a run's caveat. The run is opened only if the store does not list one."""
        if key not in self._fixed and self._cell(key, "finished") != str(pd.NA):
            text = self.table(SHIPPED * key.startswith(SHIPPED)).at[key, "caveat"]
            return None if pd.isna(text) else str(text)
        return self.result(key).caveat

    def handle(self, key: str) -> "Handle":
        if key in self._served:
            return Handle(key, packed=_packed(self._served[key]))
        return Handle(key, "" if key in self._fixed else self._cell(key, "created"))

    def number(self, key: str) -> int:
        """Of a run that is the user's to change."""
        if key not in self.table().index:
            raise Refusal("Only your own runs can be changed. Make a copy first, or choose another run.")
        return int(key)

    def source(self, key: str) -> engine.Instance | str:
        """What a scenario starts from: a run's instance, or one of the generated networks."""
        return key if key in NETWORKS else self.result(key).instance

    def studies(self) -> dict[str, engine.Study]:
        """By key: the user's, newest first, and then the shipped ones."""
        found = {}
        for prefix, store in self._stores.items():
            rows = _studies(store, self.stamp(prefix))
            for number, *state in (rows if prefix else rows.iloc[::-1]).itertuples():
                found[f"{prefix}{number}"] = _study(store, number, *state)
        return found

    def _cell(self, key: str, column: str) -> str:
        table = self.table(SHIPPED * key.startswith(SHIPPED))
        if key not in table.index:
            raise Refusal(f"There is no run {key!r} here. It may have been deleted. Choose another.")
        return str(table.at[key, column])


@dataclass(frozen=True)
class Handle:
    """What opens a run in another process. One that no store has comes `packed` with it."""

    key: str
    created: str = ""
    packed: bytes = field(default=b"", repr=False)


@lru_cache(4)
def result_of(handle: Handle) -> engine.Result:
    if not handle.packed:
        return Runs(None).result(handle.key)
    instance, plan = pickle.loads(handle.packed)
    with TemporaryDirectory() as folder:
        (file := Path(folder, "plan.json")).write_bytes(plan)
        return engine.read_plan(instance, file)


@cache
def _packed(result: engine.Result) -> bytes:
    with TemporaryDirectory() as folder:
        result.save(file := Path(folder, "plan.json"))
        return pickle.dumps((result.instance, file.read_bytes()))


@lru_cache(4)
def _table(store: engine.RunStore, prefix: str, _stamp: str) -> pd.DataFrame:
    table = store.runs().iloc[::-1]
    titles = [
        without_keys(run["name"], "{}")
        or f"{run['instance'] or 'Line plan'}: {scope_of(run)}, {run['method']}"
        for run in table.to_dict("records")
    ]
    return table.assign(title=pd.array(titles, dtype="str")).set_axis(
        [f"{prefix}{number}" for number in table.index]
    )


@lru_cache(_KEPT_OPEN)
def _result(store: engine.RunStore, number: int, _created: str) -> engine.Result:
    """A store that is replaced has other runs under the same numbers."""
    return store.result(number)


@cache
def _example() -> engine.Result:
    return engine.example()


@cache
def _example_baseline() -> str:
    """The shipped run of the example's instance that has neither freight nor periods."""
    paper = engine.read_study("yangtze-large", engine.RunStore.shipped())
    return f"{SHIPPED}{paper.select(level=5, scenario='P', periodic=True)['run'].item()}"


@lru_cache(4)
def _studies(store: engine.RunStore, _stamp: str) -> pd.DataFrame:
    """With the newest run of each name, as a study may replace a run by a better one and keep its count."""
    studies, names = store.studies(), store.runs()["name"].astype("str")
    return studies.assign(
        newest=[max(names.index[names.str.startswith(n)], default=0) for n in studies["name"]]
    )


@lru_cache(64)
def _study(store: engine.RunStore, number: int, *_state: object) -> engine.Study:
    return engine.read_study(number, store)


def scope_of(run: Mapping[Any, Any]) -> str:
    """Of a row of the table of runs, or of a form: "P+F, periodic"."""
    choosing = ", choosing" * (run.get("passengers") == "choosing")
    designed = ", designed routes" * bool(run.get("designed") or run.get("design_routes"))
    return f"{run['scenario']}{', periodic' * bool(run['periodic'])}{designed}{choosing}"


@lru_cache(_KEPT_OPEN)
def report_on(result: engine.Result, baseline: engine.Result | None = None) -> engine.Report:
    return engine.Report(result, baseline)

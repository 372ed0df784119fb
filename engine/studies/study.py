"""The study as programs get it: its table, and the ways to its results and figures."""

import threading
from collections.abc import Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any

from engine.results.result import Result
from engine.studies.store.run_store import RunStore
from engine.studies.store.study_record import StudyRecord
from engine.studies.table import StudyTable
from engine.tables.faults import Fault, InputError, bad_option, suggestion

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Study(StudyTable):
    """A DataFrame with a row for each run. Tables derived from it are plain, except by `select`."""

    def result(self, **values: Any) -> Result:
        """Read and verify the result of the one run that has these values."""
        runs = self.select(**values)
        if len(runs) != 1:
            others = [key for key, taken in runs.grid.items() if len(taken) > 1]
            raise bad_option("values", values, f"Give {' and '.join(others) or 'other values'} too")
        if runs["run"].isna().all():
            problem = f"the run has no plan ({runs['status'].iloc[0]})"
            raise InputError([Fault(self.name, None, None, problem, "Start the study again")])
        return self.store.result(runs["run"].iloc[0])

    def held(
        self,
        key: str,
        plans: Mapping[str, Result] | None = None,
        *,
        time_limit: float = 60,
        name: str = "",
        store: RunStore | None = None,
        progress: bool = True,
        stop: threading.Event | None = None,
    ) -> "Study":
        """Ask what happens if the forecast is wrong: keep each plan's trains, under every value of `key`.

        `plans` are further results to hold, by name. The study that is returned has the key `plan` too, which
        is "Made anew" for this study's own runs. It has `losses()`, and the figure "loss". Its runs are kept
        in `store`, by default this study's. Ctrl-C, or setting `stop`, returns those that have finished.
        """
        from engine.studies.holding import hold

        store = store or (RunStore() if self.store._database.read_only else self.store)
        name, stop = name or f"{self.name}, with plans held", stop or threading.Event()
        return Study._of(hold(self, key, plans or {}, name, time_limit, store, progress, stop))

    def figure(self, name: str, x: str | None = None, *, baseline: Mapping[str, Any] = {}) -> "Figure":
        """Draw a Plotly figure against the key `x`, by scenario and timing, with the mean over other keys.

        `name` is "profit", "gain", "gain_from_freight", "gain_from_mixed", "gain_from_periods",
        "service_level", "utilisation", "mode_mix" or "frequencies". Where passengers choose, it may be
        "riders" or "perceived_minutes", and "profit" draws the value, which is what has a bound. "gain" is
        over a `baseline`: one key and its value, such as {"scenario": "P"}. Held plans have their "loss".
        """
        from engine.studies.figures import study_figure

        return study_figure(self, name, x, baseline)


def read_study(study: str | int, store: RunStore | None = None) -> Study:
    """Read a stored study, finished or not, by its number or the latest by its name. It solves nothing."""
    store = store or RunStore()
    names = store.studies()["name"]
    found = names.index[names.index == study if isinstance(study, Integral) else names == study]
    if found.empty:
        remedy = f"{suggestion(str(study), names)}`lineplan runs` lists the studies"
        raise InputError([Fault(str(store.path), None, None, f"there is no study {study!r}", remedy)])
    return Study._of(StudyRecord(store, int(found[-1])))

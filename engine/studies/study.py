"""The study as programs get it: its table, and the ways to its results and figures."""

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

    def figure(self, name: str, x: str | None = None) -> "Figure":
        """Draw a Plotly figure against the key `x`, by scenario and timing, with the mean over other keys.

        `name` is "profit", "gain_from_freight", "gain_from_mixed", "gain_from_periods", "service_level",
        "utilisation", "mode_mix" or "frequencies". Where passengers choose, it may be "riders" or
        "perceived_minutes", and "profit" draws the value, which is what has a bound.
        """
        from engine.studies.figures import study_figure

        return study_figure(self, name, x)


def read_study(study: str | int, store: RunStore | None = None) -> Study:
    """Read a stored study, finished or not, by its number or the latest by its name. It solves nothing."""
    store = store or RunStore()
    names = store.studies()["name"]
    found = names.index[names.index == study if isinstance(study, Integral) else names == study]
    if found.empty:
        remedy = f"{suggestion(str(study), names)}`lineplan runs` lists the studies"
        raise InputError([Fault(str(store.path), None, None, f"there is no study {study!r}", remedy)])
    return Study._of(StudyRecord(store, int(found[-1])))

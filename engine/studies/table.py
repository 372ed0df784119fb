"""A study's runs as one table."""

from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from engine.instance.allowed_modes import SCENARIOS
from engine.kpis.totals import kpi_units
from engine.results.result import Result
from engine.scenarios.changes import Changes
from engine.store.packing import value_of
from engine.store.run_store import RunStore
from engine.store.study_record import StudyRecord
from engine.studies.gains import QUESTIONS, gains_table
from engine.tables.faults import Fault, InputError, bad_option, check_choice, suggestion

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

FAILED, NOT_RUN = "failed", "not run"


class Study(pd.DataFrame):
    """A DataFrame with a row for each run. Tables derived from it are plain, except by `select`."""

    _metadata = ["name", "currency", "store", "_keys", "_changes", "_periods"]  # noqa: RUF012
    name: str
    currency: str
    store: RunStore
    _keys: list[str]
    _changes: dict[int, Changes]  # by row
    _periods: dict[int, dict[str, Any]]

    @classmethod
    def _of(cls, record: StudyRecord) -> Self:
        rows = record.rows()
        keys, changes = list(rows[0][0].cells), {i: row.changes for i, (row, _) in enumerate(rows)}
        are_choosing = any("value" in had.summary for _, had in rows)
        kpis = ["value"] * are_choosing + [name for name in kpi_units("", are_choosing) if name != "profit"]
        figures = [
            had.kpis["day"] | had.summary | {"value": value_of(had.summary)} if had.run else {}
            for _, had in rows
        ]
        table = pd.DataFrame([row.cells for row, _ in rows], index=range(len(rows))).join(
            pd.DataFrame(figures, columns=["profit", "bound", "gap", *kpis, "seconds"], dtype=float)
        )
        for name, (key, baseline, values) in QUESTIONS.items():
            if key in keys and (table[key] == baseline).any() and table[key].isin(values).any():
                gains = gains_table(table, changes, keys, key, baseline)
                gains = gains[gains[key].isin(values)]
                table = table.assign(
                    **{name: gains["gain"], f"{name}_low": gains["low"], f"{name}_high": gains["high"]}
                )
        study = cls(
            table.assign(
                status=[had.summary.get("status", FAILED if had.error else NOT_RUN) for _, had in rows],
                run=pd.array([had.run for _, had in rows], dtype="Int64"),
                error=pd.array([had.error for _, had in rows], dtype="str"),
            )
        )
        study.name, study.currency = record.title()
        study.store, study._keys, study._changes = record.store, keys, changes
        study._periods = {i: had.kpis.get("periods", {}) for i, (_, had) in enumerate(rows)}
        return study

    @property
    def grid(self) -> dict[str, list[Any]]:
        """The values of each key, in order."""
        return {key: self[key].drop_duplicates().tolist() for key in self._keys}

    @property
    def by_period(self) -> pd.DataFrame:
        """A row for each finished run and period: the keys of the grid, `period` and the KPIs."""
        periods = [(row, name, kpis) for row in self.index for name, kpis in self._periods[row].items()]
        cells = self.loc[[row for row, _, _ in periods], self._keys].reset_index(drop=True)
        kpis = pd.DataFrame(
            [kpis for _, _, kpis in periods], columns=list(kpi_units("", "value" in self)), dtype=float
        )
        return cells.assign(period=[name for _, name, _ in periods]).join(kpis)

    def select(self, **values: Any) -> Self:
        """The runs that have this value for each key, or one of a list of values."""
        chosen = pd.Series(True, index=self.index)
        for key, wanted in values.items():
            listed = list(wanted) if isinstance(wanted, list | tuple | set | range) else [wanted]
            for value in listed:
                self._check(key, value)
            chosen &= self[key].isin(listed)
        part = type(self)(self[chosen])
        for name in self._metadata:
            setattr(part, name, getattr(self, name))
        return part

    def result(self, **values: Any) -> Result:
        """The verified result of the one run that has these values."""
        runs = self.select(**values)
        if len(runs) != 1:
            others = [key for key, taken in runs.grid.items() if len(taken) > 1]
            raise bad_option("values", values, f"Give {' and '.join(others) or 'other values'} too")
        if runs["run"].isna().all():
            problem = f"the run has no plan ({runs['status'].iloc[0]})"
            raise InputError([Fault(self.name, None, None, problem, "Start the study again")])
        return self.store.result(runs["run"].iloc[0])

    def gains(self, key: str, baseline: Any = None) -> pd.DataFrame:
        """What each run earns over the one with `baseline` for this key, and the interval that is proven.

        The baseline defaults to the narrowest scenario, to periodic, or else to the key's first value.
        """
        check_choice("key", key, self._keys)
        if baseline is None:
            preferred = {"scenario": SCENARIOS, "periodic": (True,)}.get(key, ())
            baseline = next(value for value in (*preferred, *self.grid[key]) if value in self.grid[key])
        self._check(key, baseline)
        return gains_table(self, self._changes, self._keys, key, baseline)

    def figure(self, name: str, x: str | None = None) -> "Figure":
        """A Plotly figure against the key `x`, by scenario and timing, with the mean over the other keys.

        `name` is "profit", "gain_from_freight", "gain_from_mixed", "gain_from_periods", "service_level",
        "utilisation", "mode_mix" or "frequencies". Where passengers choose, it may be "riders" or
        "perceived_minutes", and "profit" draws the value, which is what has a bound.
        """
        from engine.studies.figures import study_figure

        return study_figure(self, name, x)

    def _check(self, key: str, value: object) -> None:
        check_choice("key", key, self._keys)
        if value not in (values := self.grid[key]):
            raise bad_option(key, value, f"Choose one of {', '.join(map(str, values))}")


def read_study(study: str | int, store: RunStore | None = None) -> Study:
    """A stored study, finished or not, by its number or the latest by its name. It solves nothing."""
    store = store or RunStore()
    names = store.studies()["name"]
    found = names.index[names.index == study if isinstance(study, Integral) else names == study]
    if found.empty:
        remedy = f"{suggestion(str(study), names)}`lineplan runs` lists the studies"
        raise InputError([Fault(str(store.path), None, None, f"there is no study {study!r}", remedy)])
    return Study._of(StudyRecord(store, int(found[-1])))

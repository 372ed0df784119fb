"""A study's runs as one table."""

from typing import Any, Self

import pandas as pd

from engine.instance.allowed_modes import SCENARIOS
from engine.plan.plan import INFEASIBLE
from engine.results.kpis.totals import kpi_units
from engine.studies.gains import QUESTIONS, gains_table
from engine.studies.scenarios.changes import Changes
from engine.studies.store.packing import ENDING_TYPES, scope_of, value_of
from engine.studies.store.run_store import RunStore
from engine.studies.store.study_record import StudyRecord
from engine.tables.faults import Fault, InputError, bad_option, check_choice

FAILED, NOT_RUN = "failed", "not run"
PLAN, ANEW = "plan", "Made anew"  # the key of a study of held plans, and its value for those not held


class StudyTable(pd.DataFrame):
    """The runs of a study, a row each, with their grid and their gains. Figures are drawn from it."""

    _metadata = ["name", "currency", "store", "_keys", "_changes", "_tasks", "_periods"]  # noqa: RUF012
    name: str
    currency: str
    store: RunStore
    _keys: list[str]
    _changes: dict[int, Changes]  # by row
    _tasks: dict[int, str]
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
                **{
                    key: pd.array([had.summary.get(key) for _, had in rows], dtype=dtype)
                    for key, dtype in ENDING_TYPES.items()
                },
                bound_scope=pd.array([scope_of(had.summary) for _, had in rows], dtype="str"),
                pool_bound=pd.Series([had.summary.get("pool_bound") for _, had in rows], dtype=float),
            )
        )
        study.name, study.currency = record.title()
        study.store, study._keys, study._changes = record.store, keys, changes
        study._tasks = {i: row.task for i, (row, _) in enumerate(rows)}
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
        """Select the runs that have this value for each key, or one of a list of values."""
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

    def gains(self, key: str, baseline: Any = None) -> pd.DataFrame:
        """Work out what each run earns over the one with `baseline` for this key, and the proven interval.

        The baseline defaults to the narrowest scenario, periodic, no design, or else the first value.
        """
        check_choice("key", key, self._keys)
        if baseline is None:
            preferred = {"scenario": SCENARIOS, "periodic": (True,), "design_routes": (False,)}.get(key, ())
            baseline = next(value for value in (*preferred, *self.grid[key]) if value in self.grid[key])
        self._check(key, baseline)
        return gains_table(self, self._changes, self._keys, key, baseline)

    def losses(self) -> pd.DataFrame:
        """Work out what each plan of `held` loses under each forecast, against the best plan known for it.

        Against the best possible plan it loses at most `loss_high`. A plan that breaks a limit under some
        forecast has no `worst_loss`. The plan whose worst loss is the least `is_safest`.
        """
        if PLAN not in self._keys:
            raise InputError([Fault(self.name, None, None, "the study holds no plans", "Call held() first")])
        *others, _, key = self._keys
        value, holds = self["value" if "value" in self else "profit"], self["status"] != INFEASIBLE
        forecast = [self[name] for name in (*others, key)]
        loss = value.where(holds).groupby(forecast).transform("max") - value
        table = self[self._keys].assign(
            value=value,
            loss=loss,
            loss_high=(self["bound"].groupby(forecast).transform("min") - value).clip(lower=loss),
            holds=holds,
            finished=self["finished"],
            run=self["run"],
        )[self[PLAN] != ANEW]
        own = table["loss"].where(table["holds"]).groupby([table[name] for name in (*others, PLAN)])
        worst = own.transform(lambda losses: losses.max(skipna=False))
        least = worst.groupby([table[name] for name in others]).transform("min") if others else worst.min()
        return table.assign(worst_loss=worst, is_safest=worst <= least)

    def _check(self, key: str, value: object) -> None:
        check_choice("key", key, self._keys)
        if value not in (values := self.grid[key]):
            raise bad_option(key, value, f"Choose one of {', '.join(map(str, values))}")

"""A plan as people are told of it: in sentences, in headline figures, and as one HTML file."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path

import pandas as pd

from engine.instance.settings import CHOOSING
from engine.results.difference import Difference
from engine.results.kpis import wording
from engine.results.kpis.totals import CHOICE_UNITS
from engine.results.reports import prose
from engine.results.reports.assumptions import assumptions
from engine.results.reports.headlines import headlines_table
from engine.results.result import Result
from engine.tables.whole_files import write_text


@dataclass(frozen=True, eq=False)
class Report:
    """A report on a result, and on its change from a baseline if there is one.

    The texts head the HTML file.
    """

    result: Result
    baseline: Result | None = None
    _: KW_ONLY
    title: str = ""
    baseline_title: str = ""
    question: str = ""

    @cached_property
    def _difference(self) -> Difference | None:
        return Difference(self.baseline, self.result) if self.baseline else None

    @property
    def scope(self) -> str:
        """The kinds of train and the timing, in words."""
        return prose.scope(self.result)

    @cached_property
    def summary(self) -> str:
        """What the plan does, and any assumed figures that this rests on."""
        return prose.summary(self.result)

    @property
    def proof(self) -> str:
        """The gap, in plain words."""
        return prose.proof(self.result)

    @cached_property
    def headlines(self) -> pd.DataFrame:
        """The main figures as text: `label`, `value`, `detail`, and the baseline's `change` and `verdict`."""
        return headlines_table(self.result, None, self._difference)

    def headlines_in(self, period: str) -> pd.DataFrame:
        """Give the headlines of one period. They have no changes if the baseline lacks that period."""
        result, baseline = self.result, self.baseline
        result._check_period(period)
        if baseline and period in baseline._network.periods:
            return headlines_table(result, period, Difference(baseline, result, period, period))
        return headlines_table(result, period, None)

    @cached_property
    def riders(self) -> pd.DataFrame:
        """The KPIs of passengers who choose as text, by label and period. Empty where they are routed."""
        result, kpis = self.result, self.result.kpis.dropna().to_dict("index")
        shown = (*CHOICE_UNITS, "trains", "passenger_direct_share") if result.passengers == CHOOSING else ()
        rows = {
            label: [
                wording.value_text(kpi, v, kpis[kpi]["unit"])
                for v in (*result.kpis_by_period[kpi], kpis[kpi]["value"])
            ]
            for kpi, (label, _) in wording.SHOWN.items()
            if kpi in kpis and kpi in shown
        }
        columns = [*result.instance.periods["period"], "Whole day"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns)

    @cached_property
    def unserved(self) -> pd.DataFrame:
        """What is unserved, by `kind` and `reason`, largest first, with an `explanation` in plain words."""
        sums = self.result.unserved.groupby(["kind", "reason"], as_index=False)[["unserved", "revenue"]].sum()
        sums = sums.sort_values(["kind", "unserved"], ascending=False, ignore_index=True)
        return sums.assign(explanation=sums["reason"].map(prose.REASONS))

    def html(self) -> str:
        """Write the whole report as HTML that needs no other file and no internet."""
        from engine.results.reports.page import report_page

        result, baseline = self.result, self.baseline
        return report_page(
            result,
            self._difference,
            report=self,
            title=self.title or result.instance.settings.name or "Line plan",
            baseline_title=self.baseline_title or (baseline and prose.scope(baseline)),
            question=self.question or prose.question(result),
            findings=list(prose.findings(result, self.unserved)),
            caveats={"": prose.caveat(result), "Baseline: ": baseline and prose.caveat(baseline)},
            assumed=assumptions(result),
            assumed_before=assumptions(baseline) if baseline else {},
        )

    def save(self, path: str | PathLike[str]) -> None:
        write_text(Path(path), self.html())

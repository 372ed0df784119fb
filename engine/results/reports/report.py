"""A plan as people are told of it: in sentences, in headline figures, and as one HTML file."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path

import pandas as pd

from engine.instance.settings import CHOOSING, LEAST_COST, WELFARE
from engine.phrases import counted
from engine.plan.plan import relative_gap
from engine.results.difference import Difference
from engine.results.kpis import wording
from engine.results.kpis.totals import CHOICE_UNITS
from engine.results.kpis.wording import money
from engine.results.reports import prose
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
        """One sentence on what the plan does."""
        return prose.summary(self.result)

    @property
    def proof(self) -> str:
        """The gap, in plain words."""
        return prose.proof(self.result)

    @cached_property
    def headlines(self) -> pd.DataFrame:
        """The main figures as text: `label`, `value`, `detail`, and the baseline's `change` and `verdict`."""
        result, kpis = self.result, self.result.kpis
        kpi = kpis["value"]
        is_of_cost, earnings = (
            result.objective == LEAST_COST,
            f"revenue {money(kpi['revenue'], '')}, cost {money(kpi['cost'], '')}",
        )
        details = {"welfare": "only its changes mean anything"} if result.objective == WELFARE else {}
        details |= {"cost": "fares are left out"} if is_of_cost else {"profit": earnings}
        details["trains"] = f"a day, over {kpi['train_km']:,.0f} km, fleet of {kpi['fleet']:,.0f}"
        nouns = {"passenger": "passenger", "freight": "unit"}
        if result.passengers == CHOOSING:
            details["riders"] = (
                f"{kpi['stay_away']:,.0f} stay away, {kpi['new_riders']:,.0f} are new,"
                f" {kpi['turned_away']:,.0f} turned away"
            )
            parts = (f"{kpi[f'{part}_minutes']:.1f} {part}" for part in ("riding", "waiting", "changing"))
            direct = f"{kpi['passenger_direct_share']:.0%} direct"
            details["perceived_minutes"] = ", ".join([*parts, direct]) if kpi["riders"] else "nobody rides"
            del nouns["passenger"]
        for kind, noun in nouns.items():
            if asked := kpi[f"{kind}_demand"]:
                details[f"{kind}_service_level"] = f"{kpi[f'{kind}_served']:,.0f} of {counted(asked, noun)}"
        rows = {}
        for name, detail in details.items():
            value = wording.value_text(name, kpi[name], kpis["unit"][name])
            rows[name] = [wording.SHOWN[name][0], value, detail, *self._change(name)]
        if result.status == "optimal":
            gap = ["Optimal", f"proven for {result.bound_scope}: no plan {prose.better(result)}"]
        elif (tried := relative_gap(result.value, result.pool_bound)) is not None:
            value = "Unknown" if result.gap is None else f"{result.gap:.2%}"
            gap = [value, f"for {result.bound_scope}, and {tried:.2%} for {wording.ROUTES_TRIED}"]
        elif result.bound is None:
            gap = ["Unknown", "the plan has no proven bound"]
        else:
            limit = prose.limit(result, result.bound, "earns over")
            gap = [f"{result.gap:.2%}", f"for {result.bound_scope}: no plan {limit}"]
        rows["gap"] = ["Gap to the best possible", *gap, "", ""]
        columns = ["label", "value", "detail", "change", "verdict"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("kpi")

    def _change(self, kpi: str) -> tuple[str, str]:
        row = self._difference.kpis.to_dict("index").get(kpi) if self._difference else None
        if row is None or pd.isna(row["change"]):
            return "", ""
        return row["change_text"] or "no change", row["verdict"]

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
            assumed=prose.assumptions(result),
            assumed_before=prose.assumptions(baseline) if baseline else {},
        )

    def save(self, path: str | PathLike[str]) -> None:
        write_text(Path(path), self.html())

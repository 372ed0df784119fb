"""What changes from one plan to another, or from one period to another."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from engine.instance.settings import LEAST_COST
from engine.kpis import wording
from engine.kpis.totals import within
from engine.phrases import counted, listed
from engine.results.result import Result
from engine.results.rule_cost import rule_cost, rules_only_in

_SIDES = ["before", "after"]
_JOURNEY = ["kind", "origin", "destination"]
_SLACK = 1e-3  # passengers or units of freight, as in the verifier


@dataclass(frozen=True, eq=False)
class Difference:
    """From `before` to `after`: for the whole day, or for a period of each. They may be one result.

    Raises InputError for a period that the instance lacks.
    """

    before: Result
    after: Result
    before_period: str | None = None
    after_period: str | None = None

    def __post_init__(self) -> None:
        for result, period in self._sides:
            result._check_period(period)

    @property
    def _sides(self) -> tuple[tuple[Result, str | None], ...]:
        return (self.before, self.before_period), (self.after, self.after_period)

    @cached_property
    def kpis(self) -> pd.DataFrame:
        """A row for each main KPI that either side has, as numbers and as text."""
        values: list[Any] = [r.kpis_by_period.loc[p] if p else r.kpis["value"] for r, p in self._sides]
        rows = {}
        for kpi, (label, sense) in wording.SHOWN.items():
            before, after = (float(side[kpi]) for side in values)
            old_unit, unit = (str(result.kpis.at[kpi, "unit"]) for result, _ in self._sides)
            change = after - before if unit == old_unit else np.nan  # two currencies
            if kpi in ("profit", "revenue") and self.before.objective != self.after.objective:
                change = np.nan  # one has no fares
            text = wording.change_text(kpi, change, unit)
            if not (np.isnan(before) and np.isnan(after)):
                rows[kpi] = {
                    "label": label,
                    "unit": unit,
                    "before": before,
                    "after": after,
                    "change": change,
                    "before_text": wording.value_text(kpi, before, old_unit),
                    "after_text": wording.value_text(kpi, after, unit),
                    "change_text": text,
                    "verdict": ("better" if sense * change > 0 else "worse") if text and sense else "",
                }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("kpi")

    @cached_property
    def tracks(self) -> pd.DataFrame:
        """The trains on each track and direction."""
        return _joined([within(r.tracks, "period", p) for r, p in self._sides], ["from", "to"], "trains")

    @cached_property
    def lines(self) -> pd.DataFrame:
        """The trains of each route and mode: "opened", "closed", "changed" or the "same"."""
        key, sides = ["stations", "stops", "mode"], [within(r.lines, "period", p) for r, p in self._sides]
        table = _joined(sides, key, "frequency")
        timed = _joined(sides, key + ["period"] * (self.before_period == self.after_period), "frequency")
        moved = set(timed.loc[timed["change"] != 0, key].itertuples(index=False))
        names = {(x["stations"], x["stops"]): x["name"] for side in sides for x in side.to_dict("records")}
        lines = list(table[key].itertuples(index=False))
        tests = np.array([table["before"] == 0, table["after"] == 0, [x in moved for x in lines]], dtype=bool)
        table.insert(0, "name", [names[line[:2]] for line in lines])
        return table.assign(status=np.select(list(tests), ["opened", "closed", "changed"], "same"))

    @cached_property
    def stations(self) -> pd.DataFrame:
        """The trains that stop at each station."""
        sides = [within(r.lines, "period", p).explode("stops") for r, p in self._sides]
        return _joined(
            [side.rename(columns={"stops": "station"}) for side in sides], ["station"], "frequency"
        )

    @cached_property
    def demand(self) -> pd.DataFrame:
        """What is carried of each kind, origin and destination, and in how many minutes on average."""
        sides = [within(r.flows, "departure", p) for r, p in self._sides]
        table = _joined(sides, _JOURNEY, "quantity")
        table["change"] = table["change"].where(table["change"].abs() > _SLACK, 0)
        for name, flows in zip(_SIDES, sides, strict=True):
            spent = flows.assign(spent=flows["quantity"] * flows["minutes"]).groupby(_JOURNEY)["spent"].sum()
            table[f"{name}_minutes"] = table.join(spent, on=_JOURNEY)["spent"] / table[name]
        return table

    @cached_property
    def rules(self) -> pd.DataFrame:
        """The `text` of each rule that only one side has, and its `status`: "added" or "dropped"."""
        sides = {"added": (self.after, self.before), "dropped": (self.before, self.after)}
        rows = [(text, status) for status, pair in sides.items() for text in rules_only_in(*pair).values()]
        return pd.DataFrame(rows, columns=["text", "status"])

    @cached_property
    def summary(self) -> str:
        """What changes, in a few sentences, and whether the bounds prove it."""
        objectives = {self.before.objective, self.after.objective}
        status, name = self.lines["status"].value_counts(), "cost" if LEAST_COST in objectives else "profit"
        kpi = self.kpis.to_dict("index")[name]
        before, after, change = kpi["before"], kpi["after"], kpi["change_text"]
        if change:
            share = f" ({abs(after / before - 1):.1%})" if before > 0 else ""
            profit = f"{kpi['label']} {'rises' if after > before else 'falls'} by {change[1:]}{share}."
        elif pd.isna(kpi["change"]):
            profit = "The plans count in different currencies."
        else:
            profit = f"{kpi['label']} stays the same."
        lines = [f"{counted(status[s], 'line')} {s}" for s in ("opened", "closed", "changed") if s in status]
        is_alike = not (self.before_period or self.after_period) and len(objectives) == 1
        proof = is_alike * (rule_cost(self.before, self.after) or self._proof() * bool(change))
        return " ".join(filter(None, [profit, proof, f"{listed(lines) or 'No line changes'}."]))

    def _proof(self) -> str:
        poorer, richer = sorted((self.before, self.after), key=lambda result: result.profit)
        if poorer.bound is None:
            return ""
        if richer.profit > poorer.bound:
            return "The bounds prove that no search could close this difference."
        return "That is within the poorer plan's gap, so a longer search might close it."

    def map(self) -> dict[str, Any]:
        """The trains gained and lost, as `Result.map` gives a plan."""
        from engine.maps.views import difference_map

        stations, tallies = self.after.instance.stations, (self.before._tallies, self.after._tallies)
        return difference_map(stations, *tallies, self.tracks, self.stations, self.after_period)


def _joined(sides: list[pd.DataFrame], key: list[str], column: str) -> pd.DataFrame:
    """The sums of a column by key, side by side, with the largest change first."""
    rows = pd.concat(
        side[key].assign(**{name: side[column] * (name == own) for name in _SIDES})
        for own, side in zip(_SIDES, sides, strict=True)
    )
    table = rows.groupby(key, as_index=False)[_SIDES].sum()
    table["change"] = table["after"] - table["before"]
    return table.sort_values("change", key=abs, ascending=False, kind="stable", ignore_index=True)

"""What changes from one plan to another, or from one period to another."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from engine.instance.settings import CHOICE_SETTINGS, CHOOSING, LEAST_COST, LEAST_TIME, WELFARE
from engine.phrases import counted, listed
from engine.plan.plan import EVALUATE, NEAR_FLOWS, NEAR_SHARE
from engine.results.gains import rider_gains
from engine.results.kpis import wording
from engine.results.kpis.bearing import resting_on
from engine.results.kpis.tables import PAIR
from engine.results.kpis.totals import kpi_units, within
from engine.results.result import Result
from engine.results.rule_cost import rule_cost, rules_only_in
from engine.tables.faults import check_choice

_SIDES = ["before", "after"]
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

    @property
    def _models(self) -> set[str]:
        return {self.before.passengers, self.after.passengers}

    @property
    def _objectives(self) -> set[str]:
        return {self.before.objective, self.after.objective}

    @property
    def _are_weighed_alike(self) -> bool:
        """Whether the passengers of both sides behave alike."""
        a, b = self.before.instance.settings, self.after.instance.settings
        is_fixed = {objective == LEAST_TIME for objective in self._objectives}
        weights = CHOICE_SETTINGS if self._models == {CHOOSING} else ()
        return len(self._models) == len(is_fixed) == 1 and all(
            getattr(a, k) == getattr(b, k) for k in weights
        )

    @property
    def _is_within_routing(self) -> bool:
        """Whether the change in revenue could come from trains that were only nearly routed."""
        if self.before is self.after or NEAR_FLOWS not in (self.before.stop_reason, self.after.stop_reason):
            return False
        before, after = (result.kpis["value"]["revenue"] for result, _ in self._sides)
        return bool(abs(after - before) < NEAR_SHARE * max(before, after))

    @cached_property
    def kpis(self) -> pd.DataFrame:
        """A row for each main KPI that either side has, as numbers and as text.

        There is no `verdict` if either plan is unfinished, has a wide gap or breaks a limit, or if the
        change is within the margin of a routing.
        """
        values: list[Any] = [r.kpis_by_period.loc[p] if p else r.kpis["value"] for r, p in self._sides]
        units = [kpi_units(result.instance.settings.currency, True) for result, _ in self._sides]
        rows, hidden = {}, [*wording.ROUTED_ONLY] * (self._models == {CHOOSING})
        hidden += ["freight_served"] * all(result.instance.freight.empty for result, _ in self._sides)
        is_judged = not (self.before._is_doubtful or self.after._is_doubtful or self._is_within_routing)
        for kpi, (label, sense) in wording.SHOWN.items():
            before, after = (np.nan if kpi in hidden else float(side.get(kpi, np.nan)) for side in values)
            old_unit, unit = (side[kpi] for side in units)
            change = after - before if unit == old_unit else np.nan  # two currencies
            if kpi in ("profit", "revenue") and LEAST_COST in self._objectives and len(self._objectives) > 1:
                change = np.nan  # one has no fares
            if kpi == "welfare" and not self._are_weighed_alike:
                change = np.nan
            text = wording.change_text(kpi, change, unit)
            verdict = "better" if sense * change > 0 else "worse"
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
                    "verdict": verdict if text and sense and is_judged else "",
                }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("kpi")

    @cached_property
    def tracks(self) -> pd.DataFrame:
        """The trains on each track and direction."""
        return _joined([within(r.tracks, "period", p) for r, p in self._sides], ["from", "to"], "trains")

    @cached_property
    def lines(self) -> pd.DataFrame:
        """The trains of each route and mode: "opened", "closed", "changed" or the "same"."""
        key, sides = (
            ["stations", "stops", "route", "mode"],
            [within(r.lines, "period", p) for r, p in self._sides],
        )
        table = _joined(sides, key, "frequency")
        timed, names, is_timed = Counter[tuple[Any, ...]](), {}, self.before_period == self.after_period
        for sign, side in zip((-1, 1), sides, strict=True):
            for *line, period, name, trains in (
                side[[*key, "period", "name", "frequency"]].to_numpy().tolist()
            ):
                timed[*line, period * is_timed] += sign * trains
                names[tuple(line[:3])] = name
        moved = {place[:-1] for place, change in timed.items() if change}
        lines = list(table[key].itertuples(index=False))
        tests = np.array([table["before"] == 0, table["after"] == 0, [x in moved for x in lines]], dtype=bool)
        table.insert(0, "name", [names[line[:3]] for line in lines])
        status = np.select(list(tests), ["opened", "closed", "changed"], "same")
        return table.drop(columns="route").assign(status=status)

    @cached_property
    def new_routes(self) -> pd.DataFrame:
        """The new routes that only `after` runs, as in `Result.new_routes`.

        The `nearest` is one that `before` runs, with its `nearest_trains`, or else one of the pool.
        """
        before, after = (result._running(period) for result, period in self._sides)
        return self.after._beside_nearest(after, before)

    @cached_property
    def stations(self) -> pd.DataFrame:
        """The trains that stop at each station."""
        sides = [within(r.lines, "period", p).explode("stops") for r, p in self._sides]
        sides = [side.drop_duplicates(["id", "stops"]) for side in sides]  # a ring stops at its end twice
        return _joined(
            [side.rename(columns={"stops": "station"}) for side in sides], ["station"], "frequency"
        )

    @cached_property
    def demand(self) -> pd.DataFrame:
        """What is carried of each kind, origin and destination, and in how many minutes on average."""
        sides = [within(r._carried, "departure", p) for r, p in self._sides]
        table = _joined(sides, PAIR, "quantity")
        table["change"] = table["change"].where(table["change"].abs() > _SLACK, 0)
        for name, flows in zip(_SIDES, sides, strict=True):
            spent = flows.assign(spent=flows["quantity"] * flows["minutes"]).groupby(PAIR)["spent"].sum()
            table[f"{name}_minutes"] = table.join(spent, on=PAIR)["spent"] / table[name]
        return table

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """Who gains and who loses, by origin and destination: riders, perceived minutes and `hours_saved`.

        It has no rows unless the passengers of both plans choose.
        """
        return rider_gains(self._sides[0], self._sides[1], ["origin", "destination"])

    @cached_property
    def origins(self) -> pd.DataFrame:
        """The same by `station`, for the journeys that start there."""
        return rider_gains(self._sides[0], self._sides[1], ["origin"]).rename(columns={"origin": "station"})

    @cached_property
    def rules(self) -> pd.DataFrame:
        """The `text` of each rule that only one side has, and its `status`: "added" or "dropped"."""
        sides = {"added": (self.after, self.before), "dropped": (self.before, self.after)}
        rows = [(text, status) for status, pair in sides.items() for text in rules_only_in(*pair).values()]
        return pd.DataFrame(rows, columns=["text", "status"])

    @cached_property
    def summary(self) -> str:
        """What changes, in a few sentences, and whether the bounds prove it."""
        kpis, status = self.kpis.to_dict("index"), self.lines["status"].value_counts()
        names = ["cost" if LEAST_COST in self._objectives else "profit"]
        if self._models == {CHOOSING}:
            names = [*["welfare"] * (WELFARE in self._objectives), *names, "riders", "perceived_minutes"]
        moves = [
            _moved(name, kpis[name]) for name in names if name in kpis and pd.notna(kpis[name]["change"])
        ]
        if pd.isna(kpis["cost"]["change"]):
            moves.insert(0, "The plans count in different currencies.")
        lines = [f"{counted(status[s], 'line')} {s}" for s in ("opened", "closed", "changed") if s in status]
        proof = ""
        if not self._are_weighed_alike:
            moves.insert(
                0, "The two are judged by different passengers, so the changes are not the trains' alone."
            )
        elif not (self.before_period or self.after_period) and len(self._objectives) == 1:
            is_moved = round(self.after.value - self.before.value) and pd.notna(kpis["cost"]["change"])
            proof = rule_cost(self.before, self.after) or self._proof() * bool(is_moved)
        changed = f"{listed(lines) or 'No line changes'}."
        if new := len(self.new_routes):
            changed += f" That brings {counted(new, 'new route')}."
        doubts, assumed = self._doubts(), resting_on(self.before, self.after)
        return " ".join(filter(None, [*doubts, *moves, proof, self._waiting(), changed, assumed]))

    def _doubts(self) -> Iterator[str]:
        """Say why the changes cannot be taken as they stand."""
        sides = {"the baseline": self.before, "the new plan": self.after}
        if self.before is self.after:
            sides = {"the plan": self.after}
        cut_short = {name: side.method == EVALUATE for name, side in sides.items() if not side.finished}
        if names := [name for name, is_given in cut_short.items() if is_given]:
            yield f"The routing of {listed(names)} was cut short, so these changes may be wrong."
        if names := [name for name, is_given in cut_short.items() if not is_given]:
            yield f"The search for {listed(names)} is unfinished, so a longer one may change this."
        if self._is_within_routing:
            yield f"Revenue moves within the routing's margin of {NEAR_SHARE:.1%}: only costs are sure."
        for name, side in sides.items():
            if side.broken:
                yield f"{name.capitalize()} breaks {counted(len(side.broken), 'limit')}, and could not run."

    def _waiting(self) -> str:
        """Tell of a change in waiting that the plans' own passengers do not mind."""
        wait = self.kpis.to_dict("index").get("passenger_wait_minutes")
        if CHOOSING in self._models or not (wait and wait["change_text"]):
            return ""
        return (
            f"The mean wait goes from {wait['before_text']} to {wait['after_text']}, which only passengers"
            " who choose would mind."
        )

    def _proof(self) -> str:
        poorer, richer = sorted((self.before, self.after), key=lambda result: result.value)
        if poorer.bound is None:
            return ""
        scope = poorer.bound_scope
        if richer.value > poorer.bound:
            return f"The bounds prove that no search of {scope} could close this difference."
        return f"That is within the poorer plan's gap for {scope}, so a longer search might close it."

    def map(self, view: str = "trains", station: str | None = None) -> dict[str, Any]:
        """Draw the "trains" gained and lost, as `Result.map` draws a plan.

        Where both plans' passengers choose, "minutes" has the change in perceived minutes from a `station`.
        """
        from engine.results.maps.minutes import minutes_difference_map
        from engine.results.maps.views import difference_map

        check_choice("view", view, ("trains", "minutes"))
        instance, tallies = self.after.instance, (self.before._tallies, self.after._tallies)
        if view == "minutes":
            return minutes_difference_map(self._sides[0], self._sides[1], tallies[1], station)
        return difference_map(instance, *tallies, self.tracks, self.stations, self.after_period)


def _moved(name: str, kpi: dict[Any, Any]) -> str:
    """Say in a sentence how one of the KPIs changes."""
    before, after, change = kpi["before"], kpi["after"], kpi["change_text"]
    label, s = (
        {"perceived_minutes": "The perceived journey"}.get(name, kpi["label"]),
        "s" * (name != "riders"),
    )
    if not change:
        return f"{label} stay{s} the same."
    share = f" ({abs(after / before - 1):.1%})" if before > 0 and name != "welfare" else ""
    return f"{label} {'rise' if after > before else 'fall'}{s} by {change[1:]}{share}."


def _joined(sides: list[pd.DataFrame], key: list[str], column: str) -> pd.DataFrame:
    """Set the sums of a column by key side by side, with the largest change first."""
    rows = pd.concat(
        side[key].assign(**{name: side[column] * (name == own) for name in _SIDES})
        for own, side in zip(_SIDES, sides, strict=True)
    )
    table = rows.groupby(key, as_index=False)[_SIDES].sum()
    table["change"] = table["after"] - table["before"]
    return table.sort_values("change", key=abs, ascending=False, kind="stable", ignore_index=True)

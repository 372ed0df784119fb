"""Who gains and who loses between two plans whose passengers choose."""

import numpy as np
import pandas as pd

from engine.assignment.journeys import JOURNEY
from engine.results.kpis.totals import within
from engine.results.result import Result

GAIN_COLUMNS = [
    "before",
    "after",
    "change",
    "before_minutes",
    "after_minutes",
    "minutes_change",
    "hours_saved",
]
Side = tuple[Result, str | None]  # and its period


def rider_gains(before: Side, after: Side, key: list[str]) -> pd.DataFrame:
    """Sum up riders, perceived minutes and hours saved by `key`, with the greatest gain or loss first.

    Minutes are means over the journeys that both plans offer, weighted by the demand, so that they do not
    fall because a slow journey is lost. Hours saved go by the rule of a half. A journey that only one plan
    offers counts for all that it is worth to its riders.
    """
    if not (before[0]._choices and after[0]._choices):
        return pd.DataFrame(columns=[*key, *GAIN_COLUMNS])
    on = JOURNEY if before[1] == after[1] else JOURNEY[:2]
    old, new = (_journeys(*side, on) for side in (before, after))
    old, new = old.align(new)
    riders = [side["riders"].fillna(0) for side in (old, new)]
    saved = (riders[0] + riders[1]) / 2 * (old["minutes"] - new["minutes"])
    weight = (old["quantity"] + new["quantity"]).where(saved.notna(), 0)
    sums = pd.DataFrame(
        {
            "before": riders[0],
            "after": riders[1],
            "before_minutes": weight * old["minutes"],
            "after_minutes": weight * new["minutes"],
            "weight": weight,
            "hours_saved": saved.fillna(new["worth"].fillna(0) - old["worth"].fillna(0)) / 60,
        }
    )
    table = sums.groupby(key).sum()
    for name in ("before_minutes", "after_minutes"):
        table[name] /= table["weight"].replace(0, np.nan)
    table["change"] = (table["after"] - table["before"]).round(6)
    table["minutes_change"] = (table["after_minutes"] - table["before_minutes"]).round(9)
    table = table[GAIN_COLUMNS].reset_index()
    return table.sort_values("hours_saved", key=abs, ascending=False, kind="stable", ignore_index=True)


def _journeys(result: Result, period: str | None, on: list[str]) -> pd.DataFrame:
    riders = within(result.riders, "period", period).set_index(on)
    worth = riders["riders"] * riders["reference_minutes"] / result.instance.settings.elasticity
    return riders[["quantity", "riders"]].assign(minutes=riders["perceived_minutes"], worth=worth)

"""The peak ratio on any instance."""

import numpy as np
import pandas as pd

from engine.instance.instance import Instance
from engine.network.tracks import period_minutes
from engine.tables.faults import Fault, InputError

_PAIR = ["origin", "destination"]
_CLEARLY_ABOVE = 1.02  # so that rounding makes no peak of flat demand


def with_ratio(instance: Instance, ratio: float, peaks: list[str] | None) -> pd.DataFrame:
    """Spread each pair's passengers so that a peak hour has `ratio` times as many as another.

    A pair keeps its total, and its shape among the peaks and among the other periods.
    """
    minutes = pd.Series(period_minutes(instance), index=instance.periods["period"], dtype=float)
    given = instance.passengers
    is_peak = minutes.index.isin(peaks or _peaks(given, minutes))
    if is_peak.all() or not is_peak.any():
        problem = "the day does not fall into peak periods and others"
        raise InputError([Fault("ratio", None, None, problem, "Name some of the periods in peak_periods")])

    table = given[_PAIR].drop_duplicates().merge(minutes.index.to_frame(index=False), how="cross")
    table = table.merge(given, how="left", on=[*_PAIR, "period"])[given.columns]
    before = table["quantity"].fillna(0).to_numpy().reshape(-1, len(minutes))
    lengths, after = minutes.to_numpy(), np.zeros_like(before)
    weight = lengths * np.where(is_peak, ratio, 1)
    for part in (is_peak, ~is_peak):
        shape = np.where(before[:, part].any(axis=1, keepdims=True), before[:, part], lengths[part])
        share = weight[part].sum() / weight.sum()
        after[:, part] = share * before.sum(axis=1, keepdims=True) * shape / shape.sum(axis=1, keepdims=True)
    # A period that is new to a pair takes the pair's first fare.
    fares = table.groupby(_PAIR, sort=False)["unit_revenue"].transform("first")
    return table.assign(
        quantity=after.ravel(), unit_revenue=table["unit_revenue"].where(table["quantity"].notna(), fares)
    )


def _peaks(passengers: pd.DataFrame, minutes: pd.Series) -> list[str]:
    """Find the periods with more passengers an hour than the day has.

    On a flat day, take those that are named as peaks.
    """
    totals = passengers.groupby("period")["quantity"].sum().reindex(minutes.index, fill_value=0)
    busy = minutes.index[totals / minutes > _CLEARLY_ABOVE * totals.sum() / minutes.sum()].tolist()
    return busy or [name for name in minutes.index if "peak" in name.lower() and "off" not in name.lower()]

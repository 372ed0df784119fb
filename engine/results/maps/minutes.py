"""Maps of the perceived minutes from one station, and of their change from another plan."""

import math
from typing import Any

import numpy as np
import pandas as pd

from engine.assignment.journeys import MINUTES
from engine.phrases import listed
from engine.results.kpis.totals import within
from engine.results.kpis.verified_plan import VerifiedPlan
from engine.results.kpis.wording import change_text
from engine.results.maps.drawing import Drawing
from engine.results.maps.tallies import Tallies
from engine.tables.faults import check_choice

_NEAR_TO_FAR = ("#fde725", "#7ad151", "#22a884", "#2a788e", "#414487")
_STEPS = (1, 2, 5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 240)
_QUICKER_TO_SLOWER = ("#5e3c99", "#b2abd2", "#dddddd", "#fdb863", "#d55e00")
_NO_TRAIN, _SIZE = "#1f2933", 0.45
Side = tuple[VerifiedPlan, str | None]  # and its period


def minutes_map(
    result: VerifiedPlan, tallies: Tallies, period: str | None, origin: str | None
) -> dict[str, Any]:
    """Draw the perceived minutes from an origin.

    It is by default the station where most passengers start. All periods share one scale.
    """
    origin = _origin(result, origin)
    rows = _from(result, origin, period)
    means, tips, shades = _means(rows, MINUTES), {}, {}
    usual = _from(result, origin, None)[MINUTES[0]].quantile(0.9)
    step = next((step for step in _STEPS if not 5 * step < usual), 480)
    for station, (perceived, riding, waiting, changing) in zip(means.index, means.to_numpy(), strict=True):
        if math.isnan(perceived):
            shades[station], tips[station] = (_NO_TRAIN, "no train"), "No train goes there"
            continue
        shades[station] = _NEAR_TO_FAR[min(int(perceived // step), 4)], f"{perceived:.0f}"
        tips[station] = (
            f"{perceived:.1f} min: {riding:.1f} riding, {waiting:.1f} waiting, {changing:.1f} changing"
        )
    keys = [*(f"{i * step} to {(i + 1) * step}" for i in range(4)), f"{4 * step} or more"]
    tips = _with_gaps(tips, rows, means[MINUTES[0]], "No train in")
    legend = dict(zip(_NEAR_TO_FAR, keys, strict=True))
    return _drawn(result, tallies, origin, f"Perceived minutes from {origin}", legend, shades, tips)


def minutes_difference_map(before: Side, after: Side, tallies: Tallies, origin: str | None) -> dict[str, Any]:
    origin = _origin(after[0], origin)
    before[0]._checked_choices("minutes")
    on = ["destination", *["period"] * (before[1] == after[1])]
    old = _from(before[0], origin, before[1]).set_index(on)[MINUTES[0]].rename("old")
    rows = _from(after[0], origin, after[1]).join(old, on=on)
    rows = rows.assign(
        new=rows[MINUTES[0]].where(rows["old"].notna()), old=rows["old"].where(rows[MINUTES[0]].notna())
    )
    means, tips, shades = _means(rows, ["old", "new", MINUTES[0]]), {}, {}
    usual = (means["new"] - means["old"]).abs().quantile(0.7)
    step = next((step for step in _STEPS[1:] if not step < usual), 480)
    for station, (then, now, alone) in zip(means.index, means.to_numpy(), strict=True):
        if math.isnan(now):
            is_new = not math.isnan(alone)
            shades[station] = (_QUICKER_TO_SLOWER[0], "new") if is_new else (_NO_TRAIN, "no train")
            tips[station] = f"{alone:.1f} min, where no train went" if is_new else "No train goes there"
            continue
        colour = _QUICKER_TO_SLOWER[np.searchsorted([-step, -0.5, 0.5, step], now - then)]
        shades[station] = colour, change_text("", round(now - then), "") or "0"
        tips[station] = f"{then:.1f} min, then {now:.1f}"
    keys = [f"Over {step} quicker", "Quicker", "The same", "Slower", f"Over {step} slower"]
    tips = _with_gaps(tips, rows, means["new"], "This plan has no train in")
    legend = dict(zip(_QUICKER_TO_SLOWER, keys, strict=True))
    return _drawn(
        after[0], tallies, origin, f"Change in perceived minutes from {origin}", legend, shades, tips
    )


def _origin(result: VerifiedPlan, origin: str | None) -> str:
    result._checked_choices("minutes")
    if origin is None:
        starting = result.riders.groupby("origin")["quantity"].sum()
        return str(starting.idxmax()) if len(starting) else result._network.stations[0]
    check_choice("station", origin, result._network.stations)
    return origin


def _from(result: VerifiedPlan, origin: str, period: str | None) -> pd.DataFrame:
    """List the journeys from a station, each with a `weight`: the passengers of its period."""
    rows = within(result.minutes[result.minutes["origin"] == origin], "period", period)
    shares = result.riders.groupby("period")["quantity"].sum()
    return rows.assign(weight=rows["period"].map(shares).astype(float).fillna(0) + 1e-9)


def _means(rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Average the columns by destination, over the periods in which a train goes."""
    weights = rows[columns].notna().mul(rows["weight"], axis=0)
    sums, totals = (part.groupby(rows["destination"]).sum() for part in (rows[columns] * weights, weights))
    return sums / totals.replace(0, np.nan)


def _with_gaps(tips: dict[str, str], rows: pd.DataFrame, means: pd.Series, words: str) -> dict[str, str]:
    gaps = rows[rows[MINUTES[0]].isna()].groupby("destination")["period"].agg(list)
    return tips | {
        str(s): f"{tips[str(s)]}. {words} {listed(p)}" for s, p in gaps.items() if pd.notna(means[str(s)])
    }


def _drawn(
    result: VerifiedPlan,
    tallies: Tallies,
    origin: str,
    note: str,
    legend: dict[str, str],
    shades: dict[str, tuple[str, str]],
    tips: dict[str, str],
) -> dict[str, Any]:
    drawing = Drawing(result.instance.stations, tallies.positions, result.instance.walks)
    for track in tallies.tracks:
        drawing.track(*track, [], 1, "", "")
    is_cut_off = any(colour == _NO_TRAIN for colour, _ in shades.values())
    for colour, label in (legend | ({_NO_TRAIN: "No train"} if is_cut_off else {})).items():
        drawing.key(colour, label)
    sizes = dict.fromkeys([origin, *shades], _SIZE)
    return drawing.finished(note, sizes, tips | {origin: "The journeys start here"}, [origin], shades)

"""Differences in value between runs, with the interval that their bounds prove."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from engine.instance.settings import CHOICE_SETTINGS, LEAST_TIME, WELFARE
from engine.plan.plan import PROOF_TOLERANCE
from engine.studies.grid import RUN_OPTIONS
from engine.studies.order import within
from engine.studies.scenarios.changes import Changes

# The three questions of the paper: the key, its baseline and the values that are set against it.
QUESTIONS: dict[str, tuple[str, Any, tuple[Any, ...]]] = {
    "gain_from_freight": ("scenario", "P", ("P+F", "P+F+M")),
    "gain_from_mixed": ("scenario", "P+F", ("P+F+M",)),
    "gain_from_periods": ("periodic", True, (False,)),
}


def gains_table(
    table: pd.DataFrame, changes: Mapping[Any, Changes], keys: Sequence[str], key: str, baseline: object
) -> pd.DataFrame:
    """Compare each run with the one that differs from it only in having the baseline for `key`.

    `gain` is between the two plans. That between the two optima lies from `low` to `high`: each optimum
    is between its run's value and bound, and a looser problem's is at least a tighter one's. They are
    empty where the two values are on different scales.
    """
    others = [other for other in keys if other != key]
    place = pd.Series([tuple(row) for row in table[others].to_numpy(dtype=object)], table.index, dtype=object)
    is_baseline = table[key] == baseline
    baseline_at = dict(zip(place[is_baseline], table.index[is_baseline], strict=True))
    rows = [row for row in table.index[~is_baseline] if place[row] in baseline_at]
    against = [baseline_at[place[row]] for row in rows]
    figures = ["value" if "value" in table else "profit", "bound"]
    scale = np.array(
        [_scale(changes[a]) == _scale(changes[b]) or np.nan for a, b in zip(against, rows, strict=True)]
    )
    (profit, bound), (base, base_bound) = (
        table.loc[labels, figures].to_numpy(dtype=float).T * scale for labels in (rows, against)
    )
    related = [
        within([_problem(changes[a]), _problem(changes[b])]) for a, b in zip(against, rows, strict=True)
    ]
    least = np.array([0 if pair[0, 1] else -np.inf for pair in related])
    most = np.array([0 if pair[1, 0] else np.inf for pair in related])
    low, high = (np.clip(ends, least, most) for ends in (profit - base_bound, bound - base))
    divisor, bound_divisor = (np.where(amount > 0, amount, np.nan) for amount in (base, base_bound))
    tolerance = PROOF_TOLERANCE * np.abs(base_bound)
    return table.loc[rows, list(keys)].assign(
        baseline=pd.Series([baseline] * len(rows), index=rows),
        gain=profit - base,
        low=low,
        high=high,
        relative_gain=profit / divisor - 1,
        relative_low=np.clip(profit / bound_divisor - 1, least, most),
        relative_high=np.clip(bound / divisor - 1, least, most),
        sign_proven=(low > tolerance) | (high < -tolerance),
    )


def _scale(settings: Changes) -> list[object]:
    """Pick what two values must share for their difference to mean anything."""
    if (objective := settings.get("objective")) not in (WELFARE, LEAST_TIME):
        return []
    return [objective, *(settings.get(key) for key in CHOICE_SETTINGS if objective == WELFARE)]


def _problem(settings: Changes) -> Changes:
    """Pick the settings that define a run's problem. The seed stays, as it may draw the demand."""
    return {key: value for key, value in settings.items() if key == "seed" or key not in RUN_OPTIONS}

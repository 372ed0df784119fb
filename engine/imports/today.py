"""Today's trains as the reference for passengers who choose: today's plan then gets today's riders."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from engine.assignment.references import counted_minutes, with_references
from engine.imports.saving import FREQUENCIES
from engine.instance.instance import Instance
from engine.instance.settings import stated
from engine.phrases import counted, listed
from engine.plan.given_lines import lines_of_file
from engine.plan.plan import Line
from engine.tables.faults import InputError
from engine.tables.notes import Notes
from engine.tables.schema import REFERENCE

_WEIGHTS = {
    "wait_weight": "a minute of waiting counts for {:g}",
    "change_minutes": "a change counts for {:g} minutes",
    "elasticity": "a journey 1% longer loses {:g}% of its passengers",
}
_STALE = 0.005  # of the minutes


def from_today(instance: Instance, lines: Sequence[Line], notes: Notes) -> Instance:
    """Fill in the reference minutes that the instance lacks. A weight at its default counts as assumed."""
    if not lines or instance.passengers.empty:
        return instance
    today, given = counted_minutes(instance, lines), _given(instance)
    if warning := _stale(instance, today):
        notes.assumed(warning)
    if not (filled := (given.isna() & today.notna()).sum()):
        return instance
    notes.read(
        f"For passengers who choose, {REFERENCE.name} of {counted(filled, 'row')} of demand are"
        " the perceived minutes on today's trains, so that these get today's riders (passengers.csv)"
    )
    assumed = [
        f"{text.format(getattr(instance.settings, key))} ({key})"
        for key, text in _WEIGHTS.items()
        if key not in stated(instance.settings)
    ]
    if assumed:
        notes.assumed(
            f"To passengers who choose, {listed(assumed)}. The objective welfare needs your value_of_time"
        )
    if unserved := instance.passengers["quantity"][given.fillna(today).isna()].sum():
        notes.assumed(
            f"No train of today connects the stations of {counted(unserved, 'passenger')} in their period."
            f" Their reference is a train every {instance.settings.reference_headway_minutes:g} minutes"
        )
    return with_references(instance, given.fillna(today))


def stale_in_folder(instance: Instance, folder: Path) -> str:
    """A warning if the weights were changed since an import wrote the folder's reference minutes."""
    with suppress(InputError):
        if _given(instance).notna().any() and (folder / FREQUENCIES).is_file():
            return _stale(
                instance, counted_minutes(instance, lines_of_file(instance, folder / FREQUENCIES)[0])
            )
    return ""


def _given(instance: Instance) -> pd.Series:
    return instance.passengers.reindex(columns=[REFERENCE.name])[REFERENCE.name]


def _stale(instance: Instance, today: pd.Series) -> str:
    quantity = instance.passengers["quantity"]
    apart = ((today / _given(instance) - 1).abs() * quantity).sum() / (quantity.sum() or 1)
    return (
        f"The {REFERENCE.name} in passengers.csv are {apart:.1%} off those of today's trains under these"
        " settings, so today's trains would not get today's riders. To mend that, delete the column and"
        " import the folder as tables"
    ) * bool(apart > _STALE)

"""Which of an instance's modes, settings and assumed figures bear on a plan."""

import pandas as pd

from engine.instance.allowed_modes import allowed_modes
from engine.instance.marks import still_assumed
from engine.instance.settings import CHOICE_SETTINGS, CHOOSING, LEAST_COST, LEAST_TIME, SETTINGS
from engine.phrases import listed
from engine.results.kpis.verified_plan import VerifiedPlan
from engine.tables.schema import REFERENCE


def usable_modes(result: VerifiedPlan) -> pd.DataFrame:
    """Give the rows of the modes that the plan's scenario allows."""
    return result.instance.modes.iloc[allowed_modes(result.instance, result.scenario)]


def unused_settings(result: VerifiedPlan) -> set[str]:
    """Name the settings that could have any value without changing the plan or its figures."""
    instance, modes, unused = result.instance, usable_modes(result), set[str]()
    for kind, demand in (("passenger", instance.passengers), ("freight", instance.freight)):
        if demand.empty or not modes[f"{kind}_capacity"].any():
            unused |= {f"{kind}_fare_per_km", f"{kind}_detour"}
        if not demand["unit_revenue"].hasnans or result.objective == LEAST_COST:
            unused.add(f"{kind}_fare_per_km")
    if not instance.tracks["run_minutes"].hasnans:
        unused.add("speed_kmh")
    if result.passengers != CHOOSING:
        return unused | set(CHOICE_SETTINGS)
    if "freight_detour" in unused:
        unused.add("transfer_minutes")
    if result.objective == LEAST_TIME:
        unused |= {"elasticity", "reference_headway_minutes", "value_of_time"}
    if REFERENCE.name in instance.passengers and not instance.passengers[REFERENCE.name].hasnans:
        unused.add("reference_headway_minutes")
    return unused | {"passenger_detour"}


def assumed_figures(result: VerifiedPlan) -> pd.DataFrame:
    """List the rows of `still_assumed` on which the plan's figures rest."""
    marks, unused = still_assumed(result.instance), unused_settings(result)
    if marks.empty:
        return marks
    if not result.tracks["full"].any():
        unused.add("trains_per_hour")
    is_moot = (marks["table"] == SETTINGS) & marks["column"].isin(unused)
    is_moot |= (marks["table"] == "modes") & ~marks["row"].isin(["", *usable_modes(result)["mode"]])
    return marks[~(is_moot | ((marks["table"] == "turns") & (not result.designed)))]


def resting_on(*results: VerifiedPlan) -> str:
    """Say in a sentence which assumptions the figures of these plans rest on. Empty if there are none."""
    named = dict.fromkeys(what for result in results for what in assumed_figures(result)["what"])
    return f"That rests on what the import assumed: {listed(list(named))}." * bool(named)

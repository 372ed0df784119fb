"""Periods that run past midnight, and the profile that spreads a day's demand over them."""

import pandas as pd

from engine.tables.cells import DAY_MINUTES, clock_minutes, clock_text, parse_cell
from engine.tables.faults import CellError, Fault
from engine.tables.names import header_key
from engine.tables.notes import Notes
from engine.tables.raw_table import text_of
from engine.tables.schema import TABLES, Column

SHARE = Column("share", "number")  # no part of an instance, so it is kept like any other column
_LATE, _DAWN, _LONGEST_NIGHT = 22 * 60, 6 * 60, 12 * 60


def counted_on(periods: pd.DataFrame) -> pd.DataFrame:
    """22:00 to 01:00 ends at 25:00. What may as well be a slip stays, and is found to be out of order."""
    periods, first, latest = periods.copy(), None, 0
    for row, *clocks in periods[["start", "end"]].dropna().itertuples():
        start, end = map(clock_minutes, clocks)
        first = start if first is None else first
        if _LATE <= latest <= start + DAY_MINUTES < first + DAY_MINUTES and (
            start < _DAWN or latest > DAY_MINUTES
        ):
            start += DAY_MINUTES
        is_night = end <= _DAWN or end + DAY_MINUTES - start <= _LONGEST_NIGHT
        if end <= start and end <= first and is_night and end + DAY_MINUTES > start:
            end += DAY_MINUTES
        if start < end < 2 * DAY_MINUTES and clocks != (texts := [clock_text(start), clock_text(end)]):
            periods.loc[row, ["start", "end"]] = texts
        latest = max(latest, end)
    return periods


def profile(periods: pd.DataFrame, by_hours: bool, faults: list[Fault], notes: Notes) -> dict[str, float]:
    """Each period's share of the day: as the table states it, or else `by_hours` if that is allowed."""
    periods, file = periods.dropna(subset=["period", "start", "end"]), TABLES["periods"].file
    column = next((name for name in periods.columns if header_key(name) == SHARE.name), None)
    if len(periods) < 2:
        return dict.fromkeys(periods["period"], 1.0)
    if column is None and not by_hours:
        remedy = f"Add it, or give {file} a column {SHARE.name!r} that spreads the day's demand"
        faults.append(Fault(TABLES["passengers"].file, 1, "period", "the column is missing", remedy))
        return {}
    weights = {}
    for row, period in zip(periods.index, periods.to_dict("records"), strict=True):
        try:
            weights[period["period"]] = (
                float(str(parse_cell(SHARE, text_of(period[column]).removesuffix("%").strip())))
                if column
                else max(clock_minutes(period["end"]) - clock_minutes(period["start"]), 1)
            )
        except CellError as error:
            faults.append(Fault(file, row, SHARE.name, *error.args))
            return {}
    if not (total := sum(weights.values())):
        faults.append(
            Fault(file, None, SHARE.name, "every share is 0", "Give each period its part of the day")
        )
        return {}
    shares = {name: weight / total for name, weight in weights.items()}
    basis = "the periods' column share" if column else "the periods' lengths, as they have no column share"
    told = ", ".join(f"{name} {100 * share:.3g}%" for name, share in shares.items())
    notes.assumed(f"The day's demand is spread by {basis}: {told}", *["passengers.period"] * (not column))
    return shares

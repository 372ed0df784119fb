"""The table `assumed`: marks on the figures that an import made up, and its warnings about the source.

A mark holds while the instance still has the marked value. For a whole column, the value is a digest.
"""

import hashlib
import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from engine.instance.instance import Instance
from engine.instance.settings import SETTINGS, SETTINGS_FILE, Settings
from engine.tables.faults import Fault
from engine.tables.frames import records
from engine.tables.names import folded, header_key
from engine.tables.schema import TABLES

ASSUMED = TABLES["assumed"]
SOURCE, WARNING = "source", "warning"  # the table and column of a row that keeps a warning, in `why`
_WHAT = {
    "modes.passenger_capacity": "the places on a train",
    "modes.cost_per_hour": "the cost of a train",
    "settings.passenger_fare_per_km": "the fare per km",
    "settings.transfer_minutes": "the time to change trains",
    "settings.dwell_minutes": "the time at a stop",
    "settings.trains_per_hour": "the limit of a track",
    "passengers.quantity": "the demand",
    "passengers.period": "the demand's spread over the day",
    "passengers.origin": "where passengers cross the border",
    "freight.origin": "where freight crosses the border",
    "stations.terminal": "the terminals at the border",
    "routes.route": "the routes",
    "tracks.length_km": "the tracks' lengths",
    "tracks.run_minutes": "the running times",
    "stations.own_transfer_minutes": "the times to change at wide stations",
    "walks.minutes": "the walks",
    "turns.allowed": "the turns for designed routes",
    "periods.end": "the period's length",
}


def still_assumed(instance: Instance) -> pd.DataFrame:
    """List what an import assumed or invented, and nobody has set since.

    Each row has the `table`, `row` and `column` of a figure, its `value`, `what` it is, `why` it was
    assumed, and a `text` to show. `row` is a mode's name, or else empty. A whole column has no value.
    """
    rows, frames = [], {name: getattr(instance, name) for name in TABLES}
    for mark in records(instance.assumed[ASSUMED.headers]):
        table, row, column = header_key(mark["table"]), mark["row"] or "", header_key(mark["column"])
        value = _number(mark["value"])
        now = marked_value(frames, instance.settings, table, row, column)
        if now is not None and (now == folded(mark["value"]) or _number(now) == value):
            what = _WHAT.get(f"{table}.{column}", column)
            file = SETTINGS_FILE if table == SETTINGS else TABLES[table].file
            figure = f": {value:,.10g}" * (not math.isnan(value))
            place = ", ".join(filter(None, [file, row, column]))
            text = f"{what[0].upper()}{what[1:]}{figure} ({place})"
            rows.append((table, row, column, value, what, mark["why"] or "", text))
    return pd.DataFrame(rows, columns=["table", "row", "column", "value", "what", "why", "text"])


def carried_marks(whole: Instance, part: Instance) -> pd.DataFrame:
    """Give the marks of an instance to a part of it. A column that was still assumed stays so."""
    marks, frames = whole.assumed.copy(), {name: getattr(part, name) for name in TABLES}
    keys = [marks[name].map(header_key) for name in ("table", "column")]
    for table, column in still_assumed(whole).query("row == ''")[["table", "column"]].to_numpy():
        if table != SETTINGS and (value := marked_value(frames, part.settings, table, None, column)):
            marks.loc[(keys[0] == table) & (keys[1] == column), "value"] = value
    return marks


def marked_value(
    frames: Mapping[str, pd.DataFrame], settings: Settings, table: str, row: str | None, column: str
) -> str | None:
    """Give a setting, a cell or a column as a mark has it. None if the instance has no such thing."""
    if table == SETTINGS:
        value = getattr(settings, column, None)
        return f"{value:.10g}" if isinstance(value, int | float) else None
    if table not in frames or column not in (frame := frames[table]) or frame.empty:
        return None
    if not row:
        return _digest(frame[column].dropna())
    cells = frame.loc[frame.iloc[:, 0] == row, column]
    return f"{cells.iloc[0]:.10g}" if len(cells) == 1 and cells.dtype == float else None


def _number(text: str) -> float:
    """Read a value, which a spreadsheet may have saved with a decimal comma."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _digest(cells: pd.Series) -> str:
    """It outlasts a sorting of the rows, and a spreadsheet's rounding of the last digits."""
    if cells.dtype == float:
        data = np.sort(cells.to_numpy("<f4")).tobytes()
    else:
        data = repr(sorted(cells.astype(str).value_counts().to_dict().items())).encode()
    return f"digest {hashlib.sha256(data).hexdigest()[:12]}"


def kept_warnings(assumed: pd.DataFrame) -> Iterator[Fault]:
    """Yield what the import said of its source, which the instance itself cannot show."""
    for row, text in assumed.loc[assumed["table"] == SOURCE, ["why"]].dropna().itertuples():
        problem = f"the import warned: {text.removesuffix('.')}"
        yield Fault(ASSUMED.file, row, None, problem, "Delete this row once that is settled")

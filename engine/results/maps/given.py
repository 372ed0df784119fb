"""What a map shows before there is a plan: the network, and its demand. Rows with faults are left out."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from engine.instance.instance import blank_table
from engine.phrases import counted
from engine.results.figures import theme
from engine.results.maps.drawing import Band, Drawing
from engine.results.maps.positions import station_positions
from engine.tables.faults import check_choice
from engine.tables.frames import typed_frame
from engine.tables.schema import TABLES

VIEWS = ("network", "demand")
_DRAWN = ("stations", "tracks", "walks", "passengers")
_MOST_LINKS = 40
_TRACK, _NARROW = "#5b6b7c", 0.22


def given_map(frames: Mapping[str, pd.DataFrame], view: str) -> dict[str, Any] | None:
    """Draw the tables of a draft, which may have faults. Return None if they have no station."""
    check_choice("view", view, VIEWS)
    frames = {n: frames[n] if n in frames else typed_frame(TABLES[n], blank_table(n), []) for n in _DRAWN}
    stations = (
        frames["stations"].dropna(subset="station").drop_duplicates("station").fillna({"terminal": False})
    )
    if stations.empty:
        return None
    tracks = _between(frames["tracks"], ["from", "to"], stations).fillna({"length_km": 1, "one_way": False})
    drawing = Drawing(stations, station_positions(stations, tracks), frames["walks"])
    rows = {(row["from"], row["to"]): row for row in tracks.to_dict("records")}
    for (start, end), row in ({ends[::-1]: r for ends, r in rows.items() if not r["one_way"]} | rows).items():
        minutes = "" if pd.isna(row["run_minutes"]) else f", {row['run_minutes']:.3g} min"
        bands = [Band(_TRACK, _NARROW)] * (view == "network")
        drawing.track(start, end, bands, 1, "", f"{row['length_km']:,.1f} km{minutes}")

    ends = ["origin", "destination"]
    trips = _between(frames["passengers"], ends, stations).groupby(ends)["quantity"].sum()
    largest = trips[trips > 0].nlargest(_MOST_LINKS * (view == "demand")).reset_index()
    for start, end, quantity in largest.itertuples(index=False):
        drawing.link(
            start, end, theme.BLUE, quantity / trips.max(), f"{counted(quantity, 'passenger')} a day"
        )
    traffic = pd.concat([trips.droplevel(end) for end in ends]).groupby(level=0).sum()
    note = f"The {len(largest)} largest of {len(trips):,} passenger flows. " * (view == "demand")
    return drawing.finished(
        f"{note}Stations are sized by their passengers",
        {str(name): amount / (traffic.max() or 1) for name, amount in traffic.items()},
        {str(name): f"{counted(amount, 'passenger')} start or end here" for name, amount in traffic.items()},
    )


def _between(table: pd.DataFrame, ends: list[str], stations: pd.DataFrame) -> pd.DataFrame:
    is_known = table[ends].isin(set(stations["station"])).all(axis=1)
    return table[is_known & (table[ends[0]] != table[ends[1]])]

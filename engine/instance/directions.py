"""The directions that a table of tracks or of walks stands for."""

from typing import Any

import pandas as pd


def by_direction(table: pd.DataFrame, values: pd.Series) -> dict[tuple[str, str], Any]:
    """Give each direction the value of its own row, or else of a row for the way back that is not one-way."""
    rows = list(zip(table["from"], table["to"], table["one_way"], values.tolist(), strict=True))
    back = {(end, start): value for start, end, one_way, value in rows if not one_way}
    return back | {(start, end): value for start, end, _, value in rows}


def steps_of(tracks: pd.DataFrame) -> set[tuple[str, str]]:
    """List the directions in which trains may run. A row that lacks an end is passed over."""
    tracks = tracks.dropna(subset=["from", "to"]).fillna({"one_way": False})
    return set(by_direction(tracks, tracks["one_way"]))

"""Stops and platforms, merged into stations."""

import re
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd

from engine.arrays import Floats, Ints
from engine.imports.gtfs.feed import Feed, check_unique, numbers
from engine.imports.railway import distinct
from engine.phrases import briefly, counted
from engine.tables.faults import Fault, InputError
from engine.tables.limits import MOST_STATIONS, check_limit
from engine.tables.names import folded
from engine.tables.notes import Notes
from engine.tables.schema import PLACE

_FILE = "stops.txt"
_EARTH_KM = 6371
_PLATFORMS_KM, _PARENTS_KM = 0.5, 0.1  # how near two of one name must be. Parents were told apart on purpose
_PLATFORM = re.compile(
    r"[ ,(\u2013-]{1,3}((north|south|east|west|in|out)bound( platform)?|(?-i:[NSEW]B)"
    r"|(platform|track|gleis|voie|spoor|binario|v[ií]a|and[eé]n|perron) (\d{1,2}[a-z]?|[a-z]))\)?$",
    re.IGNORECASE,
)


def points(lat: Floats, lon: Floats) -> Floats:
    """In km from the middle of the earth. Over a track's length, the chord is as long as the arc."""
    north, east = np.radians(lat), np.radians(lon)
    return _EARTH_KM * np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def read_stops(feed: Feed) -> pd.DataFrame:
    optional = ["stop_name", "stop_code", "zone_id", "parent_station"]
    stops = feed.table(_FILE, ["stop_id", "stop_lat", "stop_lon"], optional)
    check_unique(_FILE, stops["stop_id"])
    return stops


def merged_stations(stops: pd.DataFrame, used: Ints, notes: Notes) -> tuple[pd.DataFrame, Ints]:
    """The stations of the stops at these positions, and for each stop the position of its station."""
    ids = pd.Index(stops["stop_id"])
    parent, top = ids.get_indexer(pd.Index(stops["parent_station"])), used.copy()
    for _ in range(2):  # a boarding area has a platform, and that a station
        top = np.where((parent[top] >= 0) & (stops["parent_station"].to_numpy()[top] != ""), parent[top], top)
    table = stops.iloc[used].assign(top=top, top_id=ids[top], has_parent=top != used)
    for degrees in PLACE:
        own, above = (
            numbers(_FILE, stops.iloc[rows][f"stop_{degrees.name}"], degrees) for rows in (used, top)
        )
        table[degrees.name] = np.where(np.isnan(above), own, above)
    if len(rows := table.index[table[["lat", "lon"]].isna().any(axis=1)]):
        raise InputError(
            Fault(_FILE, row, "stop_lat", "the stop has no place", "Fill in both") for row in rows
        )
    names = stops["stop_name"].to_numpy()
    table["name"] = [
        " ".join((names[t] or names[s] or ids[t]).split()) for t, s in zip(top, used, strict=True)
    ]
    table["base"] = [_PLATFORM.sub("", name) or name for name in table["name"]]
    table["zone_id"] = table["zone_id"].mask(table["zone_id"] == "", stops["zone_id"].to_numpy()[top])
    table["group"] = table["top"].map(_groups(table.drop_duplicates("top")))

    groups = table.groupby("group", sort=False)
    check_limit(_FILE, groups.ngroups, MOST_STATIONS, "stations", "Choose fewer route types (--route-types)")
    stations = groups[["lat", "lon"]].mean().round(6).reset_index(drop=True)
    stations["station"] = distinct(groups["base"].first(), groups["top_id"].first())
    for column, sources in (
        ("stop_id", ["top_id", "stop_id"]),
        ("stop_code", ["stop_code"]),
        ("zones", ["zone_id"]),
    ):
        texts = pd.concat([table.set_index("group")[source] for source in sources])
        stations[column] = texts.groupby(level=0, sort=False).agg(_joined).array
    if children := table["has_parent"].sum():
        notes.merged(f"{counted(children, 'platform')} into their parent stations")
    if len(joined := stations["station"][groups["top"].nunique().to_numpy() > 1].tolist()):
        told = f"{counted(len(joined), 'station')}: {briefly(joined)}"
        notes.merged(f"Nearby stops of one name, with no common parent, into {told}")
    of_stop = np.full(len(stops), -1)
    of_stop[used] = groups.ngroup()
    return stations, of_stop


def _joined(texts: pd.Series) -> str:
    return "; ".join(filter(None, texts.unique()))


def _groups(tops: pd.DataFrame) -> dict[int, int]:
    at, near = points(tops["lat"].to_numpy(), tops["lon"].to_numpy()), nx.Graph()
    stops, has_parent = tops["top"].tolist(), tops["has_parent"].tolist()
    near.add_nodes_from(stops)
    for alike in tops.groupby(tops["base"].map(folded)).indices.values():
        for i, j in combinations(alike[:200], 2):
            if np.linalg.norm(at[i] - at[j]) <= (
                _PARENTS_KM if has_parent[i] and has_parent[j] else _PLATFORMS_KM
            ):
                near.add_edge(stops[i], stops[j])
    return {top: min(group) for group in nx.connected_components(near) for top in group}

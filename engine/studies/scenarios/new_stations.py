"""A new station in an instance's tables: by itself or on a track, with a share of another's demand."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from engine.instance.doubts.distances import straight_km
from engine.phrases import track_name
from engine.tables.faults import Fault, InputError
from engine.tables.schema import REFERENCE

Tables = dict[str, pd.DataFrame]
_PLACE, _ENDS = ["lat", "lon"], ["from", "to"]


def with_station(tables: Tables, new: Mapping[str, Any]) -> Tables:
    """Add a row of `new_stations`. The routes over its track pass it without stopping."""
    name, stations = new["station"], tables["stations"]
    row = {"terminal": "on" not in new} | {key: new[key] for key in stations.columns.intersection(list(new))}
    if "on" in new:
        if (track := tables["tracks"][_is_on(tables["tracks"], new["on"])]).empty:
            problem = f"two of them are on the track {new['on']}"
            raise InputError([Fault("new_stations", None, None, problem, "Add one in a scenario of its own")])
        ends = stations.set_index("station").loc[track[_ENDS].iloc[0].tolist()]
        places = ends.reindex(columns=[*_PLACE, "x", "y"]).apply(pd.to_numeric, errors="coerce")
        row = places.mean(skipna=False).dropna().to_dict() | row
        km = straight_km(places[_PLACE].to_numpy(), np.array([[row.get(key, np.nan) for key in _PLACE]] * 2))
        shares = km / km.sum() if km.sum() > 0 else [0.5, 0.5]
        tables = tables | _split(tables, name, dict(zip(ends.index, shares, strict=True)))
    if "demand_like" in new:
        like, share = new["demand_like"], new.get("demand_share", 1)
        tables = tables | {key: _copied(tables[key], name, like, share) for key in ("passengers", "freight")}
    return tables | {"stations": pd.concat([stations, pd.DataFrame([row])], ignore_index=True)}


def _is_on(table: pd.DataFrame, track: str) -> pd.Series:
    names = [track_name(*ends) for ends in table[_ENDS].fillna("").to_numpy().tolist()]
    return pd.Series(names, table.index, dtype="str") == track


def _split(tables: Tables, name: str, shares: dict[str, float]) -> Tables:
    """Lead a track through the station. `shares` have the part of its length on the side of each end."""
    track, turns, changed = track_name(*shares), tables["turns"], {}
    for key in ("tracks", "rules"):
        whole = tables[key][is_on := _is_on(tables[key], track)]
        parts = [whole.assign(**{end: name}) for end in _ENDS[::-1]]
        for part, end in zip(parts, _ENDS, strict=True):
            for column in part.columns.intersection(["length_km", "run_minutes"]):
                part[column] *= part[end].map(shares)
        changed[key] = pd.concat([tables[key][~is_on], *parts], ignore_index=True)
    is_over = {end: turns["via"].isin(shares) & turns[end].isin(shares) for end in _ENDS}
    changed["turns"] = turns.assign(**{end: turns[end].mask(is_over[end], name) for end in _ENDS})

    routes = tables["routes"].sort_values(["route", "sequence"], kind="stable", ignore_index=True)
    is_end = routes["station"].isin(shares)
    is_before = is_end & is_end.shift(-1, fill_value=False) & (routes["route"] == routes["route"].shift(-1))
    passing = routes.loc[is_before, ["route"]]
    routes = pd.concat([routes, passing.assign(station=name, stop=False)]).sort_index(kind="stable")
    routes = routes.reset_index(drop=True)
    return changed | {"routes": routes.assign(sequence=routes.groupby("route").cumcount() + 1)}


def _copied(demand: pd.DataFrame, name: str, like: str, share: float) -> pd.DataFrame:
    rows = [demand[demand[end] == like].assign(**{end: name}) for end in ("origin", "destination")]
    more = pd.concat(rows).drop(columns=REFERENCE.name, errors="ignore")
    return pd.concat([demand, more.assign(quantity=share * more["quantity"])], ignore_index=True)

"""A route, and routes as the rows of routes.csv."""

from collections.abc import Mapping
from itertools import count
from typing import NamedTuple

import pandas as pd

Way = tuple[str, ...]


class Route(NamedTuple):
    stations: Way
    stops: Way

    @property
    def back(self) -> "Route":
        return Route(self.stations[::-1], self.stops[::-1])


def named_routes(table: pd.DataFrame) -> dict[str, Route]:
    calls: dict[str, list[tuple[str, bool]]] = {}
    table = table.sort_values("sequence")
    for name, station, stop in zip(table["route"], table["station"], table["stop"], strict=True):
        calls.setdefault(name, []).append((station, stop))
    return {
        name: Route(tuple(s for s, _ in c), tuple(s for s, stop in c if stop)) for name, c in calls.items()
    }


def routes_table(routes: Mapping[str, Route]) -> pd.DataFrame:
    rows = [
        (name, sequence, station, station in route.stops)
        for name, route in routes.items()
        for sequence, station in enumerate(route.stations, start=1)
    ]
    return pd.DataFrame(rows, columns=["route", "sequence", "station", "stop"])


def joined_routes(own: pd.DataFrame, more: pd.DataFrame) -> pd.DataFrame:
    """With those of `more` that are new, under names that are."""
    taken = named_routes(own)
    names = (name for number in count(1) if (name := f"R{number}") not in taken)
    new = sorted(set(named_routes(more).values()) - set(taken.values()))
    return pd.concat([own, routes_table(dict(zip(names, new, strict=False)))], ignore_index=True)

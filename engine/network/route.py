"""A route, and routes as the rows of routes.csv."""

from collections import Counter
from collections.abc import Mapping
from itertools import count
from typing import NamedTuple

import pandas as pd

from engine.instance.route_rows import OF_THE_ROUTE, RouteRow, of_the_route, route_rows
from engine.instance.route_text import route_text, stop_places

Way = tuple[str, ...]


class Route(NamedTuple):
    """A way through stations and the stops along it. A ring or a reversal has a station more than once.

    `name` is its name in routes.csv, but only where the stations and stops do not tell which route is meant.
    """

    stations: Way
    stops: Way
    name: str = ""

    @property
    def pattern(self) -> "Route":
        """What it shares with the routes that differ from it in their times, modes or line alone."""
        return Route(self.stations, self.stops)

    @property
    def back(self) -> "Route":
        """The pattern of its way back."""
        return Route(self.stations[::-1], self.stops[::-1])

    @property
    def either_way(self) -> "Route":
        """What it shares with its way back: of the two patterns, the first in order."""
        return min(self.pattern, self.back)

    @property
    def text(self) -> str:
        """The route in one cell, as a table of frequencies or a rule names it."""
        return self.name or route_text(self.stations, self.stops)

    def stops_twice(self) -> Counter[str]:
        """Count the stations at which passengers can board it more than once, or alight more than once."""
        boarding, alighting = Counter(self.stops[:-1]), Counter(self.stops[1:])
        return Counter({stop: times for stop, times in (boarding | alighting).items() if times > 1})


class Details(NamedTuple):
    """What routes.csv says of a route besides its stations and stops."""

    places: tuple[int, ...]  # of its stops, among its stations
    minutes: tuple[float | None, ...]  # its own running time from each stop to the next, or None
    modes: str = ""  # the cell of those allowed, which is empty for all
    line: str = ""
    colour: str = ""

    @classmethod
    def plain(cls, route: Route) -> "Details":
        """Give the details of a route that routes.csv does not list."""
        return cls(stop_places(route.stations, route.stops), (None,) * (len(route.stops) - 1))


def listed_routes(table: pd.DataFrame) -> dict[str, tuple[Route, Details]]:
    """Read the routes of a table by their names. Names whose rows are all alike mean one route."""
    listed = {name: _route_of(rows) for name, rows in route_rows(table).items()}
    first_name = {entry: name for name, entry in reversed(listed.items())}
    kinds = Counter(route for route, _ in first_name)

    def is_told_apart(route: Route, details: Details) -> bool:
        return kinds[route] == 1 and details.places == stop_places(route.stations, route.stops)

    return {
        name: entry if is_told_apart(*entry) else (entry[0]._replace(name=first_name[entry]), entry[1])
        for name, entry in listed.items()
    }


def _route_of(rows: list[RouteRow]) -> tuple[Route, Details]:
    places = tuple(place for place, row in enumerate(rows) if row.stop)
    route = Route(tuple(row.station for row in rows), tuple(rows[place].station for place in places))
    minutes = tuple(rows[place].minutes_from_last_stop for place in places[1:])
    return route, Details(places, minutes, *(of_the_route(rows, column) for column in OF_THE_ROUTE))


def named_routes(table: pd.DataFrame) -> dict[str, Route]:
    return {name: route for name, (route, _) in listed_routes(table).items()}


class RouteDetails(dict[Route, Details]):
    """The details of any route: those of routes.csv, or else plain ones."""

    @classmethod
    def of(cls, table: pd.DataFrame) -> "RouteDetails":
        return cls(listed_routes(table).values())

    def __missing__(self, route: Route) -> Details:
        return Details.plain(route)


def routes_table(routes: Mapping[str, Route]) -> pd.DataFrame:
    rows = [
        (name, place + 1, station, place in places)
        for name, route in routes.items()
        for places in [set(stop_places(route.stations, route.stops))]
        for place, station in enumerate(route.stations)
    ]
    return pd.DataFrame(rows, columns=["route", "sequence", "station", "stop"])


def joined_routes(own: pd.DataFrame, more: pd.DataFrame) -> pd.DataFrame:
    """With those of `more` that are new, under names that are."""
    taken = named_routes(own)
    names = (name for number in count(1) if (name := f"R{number}") not in taken)
    new = sorted(set(named_routes(more).values()) - {route.pattern for route in taken.values()})
    return pd.concat([own, routes_table(dict(zip(names, new, strict=False)))], ignore_index=True)

"""Routes and today's trains, cut at a region's border."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count, groupby, pairwise
from typing import NamedTuple

import pandas as pd

from engine.instance.route_rows import OF_THE_ROUTE, route_rows
from engine.network.network import Network
from engine.network.route import Details, Route, listed_routes, named_routes, routes_table
from engine.phrases import counted
from engine.plan.plan import Line
from engine.tables.notes import Notes
from engine.tables.schema import OWN_MINUTES


class _Piece(NamedTuple):
    """A part of a route that lies inside. Pieces that are equal are one route of the region."""

    pattern: Route
    details: Details


class CutRoutes:
    """The region's table of routes, and what becomes of each route of the whole network.

    A route has a piece for each time that it runs inside, and that piece stops at both its ends.
    """

    def __init__(self, network: Network, inside: frozenset[str]) -> None:
        self._network, self._inside = network, inside
        self._pieces = {route: dict(self._cut(route)) for route in network.routes}
        self._listed = listed_routes(network.instance.routes)
        self._names: dict[_Piece, str] = {}
        self._taken = set(self._listed)
        self._whole = {self._pieces[route][0] for route, _ in self._listed.values() if self.is_whole(route)}
        self.table = self._table()
        self._named = named_routes(self.table)

    def of(self, route: Route) -> list[Route]:
        """Give the routes of the region that a train on this route runs."""
        pieces = self._pieces[route].values()
        return [self._named[self._names[x]] if x in self._names else x.pattern for x in pieces]

    def text(self, route: Route) -> str:
        """Name a route of the region, as a rule does."""
        return next((name for name, own in self._named.items() if own == route), route.text)

    def is_whole(self, route: Route) -> bool:
        return self._inside.issuperset(route.stations)

    def tell(self, notes: Notes) -> None:
        """Note what became of the routes of routes.csv."""
        routes = [route for route, _ in self._listed.values()]
        cut = [route for route in routes if self._pieces[route] and not self.is_whole(route)]
        whole = sum(map(self.is_whole, routes))
        if routes:
            notes.checked(
                f"Of {counted(len(routes), 'route')}: {whole:,} kept, {len(cut):,} cut at the border and"
                f" {len(routes) - whole - len(cut):,} dropped"
            )
        pieces = [piece for route in cut for piece in self._pieces[route].values()]
        if alike := len(pieces) - len(set(pieces).difference(self._whole)):
            notes.merged(f"routes.csv: {counted(alike, 'cut route')} into others that are the same inside")
        if stopped := sum(map(self._gains_a_stop, cut)):
            notes.assumed(
                f"On {counted(stopped, 'route')}, trains now stop at a border station that they passed. Own"
                " running times are shared out there by those of the tracks (routes.csv)"
            )

    def lines(self, lines: Sequence[Line], notes: Notes) -> list[Line]:
        """Cut today's trains. Those that become alike add up."""
        trains, fates = Counter[tuple[str, str, Route]](), Counter[str]()
        for line in lines:
            pieces, frequency = self.of(line.route), int(line.frequency)
            fates["kept" if self.is_whole(line.route) else "cut" if pieces else "dropped"] += frequency
            for piece in pieces:
                trains[line.period, line.mode, piece] += frequency
        cut = [Line.of("", *key, frequency) for key, frequency in trains.items()]
        if lines:
            notes.checked(
                f"Of today's {counted(fates.total(), 'train')}: {fates['kept']:,} kept,"
                f" {fates['cut']:,} cut at the border and {fates['dropped']:,} dropped. The region"
                f" has {counted(trains.total(), 'train')}, with {self._km(cut):,.0f} of"
                f" {self._km(lines):,.0f} train-km"
            )
        return cut

    def _km(self, lines: Sequence[Line]) -> float:
        graph = self._network.graph
        return sum(x.frequency * graph.edges[step]["km"] for x in lines for step in pairwise(x.stations))

    def _gains_a_stop(self, route: Route) -> bool:
        ends = {first + at for first, piece in self._pieces[route].items() for at in piece.details.places}
        return not ends.issubset(self._network.details[route].places)

    def _cut(self, route: Route) -> Iterator[tuple[int, _Piece]]:
        """Yield each piece, with the place among the route's stations at which it begins."""
        stations, details = route.stations, self._network.details[route]
        for is_inside, group in groupby(range(len(stations)), lambda place: stations[place] in self._inside):
            run = list(group) if is_inside else []
            stops = [place for place in run if place in (run[0], run[-1], *details.places)]
            for end, next_to in ((0, 1), (-1, -2)):  # a loop with no stop would call twice at the border
                if len(stops) > 1 and stations[stops[end]] == stations[stops[next_to]]:
                    del stops[end]
            if len(stops) > 1:
                first = stops[0]
                pattern = Route(stations[first : stops[-1] + 1], tuple(stations[place] for place in stops))
                minutes = tuple(self._own_minutes(route, details, *hop) for hop in pairwise(stops))
                places = tuple(place - first for place in stops)
                yield first, _Piece(pattern, details._replace(places=places, minutes=minutes))

    def _own_minutes(self, route: Route, details: Details, start: int, end: int) -> float | None:
        """Share the route's own time between two stops among the tracks, by their running times."""
        hop = bisect_right(details.places, start) - 1
        (first, last), given = details.places[hop : hop + 2], details.minutes[hop]
        if given is None or (first, last) == (start, end):
            return given
        steps = [self._network.graph.edges[x]["minutes"] for x in pairwise(route.stations[first : last + 1])]
        steps = steps if sum(steps) else [1] * len(steps)
        return float(round(given * sum(steps[start - first : end - first]) / sum(steps), 2))

    def _table(self) -> pd.DataFrame:
        given = self._network.instance.routes
        whole = [name for name, (route, _) in self._listed.items() if self.is_whole(route)]
        for name in whole:
            self._names.setdefault(self._pieces[self._listed[name][0]][0], name)
        rows, sources = list[tuple[object, ...]](), list[int]()
        for name, own in route_rows(given).items():
            for first, piece in self._pieces[self._listed[name][0]].items():
                if piece not in self._names:
                    rows += _rows(self._named_anew(name, piece), piece)
                    sources += [row.row for row in own[first : first + len(piece.pattern.stations)]]
        cells = pd.DataFrame(rows, columns=["route", "sequence", "stop", OWN_MINUTES.name, *OF_THE_ROUTE])
        cut = given.loc[sources].reset_index(drop=True)
        cut = cut.assign(**{column: cells[column] for column in cells.columns.intersection(cut.columns)})

        # A train or a rule may have a route outside the table, which must not pass for a listed one.
        patterns, others = {piece.pattern for piece in self._names}, {}
        for piece in (piece for pieces in self._pieces.values() for piece in pieces.values()):
            if piece not in self._names and piece.pattern in patterns:
                others[self._named_anew("Unlisted", piece)] = piece.pattern
        tables = [given[given["route"].isin(whole)], cut, routes_table(others)]
        return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)

    def _named_anew(self, name: str, piece: _Piece) -> str:
        ends = f"{piece.pattern.stops[0]} to {piece.pattern.stops[-1]}"
        names = (f"{name} [{ends}{f', {number}' * (number > 1)}]" for number in count(1))
        self._names[piece] = new = next(each for each in names if each not in self._taken)
        self._taken.add(new)
        return new


def _rows(name: str, piece: _Piece) -> Iterator[tuple[object, ...]]:
    """Yield a piece's cells of routes.csv. Those of the whole route stand in its first row."""
    places, minutes, *texts = piece.details
    arriving = dict(zip(places[1:], minutes, strict=True))
    for place in range(len(piece.pattern.stations)):
        own = [text if text and not place else None for text in texts]
        yield name, place + 1, place in places, arriving.get(place), *own

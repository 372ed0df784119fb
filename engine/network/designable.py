"""The routes that may be designed: any way over the tracks between two terminals, with any stops."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations, islice, pairwise

from engine.instance.instance import Instance
from engine.instance.junctions import junctions_of
from engine.instance.route_rows import modes_of
from engine.network.route import Details, Route, RouteDetails, Way
from engine.network.tracks import track_graph
from engine.tables.names import Names

_MOST_STEPS = 20_000  # of the search that lists all ways


class Designable:
    """Tells which routes a railway can run besides those of its pool, and with which modes.

    A track takes the modes that the routes of routes.csv over it allow, or all if it has no such route.
    """

    def __init__(self, instance: Instance) -> None:
        self._graph, self._modes = track_graph(instance), instance.modes["mode"].tolist()
        self.junctions = junctions_of(instance.stations)
        self.terminals = set(instance.stations.loc[instance.stations["terminal"], "station"]) - self.junctions
        barred = instance.turns[~instance.turns["allowed"].astype(bool)]
        self.barred_turns = set(zip(barred["from"], barred["via"], barred["to"], strict=True))
        self._listed, self._track_modes = RouteDetails.of(instance.routes), defaultdict[Way, set[str]](set)
        self._patterns, names = {route.pattern for route in self._listed}, Names(self._modes)
        for route, details in self._listed.items():
            allowed = modes_of(details.modes, names) or self._modes
            for step in pairwise(route.stations):
                self._track_modes[min(step, step[::-1])].update(allowed)

    def modes(self, way: Way) -> list[str]:
        """List the modes that all tracks of a way take."""
        tracks = [self._track_modes.get(min(step, step[::-1])) for step in pairwise(way)]
        return [mode for mode in self._modes if all(own is None or mode in own for own in tracks)]

    def fault(self, route: Route) -> str | None:
        """Say why a route that is not the pool's cannot be designed."""
        stations, stops, name = route
        if name or route in self._patterns:
            return "routes.csv has these stations and stops under another route_name, or lacks this one"
        if len(set(stations)) < max(len(stations), 2):
            return "it needs two stations or more, and none of them twice"
        if step := next((step for step in pairwise(stations) if not self._graph.has_edge(*step)), None):
            return "no track leads from {!r} to {!r}".format(*step)
        if stops != tuple(s for s in stations if s in stops) or not {stations[0], stations[-1]} <= set(stops):
            return "its stops must follow its stations and include both ends"
        if junction := next(filter(self.junctions.__contains__, stops), None):
            return f"it stops at the junction {junction!r}"
        if end := next((end for end in (stations[0], stations[-1]) if end not in self.terminals), None):
            return f"it ends at {end!r}, which is no terminal"
        turns = zip(stations, stations[1:], stations[2:], strict=False)
        if turn := next(filter(self.barred_turns.__contains__, turns), None):
            return "turns.csv bars the way from {!r} through {!r} to {!r}".format(*turn)
        return None if self.modes(stations) else "no mode may run on all of its tracks"

    def details(self, routes: Iterable[Route]) -> dict[Route, Details]:
        """Give the details of those of these routes that can be designed."""
        found = {}
        for route in routes:
            if not self.fault(route):
                modes = self.modes(route.stations)
                cell = "; ".join(modes) * (modes != self._modes)
                found[route] = Details.plain(route)._replace(modes=cell)
        return found

    def listed(self, most: int, least_stops: float, most_stops: float) -> list[Route] | None:
        """List all designable routes with so many stops. Return None if they are more than `most`."""
        routes: list[Route] = []
        for count, way in enumerate(self._ways()):
            if way[-1] in self.terminals and len(way) > 1 and self.modes(way):
                inner = [station for station in way[1:-1] if station not in self.junctions]
                for size in (n for n in range(len(inner) + 1) if least_stops <= n + 2 <= most_stops):
                    patterns = islice(combinations(inner, size), most + 1)
                    routes += [Route(way, (way[0], *stops, way[-1])) for stops in patterns]
            if len(routes) > most or count > _MOST_STEPS:
                return None
        return [route for route in routes if route not in self._patterns]

    def _ways(self) -> Iterator[Way]:
        ways: list[Way] = [(terminal,) for terminal in sorted(self.terminals)]
        while ways:
            yield (way := ways.pop())
            ahead = (station for station in self._graph[way[-1]] if station not in way)
            ways += [(*way, station) for station in ahead if (*way[-2:], station) not in self.barred_turns]

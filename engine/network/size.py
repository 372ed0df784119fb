"""How large a network may be to plan on. It is measured from counts, before any large array is built."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from engine.instance.instance import Instance
from engine.instance.settings import CHOOSING
from engine.network.network import Network
from engine.network.rides import Links
from engine.network.route import Route
from engine.tables import limits
from engine.tables.faults import Fault, InputError

_DEMAND, _REGION = "passengers.csv", "cut out a part with `lineplan region`"


class _Measure(NamedTuple):
    file: str
    what: str
    value: float
    most: int
    remedy: str


def network_to_plan(instance: Instance, other_routes: Iterable[Route] = ()) -> Network:
    """Make the instance's network. Raise InputError if it is too large to solve or evaluate."""
    _check(_of_tables(instance))
    _check(_of_routes(network := Network(instance, other_routes)))
    return network


def check_design_size(network: Network) -> None:
    """Raise InputError if the network is too large to choose routes for, which takes tables of all pairs."""
    pairs = len(network.stations) ** 2 * len(network.periods)
    what, remedy = (
        "pairs of stations times periods",
        f"Do without designed routes and max_routes, or {_REGION}",
    )
    modes = _Measure(
        "modes.csv", "modes", len(network.instance.modes), limits.MOST_MODES_TO_DESIGN, "Merge some"
    )
    _check([_Measure("stations.csv", what, pairs, limits.MOST_PAIRS_TO_DESIGN, remedy), modes])


def _check(measures: Iterable[_Measure]) -> None:
    faults = [
        Fault(file, None, None, f"{value:,.0f} {what} are too many to plan: the limit is {most:,}", remedy)
        for file, what, value, most, remedy in measures
        if value > most
    ]
    if faults:
        raise InputError(faults)


def _of_tables(instance: Instance) -> Iterator[_Measure]:
    """Measure what needs no route pool, which takes long to generate on a very large network."""
    stations, rows = len(instance.stations), len(instance.passengers) + len(instance.freight)
    yield _Measure("stations.csv", "stations", stations, limits.MOST_STATIONS_TO_PLAN, f"First {_REGION}")
    yield _Measure(_DEMAND, "rows of demand", rows, limits.MOST_DEMANDS, f"Merge periods, or {_REGION}")
    if instance.settings.passengers == CHOOSING:
        remedy, what = f"Plan for routed passengers, or {_REGION}", "stations with choosing passengers"
        yield _Measure("stations.csv", what, stations, limits.MOST_STATIONS_IF_CHOOSING, remedy)
        labels = len(instance.passengers.drop_duplicates(["destination", "period"])) * stations
        yield _Measure(
            _DEMAND, "destinations of all periods times stations", labels, limits.MOST_LABELS, remedy
        )


def _of_routes(network: Network) -> Iterator[_Measure]:
    instance, periods = network.instance, len(network.periods)
    arcs = np.array([len(links) for links in network.links.of_route], dtype=float)
    rides, links_of_rides = distinct_rides(network.links)
    pool = "routes.csv" if len(instance.routes) else "stations.csv"
    fewer = "Give fewer or shorter routes" if len(instance.routes) else "Mark fewer terminals"
    of_routes, of_periods = f"{fewer}, or {_REGION}", f"{fewer}, merge periods, or {_REGION}"

    pairs = (arcs * (arcs + 1) / 2).sum()
    yield _Measure(pool, "pairs of stops on one route", pairs, limits.MOST_STOP_PAIRS, of_routes)
    yield _Measure(pool, "links in all rides", links_of_rides, limits.MOST_RIDE_LINKS, of_routes)
    yield _Measure(pool, "rides times periods", rides * periods, limits.MOST_RIDE_PERIODS, of_periods)
    stops = (arcs + 1).sum() * periods * len(instance.modes)
    yield _Measure(pool, "stops of routes times periods and modes", stops, limits.MOST_LINE_STOPS, of_periods)
    if instance.settings.passengers == CHOOSING:  # the bound lists these routes for each pair
        calls = Counter(stop for route in network.routes for stop in route.stops)
        trips = instance.passengers.drop_duplicates(["origin", "destination"])
        boardings = sum(calls[name] for end in ("origin", "destination") for name in trips[end].tolist())
        what = "routes at the two ends of all pairs of stations"
        yield _Measure(pool, what, boardings, limits.MOST_BOARDINGS, of_routes)


def distinct_rides(links: Links) -> tuple[float, float]:
    """Count the rides that `Rides` would build, and the links in all of them, without building any.

    Rides are the distinct substrings of the routes' links. With all suffixes sorted, by prefix doubling, each
    adds those of its prefixes that the suffix before it does not have.
    """
    sizes = np.array([len(own) for own in links.of_route], dtype=np.int64)
    if not sizes.sum():
        return 0, 0
    ends = np.cumsum(sizes + 1) - 1  # a mark that is like no other ends each route
    rank = np.insert(np.concatenate(links.of_route), np.cumsum(sizes), len(links.minutes) + ends)
    ranks, base = [rank], len(links.minutes) + len(rank)
    while (width := 2 ** (len(ranks) - 1)) <= sizes.max():
        ranks.append(np.unique(ranks[-1] * base + np.roll(ranks[-1], -width), return_inverse=True)[1])
    order, shared = np.argsort(ranks[-1]), np.zeros(len(rank), dtype=np.int64)
    for level in reversed(range(len(ranks) - 1)):
        own, same = ranks[level], shared[1:]
        same += 2**level * (own[order[1:] + same] == own[order[:-1] + same])
    length = (np.repeat(ends, sizes + 1) - np.arange(len(rank)))[order].astype(float)
    return (length - shared).sum(), (length * (length + 1) - shared * (shared + 1.0)).sum() / 2

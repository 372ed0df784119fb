"""Where a route stops, in words: "all stops but Anting", or "fast to Wuxi, then all stops"."""

from collections.abc import Collection, Iterable, Mapping
from itertools import groupby, pairwise

from engine.instance.route_text import stop_places
from engine.network.route import Route
from engine.phrases import listed

_MOST_NAMED = 4  # stations, in a pattern that is told in full


def stop_count(route: Route, junctions: Collection[str]) -> str:
    between = route.stops[1:-1]
    if route.stops == tuple(station for station in route.stations if station not in junctions):
        return "all stops"
    return "non-stop" if not between else "one stop" if len(between) == 1 else f"{len(between)} stops"


def pattern_in_words(route: Route, junctions: Collection[str]) -> str:
    """Tell all stops of a route, by the fewest stations. Return nothing if that takes too many."""
    places = set(stop_places(route.stations, route.stops))
    calls = [(name, i in places) for i, name in enumerate(route.stations) if name not in junctions]
    served, passed = ([name for name, stop in calls[1:-1] if stop == wanted] for wanted in (True, False))
    if not served or not passed:
        return stop_count(route, junctions)
    named, text = min(
        (len(served), f"calling at {listed(served)}"),
        (len(passed), f"all stops but {listed(passed)}"),
        _by_stretches(calls),
        key=lambda way_to_tell: way_to_tell[0],
    )
    return text if named <= _MOST_NAMED else ""


def _by_stretches(calls: list[tuple[str, bool]]) -> tuple[int, str]:
    """Tell a route by where it runs fast and where it stops everywhere. Count the stations named too."""
    hops = pairwise(i for i, (_, stop) in enumerate(calls) if stop)
    *first, (ends_fast, last) = (
        (is_fast, [calls[end][0] for _, end in own])
        for is_fast, own in groupby(hops, lambda h: h[1] > h[0] + 1)
    )
    parts = [f"fast to {listed(ends)}" if is_fast else f"all stops to {ends[-1]}" for is_fast, ends in first]
    rest = f"calling at {listed(last[:-1])}" if len(last) > 1 else "fast"
    named = sum(len(ends) if is_fast else 1 for is_fast, ends in first) + (len(last) - 1) * ends_fast
    return named, ", ".join([*parts, f"then {rest if ends_fast else 'all stops'}"])


def told_apart(
    route: Route, along: Iterable[Route], junctions: Collection[str], size: Mapping[str, float]
) -> str:
    """Count a route's stops, and name stations that tell it from the others along its way with as many.

    The largest station that it passes is always named.
    """
    stops, between = set(route.stops), [name for name in route.stations[1:-1] if name not in junctions]
    rivals = [set(other.stops) for other in along if len(other.stops) == len(route.stops)]
    rivals = [other for other in rivals if other != stops]
    chosen = sorted(set(between) - stops, key=lambda name: (-size[name], name))[:1]
    while rivals := [other for other in rivals if all((n in other) == (n in stops) for n in chosen)]:
        chosen.append(min(between, key=lambda n: (sum((n in o) == (n in stops) for o in rivals), -size[n])))
    served, passed = (
        [name for name in dict.fromkeys(between) if name in chosen and (name in stops) == wanted]
        for wanted in (True, False)
    )
    parts = [f"with {listed(served)}"] * bool(served) + [f"not {' or '.join(passed)}"] * bool(passed)
    return ", ".join([stop_count(route, junctions), *parts])

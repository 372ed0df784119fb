"""A plan as a LinTim line concept."""

from collections import Counter
from itertools import pairwise

import pandas as pd

from engine.instance.instance import Instance
from engine.network.route import Way, named_routes
from engine.tables.faults import bad_option


def line_concept(instance: Instance, lines: pd.DataFrame, period: str | None) -> bytes:
    """Of one period. What LinTim cannot hold is said in the comments on top.

    Edges have the tracks' `edge_id`, or else count the tracks from 1. Lines keep the ids of an imported pool,
    and all of it is listed, as LinTim expects.
    """
    periods, tracks = instance.periods["period"].tolist(), instance.tracks
    if period is None and len(periods) > 1:
        raise bad_option(
            "period", period, f"A line concept is for one period. Choose one of {', '.join(periods)}"
        )
    lines = lines[lines["period"] == (period or periods[0])]
    is_directed = bool(tracks["one_way"].any())
    edges, comments = _edge_ids(tracks, is_directed)

    def line_of(way: Way) -> Way:
        return way if is_directed else min(way, way[::-1])

    trains: Counter[Way] = Counter()
    for way, frequency in zip(lines["stations"], lines["frequency"], strict=True):
        trains[way] += frequency
    pool = named_routes(instance.routes)
    ids = {int(name): route.stations for name, route in pool.items() if name.isdecimal() and len(name) < 10}
    listed, last = set(map(line_of, ids.values())), max(ids, default=0)
    others = sorted({*(line_of(route.stations) for route in pool.values()), *map(line_of, trains)} - listed)
    ids |= dict(enumerate(others, start=last + 1))
    if not is_directed and any(count != trains[way[::-1]] for way, count in trains.items()):
        comments.append("A line that runs more often one way has that frequency in both")
    if (lines["stations"] != lines["stops"]).any():
        comments.append("Expresses count as trains that stop everywhere")
    if lines["mode"].nunique() > 1:
        comments.append("The trains of all modes are added up")

    rows, seen = [], set()
    for line, way in sorted(ids.items()):
        frequency = 0 if line_of(way) in seen else max(trains[way], 0 if is_directed else trains[way[::-1]])
        seen.add(line_of(way))  # a pool may hold a line twice
        rows += [f"{line}; {n}; {edges[step]}; {frequency}" for n, step in enumerate(pairwise(way), start=1)]
    head = [f"# {comment}" for comment in (*comments, "line-id; edge-order; edge-id; frequency")]
    return "\n".join([*head, *rows, ""]).encode()


def _edge_ids(tracks: pd.DataFrame, is_directed: bool) -> tuple[dict[tuple[str, str], int], list[str]]:
    """By direction, with a comment if they are not LinTim's own."""
    given = tracks["edge_id"].astype(str) if "edge_id" in tracks else None
    is_own = given is not None and given.str.fullmatch(r"\d{1,12}").all() and given.is_unique
    numbers = list(map(int, given)) if is_own and given is not None else range(1, len(tracks) + 1)
    edges: dict[tuple[str, str], int] = {}
    for start, end, number in zip(tracks["from"], tracks["to"], numbers, strict=True):
        if is_directed or (start, end) not in edges:
            edges[start, end] = number
        edges.setdefault((end, start), number)
    return edges, [] if is_own else ["Edge 1 is the first track of tracks.csv, and so on"]

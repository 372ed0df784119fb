"""The table `turns` of an import, from the ways that the source's trains take through their stations."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise, permutations

import numpy as np
import pandas as pd

from engine.instance.directions import steps_of
from engine.network.route import Way
from engine.phrases import briefly, counted
from engine.tables.notes import Notes
from engine.tables.schema import TABLES

_STRAIGHT = -0.5  # the cosine of the least angle between two tracks that make one line: 120 degrees
_MOST_NAMED = 5


def turns_table(
    tables: Mapping[str, pd.DataFrame], trains: Iterable[tuple[Way, str]], notes: Notes
) -> pd.DataFrame:
    """Bar the ways through a station that no train takes in either direction.

    `trains` has the stations and the kind of each route. They tell nothing of a track that none runs over.
    Where two lines of one kind only meet end to end, the way is listed as allowed, for the planner to decide.
    """
    kinds, taken = defaultdict[Way, set[str]](set), set[Way]()
    for way, kind in set(trains):
        round_again = way[1:2] * (way[0] == way[-1])  # a ring's trains go on
        taken.update(zip(way, way[1:], way[2:] + round_again, strict=False))
        for step in (*pairwise(way), *pairwise(way[::-1])):
            kinds[step].add(kind)
    steps, near = steps_of(tables["tracks"]), defaultdict[str, set[str]](set)
    for start, end in steps:
        near[start].add(end)
        near[end].add(start)
    stations, rows = tables["stations"].set_index("station"), []
    for via in stations.index:
        used = sorted(other for other in near[via] if (via, other) in kinds)
        for start, end in permutations(used, 2):
            if {(start, via), (via, end)} <= steps and taken.isdisjoint(
                [(start, via, end), (end, via, start)]
            ):
                is_one_line = len(near[via]) == 2 and bool(kinds[via, start] & kinds[via, end])
                rows.append((start, via, end, is_one_line and _runs_on(stations.loc[[start, via, end]])))
    table = pd.DataFrame(rows, columns=TABLES["turns"].headers).astype({"allowed": bool})
    _tell(table, notes)
    return table


def _runs_on(places: pd.DataFrame) -> bool:
    """Whether the second of three stations lies between the others. Without coordinates it is taken to."""
    at = places.reindex(columns=["lat", "lon"]).to_numpy(dtype=float)
    back, ahead = (at[[0, 2]] - at[1]) * [1, np.cos(np.radians(at[1, 0]))]
    return not back @ ahead > _STRAIGHT * np.linalg.norm(back) * np.linalg.norm(ahead)


def _tell(turns: pd.DataFrame, notes: Notes) -> None:
    texts = []
    if len(barred := turns.loc[~turns["allowed"], "via"]):
        names = barred.value_counts().index.tolist()
        texts.append(
            "Designed routes pass a station only by a way that some train of the source takes, in either"
            f" direction. That bars {counted(len(barred), 'turn')} at {briefly(names, _MOST_NAMED)}"
        )
    if names := turns.loc[turns["allowed"], "via"].unique().tolist():
        texts.append(
            "Designed routes may run through where two lines meet end to end, though no train does today:"
            f" {briefly(names, _MOST_NAMED)}"
        )
    if texts:
        notes.assumed(f"{'. '.join(texts)}. Correct any that you know better (turns.csv)", "turns.allowed")

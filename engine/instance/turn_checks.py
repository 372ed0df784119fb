"""The checks of turns.csv. They pass over a row that has a faulty cell."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import pandas as pd

from engine.instance.directions import steps_of
from engine.phrases import briefly
from engine.tables.faults import Fault
from engine.tables.schema import TABLES

_TURNS, _MOST_NAMED = TABLES["turns"], 6


def faulty_turns(frames: Mapping[str, pd.DataFrame]) -> Iterator[Fault]:
    """Yield the rows that name no way over the tracks, as the turn that was meant would stay allowed."""
    if (turns := frames["turns"][list(_TURNS.key)]).empty:
        return
    steps, known = steps_of(frames["tracks"]), set(frames["stations"]["station"].dropna())
    before, after = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
    for start, end in sorted(steps):
        after[start].append(end)
        before[end].append(start)
    for row, start, via, end in turns[turns.isin(known).all(axis=1)].itertuples():
        for column, step, near in (("from", (start, via), before[via]), ("to", (via, end), after[via])):
            if step not in steps:
                names = briefly(near, _MOST_NAMED) or "there is none"
                remedy = f"Name the station or junction next to {via!r} ({names}), or delete the row"
                yield Fault(
                    _TURNS.file, row, column, "no track leads from {!r} to {!r}".format(*step), remedy
                )

"""Running times and the dwell, such that a route takes about as long as its trains do."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from engine.imports.gtfs.patterns import Pattern
from engine.imports.gtfs.tracks import Hop, Tracks
from engine.tables.notes import Notes

_DWELL, _LONGEST_HIDDEN = 0.5, 3  # minutes
_Samples = list[tuple[float, float]]  # each with its weight


def running_times(
    patterns: Sequence[Pattern], tracks: Tracks, notes: Notes
) -> tuple[dict[Hop, float], float]:
    """Minutes by track, in each direction that is run, and the dwell."""
    seen: dict[Hop, _Samples] = defaultdict(list)
    dwells: _Samples = []
    for pattern in patterns:
        weight = len(pattern.middles) or 0.01
        dwells += [(dwell, weight) for dwell in pattern.dwells]
        for hop, minutes in zip(pairwise(pattern.stops), pattern.hops, strict=True):
            seen[hop].append((minutes, weight))
    hops = {hop: _median(samples) for hop, samples in seen.items()}
    steps = {hop: list(pairwise(tracks.way(*hop))) for hop in hops}
    stopping = {hop: minutes for hop, minutes in hops.items() if len(steps[hop]) == 1}
    stopping = {(b, a): minutes for (a, b), minutes in stopping.items()} | stopping

    # Every track is some train's hop, so each has a time in one direction at least.
    saved = [
        ((sum(stopping[step] for step in way) - hops[hop]) / (len(way) - 1), sum(w for _, w in seen[hop]))
        for hop, way in steps.items()
        if len(way) > 1
    ]
    hidden = 0.0
    if dwell := round(_median(dwells), 2) if dwells else 0:
        notes.read(f"Running times, and {dwell:g} min at a stop: the medians of the timetable")
    else:
        hidden = dwell = round(min(max(_median(saved), 0), _LONGEST_HIDDEN), 2) if saved else _DWELL
        why = ", which is what an express saves at each" * bool(saved)
        notes.assumed(f"A stop takes {dwell:g} min of the timetable's median times{why} (settings.toml)")
    return {step: round(max(stopping[step] - hidden, 0), 2) for way in steps.values() for step in way}, dwell


def _median(samples: _Samples) -> float:
    values, weights = zip(*samples, strict=True)
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))

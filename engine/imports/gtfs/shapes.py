"""The course that a train takes between two stops, where the feed draws it."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.imports.gtfs.feed import Feed, numbers, stripped
from engine.imports.gtfs.stations import points
from engine.tables.faults import InputError
from engine.tables.notes import Notes
from engine.tables.schema import PLACE

_FILE = "shapes.txt"
_AT_A_STOP_KM, _PASSING_KM = 0.5, 0.2
_MOST_WINDING = 3  # times the straight line. Beyond it a stop was matched to the wrong lap of a loop


class _Foot(NamedTuple):
    point: Floats  # the nearest of a line
    off: float  # km
    along: float  # in the line's points


@dataclass(frozen=True)
class Course:
    line: Floats  # its points
    km: float

    def passes(self, point: Floats) -> bool:
        """A coarse line cuts corners, and so has more leeway."""
        longest = np.linalg.norm(np.diff(self.line, axis=0), axis=1).max()
        return bool(_nearest(self.line, point).off <= max(_PASSING_KM, longest / 10))


def read_shapes(feed: Feed, ids: Collection[str], notes: Notes) -> dict[str, Floats]:
    """The points of these shapes. They are a help, so a faulty file is passed over."""
    lat, lon = (replace(column, optional=False) for column in PLACE)
    parts = []
    try:
        for part in (
            feed.parts(_FILE, ["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"])
            if ids
            else ()
        ):
            names = stripped(part["shape_id"])
            part = part[kept := pd.Index(names).isin(ids)]
            columns = {
                "id": names[kept],
                "sequence": numbers(_FILE, part["shape_pt_sequence"]),
                "lat": numbers(_FILE, part["shape_pt_lat"], lat),
                "lon": numbers(_FILE, part["shape_pt_lon"], lon),
            }
            parts.append(pd.DataFrame(columns))
    except InputError as error:
        notes.skipped(f"The shapes, for a fault: {error.faults[0]}".removesuffix("."))
        return {}
    shapes = pd.concat(parts).sort_values("sequence").groupby("id") if parts else ()
    return {str(name): points(rows["lat"].to_numpy(), rows["lon"].to_numpy()) for name, rows in shapes}


def course(shape: Floats, start: Floats, end: Floats) -> Course | None:
    """None where the shape misses a stop, or only joins the two."""
    if len(shape) < 2:
        return None
    first, last = sorted((_nearest(shape, at) for at in (start, end)), key=lambda foot: foot.along)
    inner = shape[int(first.along) + 1 : int(last.along) + 1]
    line = np.vstack([first.point, inner, last.point])
    km, straight = (float(np.linalg.norm(np.diff(way, axis=0), axis=1).sum()) for way in (line, [start, end]))
    if (
        max(first.off, last.off) > _AT_A_STOP_KM
        or len(inner) < 3
        or not straight / 2 <= km <= _MOST_WINDING * straight
    ):
        return None
    return Course(line, km)


def _nearest(line: Floats, point: Floats) -> _Foot:
    steps = np.diff(line, axis=0)
    shares = (((point - line[:-1]) * steps).sum(axis=1) / ((steps**2).sum(axis=1) + 1e-12)).clip(0, 1 - 1e-9)
    feet = line[:-1] + shares[:, None] * steps
    best = int((distances := np.linalg.norm(feet - point, axis=1)).argmin())
    return _Foot(feet[best], float(distances[best]), best + float(shares[best]))

"""A drawing: stations, bands along the tracks, and what they mean. Plain data, in pixels and degrees."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from engine.instance.junctions import junctions_of
from engine.results.maps.land import land_rings
from engine.results.maps.positions import Positions

_WIDEST, _THINNEST = 9, 1.5  # pixels for one direction of a track
_MOST_THIN_BANDS = 4  # more share their room, or a track of many lines would look busier than it is
_PARTS = ("tracks", "links", "rides", "legend", "walks")
_MARGIN = 2.5  # of land around the network, in its own size


class Band(NamedTuple):
    colour: str
    amount: float


class Drawing:
    def __init__(self, stations: pd.DataFrame, positions: Positions, walks: pd.DataFrame) -> None:
        self._positions, self._junctions = positions, junctions_of(stations)
        self._terminals = set(stations.loc[stations["terminal"], "station"])
        self._number = {name: i for i, name in enumerate(self._positions.of_station)}
        self._parts: dict[str, list[Any]] = {part: [] for part in _PARTS}
        for start, end, minutes in walks[["from", "to", "minutes"]].dropna().to_numpy().tolist():
            if start in self._number and end in self._number:
                self._add("walks", (start, end), tip=[f"{start} → {end}", f"A walk of {minutes:.3g} min"])

    def track(self, start: str, end: str, bands: Iterable[Band], most: float, label: str, tip: str) -> None:
        """Draw one direction of a track.

        Its bands lie side by side, and `most` is the amount that is drawn widest.
        """
        if start in self._number and end in self._number:
            bands = [band for band in bands if band.amount > 0]
            thinnest = _THINNEST / max(len(bands) / _MOST_THIN_BANDS, 1)
            widths = [[colour, round(max(_WIDEST * amount / most, thinnest), 1)] for colour, amount in bands]
            self._add("tracks", (start, end), bands=widths, label=label, tip=[f"{start} → {end}", tip])

    def link(self, start: str, end: str, colour: str, share: float, tip: str) -> None:
        """Draw a curve straight from one station to another."""
        width = round(max(_WIDEST * share, _THINNEST), 1)
        self._add("links", (start, end), colour=colour, width=width, tip=[f"{start} → {end}", tip])

    def ride(self, stations: Iterable[str], stops: Iterable[str], colour: str) -> None:
        """Light up a ride, so that all else fades."""
        self._add("rides", stations, stops=[self._number[stop] for stop in stops], colour=colour)

    def key(self, colour: str, label: str) -> None:
        self._parts["legend"].append([colour, label])

    def _add(self, part: str, stations: Iterable[str], **more: object) -> None:
        self._parts[part].append({"stations": [self._number[name] for name in stations], **more})

    def finished(
        self,
        note: str,
        sizes: Mapping[str, float],
        tips: Mapping[str, str],
        marked: Iterable[str] = (),
        shades: Mapping[str, tuple[str, str]] = {},
    ) -> dict[str, Any]:
        """Add the stations, and return the drawing.

        `sizes` are from 0 to 1, by station. `shades` give some a colour, and a figure after the name.
        """
        positions, marked = self._positions, set(marked)
        (south, west), (north, east) = positions.corners
        margin = _MARGIN * positions.extent
        box = (max(south - margin, -85), west - margin), (min(north + margin, 85), east + margin)
        stations = [
            {
                "name": name,
                "at": at,
                "terminal": name in self._terminals,
                "junction": name in self._junctions,
                "marked": name in marked,
                "size": round(sizes.get(name, 0), 3),
                "tip": [name, tips.get(name, "A junction, where no train stops" * (name in self._junctions))],
                **dict(zip(("colour", "figure"), shades.get(name, ()), strict=False)),
            }
            for name, at in positions.of_station.items()
        ]
        ground = {
            "corners": positions.corners,
            "box": box,
            "land": [] if positions.schematic else land_rings(*box),
            "schematic": positions.schematic,
            "credit": "Schematic: not every station has coordinates"
            if positions.schematic
            else "Land: Natural Earth",
        }
        return self._parts | {"stations": stations, "note": note, "ground": ground}

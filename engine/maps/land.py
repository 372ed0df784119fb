"""The land around a network, from the shipped outline, so that the map needs no tiles."""

import json
from functools import lru_cache

import numpy as np

from engine.maps.positions import Point
from engine.shipped import DATA


@lru_cache(16)
def land_rings(south_west: Point, north_east: Point) -> list[list[list[float]]]:
    """Coastlines as rings of (latitude, longitude), pressed into the box. Land lies within an odd number."""
    topology = json.loads((DATA / "land" / "land-10m.json").read_text(encoding="utf-8"))
    scale, offset = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + offset for arc in topology["arcs"]]
    rings = []
    for geometry in topology["objects"]["land"]["geometries"]:
        for polygon in geometry["arcs"]:
            for numbers in polygon:
                lon, lat = np.concatenate([arcs[i] if i >= 0 else arcs[~i][::-1] for i in numbers]).T
                if lat.max() < south_west[0] or lat.min() > north_east[0]:
                    continue
                lon = np.unwrap(lon, period=360)  # Eurasia crosses the date line
                for turn in (-360, 0, 360):
                    if lon.max() + turn > south_west[1] and lon.min() + turn < north_east[1]:
                        rings.append(_within(np.column_stack([lat, lon + turn]), south_west, north_east))
    return rings


def _within(ring: np.ndarray, south_west: Point, north_east: Point) -> list[list[float]]:
    ring = np.clip(ring, south_west, north_east).round(3)
    on_a_straight = ((ring == np.roll(ring, 1, axis=0)) & (ring == np.roll(ring, -1, axis=0))).any(axis=1)
    at_a_corner = ((ring == np.round(south_west, 3)) | (ring == np.round(north_east, 3))).all(axis=1)
    is_new = (ring != np.roll(ring, 1, axis=0)).any(axis=1)
    return ring[~on_a_straight | (at_a_corner & is_new)].tolist()

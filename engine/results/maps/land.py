"""The land around a network, from the shipped outline, so that the map needs no tiles."""

import json
from functools import cache, lru_cache

import numpy as np

from engine.results.maps.positions import Point
from engine.shipped import DATA

# In parts of the box: how far the middle reaches, and the step of the coast within it and beyond.
_NEAR, _FINE, _COARSE = 0.17, 1 / 2500, 1 / 250


@lru_cache(16)
def land_rings(south_west: Point, north_east: Point) -> list[list[list[float]]]:
    """Give the coastlines as rings of (latitude, longitude), pressed into the box.

    Land lies within an odd number of rings.
    """
    rings = []
    for ring, low, high in _coasts():
        for turn in (-360, 0, 360):
            shift = np.array([0, turn])
            if (high + shift > south_west).all() and (low + shift < north_east).all():
                rings.append(_thinned(_within(ring + shift, south_west, north_east), south_west, north_east))
    return [ring.tolist() for ring in rings if len(ring) > 3]


@cache
def _coasts() -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Read each ring of the world, with the corners of its box."""
    topology = json.loads((DATA / "land" / "land-10m.json").read_text(encoding="utf-8"))
    scale, offset = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + offset for arc in topology["arcs"]]
    rings = []
    for geometry in topology["objects"]["land"]["geometries"]:
        for polygon in geometry["arcs"]:
            for numbers in polygon:
                lon, lat = np.concatenate([arcs[i] if i >= 0 else arcs[~i][::-1] for i in numbers]).T
                rings.append(np.column_stack([lat, np.unwrap(lon, period=360)]))  # Eurasia crosses 180°
    return [(ring, ring.min(axis=0), ring.max(axis=0)) for ring in rings]


def _within(ring: np.ndarray, south_west: Point, north_east: Point) -> np.ndarray:
    ring = np.clip(ring, south_west, north_east).round(3)
    on_a_straight = ((ring == np.roll(ring, 1, axis=0)) & (ring == np.roll(ring, -1, axis=0))).any(axis=1)
    at_a_corner = ((ring == np.round(south_west, 3)) | (ring == np.round(north_east, 3))).all(axis=1)
    is_new = (ring != np.roll(ring, 1, axis=0)).any(axis=1)
    return ring[~on_a_straight | (at_a_corner & is_new)]


def _thinned(ring: np.ndarray, south_west: Point, north_east: Point) -> np.ndarray:
    """Drop the points that lie in the same cell as the one before. The browser is slow with many."""
    place = (ring - south_west) / np.subtract(north_east, south_west) - 0.5
    is_near = np.abs(place).max(axis=1, keepdims=True) < _NEAR
    cells = np.floor(place / np.where(is_near, _FINE, _COARSE))
    return ring[(cells != np.roll(cells, 1, axis=0)).any(axis=1)]

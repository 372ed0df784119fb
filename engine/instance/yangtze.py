"""The paper's demand generator, on the two Yangtze River Delta networks."""

import math
import random
from dataclasses import replace
from itertools import permutations
from numbers import Integral, Real

import pandas as pd

from engine.instance.instance import Instance
from engine.instance.raw import checked
from engine.instance.reading import raw_instance
from engine.shipped import DATA
from engine.tables.faults import bad_option
from engine.tables.files import Files
from engine.tables.notes import Notes

_CLASSES = ("major", "intermediate", "small", "minor")
_CARRIAGES = {  # expected over the day, by the classes of the two stations
    "medium": ((24, 20, 16, 12), (20, 16, 12, 8), (16, 12, 8, 4), (12, 8, 4, 2)),
    "large": ((24, 16, 12, 8), (16, 12, 8, 6), (12, 8, 6, 2), (8, 6, 2, 2)),
}
_PAIRS = {"medium": (*range(100, 501, 50), 552), "large": (*range(180, 1621, 180), 1722)}
_UNITS_PER_CARRIAGE = 100


def yangtze(network: str = "large", level: int = 5, ratio: float = 1.5, seed: int = 0) -> Instance:
    """Generate one of the paper's instances.

    `network` is "medium" or "large". `level`, 1 to 10, sets how many station pairs have demand, and
    `ratio` the passengers of a peak period over those of the off-peak. For one seed, a level holds
    the pairs of the level below with the same volumes, and the ratio changes no pair's total.
    """
    if network not in _PAIRS:
        raise bad_option("network", network, "Choose medium or large")
    if not isinstance(level, Integral) or not 1 <= level <= 10:
        raise bad_option("level", level, "Give a whole number from 1 to 10")
    if not isinstance(ratio, Real) or not 0 < ratio < math.inf:
        raise bad_option("ratio", ratio, "Give a number above 0")
    if not isinstance(seed, Integral) or seed < 0:
        raise bad_option("seed", seed, "Give a whole number, 0 or more")

    base = checked(replace(raw_instance(Files(DATA / "yangtze" / network), Notes()), unread={})).instance()
    rank = dict(zip(base.stations["station"], map(_CLASSES.index, base.stations["class"]), strict=True))
    # Only random() is promised to give the same numbers in every Python version.
    draw = random.Random(int(seed)).random
    pairs = sorted((draw(), pair, 2 * draw() - 1, 2 * draw() - 1) for pair in permutations(sorted(rank), 2))

    passengers, freight = [], []
    for _, pair, passenger_noise, freight_noise in sorted(
        pairs[: _PAIRS[network][level - 1]], key=lambda p: p[1]
    ):
        volume = _UNITS_PER_CARRIAGE * _CARRIAGES[network][rank[pair[0]]][rank[pair[1]]]
        total = round(0.7 * volume * (1 + 0.1 * passenger_noise))
        peak = min(round(total / (2 + 1 / ratio)), total // 2)
        for period, quantity in zip(base.periods["period"], (peak, total - 2 * peak, peak), strict=True):
            passengers.append((*pair, period, quantity))
        freight.append((*pair, round(0.3 * volume * (1 + 0.05 * freight_noise))))
    return replace(
        base,
        passengers=pd.DataFrame(passengers, columns=["origin", "destination", "period", "quantity"]),
        freight=pd.DataFrame(freight, columns=["origin", "destination", "quantity"]),
    )

"""Work on a national network's rows, which are too many to take one by one in Python."""

import gc
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import repeat
from typing import Any

import numpy as np

from engine.arrays import Ints, Objects


def objects(items: Iterable[object]) -> Objects:
    """Make an array of names or of any other objects. A tuple stays one item."""
    return np.fromiter(items, object)


def positions(names: Collection[Any], among: Iterable[Any]) -> Ints:
    """Find each name's position among some others, or -1."""
    known: Mapping[Any, int] = {name: position for position, name in enumerate(among)}
    return np.fromiter(map(known.get, names, repeat(-1)), np.int64, len(names))


def coded(items: Collection[Any]) -> tuple[list[Any], Ints]:
    """List the distinct items, and find each item's position among them."""
    distinct = list(dict.fromkeys(items))
    return distinct, positions(items, distinct)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the garbage collector, which would go through all objects again and again as they are made."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()

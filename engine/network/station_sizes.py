"""Which stations are large, by their class or by their demand, and so where an express stops."""

from typing import NamedTuple

import pandas as pd

from engine.instance.instance import Instance
from engine.tables.names import folded

_CLASS_WORDS = ("hub", "major", "large", "intermediate", "medium", "small", "minor", "halt")
_BUSY_SHARES = (0.2, 0.5)  # of the stations


class Sizes(NamedTuple):
    of_station: dict[str, float]  # from 1 up
    patterns: list[frozenset[str]]  # the stops of each kind of express, the fastest first


def by_class(instance: Instance) -> Sizes:
    """Classes rank by the usual words, or else by number, with 1 on top, or else the rarer is the larger."""
    classes = instance.stations.set_index("station")["class"].dropna().map(folded)
    counts = classes.value_counts()
    if all(name in _CLASS_WORDS for name in counts.index):
        order = sorted(counts.index, key=_CLASS_WORDS.index)
    elif all(name.isdecimal() for name in counts.index):
        order = sorted(counts.index, key=lambda name: (len(name), name))
    else:
        order = sorted(counts.index, key=lambda name: (counts[name], name))
    sizes = {str(station): 1.0 + len(order) - order.index(name) for station, name in classes.items()}
    patterns = [frozenset(classes.index[classes.isin(order[:top])]) for top in (1, 2) if top <= len(order)]
    return Sizes(dict.fromkeys(instance.stations["station"], 1.0) | sizes, patterns)


def by_demand(instance: Instance) -> Sizes:
    demand = pd.concat([instance.passengers, instance.freight])
    traffic = pd.concat([demand.set_index(end)["quantity"] for end in ("origin", "destination")])
    traffic = traffic.groupby(level=0).sum().reindex(instance.stations["station"], fill_value=0)
    busiest = traffic[traffic > 0].sort_values(ascending=False, kind="stable").index
    patterns = [frozenset(busiest[: round(share * len(traffic))]) for share in _BUSY_SHARES]
    sizes = 1 + 4 * traffic / (traffic.max() or 1)
    return Sizes(dict(zip(sizes.index, sizes, strict=True)), patterns if len(busiest) else [])

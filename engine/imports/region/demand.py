"""A region's demand: each trip keeps the parts of its fastest way that it rides inside."""

from collections.abc import Iterator
from enum import IntEnum

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.imports.region.border import MOST_NAMED
from engine.imports.region.ways import Stretch, Ways
from engine.instance.demand import DEMANDS
from engine.instance.instance import Instance
from engine.network.changes import Changes
from engine.network.demand import KINDS, shortest_km
from engine.network.network import Network
from engine.network.tracks import track_graph
from engine.phrases import briefly, counted
from engine.tables.notes import Notes
from engine.tables.schema import TABLES

_TRIP = ["origin", "destination"]
_NOUNS = ("passenger", "freight unit")
_DIGITS = 6


class Fate(IntEnum):
    KEPT = 0
    ENTERS = 1
    LEAVES = 2
    PASSES = 3
    RETURNS = 4
    OUTSIDE = 5
    TOUCHES = 6
    NO_WAY = 7


_MOVED = {
    Fate.ENTERS: "come from outside",
    Fate.LEAVES: "go outside",
    Fate.PASSES: "pass through",
    Fate.RETURNS: "leave the region and come back",
}
_DROPPED = {
    Fate.OUTSIDE: "start and end outside and ride no track of the region",
    Fate.TOUCHES: "start or end in the region and ride none of its tracks",
    Fate.NO_WAY: "have an end outside and no way over the routes",
}


def cut_demand(network: Network, region: Instance, kind: int, notes: Notes) -> pd.DataFrame:
    """Give the region's table of passengers or of freight, and note what became of the whole one's."""
    table = getattr(network.instance, DEMANDS[kind])
    if table.empty:
        return table
    fates, parts = _traced(network, frozenset(region.stations["station"]), kind, table)
    rows = table.assign(fate=fates)
    moved = rows[rows["fate"].isin(list(_MOVED)) & (rows["quantity"] > 0)].merge(parts, on=_TRIP)
    _tell(rows, moved, kind, notes)
    key = list(TABLES[DEMANDS[kind]].key)
    moved = moved.assign(
        origin=moved["start"], destination=moved["end"], unit_revenue=moved["unit_revenue"] * moved["share"]
    )
    kept = table[fates == Fate.KEPT]
    trips = pd.concat([kept, moved[[*key, "quantity", "unit_revenue"]]], ignore_index=True)
    return _merged(trips, key, _fares_by_km(network.instance, kind, trips), region, kind, notes)


def _traced(
    network: Network, inside: frozenset[str], kind: int, table: pd.DataFrame
) -> tuple[np.ndarray, pd.DataFrame]:
    """Find each row's fate, and for each pair that is moved its parts, with their shares of the way's km."""
    ways, names = Ways(network, kind, inside), network.stations
    origins, destinations = (pd.Index(names).get_indexer(pd.Index(table[end])) for end in _TRIP)
    pairs, of_row = np.unique(origins * len(names) + destinations, return_inverse=True)
    fates, parts = [], list[tuple[str, str, str, str, float]]()
    for some in np.split(pairs, np.flatnonzero(np.diff(pairs // len(names))) + 1):
        origin, ends = int(some[0] // len(names)), some % len(names)
        for end, way in zip(ends.tolist(), ways.from_station(origin, ends), strict=True):
            ridden = [part for part in way if part.is_inside and part.by_train and part.start != part.end]
            fates.append(fate := _fate(names[origin] in inside, names[end] in inside, way, bool(ridden)))
            if fate in _MOVED:
                km = sum(part.km for part in way)
                parts += [
                    (
                        names[origin],
                        names[end],
                        names[x.start],
                        names[x.end],
                        x.km / km if km else 1 / len(way),
                    )
                    for x in ridden
                ]
    columns = dict.fromkeys([*_TRIP, "start", "end"], "str") | {"share": "float64"}
    return np.array(fates)[of_row], pd.DataFrame(parts, columns=list(columns)).astype(columns)


def _fate(starts_inside: bool, ends_inside: bool, way: list[Stretch], rides_inside: bool) -> Fate:
    if starts_inside and ends_inside and all(part.is_inside for part in way):
        return Fate.KEPT
    if not way:
        return Fate.NO_WAY
    if not rides_inside:
        return Fate.TOUCHES if starts_inside or ends_inside else Fate.OUTSIDE
    return ((Fate.PASSES, Fate.ENTERS), (Fate.LEAVES, Fate.RETURNS))[starts_inside][ends_inside]


def _fares_by_km(instance: Instance, kind: int, trips: pd.DataFrame) -> Floats:
    """Work out what these trips pay in an instance where they have no fare of their own."""
    changes = (Changes.of_passengers, Changes.of_freight)[kind](instance)
    origin, destination = (
        pd.Index(instance.stations["station"]).get_indexer(pd.Index(trips[x])) for x in _TRIP
    )
    km = np.nan_to_num(shortest_km(track_graph(instance), changes, origin, destination), posinf=0)
    return np.asarray(km * getattr(instance.settings, f"{KINDS[kind]}_fare_per_km"))


def _merged(
    trips: pd.DataFrame, key: list[str], by_km: Floats, region: Instance, kind: int, notes: Notes
) -> pd.DataFrame:
    """Merge the trips of one pair and period, at their mean fare. The pair's own row gives the other cells.

    A fare by the km stays empty, unless the shortest way by which it is measured has left the region.
    """
    file, quantity, given = TABLES[DEMANDS[kind]].file, trips["quantity"], trips["unit_revenue"]
    group = trips.groupby(key, sort=False).ngroup()

    def summed(values: pd.Series) -> pd.Series:
        return values.groupby(group).transform("sum")

    is_alone, is_first = ~group.duplicated(keep=False), ~group.duplicated()
    has_own, is_longer = summed(given.notna()) > 0, ~np.isclose(by_km, _fares_by_km(region, kind, trips))
    fare = given.fillna(pd.Series(by_km, trips.index))
    mean = (summed(fare * quantity) / summed(quantity)).fillna(fare).round(_DIGITS)
    if count := (~is_first).sum():
        notes.merged(
            f"{file}: {counted(count, 'moved row')} into others of the same pair, at their mean fare"
        )
    if count := (is_first & is_longer & ~has_own).sum():
        notes.assumed(
            f"{file}: the fare by the km is written out in {counted(count, 'row')}, as their shortest"
            " way lies outside the region"
        )
    return trips.assign(
        quantity=quantity.where(is_alone, summed(quantity).round(_DIGITS)),
        unit_revenue=given.where(is_alone & given.notna(), mean).where(has_own | is_longer),
    )[is_first]


def _tell(rows: pd.DataFrame, moved: pd.DataFrame, kind: int, notes: Notes) -> None:
    noun, file = _NOUNS[kind], TABLES[DEMANDS[kind]].file
    amounts = np.bincount(rows["fate"], rows["quantity"], len(Fate))
    kept, shifted, dropped = (amounts[list(fates)].sum() for fates in ([Fate.KEPT], _MOVED, _DROPPED))

    def reasons(texts: dict[Fate, str]) -> str:
        return "; ".join(f"{_amount(amounts[fate])} {text}" for fate, text in texts.items() if amounts[fate])

    if shifted:
        notes.assumed(
            f"{counted(shifted, noun)} moved to where their fastest way crosses the border ({file}):"
            f" {reasons(_MOVED)}",
            f"{DEMANDS[kind]}.origin",
        )
        for text in _crossings(moved):
            notes.assumed(f"The moved {noun}s {text}")
        if moved["unit_revenue"].notna().any():
            notes.assumed(f"Moved {noun}s pay the share of their fare that their km in the region make up")
    if dropped:
        notes.skipped(f"{counted(dropped, noun)} dropped: {reasons(_DROPPED)}")
    more = float(moved["quantity"].sum() - shifted)
    notes.checked(
        f"Of {counted(amounts.sum(), noun)}: {_amount(kept)} kept, {_amount(shifted)} moved and"
        f" {_amount(dropped)} dropped"
        + f". A trip counts once for each time that it rides inside, which adds {_amount(more)}"
        * (more > 1e-3)
    )


def _crossings(moved: pd.DataFrame) -> Iterator[str]:
    for verb, own, end in (("enter", "start", "origin"), ("leave", "end", "destination")):
        at = moved[moved[own] != moved[end]].groupby(own)["quantity"].sum()
        if texts := [f"{name} ({_amount(count)})" for name, count in at.nlargest(len(at)).items()]:
            yield f"{verb} at {briefly(texts, MOST_NAMED)}"


def _amount(quantity: float) -> str:
    return f"{quantity:.2g}" if quantity < 1 else f"{quantity:,.0f}"

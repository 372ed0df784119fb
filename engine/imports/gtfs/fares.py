"""Fares from one station to another, by their zones."""

from itertools import product

import pandas as pd

from engine.imports.gtfs.feed import Feed, numbers
from engine.instance.demand import Fare
from engine.phrases import counted
from engine.tables.notes import Notes


def read_fares(
    feed: Feed, stations: pd.DataFrame, route_ids: set[str], notes: Notes
) -> tuple[Fare | None, str]:
    """The lowest fare that applies, and the currency."""
    fares = feed.table(file := "fare_attributes.txt", ["fare_id", "price"], ["currency_type"])
    if fares.empty:
        notes.skipped(f"There are no fares in {file}")
        return None, ""
    currency = str(fares["currency_type"].mode()[0])
    fares = fares.assign(price=numbers(file, fares["price"]))[fares["currency_type"] == currency]
    rules = feed.table(
        "fare_rules.txt", ["fare_id"], ["route_id", "origin_id", "destination_id", "contains_id"]
    )
    # A fare without any rule holds everywhere only in a feed that has no rules.
    rules = (
        rules.merge(fares, on="fare_id")
        if len(rules)
        else fares.reindex(columns=[*rules.columns, "price"], fill_value="")
    )
    rules = rules[rules["route_id"].isin({"", *route_ids})]
    if (is_by_passing := rules["contains_id"] != "").any():
        notes.skipped(f"{counted(is_by_passing.sum(), 'fare rule')} that go by the zones passed")
    rules = rules[~is_by_passing]
    prices = rules.groupby(["origin_id", "destination_id"])["price"].min().to_dict()
    if not prices:
        return None, currency
    span = f"{min(prices.values()):.2f} to {max(prices.values()):.2f} {currency}".strip()
    notes.read(f"{counted(rules['fare_id'].nunique(), 'fare')} of {span}, as each trip's unit_revenue")
    zones = {name: own.split("; ") for name, own in zip(stations["station"], stations["zones"], strict=True)}

    def fare(origin: str, destination: str) -> float | None:
        start, end = zones.get(origin, [""]), zones.get(destination, [""])
        for keys in (product(start, end), [*product(start, [""]), *product([""], end)], [("", "")]):
            if found := [prices[key] for key in keys if key in prices]:
                return float(min(found))
        return None

    return fare, currency

"""The KPIs, each defined once, for the whole day or one period. docs/kpis.md says what they mean."""

import math

import numpy as np
import pandas as pd

from engine.assignment.journeys import MINUTES
from engine.network.demand import KINDS

_MONEY = "money"
_ROUNDING = 1e-7
_OF_TRAINS = {
    "profit": _MONEY,
    "revenue": _MONEY,
    "cost": _MONEY,
    "lines": "lines",
    "trains": "trains",
    "train_km": "km",
}
_OF_DEMAND = {
    "service_level": "share",
    "travel_minutes": "minutes",
    "transfers": "transfers",
    "direct_share": "share",
    "utilisation": "share",
}
_LOAD = {"passenger": "passengers", "freight": "freight"}
MODE_SHARES = ("passenger_only_share", "freight_only_share", "mixed_share")
_RIDERS = ("riders", "stay_away", "new_riders", "turned_away")
CHOICE_UNITS = {
    **dict.fromkeys(_RIDERS, "passengers"),
    **dict.fromkeys(MINUTES, "minutes"),
    "welfare": _MONEY,
}


def kpi_units(currency: str, are_choosing: bool = False) -> dict[str, str]:
    units = dict(_OF_TRAINS)
    for kind, amount in zip(KINDS, ("passengers", "units"), strict=True):
        of_kind = {"demand": amount, "served": amount} | _OF_DEMAND | _OF_TRAINS
        units |= {f"{kind}_{name}": unit for name, unit in of_kind.items()}
    units |= dict.fromkeys(MODE_SHARES, "share") | {
        "track_use": "share",
        "full_tracks": "tracks",
        "fleet": "trainsets",
        "passenger_wait_minutes": "minutes",
        "passenger_headway_minutes": "minutes",
    }
    units |= CHOICE_UNITS if are_choosing else {}
    return {name: currency if unit == _MONEY else unit for name, unit in units.items()}


class Kpis:
    """The KPIs of a result, worked out from its tables."""

    def __init__(
        self,
        modes: pd.DataFrame,
        lines: pd.DataFrame,
        flows: pd.DataFrame,
        loads: pd.DataFrame,
        tracks: pd.DataFrame,
        demand: pd.DataFrame,
        fleet: pd.DataFrame,
        riders: pd.DataFrame | None,
    ) -> None:
        """Take a result's tables.

        `flows` has the riders too. `riders` is None where passengers are routed.
        """
        capacity = modes.set_index("mode")[[f"{kind}_capacity" for kind in KINDS]].set_axis(KINDS, axis=1)
        # Passengers and freight count in different units, so each is set against its own largest train.
        room = (capacity / capacity.max()).fillna(0)
        self._lines = lines[lines["frequency"] > 0].join(room.div(room.sum(axis=1), axis=0), on="mode")
        self._flows, self._loads, self._demand, self._riders = flows, loads, demand, riders
        self._fleet = whole_fleet(fleet)
        is_counted = ~tracks["shared_limit"] | (tracks["from"] < tracks["to"])
        self._tracks = tracks[is_counted & (tracks["limit"] > 0)]

    def of(self, period: str | None) -> dict[str, float]:
        """Work out the KPIs of a period or of the day.

        In a period, freight counts where it departs. Its demand is for the day, and has no period.
        """
        lines, loads, tracks, demand = (
            within(table, "period", period)
            for table in (self._lines, self._loads, self._tracks, self._demand)
        )
        flows = within(self._flows, "departure", period)
        kpis = _of_trains(lines, flows["revenue"].sum(), lines["cost"].sum())
        for kind in KINDS:
            carried = flows[flows["kind"] == kind]
            asked = demand.loc[demand["kind"] == kind, "quantity"].sum()
            of_kind = _of_demand(math.nan if kind == "freight" and period else asked, carried)
            arcs = loads[loads[f"{kind}_capacity"] > 0]
            of_kind["utilisation"] = (arcs[_LOAD[kind]] / arcs[f"{kind}_capacity"]).mean()
            cost = (lines["cost"] * lines[kind]).sum()
            of_kind |= _of_trains(lines[lines[kind] > 0], carried["revenue"].sum(), cost)
            kpis |= {f"{kind}_{name}": value for name, value in of_kind.items()}

        passengers, freight = (lines[kind] > 0 for kind in KINDS)
        for name, chosen in zip(MODE_SHARES, (~freight, ~passengers, passengers & freight), strict=True):
            kpis[name] = _ratio(lines.loc[chosen, "frequency"].sum(), kpis["trains"])
        kpis["track_use"] = _ratio((tracks["use"] * tracks["limit"]).sum(), tracks["limit"].sum())
        kpis["full_tracks"] = tracks["full"].sum()
        kpis["fleet"] = (self._fleet.loc[[period]] if period else self._fleet).max().sum()
        kpis |= _of_waiting(flows[flows["kind"] == KINDS[0]])
        if self._riders is not None:
            kpis |= _of_riders(within(self._riders, "period", period), kpis["profit"], self._riders)
        return kpis


def whole_fleet(fleet: pd.DataFrame) -> pd.DataFrame:
    return (fleet * (1 - _ROUNDING)).apply(np.ceil).astype(int)


def _of_trains(lines: pd.DataFrame, revenue: float, cost: float) -> dict[str, float]:
    return {
        "profit": revenue - cost,
        "revenue": revenue,
        "cost": cost,
        "lines": len(lines),
        "trains": lines["frequency"].sum(),
        "train_km": (lines["frequency"] * lines["km"]).sum(),
    }


def _of_demand(asked: float, flows: pd.DataFrame) -> dict[str, float]:
    quantity = flows["quantity"]
    served = quantity.sum()
    return {
        "demand": asked,
        "served": served,
        "service_level": _ratio(served, asked),
        "travel_minutes": _ratio((quantity * flows["minutes"]).sum(), served),
        "transfers": _ratio((quantity * flows["transfers"]).sum(), served),
        "direct_share": _ratio((quantity * flows["direct_share"]).sum(), served),
    }


def _of_waiting(flows: pd.DataFrame) -> dict[str, float]:
    quantity = flows["quantity"]
    waited, boardings = (quantity * flows["wait"]).sum(skipna=False), quantity @ (flows["transfers"] + 1)
    return {
        "passenger_wait_minutes": _ratio(waited, quantity.sum()),
        "passenger_headway_minutes": _ratio(2 * waited, float(boardings)),
    }


def _of_riders(riders: pd.DataFrame, profit: float, of_the_day: pd.DataFrame) -> dict[str, float]:
    counts = {name: riders[name].sum() for name in _RIDERS}
    minutes = {name: _ratio((riders["riders"] * riders[name]).sum(), counts["riders"]) for name in MINUTES}
    welfare = math.nan if of_the_day["surplus"].hasnans else profit + riders["surplus"].sum()
    return counts | minutes | {"welfare": welfare}


def within(table: pd.DataFrame, column: str, period: str | None) -> pd.DataFrame:
    return table if period is None else table[table[column] == period]


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole > 0 else math.nan

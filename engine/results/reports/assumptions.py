"""The figures that a plan was made from, as far as they bear on it."""

from dataclasses import fields
from typing import Any

from engine.instance.junctions import station_count
from engine.instance.rules import KINDS
from engine.instance.settings import LEAST_COST
from engine.network.tracks import track_count
from engine.phrases import counted, listed, track_name
from engine.plan.plan import EVALUATE
from engine.results.kpis.bearing import unused_settings, usable_modes
from engine.results.kpis.wording import money
from engine.results.reports.prose import MOST_LISTED, scope
from engine.results.result import Result

_MONEY = ("passenger_fare_per_km", "freight_fare_per_km", "value_of_time")


def assumptions(result: Result) -> dict[str, str]:
    """List them as text, by label."""
    instance, kpi, demand = result.instance, result.kpis["value"], result.demand
    settings, limits = instance.settings, result.tracks.groupby(["from", "to"])["limit"].sum()
    network = [counted(station_count(instance.stations), "station"), counted(track_count(instance), "track")]
    periods = instance.periods[["period", "start", "end"]].itertuples(index=False)
    routes = result.bound_scope.capitalize() if result.designed else f"{len(result._network.routes):,}"
    by_period = "; ".join(f"{n:,.0f}" for n in result.kpis_by_period["passenger_demand"])
    revenue = money((demand["quantity"] * demand["unit_revenue"]).sum(), settings.currency)
    unused = {*unused_settings(result), "trains_per_hour"}  # a track may have its own
    texts = {
        "Network": f"{settings.name or 'Unnamed'}: {listed(network)}",
        "Routes to choose from": routes * (result.method != EVALUATE),
        "Trains": scope(result),
        "Periods": "; ".join(f"{period} {start} to {end}" for period, start, end in periods),
        "Passengers a day": f"{kpi['passenger_demand']:,.0f}" * bool(kpi["passenger_demand"]),
        "Passengers by period": by_period * bool(kpi["passenger_demand"] and len(instance.periods) > 1),
        "Freight units a day": f"{kpi['freight_demand']:,.0f}" * bool(kpi["freight_demand"]),
        "Revenue if all were served": revenue * (result.objective != LEAST_COST),
        **{f"Mode {m['mode']}": _mode(m, settings.currency) for m in usable_modes(result).to_dict("records")},
        "Train paths a day, over all tracks": f"{limits.sum():,}",
        "Closed tracks": "; ".join(sorted({track_name(*ends) for ends in limits.index[limits == 0]})),
        **{
            setting.metadata["label"]: f"{value:,g} {settings.currency * (setting.name in _MONEY)}".strip()
            for setting in fields(settings)
            if setting.metadata and setting.name not in unused
            if (value := getattr(settings, setting.name)) is not None
        },
        **{
            f"Rule: {KINDS[str(kind)].label.lower()}": _listed_rules(rules["text"].tolist())
            for kind, rules in result.rules.groupby("rule", sort=False)
        },
    }
    return {label: text for label, text in texts.items() if text}


def _mode(mode: dict[Any, Any], currency: str) -> str:
    nouns = {"passenger_capacity": "seat", "freight_capacity": "freight unit"}
    room = [f"{mode[key]:,g} {noun}{'s' * (mode[key] != 1)}" for key, noun in nouns.items() if mode[key]]
    return ", ".join([*room, f"{money(mode['cost_per_hour'], currency)} an hour"])


def _listed_rules(texts: list[str]) -> str:
    more = f". And {len(texts) - MOST_LISTED:,} more" if len(texts) > MOST_LISTED else ""
    return ". ".join(texts[:MOST_LISTED]) + more

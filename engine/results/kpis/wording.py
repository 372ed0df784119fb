"""KPIs in words: their labels, their numbers as people read them, and which way is better."""

import math

from engine.instance.settings import LEAST_TIME, WELFARE
from engine.phrases import counted

ROUTES_TRIED = "the routes tried"  # what a pool bound holds for
MISSING = "–"  # noqa: RUF001
_MINUS = "−"  # noqa: RUF001
_FORMS = {"minutes": ("{:,.1f}", " min"), "transfers": ("{:.2f}", ""), "km": ("{:,.0f}", " km")}
_MONEY = ("profit", "revenue", "cost", "welfare")

# The KPIs that people are shown: the label, and 1 if more is better, -1 if less is, 0 if neither.
SHOWN = {
    "welfare": ("Welfare", 1),
    "profit": ("Profit", 1),
    "revenue": ("Revenue", 1),
    "cost": ("Cost", -1),
    "trains": ("Trains", 0),
    "fleet": ("Fleet needed", -1),
    "train_km": ("Train distance", 0),
    "riders": ("Riders", 1),
    "stay_away": ("Stay away", -1),
    "new_riders": ("New riders", 1),
    "turned_away": ("Turned away", -1),
    "perceived_minutes": ("Perceived time", -1),
    "riding_minutes": ("of it riding", -1),
    "waiting_minutes": ("of it waiting", -1),
    "changing_minutes": ("of it changing", -1),
    "passenger_served": ("Passengers carried", 1),
    "passenger_service_level": ("Passengers served", 1),
    "passenger_travel_minutes": ("Mean passenger journey", -1),
    "passenger_wait_minutes": ("Mean wait for trains", -1),
    "passenger_headway_minutes": ("Mean headway", -1),
    "passenger_direct_share": ("Passengers with no change", 1),
    "passenger_utilisation": ("Seats taken", 1),
    "freight_served": ("Freight units carried", 1),
    "freight_service_level": ("Freight served", 1),
    "freight_utilisation": ("Freight room taken", 1),
    "track_use": ("Track capacity used", 0),
    "full_tracks": ("Full tracks", -1),
}
ROUTED_ONLY = ("passenger_served", "passenger_service_level", "passenger_travel_minutes")  # riders say it


def value_name(objective: str) -> str:
    """Name the figure that the bound and the gap are of."""
    return {WELFARE: "welfare", LEAST_TIME: "value"}.get(objective, "profit")


def bound_scope(designed: bool, routes: int | None = None) -> str:
    """Say what a bound and its gap hold for. `routes` is the size of the pool, where that is known."""
    if designed:
        return "every possible route"
    return f"the pool's {'routes' if routes is None else counted(routes, 'route')}"


def gap_words(gap: float | None, scope: str) -> str:
    return "gap unknown" if gap is None else f"gap {gap:.2%} for {scope}"


def figure_of(objective: str, value: float) -> str:
    return f"{value_name(objective)} {value:,.0f}"


def value_words(objective: str, value: float, currency: str) -> str:
    """Write a value, a bound or a difference of them with its unit. Under least-time it has no sign."""
    return f"{abs(value) / 60:,.0f} perceived hours" if objective == LEAST_TIME else money(value, currency)


def is_money(kpi: str) -> bool:
    return kpi.endswith(_MONEY)


def money(amount: float, currency: str) -> str:
    """Write an amount of money. From a million up it has four significant digits."""
    text = f"{abs(amount):,.0f}"
    for size, suffix in ((1e6, "M"), (1e9, "bn")):
        if abs(amount) >= size:
            text = f"{abs(amount) / size:,.{max(0, 3 - int(math.log10(abs(amount) / size)))}f}{suffix}"
    return f"{_MINUS * (round(amount) < 0)}{text} {currency}".rstrip()


def value_text(kpi: str, value: float, unit: str) -> str:
    if math.isnan(value):
        return MISSING
    if is_money(kpi):
        return money(value, unit)
    form, suffix = ("{:.1%}", "") if unit == "share" else _FORMS.get(unit, ("{:,.0f}", ""))
    return form.format(value) + suffix


def change_text(kpi: str, change: float, unit: str) -> str:
    """Write a KPI's change, or nothing if it rounds to 0. A share changes by percentage points."""
    size = value_text(kpi, abs(change), unit)
    if size in (MISSING, value_text(kpi, 0, unit)):
        return ""
    return ("+" if change > 0 else _MINUS) + (size.replace("%", " points") if unit == "share" else size)

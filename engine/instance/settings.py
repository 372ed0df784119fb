"""The settings of an instance, with the paper's values as defaults where it has them."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from engine.tables.faults import Fault
from engine.tables.schema import LARGEST

SETTINGS_FILE = "settings.toml"
PROFIT, LEAST_COST = OBJECTIVES = ("profit", "least-cost")
_ADDED = ("turnaround_minutes", "objective")  # since the first release


def _number(default: float, label: str, minimum: float = 0) -> Any:
    return field(default=default, metadata={"label": label, "minimum": minimum})


@dataclass(frozen=True, kw_only=True)
class Settings:
    name: str = ""
    currency: str = ""
    speed_kmh: float = _number(300, "Speed, km/h", minimum=0.001)
    dwell_minutes: float = _number(6, "Minutes at a stop")
    transfer_minutes: float = _number(30, "Minutes to change trains")
    trains_per_hour: float = _number(6, "Trains per hour on a track")
    passenger_fare_per_km: float = _number(0.7, "Passenger fare per km")
    freight_fare_per_km: float = _number(0.2, "Freight fare per km")
    passenger_detour: float = _number(1.5, "Passenger detour limit", minimum=1)
    freight_detour: float = _number(3, "Freight detour limit", minimum=1)
    turnaround_minutes: float = _number(15, "Minutes to turn a train")
    objective: str = PROFIT


def stated(settings: Settings) -> dict[str, Any]:
    """Newer settings are left out at their defaults, so that an older instance keeps its files and digest."""
    return {k: v for k, v in asdict(settings).items() if k not in _ADDED or v != getattr(Settings, k)}


def settings_faults(settings: Settings) -> Iterator[Fault]:
    for setting in fields(settings):
        value, minimum = getattr(settings, setting.name), setting.metadata.get("minimum", 0)
        if setting.name == "objective":
            valid, remedy = value in OBJECTIVES, f"Choose one of {', '.join(OBJECTIVES)}"
        elif setting.type is str:
            valid, remedy = isinstance(value, str), "Give text in quotes"
        else:
            valid = (
                isinstance(value, int | float) and not isinstance(value, bool) and minimum <= value <= LARGEST
            )
            remedy = f"Give a number from {minimum:g} to {LARGEST:g}, without quotes"
        if not valid:
            yield Fault(SETTINGS_FILE, None, None, f"{setting.name} cannot be {value!r}", remedy)

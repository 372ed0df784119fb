"""The settings of an instance, with the paper's values as defaults."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any

from engine.tables.faults import Fault
from engine.tables.schema import LARGEST

SETTINGS_FILE = "settings.toml"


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


def settings_faults(settings: Settings) -> Iterator[Fault]:
    for setting in fields(settings):
        value, minimum = getattr(settings, setting.name), setting.metadata.get("minimum", 0)
        if setting.type is str:
            valid, remedy = isinstance(value, str), "Give text in quotes"
        else:
            valid = (
                isinstance(value, int | float) and not isinstance(value, bool) and minimum <= value <= LARGEST
            )
            remedy = f"Give a number from {minimum:g} to {LARGEST:g}, without quotes"
        if not valid:
            yield Fault(SETTINGS_FILE, None, None, f"{setting.name} cannot be {value!r}", remedy)

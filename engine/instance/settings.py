"""The settings of an instance, with the paper's values as defaults."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields

from engine.tables.faults import Fault
from engine.tables.schema import LARGEST

SETTINGS_FILE = "settings.toml"


@dataclass(frozen=True, kw_only=True)
class Settings:
    name: str = ""
    currency: str = ""
    speed_kmh: float = field(default=300, metadata={"minimum": 0.001})
    dwell_minutes: float = 6
    transfer_minutes: float = 30
    trains_per_hour: float = 6
    passenger_fare_per_km: float = 0.7
    freight_fare_per_km: float = 0.2
    passenger_detour: float = field(default=1.5, metadata={"minimum": 1})
    freight_detour: float = field(default=3, metadata={"minimum": 1})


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

"""The settings of an instance, with the paper's values as defaults where it has them."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

import pandas as pd

from engine.tables.faults import Fault, InputError, suggestion
from engine.tables.names import header_key
from engine.tables.numbers import number_if_sure
from engine.tables.raw_table import Sheet, text_of
from engine.tables.schema import LARGEST, Column

SETTINGS, SETTINGS_FILE, SETTINGS_HEADERS = "settings", "settings.toml", ("setting", "key", "value")
ROUTED, CHOOSING = PASSENGER_MODELS = ("routed", "choosing")
PROFIT, LEAST_COST, WELFARE, LEAST_TIME = OBJECTIVES = ("profit", "least-cost", "welfare", "least-time")
OBJECTIVES_OF = {ROUTED: (PROFIT, LEAST_COST), CHOOSING: (PROFIT, WELFARE, LEAST_TIME)}
CHOICE_SETTINGS = (
    "wait_weight",
    "change_minutes",
    "elasticity",
    "reference_headway_minutes",
    "value_of_time",
)
_WORDS = {"passengers": PASSENGER_MODELS, "objective": OBJECTIVES}
_ADDED = ("turnaround_minutes", *_WORDS, *CHOICE_SETTINGS)  # since the first release
_ABOVE_ZERO = 1e-6


def _number(default: float | None, label: str, minimum: float = 0, maximum: float = LARGEST) -> Any:
    return field(default=default, metadata={"label": label, "minimum": minimum, "maximum": maximum})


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
    passengers: str = ROUTED
    wait_weight: float = _number(1.5, "Weight of waiting")
    change_minutes: float = _number(10, "Weight of a change, min", minimum=_ABOVE_ZERO)
    elasticity: float = _number(0.9, "Elasticity of demand", minimum=_ABOVE_ZERO, maximum=30)
    reference_headway_minutes: float = _number(30, "Reference headway, minutes")
    value_of_time: float | None = _number(None, "Value of an hour")


def stated(settings: Settings) -> dict[str, Any]:
    """Newer settings are left out at their defaults, so that an older instance keeps its files and digest."""
    return {k: v for k, v in asdict(settings).items() if k not in _ADDED or v != getattr(Settings, k)}


def settings_faults(settings: Settings) -> Iterator[Fault]:
    for setting in fields(settings):
        value = getattr(settings, setting.name)
        if words := _WORDS.get(setting.name):
            valid, remedy = value in words, f"Choose one of {', '.join(words)}"
        elif value is None is setting.default:
            continue
        elif setting.type is str:
            valid, remedy = isinstance(value, str), "Give text in quotes"
        else:
            minimum, maximum = setting.metadata["minimum"], setting.metadata["maximum"]
            valid = (
                isinstance(value, int | float) and not isinstance(value, bool) and minimum <= value <= maximum
            )
            remedy = f"Give a number {lowest(minimum)} to {maximum:g}, without quotes"
        if not valid:
            yield Fault(SETTINGS_FILE, None, None, f"{setting.name} cannot be {value!r}", remedy)
    if settings.passengers in PASSENGER_MODELS and settings.objective in OBJECTIVES:
        yield from objective_faults(settings, SETTINGS_FILE)


def lowest(minimum: float) -> str:
    return "above 0 and up" if minimum == _ABOVE_ZERO else f"from {minimum:g}"


def objective_faults(settings: Settings, source: str) -> Iterator[Fault]:
    """Yield what the objective lacks: its passenger model, or a value of time."""
    objective, own = settings.objective, OBJECTIVES_OF[settings.passengers]
    if objective not in own:
        other = ROUTED if settings.passengers == CHOOSING else CHOOSING
        problem = f"the objective {objective} is for {other} passengers, and these are {settings.passengers}"
        remedy = f"Set passengers to {other}, or the objective to {' or '.join(own)}"
        yield Fault(source, None, None, problem, remedy)
    elif objective == WELFARE and settings.value_of_time is None:
        problem = "welfare counts passengers' time in money, and no value_of_time is set"
        remedy = f"Set value_of_time to what an hour is worth to them: in {SETTINGS_FILE}, value_of_time = 15"
        yield Fault(source, None, None, problem, remedy)


def changed_settings(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """Apply checked changes. A new passenger model that lacks the old objective goes for profit.

    Raises InputError if the objective cannot be used with the other settings.
    """
    changed = replace(settings, **changes)
    if "objective" not in changes and changed.objective not in OBJECTIVES_OF[changed.passengers]:
        changed = replace(changed, objective=PROFIT)
    if faults := list(objective_faults(changed, "objective")):
        raise InputError(faults)
    return changed


def settings_of(values: Mapping[str, Any], faults: list[Fault]) -> Settings:
    known = [setting.name for setting in fields(Settings)]
    for key in (key for key in values if header_key(key) not in known):
        remedy = f"{suggestion(key, known)}Correct or delete it"
        faults.append(Fault(SETTINGS_FILE, None, None, f"unknown setting {key!r}", remedy))
    return Settings(**{header_key(key): value for key, value in values.items() if header_key(key) in known})


def settings_table(values: Mapping[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(values.items(), columns=["setting", "value"], dtype=object)


def settings_of_table(sheet: Sheet) -> dict[str, Any]:
    """A row has a setting and its value. An empty value is the default."""
    header, found = sheet.best_header(SETTINGS_HEADERS)
    left = min(next(i for i, cell in enumerate(cells) if text_of(cell)) for _, cells in sheet.rows[header:])
    values: dict[str, Any] = {}
    for row, cells in sheet.rows[header + 1 if found else 0 :]:
        key, value = [*cells[left:], "", ""][:2]
        if header_key(key) in values:
            raise InputError([Fault(sheet.label, row, None, f"{key} is set twice", "Delete one")])
        if text_of(value):
            values[header_key(key)] = typed_setting(header_key(key), value)
    return values


def typed_setting(key: str, cell: object) -> object:
    """A number for a setting that is one, if the cell is beyond doubt."""
    if isinstance(getattr(Settings, key, ""), str):
        return text_of(cell)
    return number_if_sure(cell, Column(key, "number")) if isinstance(cell, str) else cell

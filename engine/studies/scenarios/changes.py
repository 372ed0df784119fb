"""The one declaration of the changes: the values that each takes, and which way it loosens the problem."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from numbers import Real
from os import PathLike
from typing import Any, Literal

import numpy as np

from engine.instance.allowed_modes import SCENARIOS
from engine.instance.rules import Kind
from engine.instance.settings import OBJECTIVES, PASSENGER_MODELS, Settings, lowest
from engine.studies.scenarios.base import Base
from engine.studies.scenarios.rule_changes import KEYED, checked_rows
from engine.studies.scenarios.works import checked_works
from engine.tables.faults import Fault, InputError, bad_option, check_choice, suggestion
from engine.tables.schema import LARGEST

# By key. A change to one station, mode or track has its name after a dot: "demand_scale.Wuxi".
Changes = dict[str, Any]


@dataclass(frozen=True)
class Change:
    type: Literal[
        "number",
        "positive",
        "whole",
        "flag",
        "scenario",
        "passengers",
        "objective",
        "names",
        "rules",
        "rows",
        "file",
    ]
    looser: int = 0  # 1: with more of it every plan holds and earns no less. -1: with less. 0: neither
    default: Any = None  # the value that changes nothing, if there is one
    of: str | None = None  # the table whose rows it may name
    minimum: float = 0
    maximum: float = LARGEST
    generated: bool = False  # for the Yangtze networks alone
    label: str = ""
    needs_name: bool = False  # it makes no sense for all rows of its table


_WORDS = {"scenario": SCENARIOS, "passengers": PASSENGER_MODELS, "objective": OBJECTIVES}  # by type


def _by_kind(name: str, change: Change) -> dict[str, Change]:
    return {
        f"{kind}{name}": replace(change, label=f"{kind.replace('_', ' ')}{change.label}".capitalize())
        for kind in ("", "passenger_", "freight_")
    }


def _of_rule(kind: Kind) -> Change:
    if kind.value is None:
        names = Change("names", -1, [], f"{kind.needs}s", label=kind.label)
        return names if kind.needs else Change("flag", -1, label=kind.label)
    of = next((f"{scope}s" for scope in kind.scopes[:1] if scope != "route"), None)
    most = 1 if kind.value == "share" else LARGEST
    return Change(
        "whole" if kind.value == "whole" else "number", kind.looser, None, of, 0, most, label=kind.label
    )


SETTINGS = {
    setting.name: Change(
        "number",
        looser=int(setting.name.endswith(("_fare_per_km", "_detour"))),
        minimum=setting.metadata["minimum"],
        maximum=setting.metadata["maximum"],
        label=setting.metadata["label"],
    )
    for setting in fields(Settings)
    if setting.metadata and setting.name != "trains_per_hour"
} | {
    "passengers": Change("passengers", label="Passengers"),
    "objective": Change("objective", label="Objective"),
}
CHANGES = {
    "scenario": Change("scenario", 1, "P+F+M", label="Kinds of train"),
    "periodic": Change("flag", -1, False, label="The same all day"),
    "design_routes": Change("flag", 1, False, label="Design routes"),
    "modes": Change("names", 1, of="modes", label="Modes that may run"),
    "level": Change("whole", 1, minimum=1, maximum=10, generated=True, label="Demand level"),
    "seed": Change("whole", generated=True, label="Seed of the demand"),
    "ratio": Change("positive", label="Peak ratio"),
    "peak_periods": Change("names", of="periods", label="Peak periods"),
    **_by_kind("demand_scale", Change("number", 1, 1, "stations", label="demand scale")),
    **_by_kind("fare_scale", Change("number", 1, 1, label="fare scale")),
    "cost_scale": Change("number", -1, 1, "modes", label="Cost scale"),
    **_by_kind("capacity_scale", Change("positive", 1, 1, "modes", label="capacity scale")),
    "trains_per_hour": Change("number", 1, of="tracks", label="Trains per hour"),
    "track_scale": Change("number", 1, 1, "tracks", label="Track limit scale"),
    "run_minutes": Change("number", of="tracks", label="Running minutes", needs_name=True),
    "new_stations": Change("rows", default=[], label="New stations"),
    "new_tracks": Change("rows", default=[], label="New tracks"),
    "closed_tracks": Change("names", -1, [], "tracks", label="Closed tracks"),
    "closed_stations": Change("names", -1, [], "stations", label="Closed stations"),
    "turn_short_of": Change("names", 0, [], "tracks", label="Routes that turn short of tracks"),
    **SETTINGS,
    "reference_plan": Change("file"),
    **{name: _of_rule(kind) for name, kind in KEYED.items()},
    "rules": Change("rules", default=[], label="Rules"),
    "without_rules": Change("names", default=[], of="rules", label="Rules to drop"),
}


def label_of(key: str) -> str:
    """Put a key of a scenario or a study in words."""
    name, _, target = key.partition(".")
    label = CHANGES[name].label if name in CHANGES else name.replace("_", " ").capitalize()
    return f"{label}: {target}" if target else label


def choices(base: Base) -> Iterator[dict[str, Any]]:
    """List every change that a base allows, also those for one station, mode or track.

    A form names no file, and holds no rows.
    """
    for key, change in CHANGES.items():
        if (base.generated or not change.generated) and change.type not in ("file", "rows"):
            names = sorted(set(base.names(change.of).values())) if change.of else []
            usual = getattr(base.instance.settings, key) if key in SETTINGS else change.default
            own = {"type": change.type, "default": base.defaults.get(key, usual), "values": ()}
            own["is_rule"] = key in (*KEYED, "rules", "without_rules")
            values = {"names": tuple(names), **_WORDS}.get(change.type, ())
            if not change.needs_name:
                yield {"key": key, "label": change.label} | own | {"values": values}
            for name in names if _takes_a_name(change) else ():
                yield {"key": f"{key}.{name}", "label": f"{change.label}: {name}"} | own


def checked_changes(given: Mapping[str, object], base: Base) -> Changes:
    """Check changes, and return them as plain values under flat keys. Raises InputError with every fault."""
    changes: Changes = {}
    faults: list[Fault] = []
    for key, value in flattened(given):
        try:
            key = _checked_key(key, base)
            if key in changes:
                raise InputError([Fault(key, None, None, "it is given twice", "Delete one")])
            changes[key] = checked_value(key, value, CHANGES[key.partition(".")[0]], base)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return changes


def flattened(given: Mapping[str, object]) -> Iterator[tuple[str, object]]:
    for key, value in given.items():
        if isinstance(value, Mapping) and key in CHANGES and _takes_a_name(CHANGES[key]):
            yield from ((f"{key}.{name}", each) for name, each in value.items())
        else:
            yield key, value


def _takes_a_name(change: Change) -> bool:
    return change.of is not None and change.type != "names"


def _checked_key(key: str, base: Base) -> str:
    name, dot, target = key.partition(".")
    change = CHANGES.get(name)
    if change is None:
        problem, remedy = "there is no such change", f"{suggestion(name, CHANGES)}Correct or delete it"
    elif change.generated and not base.generated:
        problem, remedy = "only yangtze-medium and yangtze-large have it", "Use demand_scale, or delete it"
    elif change.needs_name and not dot:
        problem, remedy = f"it is for one of the {change.of}", f'Name one, as in {name}."A - B"'
    elif dot and not _takes_a_name(change):
        problem, remedy = f"{name} holds for the whole instance", f"Write {name} alone"
    else:
        return f"{name}.{_checked_name(key, target, change, base)}" if dot else key
    raise InputError([Fault(key, None, None, problem, remedy)])


def checked_value(key: str, value: object, change: Change, base: Base) -> Any:
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if change.type in _WORDS:
        check_choice(key, value, _WORDS[change.type])
    elif change.type == "rules":
        return checked_rows(key, value, base)
    elif change.type == "rows":
        return checked_works(key, value, base)
    elif change.type == "file":
        if not isinstance(value, str | PathLike):
            raise bad_option(key, value, "Name a plan file or a table of frequencies, in quotes")
        return str(value)
    elif change.type == "flag":
        if not isinstance(value, bool):
            raise bad_option(key, value, "Write true or false, without quotes")
    elif change.type == "names":
        names = [value] if isinstance(value, str) else value
        if not isinstance(names, list | tuple | set) or not (names or change.default == []):
            raise bad_option(key, value, f"Give a list of {change.of}")
        return sorted({_checked_name(key, name, change, base) for name in names})
    else:
        return _checked_number(key, value, change)
    return value


def _checked_number(key: str, value: Any, change: Change) -> float:
    least = "above 0 and up" if change.type == "positive" else lowest(change.minimum)
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    number = float(value) if is_number and abs(value) <= LARGEST else -1.0
    fits = {"whole": number.is_integer(), "positive": number > 0}.get(change.type, True)
    if not (fits and change.minimum <= number <= change.maximum):
        whole = "whole " * (change.type == "whole")
        raise bad_option(key, value, f"Give a {whole}number {least} to {change.maximum:g}, without quotes")
    return int(number) if number.is_integer() else number


def _checked_name(key: str, name: object, change: Change, base: Base) -> str:
    known = base.names(str(change.of))
    if isinstance(name, str) and name in known:
        return known[name]
    near = suggestion(name, known) if isinstance(name, str) else ""
    example = f", such as {next(iter(known))!r}" if known else ""
    remedy = f"{near}Write one as {change.of}.csv names it{example}"
    raise InputError([Fault(key, None, None, f"{name!r} is not among the instance's {change.of}", remedy)])


def is_within(key: str, tighter: Any, looser: Any) -> bool:
    """Whether a plan under the first value holds under the second, and earns no less. None is no change."""
    change = CHANGES.get(key.partition(".")[0], Change("number"))
    a, b = (change.default if value is None else value for value in (tighter, looser))
    if a == b or (key == "modes" and b is None):
        return True
    if not change.looser or a is None or b is None:
        return False
    a, b = (a, b) if change.looser > 0 else (b, a)
    if change.type == "scenario":
        return SCENARIOS.index(a) <= SCENARIOS.index(b)
    return set(a) <= set(b) if change.type == "names" else bool(a <= b)

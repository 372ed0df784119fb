"""The instance: a railway, its demand and its kinds of train, as validated tables."""

from collections.abc import Callable, Collection, Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from engine.instance.consistency import inconsistencies
from engine.instance.junctions import parallel_ways, through_junctions
from engine.instance.periods import counted_on
from engine.instance.rules import with_known_kinds
from engine.instance.settings import OBJECTIVES, PASSENGER_MODELS, Settings, changed_settings, settings_faults
from engine.tables.faults import Fault, InputError, check_choice
from engine.tables.frames import duplicate_rows, typed_frame
from engine.tables.names import Names
from engine.tables.schema import SINCE_1_0, TABLES, VIA

_TIDY: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {"periods": counted_on, "rules": with_known_kinds}


def blank_table(name: str) -> pd.DataFrame:
    return pd.DataFrame(columns=[column.name for column in TABLES[name].columns if not column.if_given])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Instance:
    """A planning problem: one DataFrame for each file of an instance folder, and the settings.

    The constructor checks and copies the tables, and raises InputError with every fault.
    `dataclasses.replace(instance, passengers=...)` makes a changed instance.
    """

    stations: pd.DataFrame
    tracks: pd.DataFrame
    periods: pd.DataFrame
    modes: pd.DataFrame
    passengers: pd.DataFrame
    freight: pd.DataFrame = field(default_factory=lambda: blank_table("freight"))
    routes: pd.DataFrame = field(default_factory=lambda: blank_table("routes"))
    rules: pd.DataFrame = field(default_factory=lambda: blank_table("rules"))
    walks: pd.DataFrame = field(default_factory=lambda: blank_table("walks"))
    turns: pd.DataFrame = field(default_factory=lambda: blank_table("turns"))
    assumed: pd.DataFrame = field(default_factory=lambda: blank_table("assumed"))
    settings: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        self._check(())

    def _check(self, trusted: Collection[str]) -> None:
        given = {name: getattr(self, name) for name in TABLES}
        numbered = {name: frame.set_axis(range(2, len(frame) + 2)) for name, frame in given.items()}
        frames, faults = examined(numbered, self.settings, trusted=trusted)
        if faults:
            raise InputError(faults)
        checked = {name: _without_nullable_types(frame) for name, frame in frames.items()}
        # pandas copies on write, so an edit of the caller's does not reach the checked tables.
        vars(self).update({name: frame.copy(deep=False) for name, frame in checked.items()}, _checked=checked)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {len(getattr(self, name))}" for name in tables_in_use(self, ("rules",)))
        return f"<Instance {self.settings.name!r} ({sizes})>"


def tables_in_use(instance: Instance, always: Iterable[str] = ()) -> list[str]:
    """Name the tables, without the newer ones that are empty: an older instance then keeps its digest."""
    newer = {"rules", *SINCE_1_0}.difference(always)
    return [name for name in TABLES if name not in newer or len(getattr(instance, name))]


def is_unedited(instance: Instance) -> bool:
    """Whether its tables are as they were checked."""
    checked = vars(instance).get("_checked", {})
    return bool(checked) and all(getattr(instance, name).equals(frame) for name, frame in checked.items())


def checked_copy(instance: Instance) -> Instance:
    """A copy that later edits do not reach. It is checked again if a table was edited in place."""
    if not is_unedited(instance):
        return replace(instance)
    checked = vars(instance)["_checked"]
    vars(other := copy(instance)).update({name: frame.copy() for name, frame in checked.items()})
    return other


def with_changes(instance: Instance, **changes: Any) -> Instance:
    """Do as `dataclasses.replace` does, without checking again the tables that stay as they were checked."""
    vars(other := copy(instance)).update(changes)
    checked = vars(instance).get("_checked", {})
    same = {name for name, frame in checked.items() if getattr(other, name).equals(frame)}
    referred_to = {"stations", "periods", "modes"} & (checked.keys() - same)
    if any({*checked[name].iloc[:, 0]} - {*getattr(other, name).iloc[:, 0]} for name in referred_to):
        same = set()  # any table may still name a row that is gone
    other._check(same - {"stations", "tracks"})  # parallel ways change both
    return other


def are_copies(one: Instance, other: Instance) -> bool:
    """Whether one was made from the other by `checked_copy`, without being checked again."""
    return vars(one).get("_checked", 0) is vars(other).get("_checked")


def with_model(instance: Instance, passengers: str | None, objective: str | None) -> Instance:
    """Give the instance this passenger model and this objective. None keeps its own."""
    changes = {}
    for key, value, words in (
        ("passengers", passengers, PASSENGER_MODELS),
        ("objective", objective, OBJECTIVES),
    ):
        if value is not None:
            check_choice(key, value, words)
            changes[key] = value
    settings = changed_settings(instance.settings, changes)
    return instance if settings == instance.settings else with_changes(instance, settings=settings)


def examined(
    raw: Mapping[str, pd.DataFrame],
    settings: Settings,
    earlier: Iterable[Fault] = (),
    trusted: Collection[str] = (),
) -> tuple[dict[str, pd.DataFrame], list[Fault]]:
    """Typed tables from raw ones indexed by row number, and their faults after the earlier ones.

    The `trusted` tables are typed already, and all that they refer to is there.
    """
    faults = [*earlier, *settings_faults(settings)]
    frames, names = dict[str, pd.DataFrame](), dict[str, Names]()
    for name, table in TABLES.items():  # each comes after those that it refers to
        if name in raw:
            if name == "tracks":
                _type_tracks(raw[name], frames, faults, names)
                continue
            typed = raw[name] if name in trusted else typed_frame(table, raw[name], faults, names)
            frames[name] = _TIDY.get(name, pd.DataFrame)(typed)
            # Without any name a table has a fault of its own, which every reference would only echo.
            if len(table.key) == 1 and (known := frames[name][table.key[0]].dropna().tolist()):
                names[name] = Names(known)
    reported = {(fault.file, fault.row, fault.column) for fault in faults}
    faults += [
        f for f in inconsistencies(frames) if f.row is None or (f.file, f.row, f.column) not in reported
    ]
    return frames, sorted(faults, key=lambda fault: (fault.file, fault.row or 0))


def _type_tracks(
    raw: pd.DataFrame, frames: dict[str, pd.DataFrame], faults: list[Fault], names: dict[str, Names]
) -> None:
    """Add the tracks to the frames, and the junctions of their parallel ways to the stations."""
    table = TABLES["tracks"]
    frames["tracks"] = tracks = typed_frame(replace(table, key=()), raw, faults, names)
    keys = tracks[list(table.key)].assign(via=parallel_ways(tracks).fillna(""))
    faults.extend(duplicate_rows(table, keys, f". If it is another way, name it in a column {VIA.name}"))
    if "stations" in names and not any(fault.file == table.file for fault in faults):
        frames["stations"], frames["tracks"] = through_junctions(frames["stations"], tracks)
        names["stations"] = Names(frames["stations"]["station"].dropna())


def _without_nullable_types(frame: pd.DataFrame) -> pd.DataFrame:
    plain, frame = {"boolean": "bool", "Int64": "int64"}, frame.reset_index(drop=True)
    for name, dtype in frame.dtypes.items():
        if str(dtype) in plain and not frame[name].hasnans:
            frame[name] = frame[name].to_numpy(plain[str(dtype)])
    return frame

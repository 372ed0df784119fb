"""stop_times.txt, boiled down to stop patterns: where trips call, how long they take, and when they run."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.arrays import Flags, Floats, Ints
from engine.imports.gtfs.feed import Feed, numbers, parsed
from engine.imports.gtfs.trips import minutes_of
from engine.phrases import counted
from engine.tables.cells import DAY_MINUTES
from engine.tables.faults import CellError, Fault, InputError
from engine.tables.notes import Notes

_FILE = "stop_times.txt"
_NEEDED = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
_NOT_CHOSEN, _UNKNOWN = -1, -2
_BARRED = ("pickup_type", "drop_off_type")


@dataclass(frozen=True)
class Pattern:
    stops: tuple[int, ...]  # stations, by position
    hops: Floats  # minutes from leaving each stop to reaching the next: the median of its trips
    dwells: Floats  # at each stop between its ends
    middles: Floats  # for each of its trains on the day, the minute at which it is half way
    trip: int  # one of its trips, by position


def read_calls(
    feed: Feed, trip_ids: pd.Index, every_trip: pd.Series, stop_ids: pd.Index, notes: Notes
) -> pd.DataFrame:
    """Those of the trips given, in order. Trips and stops are positions. Only such numbers are held."""
    trips, stops = ({name: i for i, name in enumerate(ids)} for ids in (trip_ids, stop_ids))

    def stop_of(name: str) -> int:
        if name not in stops:
            raise CellError(f"unknown stop {name!r}", "Correct it, or add it to stops.txt")
        return stops[name]

    trips = dict.fromkeys(["", *every_trip], _NOT_CHOSEN) | trips
    parts, strays = [], list[int]()
    for part in feed.parts(_FILE, _NEEDED, _BARRED):
        trip = parsed(_FILE, part["trip_id"], lambda name: trips.get(name, _UNKNOWN))
        strays += part.index[trip == _UNKNOWN].tolist()
        passes = sum(parsed(_FILE, part[column], lambda text: text == "1") for column in _BARRED) == len(
            _BARRED
        )
        part = part[kept := (trip >= 0) & ~passes]
        columns = {
            "trip": trip[kept].astype(np.int32),
            "sequence": numbers(_FILE, part["stop_sequence"]),
            "stop": parsed(_FILE, part["stop_id"], stop_of).astype(np.int32),
            **{
                e: parsed(_FILE, part[f"{e}_time"], minutes_of).astype(np.float32)
                for e in ("arrival", "departure")
            },
        }
        parts.append(pd.DataFrame(columns))
    if strays:
        notes.skipped(
            f"{_FILE}: {counted(len(strays), 'row')} of trips that trips.txt lacks, from row {strays[0]}"
        )
    if not sum(map(len, parts)):
        raise _no_trips()
    calls = pd.concat(parts, ignore_index=True)
    parts.clear()
    return calls.take(np.lexsort((calls.pop("sequence"), calls["trip"])))


def stop_patterns(
    calls: pd.DataFrame, station: Ints, at: Floats, runs: Flags, repeated: Mapping[int, Floats], notes: Notes
) -> list[Pattern]:
    """`station` is by call, and `at` by station. `runs`, on the day, and `repeated` are by trip."""
    trip = calls["trip"].to_numpy()
    is_new = np.r_[True, (trip[1:] != trip[:-1]) | (station[1:] != station[:-1])]
    firsts = np.flatnonzero(is_new)  # two platforms of a station in a row are one call
    arrival, departure = (calls[end].to_numpy() for end in ("arrival", "departure"))
    arrival, departure = np.where(np.isnan(arrival), departure, arrival), np.fmax(departure, arrival)
    arrival, departure = arrival[firsts], np.fmax.reduceat(departure, firsts)
    trip, station = trip[firsts], station[firsts]
    starts = np.flatnonzero(np.r_[True, trip[1:] != trip[:-1]])
    sizes = np.diff(np.r_[starts, len(trip)])

    by_stops: dict[bytes, list[int]] = {}
    for number in np.flatnonzero(sizes > 1).tolist():
        by_stops.setdefault(station[starts[number] : starts[number] + sizes[number]].tobytes(), []).append(
            number
        )
    if short := len(runs) - (sizes > 1).sum():
        notes.skipped(f"{counted(short, 'trip')} with one stop or none")
    patterns, untimed = [], 0
    if blank := np.isnan(arrival).sum():
        notes.assumed(f"{counted(blank, 'blank time')} between timed stops, by distance")
    for alike in by_stops.values():
        places = starts[alike][:, None] + np.arange(sizes[alike[0]])
        stops = station[places[0]]
        reach, leave = _filled(arrival[places], departure[places], at[stops])
        is_sound = (reach[:, 1:] - leave[:, :-1] >= -1e-3).all(axis=1)
        untimed += (~is_sound).sum()
        if is_sound.any():
            trips = trip[places[is_sound, 0]]
            patterns.append(_pattern(stops, reach[is_sound], leave[is_sound], trips, runs[trips], repeated))
    if untimed:
        notes.skipped(f"{counted(untimed, 'trip')} whose times run backward, or lack the first or the last")
    if not any(len(pattern.middles) for pattern in patterns):
        raise _no_trips()
    return patterns


def _filled(reach: Floats, leave: Floats, at: Floats) -> tuple[Floats, Floats]:
    """Trip by stop. Some feeds start again at 00:00 within a trip."""
    reach, leave = reach.astype(float), leave.astype(float)
    leave = np.where(leave - reach > DAY_MINUTES / 2, reach, leave)
    days = np.cumsum(np.diff(pd.DataFrame(reach).ffill(axis=1), prepend=np.nan) < -DAY_MINUTES / 2, axis=1)
    reach, leave = reach + DAY_MINUTES * days, leave + DAY_MINUTES * days
    km = np.r_[0, np.cumsum(np.linalg.norm(np.diff(at, axis=0), axis=1) + 1e-6)]
    for row in np.flatnonzero(np.isnan(reach).any(axis=1) & ~np.isnan(reach[:, [0, -1]]).any(axis=1)):
        timed = ~np.isnan(reach[row])
        known = np.column_stack([reach[row, timed], leave[row, timed]]).ravel()
        reach[row, ~timed] = leave[row, ~timed] = np.interp(km[~timed], np.repeat(km[timed], 2), known)
    return reach, leave


def _pattern(
    stops: Ints, reach: Floats, leave: Floats, trips: Ints, runs: Flags, repeated: Mapping[int, Floats]
) -> Pattern:
    halves = (reach[:, -1] - leave[:, 0]) / 2
    middles = [repeated.get(int(trips[i]), leave[i, :1]) + halves[i] for i in np.flatnonzero(runs)]
    usual = runs if runs.any() else ~runs
    return Pattern(
        tuple(stops.tolist()),
        np.median((reach[:, 1:] - leave[:, :-1])[usual], axis=0).clip(0),
        np.median((leave - reach)[usual, 1:-1], axis=0),
        np.concatenate([np.empty(0), *middles]),
        int(trips[usual][0]),
    )


def _no_trips() -> InputError:
    problem = "no trip of the chosen routes and day calls at two stations, with times"
    return InputError(
        [
            Fault(
                _FILE,
                None,
                None,
                problem,
                "Check its trip_id against trips.txt, or choose another day (--date)",
            )
        ]
    )

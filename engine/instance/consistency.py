"""Checks that span cells, rows or tables: one function each. They pass over cells already found faulty."""

from collections.abc import Iterator, Mapping

import pandas as pd

from engine.instance.junctions import junctions_of
from engine.instance.route_checks import faulty_routes
from engine.instance.rules import faulty_rules
from engine.instance.turn_checks import faulty_turns
from engine.tables.faults import Fault
from engine.tables.limits import MOST_ROUTES
from engine.tables.schema import JUNCTION

Frames = Mapping[str, pd.DataFrame]


def inconsistencies(frames: Frames) -> Iterator[Fault]:
    """`frames` lacks the tables that could not be read."""
    for check, needs in (
        (_half_coordinates, {"stations"}),
        (_too_few_terminals, {"stations", "routes"}),
        (_single_tracks_that_disagree, {"tracks"}),
        (_periods_out_of_order, {"periods"}),
        (_modes_that_carry_nothing, {"modes"}),
        (faulty_routes, {"routes", "tracks", "stations"}),
        (faulty_turns, {"turns", "tracks", "stations"}),
        (_journeys_at_junctions, {"stations"}),
        (faulty_rules, {"rules", "routes", "tracks", "stations"}),
        (_too_many_routes, {"routes"}),
        (_empty_tables, set()),
        (_same_ends, set()),
    ):
        if needs <= frames.keys():
            yield from check(frames)


def _empty_tables(frames: Frames) -> Iterator[Fault]:
    for name in ("stations", "tracks", "periods", "modes"):
        if name in frames and frames[name].empty:
            yield Fault(f"{name}.csv", None, None, "the table has no rows", "Add at least one")


def _too_many_routes(frames: Frames) -> Iterator[Fault]:
    if frames["routes"]["route"].nunique() > MOST_ROUTES:
        yield Fault(
            "routes.csv", None, None, f"it has more than the limit of {MOST_ROUTES:,} routes", "List fewer"
        )


def _same_ends(frames: Frames) -> Iterator[Fault]:
    trip, step = ("origin", "destination"), ("from", "to")
    for name, (start, end) in (("tracks", step), ("walks", step), ("passengers", trip), ("freight", trip)):
        if len(frame := frames.get(name, pd.DataFrame())) and (is_same := frame[start] == frame[end]).any():
            for row, station in frame[[end]][is_same].itertuples():
                problem = f"{start} and {end} are both {station!r}"
                yield Fault(f"{name}.csv", row, end, problem, "Correct one, or delete the row")


def _half_coordinates(frames: Frames) -> Iterator[Fault]:
    stations = frames["stations"]
    for given, missing in (("lat", "lon"), ("lon", "lat")):
        for row in stations.index[stations[given].notna() & stations[missing].isna()]:
            yield Fault("stations.csv", row, missing, f"{given} has no {missing}", "Give both, or neither")


def _too_few_terminals(frames: Frames) -> Iterator[Fault]:
    terminal = frames["stations"]["terminal"]
    if frames["routes"].empty and terminal.fillna(True).sum() < 2:
        problem = "there are fewer than two terminals and no routes"
        remedy = "Set terminal to true where trains may start and end, or list routes in routes.csv"
        yield Fault("stations.csv", None, "terminal", problem, remedy)


def _single_tracks_that_disagree(frames: Frames) -> Iterator[Fault]:
    tracks = frames["tracks"][["from", "to", "single_track", "trains_per_hour"]]
    tracks = tracks.dropna(subset=["from", "to", "single_track"]).fillna({"trains_per_hour": -1})
    seen: dict[tuple[str, str], tuple[int, bool, float]] = {}
    for row, start, end, single, per_hour in tracks.itertuples():
        if (end, start) in seen:
            other_row, other_single, other_per_hour = seen[end, start]
            if single != other_single or (single and per_hour != other_per_hour):
                column = "single_track" if single != other_single else "trains_per_hour"
                problem = f"it differs from row {other_row}, the other direction of a single track"
                yield Fault("tracks.csv", row, column, problem, "Give both rows the same value")
        seen[start, end] = (row, single, per_hour)


def _periods_out_of_order(frames: Frames) -> Iterator[Fault]:
    latest_row, latest_end = 0, ""
    for row, start, end in frames["periods"][["start", "end"]].dropna().itertuples():
        if end <= start:
            remedy = "End it later. If that is the next day, count on, as in 31:00"
            yield Fault("periods.csv", row, "end", f"the period starts at {start} and ends at {end}", remedy)
        if start < latest_end:
            problem = f"it starts at {start}, before the period in row {latest_row} ends at {latest_end}"
            yield Fault("periods.csv", row, "start", problem, "List the periods in order, with no overlap")
        if end > latest_end:
            latest_row, latest_end = row, end


def _modes_that_carry_nothing(frames: Frames) -> Iterator[Fault]:
    modes = frames["modes"]
    for row in modes.index[(modes["passenger_capacity"] == 0) & (modes["freight_capacity"] == 0)]:
        remedy = "Give it a passenger or a freight capacity, or delete the row"
        yield Fault("modes.csv", row, "passenger_capacity", "the mode carries nothing", remedy)


def _journeys_at_junctions(frames: Frames) -> Iterator[Fault]:
    stations, trip = frames["stations"], ("origin", "destination")
    junctions = junctions_of(stations)
    for row in stations.index[stations["station"].isin(junctions) & stations["terminal"].fillna(False)]:
        yield Fault("stations.csv", row, "terminal", "no train stops at a junction", "Set it to false")
    for name, ends in (("walks", ("from", "to")), ("passengers", trip), ("freight", trip)):
        for end in ends if junctions and name in frames else ():
            for row, station in frames[name][[end]][frames[name][end].isin(junctions)].itertuples():
                problem = f"{station!r} is a junction, where no train stops"
                yield Fault(f"{name}.csv", row, end, problem, f"Name a station, or clear its {JUNCTION.name}")

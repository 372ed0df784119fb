"""The checks of routes.csv. They pass over a route that has a faulty cell."""

from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise

import pandas as pd

from engine.instance.directions import steps_of
from engine.instance.junctions import junctions_of
from engine.instance.route_rows import OF_THE_ROUTE, RouteRow, modes_of, route_rows
from engine.tables.faults import CellError, Fault
from engine.tables.names import Names
from engine.tables.schema import ALLOWED_MODES, OWN_MINUTES

_FILE = "routes.csv"


def faulty_routes(frames: Mapping[str, pd.DataFrame]) -> Iterator[Fault]:
    if (table := frames["routes"]).empty:
        return
    steps = steps_of(frames["tracks"])
    known, junctions = set(frames["stations"]["station"].dropna()), junctions_of(frames["stations"])
    modes = Names(frames["modes"]["mode"].dropna() if "modes" in frames else ())

    is_faulty = table[["route", "sequence", "station", "stop"]].isna().any(axis=1)
    for name, rows in route_rows(table[~table["route"].isin(table.loc[is_faulty, "route"])]).items():
        if len(rows) == 1:
            yield Fault(_FILE, rows[0].row, "route", f"route {name!r} has one station", "Give it two or more")
            continue
        yield from _faulty_stops(name, rows, junctions)
        yield from _faulty_details(name, rows, modes)
        for previous, row in pairwise(rows):
            if (step := (previous.station, row.station)) not in steps and set(step) <= known:
                remedy = "List the stations passed too, with stop = false, or add the track"
                yield Fault(
                    _FILE, row.row, "station", "no track leads from {!r} to {!r}".format(*step), remedy
                )


def _faulty_stops(name: str, rows: list[RouteRow], junctions: Collection[str]) -> Iterator[Fault]:
    for row in (rows[0], rows[-1]):
        if not row.stop:
            problem = f"route {name!r} does not stop at its end, {row.station!r}"
            yield Fault(_FILE, row.row, "stop", problem, "Set stop to true")
    stops = [row for row in rows if row.stop]
    for row in stops:
        if row.station in junctions:
            problem = f"route {name!r} stops at the junction {row.station!r}"
            yield Fault(_FILE, row.row, "stop", problem, "Set stop to false, or make the junction a station")
    for previous, row in pairwise(stops):
        if previous.station == row.station:
            problem = f"route {name!r} stops at {row.station!r} twice in a row"
            yield Fault(_FILE, row.row, "station", problem, "Add a stop between the two, or delete one")


def _faulty_details(name: str, rows: list[RouteRow], modes: Names) -> Iterator[Fault]:
    for row in rows:
        if row.minutes_from_last_stop and (not row.stop or row is rows[0]):
            problem = f"route {name!r} does not arrive from a stop and stop here"
            remedy = "Give each running time in the row of the stop at which it ends"
            yield Fault(_FILE, row.row, OWN_MINUTES.name, problem, remedy)
    for column in OF_THE_ROUTE:
        given = [(row.row, text) for row in rows if (text := getattr(row, column))]
        if other := next((row for row, text in given if text != given[0][1]), None):
            problem = f"route {name!r} has {given[0][1]!r} in row {given[0][0]}"
            yield Fault(_FILE, other, column, problem, "Give it in one row, or the same in all")
        elif given and modes and column == ALLOWED_MODES.name:
            try:
                modes_of(given[0][1], modes)
            except CellError as error:
                yield Fault(_FILE, given[0][0], column, *error.args)

"""Frequencies to be evaluated, from a plan or from a table that a planner typed, as an instance's lines."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.instance.allowed_modes import SCENARIOS
from engine.instance.instance import Instance
from engine.network.pool import route_pool
from engine.network.route import Route
from engine.network.route_finder import RouteFinder
from engine.plan.json_file import parse_plan
from engine.plan.plan import Line, Plan
from engine.tables.cells import parse_cell
from engine.tables.encodings import decoded
from engine.tables.faults import CellError, Fault, InputError, suggestion
from engine.tables.frames import records, typed_frame
from engine.tables.names import Names, folded, header_key
from engine.tables.notes import Notes
from engine.tables.numbers import Numbers
from engine.tables.raw_table import RawTable
from engine.tables.schema import Column, Table
from engine.tables.sheets import Loader, loader
from engine.tables.text_file import read_bytes

_BEFORE_JSON = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"  # spaces and byte-order marks
_BARE = {"format": 1, "scenario": SCENARIOS[-1], "periodic": False, "profit": 0, "flows": []}
_MOST_TRAINS = 10**6
_FREQUENCY = Column("frequency", "whole", maximum=_MOST_TRAINS)
_WAYS = ("route", "stations", "stops")
_TEXTS = tuple(Column(name, "text", optional=True) for name in ("id", "period", "mode", *_WAYS))


def runnable_lines(instance: Instance, given: Iterable[Line], file: str) -> list[Line]:
    """Check given lines against the instance. Raises InputError for those that it cannot run."""
    finder, lines, faults = RouteFinder(instance, ()), [], []
    periods, modes = _names(instance)
    for line in given:
        try:
            parse_cell(_FREQUENCY, str(line.frequency))
            period, mode = periods.of("period", line.period), modes.of("mode", line.mode)
            finder.check_mode(route := finder.checked(line.route), mode)
            lines.append(Line.of(line.id, period, mode, route, line.frequency))
        except CellError as error:
            faults.append(
                Fault(
                    file,
                    None,
                    None,
                    f"line {line.id or line.route.text}: {error.args[0]}",
                    error.args[1],
                )
            )
    if faults:
        raise InputError(faults)
    return lines


def lines_of_file(instance: Instance, path: Path) -> tuple[list[Line], Plan | None]:
    """Read the lines of a plan file or of a table of frequencies, and the plan if it is one."""
    data = read_bytes(path)
    if path.suffix.lower() == ".json" or data.lstrip(_BEFORE_JSON).startswith(b"{"):
        source = parse_plan(decoded(data, path.name), path.name, _BARE)
        return runnable_lines(instance, source.lines, path.name), source
    return lines_of_sheet(instance, loader(data, path.name, Notes())), None


def lines_of_sheet(instance: Instance, load: Loader) -> list[Line]:
    known = {*(column.name for column in (*_TEXTS, _FREQUENCY)), *map(header_key, instance.periods["period"])}
    sheet = load(known)
    return lines_of_table(instance, sheet.table_below(sheet.best_header(known)[0], {}, Notes()))


def lines_of_table(instance: Instance, given: RawTable) -> list[Line]:
    """Read the lines of a table of frequencies.

    It has a `frequency` column, or else one for each period. Raises InputError with its faults.
    """
    file, top, faults = given.label, given.header_row, list(given.stray_values())
    periods, headers = (
        instance.periods["period"].tolist(),
        {folded(name): name for name in given.cells.columns},
    )
    wide = {period: headers[folded(period)] for period in periods if folded(period) in headers}
    numbers = dict.fromkeys([headers["frequency"]] if "frequency" in headers else wide.values(), _FREQUENCY)
    raw = Numbers([(given, numbers)]).plain(given, faults, Notes()).drop(columns=given.unnamed).map(_as_typed)
    wide = {} if "frequency" in headers else wide
    counts = [replace(_FREQUENCY, name=f"#{i}", optional=True) for i in range(len(wide))] or [_FREQUENCY]
    titles = {column.name: period for column, period in zip(counts, wide, strict=False)}
    raw = raw.rename(columns={wide[period]: name for name, period in titles.items()})
    found: list[Fault] = []
    table = typed_frame(Table("lines", (), (*_TEXTS, *counts), wary=True), raw, found)
    faults += [replace(given.located(f), column=titles.get(str(f.column), f.column)) for f in found]
    if not headers.keys() & set(_WAYS):
        faults.append(
            Fault(file, top, "route", "the column is missing", "Add it, with each line's stops: A; B; C")
        )
        raise InputError(faults)
    for name in table.columns[len(_TEXTS) + len(counts) :] if wide else ():
        if near := suggestion(name, set(periods) - set(wide)):
            faults.append(
                Fault(file, top, name, "the instance has no such period", f"{near}Rename the column")
            )

    reader = _Rows(instance, file, faults)
    lines = [
        line
        for number, row in zip(table.index, records(table), strict=True)
        for line in reader.lines(number, row, {period: row[name] for name, period in titles.items()})
    ]
    if faults:
        raise InputError(sorted(dict.fromkeys(faults), key=lambda fault: fault.row or 0))
    return lines


class _Rows:
    def __init__(self, instance: Instance, file: str, faults: list[Fault]) -> None:
        self._file, self._faults = file, faults
        self._periods, self._modes = _names(instance)
        self._finder = RouteFinder(instance, route_pool(instance))
        self._first: dict[tuple[str, str, Route], int] = {}

    def lines(self, number: int, row: dict[Any, Any], counts: dict[str, int | None]) -> Iterator[Line]:
        """Yield the lines of one row.

        An empty period means each, and an empty mode the only one that the route allows.
        """
        column = "period"
        try:
            periods = [self._periods.of("period", row["period"])] if row["period"] else list(self._periods)
            column = "mode"
            mode = row["mode"] and self._modes.of("mode", row["mode"])
            column = way = next((name for name in _WAYS[::-1] if row[name]), "route")
            route, column = self._route(row), "mode"
            modes = self._finder.allowed_modes(route)
            if not mode and len(modes) > 1:
                raise CellError("the mode is missing", f"Give one of {', '.join(modes)}")
            mode = mode or modes[0]
            if any(counts.values()) or row.get("frequency"):
                self._finder.check_mode(route, mode)
            column = way
            for period, count in (counts or dict.fromkeys(periods, row["frequency"])).items():
                if count and (first := self._first.setdefault((period, mode, route), number)) != number:
                    raise CellError(f"duplicate of row {first}", "Merge the rows, or delete one")
                yield Line.of(row["id"] or "", period, mode, route, count or 0)
        except CellError as error:
            self._faults.append(Fault(self._file, number, column, *error.args))

    def _route(self, row: dict[Any, Any]) -> Route:
        finder = self._finder
        if row["stations"] and row["stops"]:
            stations, stops = (tuple(name for name, _ in finder.text.calls(row[key])) for key in _WAYS[1:])
            name = finder.text.route_names.find(row["route"] or "")
            if name and (route := finder.find(name)).pattern == Route(stations, stops):
                return route
            route = finder.through(stations, stops)
        elif text := row["stations"] or row["stops"] or row["route"]:
            route = finder.find(text)
        else:
            raise CellError("the route is missing", "List its stops, such as A; B; C")
        if row["route"] not in (None, route.text) and finder.find(row["route"]) != route:
            raise CellError("it differs from the row's route", "Empty one of the two")
        return route


def _as_typed(cell: object) -> object:
    """Turn a cell into what a user would type.

    A result's table has tuples, and its export an apostrophe before what looks like a formula.
    """
    if isinstance(cell, tuple | list):
        return "; ".join(map(str, cell))
    return re.sub(r"^'(?=[=+@-])", "", cell) if isinstance(cell, str) else cell


def _names(instance: Instance) -> tuple[Names, Names]:
    return Names(instance.periods["period"]), Names(instance.modes["mode"])

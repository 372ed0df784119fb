"""Frequencies to be evaluated, from a plan or from a table that a planner typed, as an instance's lines."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from engine.instance.instance import Instance
from engine.instance.route_text import route_text
from engine.network.pool import Route, route_pool
from engine.network.route_finder import RouteFinder
from engine.plan.plan import Line, Plan
from engine.tables.cells import CellError, parse_cell
from engine.tables.faults import Fault, InputError, suggestion
from engine.tables.frames import records, typed_frame
from engine.tables.schema import Column, Table

_MOST_TRAINS = 10**6
_FREQUENCY = Column("frequency", "whole", maximum=_MOST_TRAINS)
_WAYS = ("route", "stations", "stops")
_TEXTS = tuple(Column(name, "text", optional=True) for name in ("id", "period", "mode", *_WAYS))


def lines_of_plan(instance: Instance, plan: Plan, file: str) -> list[Line]:
    """Raises InputError for those that the instance cannot run."""
    finder, faults = RouteFinder(instance, ()), []
    for line in plan.lines:
        try:
            parse_cell(_FREQUENCY, str(line.frequency))
            _named(instance, "period", line.period)
            _named(instance, "mode", line.mode)
            finder.checked(Route(line.stations, line.stops))
        except CellError as error:
            faults.append(Fault(file, None, None, f"line {line.id}: {error.args[0]}", error.args[1]))
    if faults:
        raise InputError(faults)
    return list(plan.lines)


def lines_of_table(instance: Instance, raw: pd.DataFrame, file: str, faults: list[Fault]) -> list[Line]:
    """The index of `raw` holds the row numbers. Raises InputError with these faults and the table's.

    It has a `frequency` column, or else one for each period.
    """
    raw, periods = raw.astype(object).map(_as_typed), instance.periods["period"].tolist()
    headers = {str(name).strip().casefold(): name for name in raw.columns}
    wide = {period: headers[period.casefold()] for period in periods if period.casefold() in headers}
    wide = {} if "frequency" in headers else wide
    counts = [replace(_FREQUENCY, name=f"#{i}", optional=True) for i in range(len(wide))] or [_FREQUENCY]
    titles = {column.name: period for column, period in zip(counts, wide, strict=False)}
    raw = raw.rename(columns={wide[period]: name for name, period in titles.items()})
    found: list[Fault] = []
    table = typed_frame(Table("lines", (), (*_TEXTS, *counts), wary=True), raw, found)
    faults += [replace(f, file=file, column=titles.get(str(f.column), f.column)) for f in found]
    if not headers.keys() & set(_WAYS):
        faults.append(
            Fault(file, 1, "route", "the column is missing", "Add it, with each line's stops: A; B; C")
        )
        raise InputError(faults)
    for name in table.columns[len(_TEXTS) + len(counts) :] if wide else ():
        if near := suggestion(name, set(periods) - set(wide)):
            faults.append(Fault(file, 1, name, "the instance has no such period", f"{near}Rename the column"))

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
        self._instance, self._file, self._faults = instance, file, faults
        self._finder = RouteFinder(instance, route_pool(instance))
        self._first: dict[tuple[str, str, Route], int] = {}

    def lines(self, number: int, row: dict[Any, Any], counts: dict[str, int | None]) -> Iterator[Line]:
        """An empty period means each, and an empty mode the only one."""
        instance, column = self._instance, "period"
        try:
            periods = (
                [_named(instance, "period", row["period"])] if row["period"] else instance.periods["period"]
            )
            column, modes = "mode", instance.modes["mode"].tolist()
            if not row["mode"] and len(modes) > 1:
                raise CellError("the mode is missing", f"Give one of {', '.join(modes)}")
            mode = _named(instance, "mode", row["mode"] or modes[0])
            column = next((name for name in _WAYS[::-1] if row[name]), "route")
            route = self._route(row)
            for period, count in (counts or dict.fromkeys(periods, row["frequency"])).items():
                if count and (first := self._first.setdefault((period, mode, route), number)) != number:
                    raise CellError(f"duplicate of row {first}", "Merge the rows, or delete one")
                yield Line(row["id"] or "", period, mode, *route, count or 0)
        except CellError as error:
            self._faults.append(Fault(self._file, number, column, *error.args))

    def _route(self, row: dict[Any, Any]) -> Route:
        finder = self._finder
        if row["stations"] and row["stops"]:
            stations, stops = (tuple(name for name, _ in finder.text.calls(row[key])) for key in _WAYS[1:])
            route = finder.through(stations, stops)
        elif text := row["stations"] or row["stops"] or row["route"]:
            route = finder.find(text)
        else:
            raise CellError("the route is missing", "List its stops, such as A; B; C")
        if row["route"] not in (None, route_text(*route)) and finder.find(row["route"]) != route:
            raise CellError("it differs from the row's route", "Empty one of the two")
        return route


def _as_typed(cell: object) -> object:
    """A result's table has tuples, and its export an apostrophe before what looks like a formula."""
    if isinstance(cell, tuple | list):
        return "; ".join(map(str, cell))
    return re.sub(r"^'(?=[=+@-])", "", cell) if isinstance(cell, str) else cell


def _named(instance: Instance, column: str, name: str) -> str:
    if name not in (known := getattr(instance, f"{column}s")[column].tolist()):
        remedy = f"{suggestion(name, known)}Correct it, or add it to {column}s.csv"
        raise CellError(f"unknown {column} {name!r}", remedy)
    return name

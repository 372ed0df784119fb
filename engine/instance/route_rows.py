"""The rows of routes.csv, route by route."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd

from engine.tables.names import Names
from engine.tables.schema import ALLOWED_MODES, LINE_COLOUR, LINE_NAME, OWN_MINUTES

OF_THE_ROUTE = (ALLOWED_MODES.name, LINE_NAME.name, LINE_COLOUR.name)  # any one row may give these


class RouteRow(NamedTuple):
    """A cell that is empty, or whose column is absent, is None."""

    row: int
    station: str
    stop: bool
    minutes_from_last_stop: float | None
    allowed_modes: str | None
    line_name: str | None
    line_colour: str | None


def route_rows(table: pd.DataFrame) -> dict[str, list[RouteRow]]:
    """Group the rows by their route's name, each route's in the order of its sequence."""
    routes: dict[str, list[RouteRow]] = {name: [] for name in table["route"].unique()}
    table = table.sort_values("sequence", kind="stable")
    none: Any = None  # pandas takes it, though its stubs do not
    columns = [
        table[name].to_numpy(object, na_value=none).tolist() if name in table else [none] * len(table)
        for name in ("route", "station", "stop", OWN_MINUTES.name, *OF_THE_ROUTE)
    ]
    for row, name, *cells in zip(table.index.tolist(), *columns, strict=True):
        routes[str(name)].append(RouteRow(row, *cells))
    return routes


def of_the_route(rows: Iterable[RouteRow], column: str) -> str:
    """Give the first text that a route has in a column, or an empty one."""
    return next((text for row in rows if (text := getattr(row, column))), "")


def modes_of(text: str, modes: Names) -> list[str]:
    """Read a cell of modes with semicolons between them. Raises CellError for one that is unknown."""
    names = [text] if text and modes.find(text) else filter(None, map(str.strip, text.split(";")))
    return [modes.of("mode", name) for name in names]


def hex_colour(text: str) -> str | None:
    """Read a colour like #E32017, with or without its sign and in three or six digits. None for any other."""
    if not (match := re.fullmatch(r"#?([0-9a-f]{3}|[0-9a-f]{6})", text.lower())):
        return None
    return "#" + "".join(digit * (6 // len(match[1])) for digit in match[1])

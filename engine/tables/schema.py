"""The one declaration of an instance's tables. Reading, checking and writing all follow it."""

from dataclasses import dataclass
from typing import Literal

LARGEST = 1e12  # beyond this a float cannot count single passengers to the verifier's tolerance
ColumnType = Literal["text", "number", "whole", "flag", "clock"]


@dataclass(frozen=True)
class Column:
    name: str
    type: ColumnType
    optional: bool = False
    minimum: float = 0.0
    maximum: float = LARGEST
    refers_to: str | None = None  # the table whose key holds the allowed values
    if_given: bool = False  # a frame has it only if its source does, so that older ones keep their shape


@dataclass(frozen=True)
class Table:
    name: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    optional: bool = False
    wary: bool = False  # an empty column means "all", so one that looks misspelt is refused

    @property
    def file(self) -> str:
        return f"{self.name}.csv"

    @property
    def headers(self) -> list[str]:
        return [column.name for column in self.columns]


def _station(name: str, optional: bool = False) -> Column:
    return Column(name, "text", optional, refers_to="stations")


def _added(name: str, type: ColumnType) -> Column:
    """Declare a column that came after the first release. Its name must not be a likely one of a user's."""
    return Column(name, type, optional=True, if_given=True)


PLACE = (
    Column("lat", "number", optional=True, minimum=-90, maximum=90),
    Column("lon", "number", optional=True, minimum=-180, maximum=180),
)
REFERENCE = Column("reference_minutes", "number", optional=True, minimum=0.001, if_given=True)
JUNCTION, OWN_TRANSFER = _added("junction_only", "flag"), _added("own_transfer_minutes", "number")
OWN_MINUTES, ALLOWED_MODES = _added("minutes_from_last_stop", "number"), _added("allowed_modes", "text")
LINE_NAME, LINE_COLOUR = _added("line_name", "text"), _added("line_colour", "text")
SHORT_TURN = _added("short_turn_of", "text")  # a scenario names the route that it cut this one from
VIA = _added("via", "text")  # it counts only where two rows would else be duplicates
_AMOUNT = (Column("quantity", "number"), Column("unit_revenue", "number", optional=True))

_TABLES = (
    Table(
        "stations",
        ("station",),
        (
            Column("station", "text"),
            *PLACE,
            Column("terminal", "flag"),
            Column("class", "text", optional=True),
            JUNCTION,
            OWN_TRANSFER,
        ),
    ),
    Table(
        "tracks",
        ("from", "to"),
        (
            _station("from"),
            _station("to"),
            Column("length_km", "number"),
            Column("run_minutes", "number", optional=True),
            Column("trains_per_hour", "number", optional=True),
            Column("one_way", "flag", optional=True),
            Column("single_track", "flag", optional=True),
            VIA,
        ),
    ),
    Table(
        "periods", ("period",), (Column("period", "text"), Column("start", "clock"), Column("end", "clock"))
    ),
    Table(
        "modes",
        ("mode",),
        (
            Column("mode", "text"),
            Column("passenger_capacity", "number"),
            Column("freight_capacity", "number"),
            Column("cost_per_hour", "number"),
        ),
    ),
    Table(
        "routes",
        ("route", "sequence"),
        (
            Column("route", "text"),
            Column("sequence", "whole"),
            _station("station"),
            Column("stop", "flag"),
            OWN_MINUTES,
            ALLOWED_MODES,
            LINE_NAME,
            LINE_COLOUR,
            SHORT_TURN,
        ),
        optional=True,
    ),
    Table(
        "walks",
        ("from", "to"),
        (
            _station("from"),
            _station("to"),
            Column("minutes", "number"),
            Column("one_way", "flag", optional=True),
        ),
        optional=True,
    ),
    Table(
        "turns",
        ("from", "via", "to"),
        (_station("from"), _station("via"), _station("to"), Column("allowed", "flag")),
        optional=True,
    ),
    Table(
        "passengers",
        ("origin", "destination", "period"),
        (
            _station("origin"),
            _station("destination"),
            Column("period", "text", refers_to="periods"),
            *_AMOUNT,
            REFERENCE,
        ),
    ),
    Table(
        "freight",
        ("origin", "destination"),
        (_station("origin"), _station("destination"), *_AMOUNT),
        optional=True,
    ),
    Table(
        "rules",
        (),  # most of its cells may be empty, so the rules' own checks look for duplicates
        (
            Column("rule", "text"),
            Column("value", "number", optional=True),
            Column("period", "text", optional=True, refers_to="periods"),
            Column("mode", "text", optional=True, refers_to="modes"),
            *(_station(name, optional=True) for name in ("station", "from", "to")),
            Column("one_way", "flag", optional=True),
            Column("route", "text", optional=True),
        ),
        optional=True,
        wary=True,
    ),
    Table(
        "assumed",
        (),
        (
            Column("table", "text"),
            Column("row", "text", optional=True),
            Column("column", "text"),
            Column("value", "text"),
            Column("why", "text", optional=True),
        ),
        optional=True,
    ),
)
TABLES = {table.name: table for table in _TABLES}
SINCE_1_0 = ("walks", "turns", "assumed")  # an older instance may have files of its own by these names

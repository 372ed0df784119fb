"""LinTim's public transport network, its stops and edges, as stations and tracks."""

import pandas as pd

from engine.imports.lintim.data_set import DataSet
from engine.imports.railway import distinct
from engine.phrases import briefly, counted
from engine.tables.faults import Fault, InputError
from engine.tables.limits import MOST_STATIONS, check_limit
from engine.tables.notes import Notes
from engine.tables.schema import LARGEST, PLACE, Column, Table

_SHORT_NAME = 24  # letters. Beyond them, what follows a comma is taken for a description
_PLANE = tuple(Column(name, "number", optional=True, minimum=-LARGEST) for name in "xy")
_NAMES = tuple(Column(name, "text", optional=True) for name in ("short_name", "long_name"))
_STOPS = Table("stops", ("stop_id",), (Column("stop_id", "whole"), *_NAMES, *_PLANE))
_PLACES = Table("places", ("stop_id",), (Column("stop_id", "whole"), *PLACE))
_TERMINALS = Table("terminals", (), (Column("stop_id", "whole"),))
_EDGES = Table(
    "edges",
    ("edge_id",),
    (
        *(Column(name, "whole") for name in ("edge_id", "left_stop", "right_stop")),
        *(Column(name, "number") for name in ("length", "lower_bound")),
    ),
)


def check_known(file: str, table: pd.DataFrame, columns: list[str], known: pd.Index, noun: str) -> None:
    if faults := [
        Fault(file, row, column, f"there is no {noun} {value}", f"Correct it, or add the {noun}")
        for column in columns
        for row, value in table.loc[~table[column].isin(known), [column]].itertuples()
    ]:
        raise InputError(faults)


class Ptn:
    def __init__(self, data: DataSet, notes: Notes, is_directed: bool) -> None:
        self._data, self._notes, self.is_directed = data, notes, is_directed
        stops_file = data.file("default_stops_file", "basis/Stop.giv")
        if not (file := data.file("default_edges_file", "basis/Edge.giv")):
            if not (file := data.file("default_existing_edge_file", "basis/Existing-Edge.giv")):
                remedy = "Name the data set's folder, which holds basis/Edge.giv"
                raise InputError([Fault("basis/Edge.giv", None, None, "the file is missing", remedy)])
            stops_file = data.file("default_existing_stop_file", "basis/Existing-Stop.giv")
            notes.assumed(f"basis/Edge.giv is missing, so the network is that of {file}")
        edges = data.table(file, _EDGES)
        if (edges["left_stop"] == edges["right_stop"]).all():
            raise InputError([Fault(file, None, None, "no edge joins two stops", "Add the edges")])
        if stops_file:
            stops = data.table(stops_file, _STOPS).set_index("stop_id")
        else:
            notes.assumed(
                "basis/Stop.giv is missing, so the stops are those of the edges, and named by their ids"
            )
            stops = pd.DataFrame(index=sorted({*edges["left_stop"], *edges["right_stop"]}))
        check_limit(stops_file or file, len(stops), MOST_STATIONS, "stations")
        check_known(file, edges, ["left_stop", "right_stop"], stops.index, "stop")
        kind = "directed edge" if is_directed else "edge"
        notes.read(f"{file}: {counted(len(edges), kind)} between {counted(len(stops), 'stop')}")
        self._stops = stops.reindex(columns=_STOPS.headers[1:])
        self.names = pd.Series(self._names(), stops.index)
        ends = {"from": edges["left_stop"].map(self.names), "to": edges["right_stop"].map(self.names)}
        self.edges = edges.assign(**ends).set_index("edge_id")

    def _names(self) -> list[str]:
        ids = [str(stop) for stop in self._stops.index]
        given = self._stops["long_name"].astype(object).fillna(self._stops["short_name"])
        names = [name if isinstance(name, str) else stop for name, stop in zip(given, ids, strict=True)]
        short = [(len(name) > _SHORT_NAME and name.partition(", ")[0].strip()) or name for name in names]
        if short != names and len(set(short)) == len(short):
            self._notes.assumed("A long name ends at its first comma")
            return distinct(short, ids)
        return distinct(names, ids)

    def stations(self) -> pd.DataFrame:
        table = pd.DataFrame({"station": self.names, "terminal": True, "stop_id": self.names.index})
        if file := self._data.file("filename_terminals_file", "basis/Terminals.giv"):
            table["terminal"] = table.index.isin(self._data.table(file, _TERMINALS)["stop_id"])
        if file := self._data.file("default_stops_coordinates_file", "basis/Stop.giv.geo"):
            places = self._data.table(file, _PLACES).set_index("stop_id").reindex(table.index)
            if places.notna().all(axis=None):
                return table.join(places)
            self._notes.skipped(f"{file}, as it lacks some stops")
        self._notes.assumed("There are no latitudes and longitudes, so the map is a schematic")
        return table.join(self._stops[["x", "y"]].dropna(axis=1))

    def tracks(self, edges: pd.DataFrame) -> pd.DataFrame:
        """Of edges with length_km, run_minutes, least and most. Parallel ones are one."""
        if len(loops := edges.index[edges["from"] == edges["to"]]):
            self._notes.skipped(
                f"Edges from a stop to itself: {briefly(list(map(str, loops)), between=', ')}"
            )
        edges = edges.drop(index=loops).reset_index()
        pairs = zip(edges["from"], edges["to"], strict=True)
        edges["pair"] = pd.factorize(pd.Series([p if self.is_directed else tuple(sorted(p)) for p in pairs]))[
            0
        ]
        tracks = edges.sort_values("run_minutes", kind="stable").drop_duplicates("pair").set_index("pair")
        if parallel := len(edges) - len(tracks):
            self._notes.merged(
                f"{counted(parallel, 'edge')} into parallel ones. Their frequency bounds add up"
            )
        bounds = edges.groupby("pair")[["least", "most"]].sum(min_count=1)
        columns = ["from", "to", "length_km", "run_minutes", "edge_id"]
        return tracks[columns].join(bounds).sort_index().assign(one_way=self.is_directed)

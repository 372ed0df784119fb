"""The station that a label of the demand means: by a table of codes, by its name, or by an id that it has."""

import pandas as pd

from engine.tables.faults import CellError
from engine.tables.names import Names, header_key
from engine.tables.raw_table import RawTable, text_of

CODES = "codes"
CODE_HEADERS = ("code", "station", "stop_id", "stop_name", "name")
_ID_COLUMNS = ("stop_id", "stop_code", "code")  # of the stations. Semicolons part a cell's ids


class StationCodes:
    def __init__(self, stations: pd.DataFrame, codes: RawTable | None) -> None:
        stations = stations.dropna(subset="station")
        self._names, self._codes_label = Names(stations["station"]), codes and codes.label
        owners: dict[str, set[str]] = {}
        for column in (name for name in stations.columns if header_key(name) in _ID_COLUMNS):
            for station, ids in zip(stations["station"], stations[column], strict=True):
                for own in filter(None, map(str.strip, text_of(ids).split(";"))):
                    owners.setdefault(own, set()).add(station)
        self._by_id = {own: min(named) for own, named in owners.items() if len(named) == 1}
        self._ids = Names(self._by_id)
        self._by_code: dict[str, list[tuple[int, list[str]]]] = {}
        if codes and len(columns := codes.cells.columns):
            code = next((name for name in columns if header_key(name) == "code"), columns[0])
            ordered = codes.cells[[code, *columns.drop(code)]].map(text_of)
            for row, label, *meant in ordered.itertuples():
                self._by_code.setdefault(label, []).append((row, list(filter(None, meant))))
        self._codes = Names(self._by_code)
        self.labels = [*stations["station"], *self._by_id, *self._by_code]

    def station(self, label: str) -> str:
        """Raises CellError."""
        if not label:
            raise CellError("the station is missing", "Fill it in")
        if (code := self._codes.find(label)) is not None:
            return self._coded(code)
        if found := self._direct(label):
            return found
        remedy = f"Correct it, or map it to a station in {self._codes_label or 'a table of codes (--codes)'}"
        raise CellError(f"unknown station {label!r}", f"{self._names.nearest(label)}{remedy}")

    def is_code(self, label: str) -> bool:
        return not self._names.find(label) and bool(self._codes.find(label) or self._ids.find(label))

    def _direct(self, label: str) -> str | None:
        return self._names.find(label) or self._by_id.get(self._ids.find(label) or "")

    def _coded(self, code: str) -> str:
        rows = self._by_code[code]
        found = {next(filter(None, map(self._direct, meant)), None) for _, meant in rows}
        if len(found) == 1 and (station := found.pop()):
            return station
        where = f"{self._codes_label}, row {' and '.join(str(row) for row, _ in rows)}"
        if len(rows) > 1:
            raise CellError(f"the code {code!r} has two meanings in {where}", "Delete one")
        near = next(filter(None, map(self._names.nearest, rows[0][1])), "")
        raise CellError(f"the code {code!r} stands for no station in {where}", f"{near}Correct it there")

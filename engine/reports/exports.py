"""A result's tables as files for other programs. Users' text never becomes a formula."""

import io
import json
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from engine.kpis.result import Result
from engine.store.packing import SUMMARY
from engine.tables.csv_file import spreadsheet_text
from engine.tables.faults import Fault, InputError
from engine.tables.text_file import write_bytes

_WIDEST_COLUMN = 50  # characters


def export(result: Result, path: Path) -> None:
    if (form := _FORMATS.get(path.suffix.lower())) is None:
        problem, remedy = "the name's ending is no known format", f"End it in one of {', '.join(_FORMATS)}"
        raise InputError([Fault(str(path), None, None, problem, remedy)])
    write_bytes(path, form(result))


def _lines(result: Result) -> pd.DataFrame:
    lines = result.lines.drop(columns="route")  # its stations and stops say the same
    lines = lines.assign(stations=lines["stations"].map("; ".join), stops=lines["stops"].map("; ".join))
    return lines[["id", "name", *lines.columns.drop(["id", "name"])]]


def _tables(result: Result) -> dict[str, pd.DataFrame]:
    settings = result.instance.settings
    about = {"instance": settings.name, "currency": settings.currency}
    about |= {key: getattr(result, key) for key in SUMMARY}
    legs = result.flows["legs"].map(lambda legs: "; ".join("{}: {} → {}".format(*leg) for leg in legs))
    return {
        "plan": pd.DataFrame(about.items(), columns=["key", "value"]),
        "kpis": result.kpis.reset_index(),
        "kpis_by_period": result.kpis_by_period.reset_index(),
        "lines": _lines(result),
        "flows": result.flows.assign(legs=legs),
        **{name: getattr(result, name) for name in ("loads", "tracks", "demand", "unserved")},
        "fleet": result.fleet.melt(value_name="trainsets", ignore_index=False).reset_index(),
        **({"rules": result.rules} if len(result.rules) else {}),
    }


def _workbook(result: Result) -> bytes:
    book, file = Workbook(write_only=True), io.BytesIO()
    for name, table in _tables(result).items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for i, (column, cells) in enumerate(table.head(200).items(), start=1):
            longest = max(len(text) for text in (column, *cells) if isinstance(text, str))
            sheet.column_dimensions[get_column_letter(i)].width = min(max(longest, 10), _WIDEST_COLUMN) + 2
        sheet.append([_text_cell(sheet, column, bold=True) for column in table.columns])
        for row in table.astype(object).where(table.notna(), None).to_numpy().tolist():
            sheet.append([_text_cell(sheet, cell) if isinstance(cell, str) else cell for cell in row])
    book.save(file)
    return file.getvalue()


def _text_cell(sheet: Any, text: str, bold: bool = False) -> Any:
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", text))
    cell.data_type = "s"  # openpyxl takes "=1+1" for a formula, and "#N/A" for an error
    if not text[:1].isalpha():
        cell.quotePrefix = True  # it stays text when it is edited
    if bold:
        cell.font = Font(bold=True)
    return cell


def _csv(table: pd.DataFrame) -> bytes:
    return spreadsheet_text(table).encode("utf-8-sig")  # without the mark, Excel garbles names


def _archive(result: Result) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, table in _tables(result).items():
            archive.writestr(f"{name}.csv", _csv(table))
    return file.getvalue()


def _geojson(result: Result) -> bytes:
    stations = result.instance.stations
    if stations["lat"].hasnans:
        problem, remedy = "GeoJSON needs every station's place", "Fill in lat and lon, and solve again"
        raise InputError([Fault("stations.csv", None, "lat", problem, remedy)])
    at = {name: [lon, lat] for name, lat, lon in stations[["station", "lat", "lon"]].to_numpy()}

    def features(layer: str, table: pd.DataFrame, ways: Sequence[Sequence[str]]) -> list[dict[str, Any]]:
        return [
            {
                "type": "Feature",
                "geometry": {"type": "LineString", "coordinates": [at[name] for name in way]}
                if len(way) > 1
                else {"type": "Point", "coordinates": at[way[0]]},
                "properties": {"layer": layer} | row,
            }
            for row, way in zip(json.loads(table.to_json(orient="records")), ways, strict=True)
        ]

    found = [
        *features("station", stations[["station", "terminal"]], [[name] for name in at]),
        *features("track", result.tracks, result.tracks[["from", "to"]].to_numpy().tolist()),
        *features("line", _lines(result), result.lines["stations"].tolist()),
    ]
    return json.dumps({"type": "FeatureCollection", "features": found}, ensure_ascii=False).encode()


_FORMATS: dict[str, Callable[[Result], bytes]] = {
    ".xlsx": _workbook,
    ".zip": _archive,
    ".csv": lambda result: _csv(_lines(result)),
    ".geojson": _geojson,
}

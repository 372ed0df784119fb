"""A result's tables as files for other programs. Users' text never becomes a formula."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from engine.instance.junctions import with_junctions_placed
from engine.plan.plan import summary_keys
from engine.results.exports.line_concept import line_concept
from engine.results.kpis.verified_plan import VerifiedPlan
from engine.results.kpis.wording import ROUTES_TRIED
from engine.tables.csv_file import spreadsheet_text
from engine.tables.faults import Fault, InputError, bad_option
from engine.tables.files import zip_bytes
from engine.tables.schema import JUNCTION
from engine.tables.whole_files import write_bytes
from engine.tables.workbook import workbook_bytes

_CONCEPT = ".lin"


def export(result: VerifiedPlan, path: Path, period: str | None) -> None:
    forms = _FORMATS | {_CONCEPT: lambda result: line_concept(result.instance, result.lines, period)}
    if (form := forms.get(path.suffix.lower())) is None:
        problem, remedy = "the name's ending is no known format", f"End it in one of {', '.join(forms)}"
        raise InputError([Fault(str(path), None, None, problem, remedy)])
    if period is not None and path.suffix.lower() != _CONCEPT:
        raise bad_option("period", period, f"Only a line concept, {_CONCEPT}, is for one period")
    write_bytes(path, form(result))


def _lines(result: VerifiedPlan) -> pd.DataFrame:
    unused = [name for name in ("line_name", "line_colour") if result.lines[name].isna().all()]
    unused += ["route"] * all(
        not line.route_name for line in result._plan.lines
    )  # its stations and stops tell
    lines = result.lines.drop(columns=unused)
    lines = lines.assign(stations=lines["stations"].map("; ".join), stops=lines["stops"].map("; ".join))
    return lines[["id", "name", *lines.columns.drop(["id", "name"])]]


def _tables(result: VerifiedPlan) -> dict[str, pd.DataFrame]:
    settings = result.instance.settings
    about: dict[str, object] = {"instance": settings.name, "currency": settings.currency}
    about |= {key: getattr(result, key) for key in summary_keys(result._plan)}
    about["bound_scope"] = None if result.bound is None else result.bound_scope
    about |= {} if result.pool_bound is None else {"pool_bound_scope": ROUTES_TRIED}
    new = result.new_routes
    new = new.assign(**{name: new[name].map("; ".join) for name in ("stations", "stops", "added", "dropped")})
    legs = result.flows["legs"].map(lambda legs: "; ".join("{}: {} → {}".format(*leg) for leg in legs))
    return {
        "plan": pd.DataFrame(about.items(), columns=["key", "value"]),
        "kpis": result.kpis.reset_index(),
        "kpis_by_period": result.kpis_by_period.reset_index(),
        "lines": _lines(result),
        **({"new_routes": new} if len(new) else {}),
        "flows": result.flows.assign(legs=legs),
        **({"riders": result.riders} if len(result.riders) else {}),
        **{name: getattr(result, name) for name in ("loads", "tracks", "demand", "unserved")},
        "fleet": result.fleet.melt(value_name="trainsets", ignore_index=False).reset_index(),
        **({"rules": result.rules} if len(result.rules) else {}),
    }


def _csv(table: pd.DataFrame) -> bytes:
    return spreadsheet_text(table).encode("utf-8-sig")  # without the mark, Excel garbles names


def _archive(result: VerifiedPlan) -> bytes:
    return zip_bytes({f"{name}.csv": _csv(table) for name, table in _tables(result).items()})


def _geojson(result: VerifiedPlan) -> bytes:
    stations = with_junctions_placed(result.instance.stations, result.instance.tracks)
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
        *features(
            "station", stations.filter(["station", "terminal", JUNCTION.name]), [[name] for name in at]
        ),
        *features("track", result.tracks, result.tracks[["from", "to"]].to_numpy().tolist()),
        *features("walk", walks := result.instance.walks, walks[["from", "to"]].to_numpy().tolist()),
        *features("line", _lines(result), result.lines["stations"].tolist()),
    ]
    return json.dumps({"type": "FeatureCollection", "features": found}, ensure_ascii=False).encode()


_FORMATS: dict[str, Callable[[VerifiedPlan], bytes]] = {
    ".xlsx": lambda result: workbook_bytes(_tables(result)),
    ".zip": _archive,
    ".csv": lambda result: _csv(_lines(result)),
    ".geojson": _geojson,
}

"""`cut_region`: from an instance to a draft of a part of it."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from engine.imports.draft import Draft, warned
from engine.imports.importing import _saved_baseline
from engine.imports.region.border import completed, cut_railway
from engine.imports.region.choice import Box, Listed, chosen_stations
from engine.imports.region.demand import cut_demand
from engine.imports.region.routes import CutRoutes
from engine.imports.region.rules import cut_rules
from engine.instance.instance import Instance, checked_copy
from engine.instance.junctions import station_count
from engine.instance.marks import carried_marks
from engine.instance.raw import RawInstance
from engine.instance.reading import read_with_notes
from engine.instance.settings import stated
from engine.network.network import Network
from engine.phrases import counted
from engine.plan.given_lines import lines_of_file, lines_of_table
from engine.plan.plan import Line
from engine.tables.encodings import decoding
from engine.tables.faults import Fault, InputError
from engine.tables.notes import Notes
from engine.tables.raw_table import RawTable
from engine.tables.schema import REFERENCE, TABLES
from engine.tables.sources import opened

File = str | PathLike[str]


def cut_region(
    source: Instance | File,
    stations: Listed | None = None,
    *,
    box: Box | None = None,
    baseline: pd.DataFrame | File | None = None,
    encoding: str | None = None,
) -> Draft:
    """Cut a region out of an instance, or out of its folder, zip or workbook.

    The region has the `stations`, which are names or a file of them, and those in the `box`: south, west,
    north and east, in degrees. Demand that crosses the border enters and leaves where its fastest way does.
    Routes, rules and today's trains are cut to match. Today's trains are the `baseline`, a table of
    frequencies or a plan file, or else those that an import saved with the source.

    The draft's `notes` say what was kept, moved and dropped. Raises InputError for bad input.
    """
    whole = _read(source, encoding, notes := Notes())
    with decoding(encoding):
        chosen = chosen_stations(whole.stations, stations, box, notes)
        today = [line for line in _today(whole, source, baseline) if line.frequency]
    region, lines = _cut(whole, chosen, today, notes)
    tables = {name: RawTable.of(table.file, getattr(region, name)) for name, table in TABLES.items()}
    return warned(Draft(RawInstance(tables, stated(region.settings)), notes, lambda _: lines))


def _read(source: Instance | File, encoding: str | None, notes: Notes) -> Instance:
    """Read the whole instance. Its warnings are only counted, as their rows are not the region's."""
    if isinstance(source, Instance):
        return checked_copy(source)
    instance = read_with_notes(Path(source), own := Notes(), encoding)
    notes += [note for note in own if note.kind != "warnings"]
    if count := len(own.by_kind()["warnings"]):
        notes.read(f"The whole instance has {counted(count, 'warning')}, which `lineplan check` lists")
    return instance


def _today(whole: Instance, source: Instance | File, baseline: pd.DataFrame | File | None) -> list[Line]:
    if isinstance(baseline, pd.DataFrame):
        return lines_of_table(whole, RawTable.of("baseline", baseline))
    if baseline is not None:
        return lines_of_file(whole, Path(baseline))[0]
    saved = None if isinstance(source, Instance) else _saved_baseline(opened(Path(source), Notes()))
    return saved(whole) if saved else []


def _cut(whole: Instance, chosen: set[str], today: list[Line], notes: Notes) -> tuple[Instance, list[Line]]:
    inside = completed(whole, chosen, notes)
    count = station_count(whole.stations[whole.stations["station"].isin(inside)])
    notes.read(f"The region has {count:,} of {counted(station_count(whole.stations), 'station')}")
    railway = cut_railway(whole, inside, notes)
    network = Network(whole, {line.route for line in today})
    routes = CutRoutes(network, inside)
    if not any(map(routes.of, network.pool)):
        problem = "no route of the instance runs on its tracks"
        raise InputError(
            [Fault("region", None, None, problem, "Add stations, or give the instance such routes")]
        )
    region = Instance(
        **railway,
        routes=routes.table,
        periods=whole.periods,
        modes=whole.modes,
        passengers=whole.passengers[:0],
        settings=whole.settings,
    )
    passengers, freight = (cut_demand(network, region, kind, notes) for kind in (0, 1))
    routes.tell(notes)
    lines = routes.lines(today, notes)
    if len(inside) == len(whole.stations):
        notes.warn("The region has every station, so nothing is cut. Choose fewer")
    else:
        passengers = _with_own_references(passengers, bool(lines), notes)
        region = replace(
            region, settings=replace(whole.settings, name=f"{whole.settings.name} (region)".strip())
        )
        notes.assumed(
            "A moved trip stays in its period. Its duration limit, and for passengers who choose its"
            " elasticity, are those of its part in the region"
        )
        if whole.routes.empty:
            notes.assumed(
                "The instance lists no routes, so the region has the default pool between its terminals"
            )
    region = replace(region, passengers=passengers, freight=freight)
    region = replace(region, rules=cut_rules(network, region, routes, notes))
    return replace(region, assumed=carried_marks(whole, region)), lines


def _with_own_references(passengers: pd.DataFrame, has_trains: bool, notes: Notes) -> pd.DataFrame:
    """Leave the references to the draft, which works them out on today's cut trains if there are any."""
    if REFERENCE.name not in passengers:
        return passengers
    if has_trains:
        notes.skipped(f"The whole instance's {REFERENCE.name}, as today's trains have been cut")
        return passengers.drop(columns=REFERENCE.name)
    if count := passengers[REFERENCE.name].isna().sum():
        notes.assumed(
            f"passengers.csv has no {REFERENCE.name} in {counted(count, 'row')}, so passengers who choose"
            " take the default there. Give today's trains as the baseline to have them worked out"
        )
    return passengers

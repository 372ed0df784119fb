"""A LinTim data set as a railway."""

import pandas as pd

from engine.imports.lintim.bounds import least_service, note_breaches, read_bounds
from engine.imports.lintim.comparing import Source
from engine.imports.lintim.data_set import DataSet, numbered_table
from engine.imports.lintim.lines import Lines, pool_table, read_concept, read_pool
from engine.imports.lintim.ptn import Ptn, check_known
from engine.imports.railway import MODE, Railway, Unknown, one_period, raw_of, rounded
from engine.imports.turns import turns_table
from engine.phrases import counted
from engine.tables.cells import DAY_MINUTES
from engine.tables.faults import Fault, InputError
from engine.tables.files import Files
from engine.tables.notes import Notes
from engine.tables.schema import Column

_TINY = 1e-9


def read_lintim(files: Files, notes: Notes) -> Railway:
    data = DataSet(files, notes)
    ptn = Ptn(data, notes, is_directed=not data.setting(Column("ptn_is_undirected", "flag"), True))
    units = data.setting(Column("time_units_per_minute", "number", minimum=_TINY), 1, "tracks.run_minutes")
    km = data.setting(Column("gen_conversion_length", "number", minimum=_TINY), 1, "tracks.length_km")

    def minutes(key: str, default: float, figure: str) -> float:
        return data.setting(Column(key, "number"), default * units, figure) / units

    if not 1 <= (period := round(minutes("period_length", 60, "periods.end"))) <= DAY_MINUTES:
        problem, remedy = f"the period is {period} minutes", "Give a period of a minute to a day"
        raise InputError([Fault("Config.cnf", None, "period_length", problem, remedy)])
    dwell = minutes("ean_default_minimal_waiting_time", 0, "settings.dwell_minutes")
    transfer = minutes("ean_default_minimal_change_time", 3, "settings.transfer_minutes")
    notes.read(f"Units: {units:g} a minute, {km:g} km to a length, and a period of {period} minutes")
    notes.assumed(
        f"Times are the lower bounds: on each edge, {dwell:g} min to stop and {transfer:g} to change"
    )
    edges = ptn.edges.join(read_bounds(data, ptn, notes)).assign(
        length_km=(ptn.edges["length"] * km).round(6), run_minutes=(ptn.edges["lower_bound"] / units).round(6)
    )
    tracks, (given, concept) = ptn.tracks(edges), _lines(data, ptn, notes)
    pool = {number: line for number, line in given.items() if line.routes}
    rules = least_service(tracks, pool.values(), notes)
    if concept:
        note_breaches(tracks, concept.values(), notes)
    if not ptn.is_directed:
        notes.read("The network is undirected, so a line runs as often in both directions (rules.csv)")
        rules = pd.concat([pd.DataFrame({"rule": ["both_directions"]}), rules])
    tables = {
        "stations": ptn.stations(),
        "tracks": tracks.assign(trains_per_hour=tracks["most"] * 60 / period).drop(columns=["least", "most"]),
        "periods": one_period(period),
        "passengers": _demand(data, ptn, notes),
        "rules": rules,
    }
    cost = _cost_per_hour(data, pool, edges, dwell, notes)
    if pool:
        tables["routes"] = pool_table(pool)
    ways = [route.stations for line in (*concept.values(), *pool.values()) for route in line.routes.values()]
    if concept and len(turns := turns_table(tables, ((way, MODE) for way in ways), notes)):
        tables["turns"] = turns
    has_capacity = data.text(key := "gen_passengers_per_vehicle") is not None
    capacity = data.setting(Column(key, "number", minimum=_TINY), 1) if has_capacity else 1
    lacks: dict[Unknown, bool] = {
        "capacity": not has_capacity,
        "cost": not cost,
        "track limit": tracks["most"].hasnans,
        "routes": not pool,
    }
    name = data.text("ptn_name")
    settings = {
        "name": data.name if name in (None, "", "template") else name,
        "dwell_minutes": dwell,
        "transfer_minutes": transfer,
    }
    source = Source(edges, dwell, given, concept)
    raw, unknown = raw_of(tables, settings, capacity, cost or 1), frozenset(filter(lacks.get, lacks))
    return Railway(raw, unknown, source.baseline, source.check)


def _demand(data: DataSet, ptn: Ptn, notes: Notes) -> pd.DataFrame:
    ends = ["origin", "destination"]
    if not (file := data.file("default_od_file", "basis/OD.giv")):
        places = data.file("default_demand_file", "basis/Demand.giv")
        notes.skipped(
            f"basis/OD.giv is missing{f'. {places} has a figure for each place, and no trips' * bool(places)}"
        )
        return pd.DataFrame(columns=[*ends, "quantity"])
    table = data.table(file, numbered_table(tuple(ends), "quantity"))
    check_known(file, table, ends, ptn.names.index, "stop")
    trips = table[table["quantity"] > 0]
    notes.read(f"{file}: {counted(len(table), 'row')}, of which {len(trips):,} have passengers")
    return trips.assign(**{end: trips[end].map(ptn.names) for end in ends})


def _lines(data: DataSet, ptn: Ptn, notes: Notes) -> tuple[Lines, Lines]:
    """Read the pool, and the lines of the line concept that run."""
    pool: Lines = {}
    concept: Lines = {}
    if file := data.file("default_pool_file", "basis/Pool.giv"):
        pool = read_pool(data, file, ptn)
        notes.read(f"{file}: {counted(len(pool), 'line')}")
    if file := data.file("default_lines_file", "line-planning/Line-Concept.lin"):
        concept = {number: line for number, line in read_concept(data, file, ptn).items() if line.frequency}
        notes.read(f"{file}: {counted(len(concept), 'line')} that run, as the baseline")
    return pool, concept


def _cost_per_hour(data: DataSet, pool: Lines, edges: pd.DataFrame, dwell: float, notes: Notes) -> float:
    """A train's cost goes by its time here, so the rate is the one at which the pool costs as much in all."""
    if not pool or not (file := data.file("default_pool_cost_file", "basis/Pool-Cost.giv")):
        return 0
    costs = data.table(file, numbered_table(("line_id",), "length", "cost")).set_index("line_id")["cost"]
    minutes = (edges["run_minutes"] + dwell).where(edges["from"] != edges["to"], 0).to_dict()
    hours = pd.Series(
        {n: len(line.routes) * sum(minutes[edge] for edge in line.edges) / 60 for n, line in pool.items()}
    )
    costs = costs.reindex(hours.index).where(lambda given: given > 0).dropna()
    if not (total := hours[costs.index].sum()):
        return 0
    rate = rounded(costs.sum() / total, 4)
    error = (rate * hours[costs.index] / costs - 1).abs()
    notes.assumed(
        f"A train costs {rate:g} an hour (modes.csv), which gives the sum of the pool's costs. A line's"
        f" own cost differs from that by {error.mean():.0%} on average, and {error.max():.0%} at most",
        "modes.cost_per_hour",
    )
    return rate

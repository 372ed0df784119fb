"""What a map shows of a plan. All periods share one scale, and the whole day has its own."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from engine.instance.instance import Instance
from engine.network.demand import KINDS
from engine.phrases import counted, listed
from engine.plan.flows import Leg
from engine.results.figures import theme
from engine.results.kpis.tables import PAIR
from engine.results.kpis.totals import within
from engine.results.kpis.verified_plan import VerifiedPlan
from engine.results.maps.drawing import Band, Drawing
from engine.results.maps.minutes import minutes_map
from engine.results.maps.tallies import Tallies, Tally
from engine.tables.faults import check_choice

_KIND_COLOURS = dict(zip(KINDS, (theme.BLUE, theme.ORANGE), strict=True))
_AMOUNTS = dict(zip(KINDS, ("passenger", "freight unit"), strict=True))
_GAINED, _LOST = "#5e3c99", theme.VERMILLION
_USE = (
    (1, theme.VERMILLION, "Full"),
    (0.8, "#5e3c99", "80% or more"),
    (0.5, "#a79bd0", "50% or more"),
    (0, "#c3cad2", "Less"),
)
_MOST_LINKS, _MOST_KEYS = 25, 16


def plan_map(
    result: VerifiedPlan,
    tallies: Tallies,
    view: str,
    period: str | None,
    legs: Iterable[tuple[str, str, str]],
    stations: Iterable[str],
) -> dict[str, Any]:
    check_choice("view", view, [*_VIEWS, "minutes"])
    result._check_period(period)
    if view == "minutes":
        return minutes_map(result, tallies, period, next(iter(stations), None))
    drawing = Drawing(result.instance.stations, tallies.positions, result.instance.walks)
    note, by_station, tip = _VIEWS[view](drawing, result, tallies, period)
    lines = {line.id: line for line in result._plan.lines}
    for name, board, alight in legs:
        check_choice("line", name, lines)
        line = lines[name]
        for stop in (board, alight):
            check_choice("stop", stop, line.stops)
        is_whole = (board, alight) == (line.stops[0], line.stops[-1])
        if calls := (0, len(line.stops) - 1) if is_whole else Leg(name, board, alight).places(line.stops):
            (first, last), places = calls, result._network.details[line.route].places
            way, stops = line.stations[places[first] : places[last] + 1], line.stops[first : last + 1]
            drawing.ride(way, stops, tallies.colours[tallies.labels[name]])
    amounts, most = by_station.of(period), by_station.most(period)
    return {"modes": theme.mode_colours(result.instance.modes)} | drawing.finished(
        note,
        {station: parts.total() / most for station, parts in amounts.items()},
        {
            station: f"{listed([counted(parts[k], _AMOUNTS[k]) for k in KINDS if parts[k]])} {tip}"
            for station, parts in amounts.items()
        },
        stations,
    )


_Shown = tuple[str, Tally, str]  # the note, what sizes the stations, and the words for that
_TRAFFIC = "start or end here"


def _trains(drawing: Drawing, result: VerifiedPlan, tallies: Tallies, period: str | None) -> _Shown:
    colours = tallies.colours
    trains, most = tallies.trains.of(period), tallies.trains.most(period)
    for track in tallies.tracks:
        modes = trains[track]
        tip = f"{counted(modes.total(), 'train')}: {listed([f'{modes[m]} {m}' for m in colours if modes[m]])}"
        bands = (Band(colour, modes[mode]) for mode, colour in colours.items())
        drawing.track(*track, bands, most, f"{modes.total() or ''}", tip if modes else "No trains")
    for label, colour in list(colours.items())[-_MOST_KEYS:]:
        drawing.key(colour, label)
    more = ". Point at a track for the lines that the key lacks" * (len(colours) > _MOST_KEYS)
    return f"Width and numbers: trains in each direction{more}", tallies.traffic, _TRAFFIC


def _load(drawing: Drawing, result: VerifiedPlan, tallies: Tallies, period: str | None) -> _Shown:
    """Draw the load of each track.

    Passengers and freight count in different units, so both are drawn in trainloads.
    """
    modes = result.instance.modes
    trainload = {kind: modes[f"{kind}_capacity"].max() for kind in KINDS}
    loads, room = tallies.loads.of(period), tallies.room.of(period)
    most = tallies.room.most(period, lambda parts: sum(parts[k] / trainload[k] for k in parts))
    for track in tallies.tracks:
        load, capacity, bands, tips = loads[track], room[track], [], []
        for kind in filter(capacity.get, KINDS):
            spare = capacity[kind] - load[kind]
            bands += [
                Band(_KIND_COLOURS[kind], load[kind] / trainload[kind]),
                Band(theme.faded(_KIND_COLOURS[kind], 0.25), spare / trainload[kind] * (spare > 0.5)),
            ]
            tips.append(f"{counted(load[kind], _AMOUNTS[kind])}, with room for {capacity[kind]:,.0f}")
        taken = sum(band.amount for band in bands[::2]) / (sum(band.amount for band in bands) or 1)
        drawing.track(*track, bands, most, f"{taken:.0%}" * bool(bands), "; ".join(tips) or "No trains")
    for kind, taken_label, spare_label in zip(
        KINDS, ("Passengers", "Freight"), ("Empty seats", "Empty freight room"), strict=True
    ):
        if result.kpis.at[f"{kind}_trains", "value"]:
            drawing.key(_KIND_COLOURS[kind], taken_label)
            drawing.key(theme.faded(_KIND_COLOURS[kind], 0.25), spare_label)
    return "Width: capacity each way. Numbers: share taken", tallies.traffic, _TRAFFIC


def _bottlenecks(drawing: Drawing, result: VerifiedPlan, tallies: Tallies, period: str | None) -> _Shown:
    tracks = within(result.tracks, "period", period).sort_values("use", na_position="first", kind="stable")
    for track in {(row["from"], row["to"]): row for row in tracks.to_dict("records")}.values():
        use, limit = track["use"], track["limit"]
        if not limit:
            drawing.track(track["from"], track["to"], [], 1, "", "Closed: its limit is 0")
            continue
        colour = next(colour for least, colour, _ in _USE if use >= least)
        used = f"{use * limit:.0f} of {limit}"
        tip = f"{used} train paths{', both ways together' * track['shared_limit']}, {track['period']}"
        drawing.track(track["from"], track["to"], [Band(colour, use)], 1, used * (use >= 0.5), tip)
    for _, colour, label in _USE:
        drawing.key(colour, label)
    return (
        "Train paths used" + ", in each track's busiest period" * (period is None),
        tallies.traffic,
        _TRAFFIC,
    )


def _unserved(drawing: Drawing, result: VerifiedPlan, tallies: Tallies, period: str | None) -> _Shown:
    for track in tallies.tracks:
        drawing.track(*track, [], 1, "", "")
    rows, most = within(result.unserved, "period", period), tallies.most_unserved[period is not None]
    by_pair = rows.groupby(PAIR, sort=False)
    pairs = by_pair["unserved"].sum()
    largest = pairs.reset_index(drop=True).nlargest(_MOST_LINKS)
    number = by_pair.ngroup()
    for i, amount in largest.items():
        own = rows[number == i]
        kind, start, end = (own[key].iloc[0] for key in PAIR)
        tip = f"{counted(amount, _AMOUNTS[kind])} unserved: {listed(own['reason'].unique().tolist())}"
        drawing.link(start, end, _KIND_COLOURS[kind], amount / most, tip)
    kinds = set(rows["kind"][number.isin(largest.index)])
    for kind, label in zip(KINDS, ("Passengers", "Freight"), strict=True):
        if kind in kinds:
            drawing.key(_KIND_COLOURS[kind], label)
    note = (
        f"The {len(largest)} largest of {len(pairs):,}" if len(pairs) > len(largest) else len(pairs) or "No"
    )
    note = f"{note} unserved pair{'s' * (len(pairs) != 1)}"
    if period and not result.instance.freight.empty:
        note += ". Freight counts by the day"
    return note, tallies.left_behind, "left behind here"


_VIEWS: dict[str, Callable[[Drawing, VerifiedPlan, Tallies, str | None], _Shown]] = {
    "trains": _trains,
    "load": _load,
    "bottlenecks": _bottlenecks,
    "unserved": _unserved,
}


def difference_map(
    instance: Instance,
    before: Tallies,
    after: Tallies,
    tracks: pd.DataFrame,
    calls: pd.DataFrame,
    period: str | None,
) -> dict[str, Any]:
    """Draw the trains gained and lost.

    The stations are the later plan's, and the earlier one's too where both have coordinates.
    """
    positions = after.positions
    if not (positions.schematic or before.positions.schematic):
        positions = replace(positions, of_station=before.positions.of_station | positions.of_station)
    drawing = Drawing(instance.stations, positions, instance.walks)
    most = max(tracks["change"].abs().max(), 4)  # or one train would look like many
    for start, end, old, new, change in tracks.itertuples(index=False):
        band = Band(_GAINED if change > 0 else _LOST, abs(change))
        drawing.track(start, end, [band], most, f"{change:+}" * bool(change), f"Trains: {old}, then {new}")
    drawing.key(_GAINED, "Trains gained")
    drawing.key(_LOST, "Trains lost")
    busiest = after.traffic.most(period)
    return drawing.finished(
        "Width and numbers: the change in each direction",
        {name: parts.total() / busiest for name, parts in after.traffic.of(period).items()},
        {name: f"Trains that stop: {old}, then {new}" for name, old, new, _ in calls.itertuples(index=False)},
    )

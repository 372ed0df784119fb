"""A plan's sums by track and station. They are made once, so that a map of any period is quick."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import pandas as pd

from engine.bulk import objects
from engine.network.demand import KINDS
from engine.phrases import briefly
from engine.results.figures.theme import mode_colours
from engine.results.kpis.tables import PAIR
from engine.results.kpis.verified_plan import VerifiedPlan
from engine.results.maps.positions import Positions, station_positions

_MOST_NAMES = 3


class Tally:
    """Amounts by period, place and part. The period None is the whole day."""

    def __init__(self, rows: Iterable[tuple[str | None, Any, str, Any]]) -> None:
        """Add up rows of a period, a place, a part and an amount."""
        self._amounts = defaultdict[str | None, dict[Any, Counter[str]]](partial(defaultdict, Counter))
        for period, place, part, amount in rows:
            for when in {period, None} if amount else ():
                self._amounts[when][place][part] += amount

    def of(self, period: str | None) -> dict[Any, Counter[str]]:
        return defaultdict(Counter, self._amounts.get(period, {}))

    def most(self, period: str | None, size: Callable[[Counter[str]], float] = Counter.total) -> float:
        """Find the largest amount at any place: over the day, or else in any period."""
        alike = [places for when, places in self._amounts.items() if (when is None) == (period is None)]
        return max((size(parts) for places in alike for parts in places.values()), default=1)


class Tallies:
    def __init__(self, result: VerifiedPlan) -> None:
        self._result = result
        self.tracks: list[tuple[str, str]] = list(result._network.graph.edges)

    @cached_property
    def positions(self) -> Positions:
        return station_positions(self._result.instance.stations, self._result.instance.tracks)

    @cached_property
    def trains(self) -> Tally:
        """By track, and by the label in `colours`."""
        trains = Counter[tuple[str, tuple[str, str], str]]()
        for line in self._result._plan.lines:
            for track in pairwise(line.stations):
                trains[line.period, track, self.labels[line.id]] += int(line.frequency)
        return Tally((*key, count) for key, count in trains.items())

    @cached_property
    def labels(self) -> dict[str, str]:
        """By line: what its colour stands for. That is the operator's lines of that colour, or its mode."""
        lines = self._result.lines
        labels = {
            str(colour): briefly(sorted(own["line_name"].fillna(own["name"]).unique()), _MOST_NAMES)
            for colour, own in lines.groupby("line_colour")
        }
        taken = Counter([*self._result.instance.modes["mode"], *labels.values()])
        labels = {colour: label + f" ({colour})" * (taken[label] > 1) for colour, label in labels.items()}
        rows = lines[["id", "line_colour", "mode"]].to_numpy().tolist()
        return {line: labels.get(colour, mode) for line, colour, mode in rows}

    @cached_property
    def colours(self) -> dict[str, str]:
        """By label: the operator's lines in the order of their names, and then the modes that have others."""
        lines = self._result.lines.dropna(subset="line_colour")
        own = dict(zip(map(self.labels.__getitem__, lines["id"]), lines["line_colour"], strict=True))
        own = dict(sorted(own.items(), key=lambda item: re.sub(r"\d+", lambda n: n[0].zfill(9), item[0])))
        modes, used = mode_colours(self._result.instance.modes), set(self.labels.values())
        return own | {mode: colour for mode, colour in modes.items() if mode in used}

    @cached_property
    def loads(self) -> Tally:
        return self._along_tracks(["passengers", "freight"])

    @cached_property
    def room(self) -> Tally:
        return self._along_tracks([f"{kind}_capacity" for kind in KINDS])

    def _along_tracks(self, columns: list[str]) -> Tally:
        """Tally by track and kind of demand, from a column of the loads for each kind."""
        lines, details = self._result._plan.lines, self._result._network.details
        runs = {
            route: [list(pairwise(route.stations[a : b + 1])) for a, b in pairwise(details[route].places)]
            for route in {line.route for line in lines}
        }
        arcs = self._result.loads[["period", *columns]].set_axis(["period", *KINDS], axis=1)
        arcs = arcs.assign(track=objects(run for line in lines for run in runs[line.route])).explode("track")
        return _summed(arcs.melt(["period", "track"], var_name="kind"), "period", "track", "kind", "value")

    @cached_property
    def traffic(self) -> Tally:
        """What starts or ends at each station, by kind."""
        ends = self._result._carried.melt(["departure", "kind", "quantity"], ["origin", "destination"])
        return _summed(ends, "departure", "value", "kind", "quantity")

    @cached_property
    def left_behind(self) -> Tally:
        """By origin and kind."""
        return _summed(self._result.unserved, "period", "origin", "kind", "unserved")

    @cached_property
    def most_unserved(self) -> tuple[float, float]:
        """The most that is unserved between two stations: over the day, and in any period."""
        table = self._result.unserved
        day, period = (table.groupby(key)["unserved"].sum().max() for key in (PAIR, [*PAIR, "period"]))
        return day, period


def _summed(table: pd.DataFrame, period: str, place: str, part: str, amount: str) -> Tally:
    """Tally these columns of a long table. A row without a period counts for the day alone."""
    sums = table.groupby([period, place, part], sort=False, dropna=False, as_index=False)[[amount]].sum()
    return Tally(sums.astype(object).where(sums.notna(), None).itertuples(index=False, name=None))

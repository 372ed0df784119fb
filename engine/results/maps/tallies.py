"""A plan's sums by track and station. They are made once, so that a map of any period is quick."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any

from engine.network.demand import KINDS
from engine.phrases import briefly
from engine.results.figures.theme import mode_colours
from engine.results.kpis.verified_plan import VerifiedPlan
from engine.results.maps.positions import Positions, station_positions

_MOST_NAMES = 3


class Tally:
    """Amounts by period, place and part. The period None is the whole day."""

    def __init__(self) -> None:
        self._amounts: dict[str | None, dict[Any, Counter[str]]] = {}

    def add(self, period: str | None, place: object, part: str, amount: Any) -> None:
        for when in {period, None} if amount else ():
            self._amounts.setdefault(when, {}).setdefault(place, Counter())[part] += amount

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
        tally = Tally()
        for line in self._result._plan.lines:
            for track in pairwise(line.stations):
                tally.add(line.period, track, self.labels[line.id], int(line.frequency))
        return tally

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
        tally, details = Tally(), self._result._network.details
        runs = (
            line.stations[first : last + 1]
            for line in self._result._plan.lines
            for first, last in pairwise(details[line.route].places)
        )
        arcs = self._result.loads[["period", *columns]].to_numpy().tolist()
        for run, (period, *amounts) in zip(runs, arcs, strict=True):
            for track in pairwise(run):
                for kind, amount in zip(KINDS, amounts, strict=True):
                    tally.add(period, track, kind, amount)
        return tally

    @cached_property
    def traffic(self) -> Tally:
        """What starts or ends at each station, by kind."""
        tally = Tally()
        for end in ("origin", "destination"):
            sums = self._result._carried.groupby(["departure", end, "kind"], as_index=False)["quantity"].sum()
            for row in sums.itertuples(index=False):
                tally.add(*row)
        return tally

    @cached_property
    def unserved(self) -> Tally:
        """By kind, origin and destination, and by reason."""
        tally = Tally()
        for kind, origin, destination, period, reason, amount in self._unserved:
            tally.add(period, (kind, origin, destination), reason, amount)
        return tally

    @cached_property
    def left_behind(self) -> Tally:
        """By origin and kind."""
        tally = Tally()
        for kind, origin, _, period, _, amount in self._unserved:
            tally.add(period, origin, kind, amount)
        return tally

    @property
    def _unserved(self) -> list[list[Any]]:
        table = self._result.unserved[["kind", "origin", "destination", "period", "reason", "unserved"]]
        return table.astype(object).where(table.notna(), None).to_numpy().tolist()

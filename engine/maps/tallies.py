"""A plan's sums by track and station. They are made once, so that a map of any period is quick."""

from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any

from engine.kpis.verified_plan import VerifiedPlan
from engine.maps.positions import Positions, station_positions
from engine.network.demand import KINDS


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
        """The largest at any place: over the day, or else in any period."""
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
        """By track and mode."""
        tally = Tally()
        for line in self._result._plan.lines:
            for track in pairwise(line.stations):
                tally.add(line.period, track, line.mode, int(line.frequency))
        return tally

    @cached_property
    def loads(self) -> Tally:
        return self._along_tracks(["passengers", "freight"])

    @cached_property
    def room(self) -> Tally:
        return self._along_tracks([f"{kind}_capacity" for kind in KINDS])

    def _along_tracks(self, columns: list[str]) -> Tally:
        """By track and kind of demand, from a column of the loads for each kind."""
        tally, ways = Tally(), {line.id: line.stations for line in self._result._plan.lines}
        arcs = self._result.loads[["line", "period", "from", "to", *columns]].to_numpy().tolist()
        for line, period, start, end, *amounts in arcs:
            for track in pairwise(ways[line][ways[line].index(start) : ways[line].index(end) + 1]):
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

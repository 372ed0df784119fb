"""A plan's flows. They are kept in columns, as a national network has hundreds of thousands."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from operator import attrgetter
from typing import Self

import numpy as np

from engine.arrays import Flags, Floats, Ints, Objects
from engine.bulk import objects

OF_DEMAND = ("kind", "origin", "destination", "period")
OF_LEG = ("line", "board", "alight", "calls")


@dataclass(frozen=True)
class Leg:
    """A ride on one line. If the flow has reached another station than `board`, it walks there."""

    line: str
    board: str
    alight: str
    calls: tuple[int, int] | None = None  # among the line's stops, from 0, where the names do not tell

    def places(self, stops: tuple[str, ...]) -> tuple[int, int] | None:
        """Find where among a line's stops it boards and alights. None if the line does not go that way.

        On a ring or a reversal it is the first such ride that comes to neither station in between.
        """
        if self.calls:
            board, alight = self.calls
            if not 0 <= board < alight < len(stops):
                return None
            return self.calls if (stops[board], stops[alight]) == (self.board, self.alight) else None
        try:
            alight = stops.index(self.alight, (board := stops.index(self.board)) + 1)
        except ValueError:
            return None
        while self.board in stops[board + 1 : alight]:
            board = stops.index(self.board, board + 1)
        return board, alight


@dataclass(frozen=True)
class Flow:
    kind: str  # "passenger" or "freight"
    origin: str
    destination: str
    period: str | None  # None for freight
    quantity: float
    legs: tuple[Leg, ...]


@dataclass(frozen=True, eq=False)
class Flows:
    """A column for each key of a flow, and one for each key of a leg. The legs come flow after flow."""

    kind: Objects
    origin: Objects
    destination: Objects
    period: Objects
    quantity: Floats
    legs: Ints  # how many
    line: Objects
    board: Objects
    alight: Objects
    calls: Objects

    @classmethod
    def of(cls, flows: Sequence[Flow]) -> Self:
        legs = [leg for flow in flows for leg in flow.legs]
        return cls(
            **{key: objects(map(attrgetter(key), flows)) for key in OF_DEMAND},
            quantity=np.array([flow.quantity for flow in flows], dtype=float),
            legs=np.array([len(flow.legs) for flow in flows], dtype=np.int64),
            **{key: objects(map(attrgetter(key), legs)) for key in OF_LEG},
        )

    def __len__(self) -> int:
        return len(self.quantity)

    def __iter__(self) -> Iterator[Flow]:
        legs = map(Leg, self.line, self.board, self.alight, self.calls)
        own = (tuple(islice(legs, count)) for count in self.legs.tolist())
        return map(Flow, *self.demands, self.quantity.tolist(), own)

    def __getitem__(self, chosen: Flags) -> Self:
        legs = chosen[self.flow_of_leg]
        return replace(
            self,
            **{key: getattr(self, key)[chosen] for key in (*OF_DEMAND, "quantity", "legs")},
            **{key: getattr(self, key)[legs] for key in OF_LEG},
        )

    def __add__(self, other: Self) -> Self:
        keys = (*OF_DEMAND, "quantity", "legs", *OF_LEG)
        return replace(self, **{key: np.r_[getattr(self, key), getattr(other, key)] for key in keys})

    @property
    def demands(self) -> tuple[Objects, Objects, Objects, Objects]:
        return self.kind, self.origin, self.destination, self.period

    @cached_property
    def flow_of_leg(self) -> Ints:
        return np.repeat(np.arange(len(self)), self.legs)

    @cached_property
    def first_leg(self) -> Ints:
        return np.cumsum(self.legs) - self.legs

    def with_any(self, legs: Flags) -> Flags:
        """Tell which flows have one of these legs."""
        return np.bincount(self.flow_of_leg[legs], minlength=len(self)) > 0

    def reached(self) -> tuple[Objects, Objects]:
        """Give the station that a flow has reached before each of its legs, and after them all."""
        before, after, rides = np.roll(self.alight, 1), self.origin.copy(), self.legs > 0
        before[self.first_leg[rides]] = self.origin[rides]
        after[rides] = self.alight[(self.first_leg + self.legs - 1)[rides]]
        return before, after

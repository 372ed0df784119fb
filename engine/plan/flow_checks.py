"""The verifier's reading of a plan's flows: each is followed leg by leg, and all of them at once."""

from collections.abc import Callable, Iterator
from itertools import accumulate, repeat
from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats, Ints, Objects
from engine.bulk import objects, positions
from engine.instance.settings import CHOOSING
from engine.plan.constraints import KINDS, Constraints
from engine.plan.flows import Leg
from engine.plan.plan import Plan
from engine.plan.rule_checks import SLACK

_SLACK_MINUTES = 1e-6


class Followed(NamedTuple):
    """What following the flows has shown. It holds only if the plan does."""

    row: Ints  # by flow: of the demand
    minutes: Floats  # by flow
    departure: Ints  # by flow: the period of its first leg
    loads: Floats  # kind by call, line after line: what is on board as the train leaves


class FlowChecks:
    """Follows a plan's flows over its lines, which must be sound. Each comparison fails on a NaN.

    A flow is refused for its first problem alone. What is unknown has the position -1, at which each array
    has a spare entry, so that the later checks need not leave such a flow out.
    """

    def __init__(self, constraints: Constraints, plan: Plan) -> None:
        self._constraints, self._plan, self._flows = constraints, plan, plan.flows
        self._problems: dict[int, str] = {}
        self._is_sound = np.ones(len(flows := plan.flows), dtype=bool)
        self._is_passenger = flows.kind == KINDS[0]
        self._row = constraints.demand_rows(*flows.demands)
        self._line = positions(flows.line, (line.id for line in plan.lines))
        self._first_call = np.cumsum([0, *(len(line.stops) for line in plan.lines)])
        self._check_demands()
        self._board, self._alight, minutes = self._follow_legs()
        departure = self._check_times(minutes)
        self.followed = Followed(self._row, minutes, departure, self._loads())
        self.served = np.zeros(len(constraints.quantity))  # by row of the demand
        np.add.at(self.served, self._row[self._is_sound], flows.quantity[self._is_sound])
        self.violations = [
            f"flow {i + 1} ({flows.kind[i]}, {flows.origin[i]} to {flows.destination[i]}): {problem}"
            for i, problem in sorted(self._problems.items())
        ]
        self.violations += [*self._overserved(), *self._overloaded()]

    def _refuse(self, flows: Flags, problem: Callable[[int], str]) -> None:
        self._problems |= {i: problem(i) for i in np.flatnonzero(flows & self._is_sound).tolist()}
        self._is_sound &= ~flows

    def _refuse_legs(self, legs: Flags, problem: Callable[[int], str]) -> None:
        own = np.flatnonzero(legs)[::-1]
        first = dict(zip(self._flows.flow_of_leg[own].tolist(), own.tolist(), strict=True))
        self._refuse(self._flows.with_any(legs), lambda flow: problem(first[flow]))

    def _check_demands(self) -> None:
        quantity = self._flows.quantity
        self._refuse(self._row < 0, lambda _: "the instance has no such demand")
        if self._plan.passengers == CHOOSING:
            self._refuse(self._is_passenger, lambda _: "passengers who choose are listed as riders")
        self._refuse(~((quantity >= 0) & (quantity < np.inf)), lambda i: f"its quantity is {quantity[i]}")
        self._refuse(
            np.r_[self._constraints.is_on_foot, False][self._row],
            lambda _: "its passengers walk, which is as fast as any train",
        )

    def _follow_legs(self) -> tuple[Ints, Ints, Floats]:
        """Check that the legs join up and can be ridden.

        Return the calls at which each boards and alights, and each flow's minutes but for later periods.
        """
        constraints, flows, lines = self._constraints, self._flows, self._plan.lines
        flow, (before, after) = flows.flow_of_leg, flows.reached()
        name, start, end = flows.line, flows.board, flows.alight
        self._refuse_legs(self._line < 0, lambda i: f"the plan has no line {name[i]}")
        walk = self._walks(before, start, self._is_passenger[flow])
        self._refuse_legs(np.isnan(walk), lambda i: f"it boards at {start[i]} while it is at {before[i]}")
        board, alight = self._places()
        is_ride = (board >= 0) & (board < alight)
        self._refuse_legs(
            ~is_ride, lambda i: f"line {name[i]} does not stop at {start[i]} and then at {end[i]}"
        )
        period = objects([*(line.period for line in lines), None])[self._line]
        self._refuse_legs(
            self._is_passenger[flow] & (period != flows.period[flow]),
            lambda i: f"line {name[i]} does not run in {flows.period[flow[i]]}",
        )
        last_walk = self._walks(after, flows.destination, self._is_passenger)
        self._refuse((flows.legs == 0) | np.isnan(last_walk), lambda i: f"it ends at {after[i]}")

        board, alight = (np.where(is_ride, self._first_call[self._line] + x, -1) for x in (board, alight))
        at = np.concatenate([*(constraints.stop_minutes[line.route] for line in lines), [0.0]])
        transfer = np.array([*map(constraints.transfer_minutes, constraints.stations), 0.0])
        is_change = (before == start) & (np.arange(len(flow)) > flows.first_leg[flow])
        off_trains = walk + is_change * transfer[positions(start, constraints.stations)]
        return board, alight, np.bincount(flow, at[alight] - at[board] + off_trains, len(flows)) + last_walk

    def _walks(self, start: Objects, end: Objects, may_walk: Flags) -> Floats:
        """Find the minutes from one station to the next: none if they are one, and NaN without a walk."""
        minutes = np.where(start == end, 0, np.nan)
        apart = np.isnan(minutes) & may_walk
        minutes[apart] = [
            self._constraints.walks.get(ends, np.nan) for ends in zip(start[apart], end[apart], strict=True)
        ]
        return minutes

    def _places(self) -> tuple[Ints, Ints]:
        """Find where among its line's stops each leg boards and alights, or -1."""
        flows, stops = self._flows, [*(line.stops for line in self._plan.lines), ()]
        places = objects({stop: place for place, stop in enumerate(own)} for own in stops)
        board, alight = (
            np.fromiter(map(dict.get, places[self._line], names, repeat(-1)), np.int64)
            for names in (flows.board, flows.alight)
        )
        comes_back = np.array([len(known) < len(own) for known, own in zip(places, stops, strict=True)])
        for i in np.flatnonzero(comes_back[self._line] | flows.calls.astype(bool)).tolist():
            leg = Leg(flows.line[i], flows.board[i], flows.alight[i], flows.calls[i])
            board[i], alight[i] = leg.places(stops[self._line[i]]) or (-1, -1)
        return board, alight

    def _check_times(self, minutes: Floats) -> Ints:
        """Add the waits for later periods to the minutes, and check them. Return when each flow departs."""
        flows, flow, lengths = self._flows, self._flows.flow_of_leg, self._constraints.period_minutes
        period = positions([*(line.period for line in self._plan.lines), None], lengths)[self._line]
        start = np.array([*accumulate(lengths.values(), initial=0)])[period]
        wait = np.diff(start, prepend=0) * (np.arange(len(flow)) > flows.first_leg[flow])
        self._refuse_legs(wait < 0, lambda _: "it goes back to an earlier period")
        minutes += np.bincount(flow, wait, len(flows))
        longest = np.r_[self._constraints.longest_minutes, 0][self._row]
        self._refuse(
            ~(minutes <= longest + _SLACK_MINUTES),
            lambda i: f"it takes {minutes[i]:.1f} minutes, limit {longest[i]:.1f}",
        )
        return np.asarray(np.r_[period, -1][flows.first_leg])

    def _loads(self) -> Floats:
        """Add up the sound flows, a stop at a time, so that no rounding carries over from an earlier one."""
        flows, loads = self._flows, np.zeros((len(KINDS), self._first_call[-1]))
        is_sound = self._is_sound[flows.flow_of_leg]
        flow, call, last = flows.flow_of_leg[is_sound], self._board[is_sound], self._alight[is_sound]
        offset, quantity = ~self._is_passenger[flow] * loads.shape[1], flows.quantity[flow]
        call, last = call + offset, last + offset
        while len(call):
            np.add.at(loads.reshape(-1), call, quantity)
            stays = call + 1 < last
            call, last, quantity = call[stays] + 1, last[stays], quantity[stays]
        return loads

    def _overserved(self) -> Iterator[str]:
        asked = self._constraints.quantity
        for row in np.flatnonzero(~(self.served <= asked + SLACK)).tolist():
            name = ", ".join(filter(None, (column[row] for column in self._constraints.demands)))
            yield f"demand ({name}): {self.served[row]:g} served of {asked[row]:g}"

    def _overloaded(self) -> Iterator[str]:
        lines, modes = self._plan.lines, self._constraints.modes
        line_of = np.repeat(np.arange(len(lines)), np.diff(self._first_call))
        for kind, load in zip(KINDS, self.followed.loads, strict=True):
            room = np.array([line.frequency * modes[line.mode][f"{kind}_capacity"] for line in lines], float)
            for call in np.flatnonzero(~(load <= room[line_of] + SLACK)).tolist():
                line = lines[number := line_of[call]]
                stop = line.stops[call - self._first_call[number]]
                yield f"line {line.id}: {kind} load {load[call]:g} after {stop}, capacity {room[number]:g}"

"""The verifier's reading of the rules: each is counted out on the plan's lines, with no matrix."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, product

from engine.arrays import Floats
from engine.network.route import Route
from engine.network.rules import Rule
from engine.plan.constraints import Constraints
from engine.plan.plan import Plan

SLACK = 1e-3  # passengers or units of freight
_RELATIVE_SLACK = 1e-7


class RuleChecks:
    """A method for each kind of rule yields the ways in which the plan breaks it."""

    def __init__(self, constraints: Constraints, plan: Plan, served: Floats) -> None:
        self._constraints, self._plan, self._served = constraints, plan, served
        self._trains = Counter[tuple[str, Route, str]]()  # by period, route and mode
        for line in plan.lines:
            self._trains[line.period, line.route, line.mode] += int(line.frequency)
        self._running = sorted({route for _, route, _ in +self._trains})
        self._alike = defaultdict[Route, list[Route]](list)  # by their stations and stops
        for route in self._running:
            self._alike[route.pattern].append(route)

    def breaches(self, rule: Rule) -> list[str]:
        return list(getattr(self, rule.kind)(rule))

    def balance_by_period(self, rule: Rule) -> Iterator[str]:
        for period in self._periods(rule):
            yield from self._unbalanced(rule, [period], f"in {period}")

    def balance_by_day(self, rule: Rule) -> Iterator[str]:
        return self._unbalanced(rule, self._periods(rule), "over the day")

    def both_directions(self, rule: Rule) -> Iterator[str]:
        for period, route, mode in product(self._periods(rule), self._routes(rule), self._modes(rule)):
            back = Route(route.stations[::-1], route.stops[::-1])
            out, home = (self._count([period], [mode], self._alike[way]) for way in (route.pattern, back))
            if out > home or (rule.route and out < home):
                yield f"{_ends(route)} has {out} out and {home} back ({mode}, {period})"

    def max_fleet(self, rule: Rule) -> Iterator[str]:
        constraints = self._constraints
        for period, mode in product(self._periods(rule), self._modes(rule)):
            minutes = sum(
                self._trains[period, route, mode]
                * (constraints.stop_minutes[route][-1] + constraints.settings.turnaround_minutes)
                for route in self._running
            )
            if _exceeds(fleet := minutes / constraints.period_minutes[period], rule.value):
                yield f"{period} needs {fleet:,.2f} ({mode})"

    def budget(self, rule: Rule) -> Iterator[str]:
        if _exceeds(cost := self._constraints.cost(self._plan.lines), rule.value):
            yield f"the plan costs {cost:,.0f}"

    def min_calls(self, rule: Rule) -> Iterator[str]:
        modes = [
            m for m in self._modes(rule) if rule.mode or self._constraints.modes[m]["passenger_capacity"]
        ]
        for period, station in product(self._periods(rule), self._stations(rule)):
            calling = [route for route in self._running if station in route.stops]
            if (count := self._count([period], modes, calling)) < rule.value:
                yield f"{station} has {count} in {period}"

    def min_trains(self, rule: Rule) -> Iterator[str]:
        for period, step in product(self._periods(rule), filter(rule.covers, self._constraints.tracks)):
            if (count := self._over([step], period, rule)) < rule.value:
                yield f"{step[0]} to {step[1]} has {count} in {period}"

    def max_trains(self, rule: Rule) -> Iterator[str]:
        tracks = self._constraints.tracks
        shared = {
            tuple(sorted([step, step[::-1]])) if tracks[step].single else (step,)
            for step in filter(rule.covers, tracks)
        }
        for period, steps in product(self._periods(rule), sorted(shared)):
            if (count := self._over(steps, period, rule)) > rule.value:
                yield f"{' to '.join(steps[0])}{' and back' * (len(steps) > 1)} has {count} in {period}"

    def min_served(self, rule: Rule) -> Iterator[str]:
        kind, _, _, period = self._constraints.demands
        rows = period == rule.period if rule.period else kind == "passenger"
        asked, served = self._constraints.quantity[rows].sum(), self._served[rows].sum()
        if not served >= (rule.value - _RELATIVE_SLACK) * asked - SLACK:
            yield f"it serves {served:,.1f} of {asked:,.1f}"

    def fixed_frequency(self, rule: Rule) -> Iterator[str]:
        return self._frequencies(rule, lambda count: count == rule.value)

    def min_frequency(self, rule: Rule) -> Iterator[str]:
        return self._frequencies(rule, lambda count: count >= rule.value)

    def max_frequency(self, rule: Rule) -> Iterator[str]:
        return self._frequencies(rule, lambda count: count <= rule.value)

    def forbidden(self, rule: Rule) -> Iterator[str]:
        return self._frequencies(rule, lambda count: not count)

    def no_freight(self, rule: Rule) -> Iterator[str]:
        flows = self._plan.flows
        is_there = flows.with_any((flows.board == rule.station) | (flows.alight == rule.station))
        handled = flows.quantity[is_there & (flows.kind == "freight")].sum()
        if not handled <= SLACK:
            yield f"it handles {handled:,.1f} units"

    def route_cost(self, _: Rule) -> Iterator[str]:
        """Find no breach, as a route's cost is checked with the profit."""
        return iter(())

    def max_change(self, rule: Rule) -> Iterator[str]:
        for periods, route, mode in product(
            pairwise(self._periods(rule)), self._routes(rule), self._modes(rule)
        ):
            before, after = (self._trains[period, route, mode] for period in periods)
            if abs(after - before) > rule.value:
                yield f"{_ends(route)} goes from {before} to {after} ({mode}, {periods[1]})"

    def max_routes(self, rule: Rule) -> Iterator[str]:
        if (count := len({frozenset((route.pattern, route.back)) for route in self._running})) > rule.value:
            yield f"{count} have trains"

    def min_stops(self, rule: Rule) -> Iterator[str]:
        return (f"{_ends(r)} has {len(r.stops)}" for r in self._running if len(r.stops) < rule.value)

    def max_stops(self, rule: Rule) -> Iterator[str]:
        return (f"{_ends(r)} has {len(r.stops)}" for r in self._running if len(r.stops) > rule.value)

    def _unbalanced(self, rule: Rule, periods: list[str], when: str) -> Iterator[str]:
        for station, mode in product(self._stations(rule), self._modes(rule)):
            starts, ends = (
                self._count(periods, [mode], [r for r in self._running if r.stops[end] == station])
                for end in (0, -1)
            )
            if starts != ends:
                yield f"at {station} {starts} start and {ends} end {when} ({mode})"

    def _frequencies(self, rule: Rule, is_allowed: Callable[[int], bool]) -> Iterator[str]:
        for period, route in product(self._periods(rule), self._routes(rule)):
            if not is_allowed(count := self._count([period], self._modes(rule), [route])):
                yield f"{_ends(route)} has {count} in {period}"

    def _over(self, steps: Sequence[tuple[str, str]], period: str, rule: Rule) -> int:
        routes = [route for route in self._running for step in pairwise(route.stations) if step in steps]
        return self._count([period], self._modes(rule), routes)

    def _count(self, periods: list[str], modes: list[str], routes: list[Route]) -> int:
        return sum(self._trains[line] for line in product(periods, routes, modes))

    def _periods(self, rule: Rule) -> list[str]:
        return [rule.period] if rule.period else list(self._constraints.period_minutes)

    def _modes(self, rule: Rule) -> list[str]:
        return [rule.mode] if rule.mode else list(self._constraints.modes)

    def _stations(self, rule: Rule) -> list[str]:
        return [rule.station] if rule.station else self._constraints.stations

    def _routes(self, rule: Rule) -> list[Route]:
        return [rule.route] if rule.route else self._running


def _exceeds(amount: float, limit: float) -> bool:
    return not amount <= limit + _RELATIVE_SLACK * max(1.0, limit)


def _ends(route: Route) -> str:
    return f"{route.stops[0]} → {route.stops[-1]}"

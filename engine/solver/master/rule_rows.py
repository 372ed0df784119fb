"""The planner's rules as rows of the master problem. No method knows one rule from another.

A rule on trains is a least and a most for some sums of frequencies. Its rows are the Kronecker product of
three matrices, which pick or add up the periods, the routes and the modes.
"""

from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.arrays import Flags, Floats, Ints
from engine.instance.settings import LEAST_TIME, ROUTED
from engine.network.network import Network
from engine.network.route import Route
from engine.network.rules import Rule, most_routes

_ROUNDING = 1e-9  # of a limit on hours or money, so that a plan exactly at it holds
_FAR_OVER = 100


class Share(NamedTuple):
    """The share that must be served of the passengers of some periods together."""

    periods: Flags
    least: float


def served_shares(network: Network) -> list[Share]:
    shares, settings = [], network.instance.settings
    is_fixed = settings.passengers == ROUTED or settings.objective == LEAST_TIME
    for rule in (rule for rule in network.rules if rule.kind == "min_served" and rule.value):
        each = _picked(network.periods, rule.period) > 0
        # With fixed demand, all of a day's passengers are all of each period's, whose LPs are quicker.
        is_apart = is_fixed and rule.value == 1
        shares += [Share(periods, rule.value) for periods in (each if is_apart else _together(each) > 0)]
    return shares


class RuleRows:
    """The rules' rows say: `use` x frequencies + `spending` x the cost of the routes in use <= `limit`.

    There is a method for each kind of rule. Track limits, stations without freight and the routes' costs are
    part of the network, and `max_routes` is a row of `Trains`. The last rows keep each mode off the routes
    that do not allow it.
    """

    def __init__(self, network: Network, modes: Ints, span: Ints) -> None:
        self._network, self._modes = network, network.instance.modes.iloc[modes]
        self._in_span = np.eye(span.max() + 1)[span]
        self._route_numbers = {route: number for number, route in enumerate(network.routes)}
        none = sparse.csr_array((0, self._in_span.shape[1] * len(network.routes) * len(modes)))
        self._parts = [(none, np.empty(0), np.empty(0))]
        for rule in network.rules:
            if rule.kind not in ("min_served", "max_trains", "no_freight", "route_cost", "max_routes"):
                getattr(self, rule.kind)(rule)
        for mode, barred in zip(np.eye(len(modes)), network.barred_modes().T[modes], strict=True):
            self._add(np.eye(len(span)), barred[None].astype(float), mode[None], most=0)
        use, spending, limit = zip(*self._parts, strict=True)
        self.use: sparse.csr_array = sparse.vstack(use, format="csr")
        self.spending: Floats = np.concatenate(spending)
        self.limit: Floats = np.concatenate(limit)

    def balance_by_period(self, rule: Rule) -> None:
        self._add(self._periods(rule), self._starts_less_ends(rule), self._each_mode(rule), 0, 0)

    def balance_by_day(self, rule: Rule) -> None:
        self._add(_together(self._periods(rule)), self._starts_less_ends(rule), self._each_mode(rule), 0, 0)

    def both_directions(self, rule: Rule) -> None:
        """Tie each route to its reverse, without which it cannot run. Like routes count together."""
        chosen, routes = self._routes(rule), self._network.routes
        out, back = chosen @ _matching(routes, [r.pattern for r in routes]), chosen @ reversal(self._network)
        self._add(self._periods(rule), out - back, self._each_mode(rule), 0 if rule.route else -np.inf, 0)

    def max_fleet(self, rule: Rule) -> None:
        network = self._network
        minutes = network.route_minutes + network.instance.settings.turnaround_minutes
        per_minute = self._periods(rule) / network.period_minutes
        self._add(per_minute, minutes[None], self._each_mode(rule), most=rule.value)

    def budget(self, rule: Rule) -> None:
        hours, rates = self._network.route_minutes / 60, self._modes["cost_per_hour"].to_numpy()
        self._add(_together(self._periods(rule)), hours[None], rates[None], most=rule.value, spending=1)

    def min_calls(self, rule: Rule) -> None:
        stops = _members(self._network.stations, [set(route.stops) for route in self._network.routes])
        modes = _together(self._each_mode(rule))
        if not rule.mode:
            modes *= self._modes["passenger_capacity"].to_numpy() > 0
        self._add(self._periods(rule), stops[self._stations(rule)], modes, least=rule.value)

    def min_trains(self, rule: Rule) -> None:
        steps = list(filter(rule.covers, self._network.track_numbers))
        over = _members(steps, [pairwise(route.stations) for route in self._network.routes])
        self._add(self._periods(rule), over, _together(self._each_mode(rule)), least=rule.value)

    def fixed_frequency(self, rule: Rule) -> None:
        self._frequencies(rule, rule.value, rule.value)

    def min_frequency(self, rule: Rule) -> None:
        self._frequencies(rule, rule.value, np.inf)

    def max_frequency(self, rule: Rule) -> None:
        self._frequencies(rule, 0, rule.value)

    def forbidden(self, rule: Rule) -> None:
        self._frequencies(rule, 0, 0)

    def max_change(self, rule: Rule) -> None:
        changes = np.diff(self._periods(rule), axis=0)
        self._add(changes, self._routes(rule), self._each_mode(rule), -rule.value, rule.value)

    def min_stops(self, rule: Rule) -> None:
        self._bar(rule, [len(route.stops) < rule.value for route in self._network.routes])

    def max_stops(self, rule: Rule) -> None:
        self._bar(rule, [len(route.stops) > rule.value for route in self._network.routes])

    def _bar(self, rule: Rule, routes: list[bool]) -> None:
        self._add(self._periods(rule), np.array([routes], float), _together(self._each_mode(rule)), most=0)

    def _frequencies(self, rule: Rule, least: float, most: float) -> None:
        self._add(self._periods(rule), self._routes(rule), _together(self._each_mode(rule)), least, most)

    def _add(
        self,
        periods: Floats,
        routes: Floats | sparse.csr_array,
        modes: Floats,
        least: float = -np.inf,
        most: float = np.inf,
        spending: float = 0,
    ) -> None:
        spans, routes, modes = map(sparse.csr_array, (periods @ self._in_span, routes, modes))
        rows = sparse.kron(spans, sparse.kron(routes, modes), format="csr")
        rows.eliminate_zeros()
        if least == -np.inf and most > 0:  # a train that alone breaks the limit must not set the row's scale
            rows.data[rows.data > _FAR_OVER * most] = 2 * most
        counts_trains = not spending and not (rows.data % 1).any()
        # The method of multipliers needs rows in which a train counts about 1.
        scale = 1.0 if counts_trains or not rows.nnz else rows.data.mean()
        for side, limit in ((rows, most), (-rows, -least)):
            can_bind = ((side > 0).sum(axis=1) > 0) | (limit < 0) | bool(spending)
            if limit < np.inf and (count := can_bind.sum()):
                limit *= 1 if counts_trains else (1 + _ROUNDING) / scale
                self._parts.append(
                    (side[can_bind] / scale, np.full(count, spending / scale), np.full(count, limit))
                )

    def _periods(self, rule: Rule) -> Floats:
        return _picked(self._network.periods, rule.period)

    def _each_mode(self, rule: Rule) -> Floats:
        return _picked(self._modes["mode"].tolist(), rule.mode)

    def _stations(self, rule: Rule) -> Ints:
        return np.flatnonzero([rule.station in (None, name) for name in self._network.stations])

    def _routes(self, rule: Rule) -> sparse.csr_array:
        count = len(self._route_numbers)
        if rule.route:
            return sparse.eye_array(1, count, k=self._route_numbers[rule.route], format="csr")
        return sparse.eye_array(count, format="csr")

    def _starts_less_ends(self, rule: Rule) -> sparse.csr_array:
        starts, ends = (
            _members(self._network.stations, [[route.stops[end]] for route in self._network.routes])
            for end in (0, -1)
        )
        return (starts - ends)[self._stations(rule)]


def counted_routes(network: Network) -> tuple[sparse.csr_array, Floats]:
    """Group the routes that count as one, and give `max_routes`. Both are empty if it cannot bind."""
    most = most_routes(network.rules)
    ways = [[route.either_way] for route in network.routes] if most < len(network.routes) else []
    if len(groups := sorted({way for (way,) in ways})) <= most:
        return sparse.csr_array((0, len(network.routes))), np.empty(0)
    return _members(groups, ways), np.array([most])


def reversal(network: Network) -> sparse.csr_array:
    """Build the matrix of route by route, with 1 at the same stations and stops the other way."""
    return _matching(network.routes, [route.back for route in network.routes])


def _matching(routes: list[Route], patterns: list[Route]) -> sparse.csr_array:
    """Build the matrix of pattern by route, with 1 where the route has the pattern's stations and stops."""
    distinct = list(dict.fromkeys(route.pattern for route in routes))
    wanted, own = (_members(distinct, [[r.pattern] for r in each]) for each in (patterns, routes))
    return (wanted.T @ own).tocsr()


def _picked(names: list[str], name: str | None) -> Floats:
    """Make a unit row for the one that is named, or for each."""
    return np.eye(len(names))[np.flatnonzero([name in (None, each) for each in names])]


def _together(rows: Floats | Flags) -> Floats:
    return rows.sum(axis=0, keepdims=True)


def _members(things: Sequence[Hashable], groups: Sequence[Iterable[Hashable]]) -> sparse.csr_array:
    """Count, by thing and group, how often the group has the thing."""
    number = {thing: i for i, thing in enumerate(things)}
    pairs = [(number[thing], i) for i, group in enumerate(groups) for thing in group if thing in number]
    places = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    return sparse.csr_array((np.ones(len(pairs)), tuple(places)), shape=(len(things), len(groups)))

"""Periods apart: the day as a subproblem for each period, of which equal ones are solved once.

Freight, some rules and the routes' costs tie the periods. Their rows move into the objective at the root's
prices, so that a train's room for freight lowers its cost. The subproblems' optima then add up to a
Lagrangian bound, whatever the prices. Where nothing ties the periods, they add up to the optimum.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable
from copy import copy
from dataclasses import dataclass

import numpy as np

from engine.arrays import Flags, Ints
from engine.solver.clock import Clock
from engine.solver.column_generation.generation import line_gains
from engine.solver.lagrangian.augmented_lagrangian import AugmentedLagrangian
from engine.solver.master.formulation import Formulation

_TYING = -1  # in place of a span: a row names several


@dataclass(frozen=True)
class Subproblem:
    """The problem of the first of some equal spans, or of the whole day."""

    formulation: Formulation
    spans: list[int]  # empty for the whole day


@dataclass(frozen=True)
class Decomposition:
    """The day in parts. No plan earns more than `constant` plus the optimum of each span's subproblem."""

    subproblems: list[Subproblem]
    constant: float = 0.0
    is_exact: bool = True  # the subproblems' optima make up a plan


def are_tied(formulation: Formulation) -> bool:
    """Tell whether anything keeps the spans' passengers from being planned apart."""
    trains = formulation.trains
    return bool(
        formulation.network.demand.kind[formulation.servable].any()
        or (len(trains.opening) and trains.shape[0] > 1)
        or (np.concatenate(_spans_of_rows(formulation)) == _TYING).any()
    )


def without_prices(formulation: Formulation) -> Decomposition:
    """Split the day if nothing ties its periods, and else keep it whole."""
    if are_tied(formulation) or formulation.trains.shape[0] == 1:
        return Decomposition([Subproblem(formulation, [])])
    return Decomposition(_subproblems(formulation))


def at_prices(root: AugmentedLagrangian, clock: Clock) -> Decomposition:
    """Split the day, with what ties its periods priced as in the root LP."""
    formulation, trains, lp = root.formulation, root.formulation.trains, root.copy(root.random)
    is_freight, prices = formulation.network.demand.kind == 1, lp.row_prices.copy()
    freight = prices.reshape(2, len(trains.span), -1)[1]
    for spans in _equal_spans(formulation, lambda span: _demand_key(formulation, span)):
        periods = np.isin(trains.span, spans)
        freight[periods] = freight[periods].mean(axis=0)  # so that equal periods stay equal
    lp.row_prices = prices
    margins, (limits, service) = lp.price(clock), _spans_of_rows(formulation)
    limit_prices = lp.best_limit_prices(lp.line_gains(), clock) * (limits == _TYING)
    service_prices = lp.service_prices * (service == _TYING)
    cut_prices = lp.cut_prices * (lp.cuts.demands @ is_freight > 0)

    gains = line_gains(formulation, np.r_[0 * freight, freight].ravel(), cut_prices @ lp.cuts.weights)
    priced = copy(formulation)
    priced.revenue, priced.cost = formulation.earnings(service_prices), limit_prices @ trains.use - gains
    priced.variable_cost = np.r_[priced.cost, formulation.variable_cost[trains.lines :]]
    priced.variable_cost[trains.opening] += limit_prices @ trains.opening_use
    priced.variable_cost[trains.opening] /= trains.shape[0]  # each span that uses a route pays its share
    constant = (formulation.quantity * margins) @ is_freight + cut_prices @ lp.cuts.limit
    constant += limit_prices @ trains.limit - service_prices @ formulation.service.required
    return Decomposition(_subproblems(priced), float(constant), is_exact=False)


def demands_of(formulation: Formulation, span: int) -> Ints:
    """List the passengers of a span, in an order that equal spans share."""
    demand = formulation.network.demand
    order = np.flatnonzero(_passengers(formulation, span) & formulation.servable)
    return order[np.lexsort((demand.destination[order], demand.origin[order]))]


def _passengers(formulation: Formulation, span: int) -> Flags:
    return np.isin(formulation.network.demand.period, np.flatnonzero(formulation.trains.span == span))


def _spans_of_rows(formulation: Formulation) -> tuple[Ints, Ints]:
    """Find the span of each limit on trains and each row of service. An empty row goes to the first."""
    trains = formulation.trains
    in_span = np.eye(trains.shape[0])
    on_trains = abs(trains.use) @ np.repeat(in_span, trains.lines // len(in_span), axis=0)
    named = on_trains, formulation.service.periods @ in_span[trains.span]
    limits, service = (np.where((each > 0).sum(axis=1) > 1, _TYING, each.argmax(axis=1)) for each in named)
    return limits, service


def _subproblems(formulation: Formulation) -> list[Subproblem]:
    parts = [_restricted(formulation, span) for span in range(formulation.trains.shape[0])]

    def key(span: int) -> Hashable:
        part, trains, lines = parts[span], parts[span].trains, formulation.trains.frequency[span].ravel()
        use = trains.use[:, lines].sorted_indices()
        rows = use.indptr, use.indices, use.data, trains.limit, trains.opening_use.toarray()
        arrays = *rows, part.service.required, part.cost[lines].round(9) + 0, trains.most[lines]
        return _demand_key(part, span), *(array.tobytes() for array in arrays)

    return [Subproblem(parts[spans[0]], spans) for spans in _equal_spans(formulation, key)]


def _restricted(formulation: Formulation, span: int) -> Formulation:
    """Keep one span's passengers and rows, and those of its lines that can be of use to them."""
    limits, service = (np.flatnonzero(spans == span) for spans in _spans_of_rows(formulation))
    part, trains = formulation.serving(_passengers(formulation, span)), copy(formulation.trains)
    part.trains, part.service, trains.limit = trains, formulation.service.rows(service), trains.limit[limits]
    trains.use, trains.opening_use = trains.use[limits], trains.opening_use[limits]
    in_span, _, mode = np.unravel_index(np.arange(trains.lines), trains.shape)
    is_of_use = (part.mode_loads[0, mode] > 0) | (part.cost < 0) | trains.makes_room
    trains.most = trains.most * (in_span == span) * is_of_use
    return part


def _demand_key(formulation: Formulation, span: int) -> Hashable:
    demand, own = formulation.network.demand, demands_of(formulation, span)
    columns = (demand.origin, demand.destination, demand.longest, formulation.quantity, formulation.revenue)
    return tuple(column[own].tobytes() for column in columns)


def _equal_spans(formulation: Formulation, key: Callable[[int], Hashable]) -> list[list[int]]:
    groups = defaultdict(list)
    for span in range(formulation.trains.shape[0]):
        groups[key(span)].append(span)
    return list(groups.values())

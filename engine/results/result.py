"""The result: a verified plan, and the ways to its figures, maps and files."""

from collections.abc import Iterable
from copy import copy
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from engine.instance.instance import Instance, are_copies, checked_copy, with_model
from engine.network.network import Network
from engine.network.route import Route
from engine.network.route_finder import RouteFinder
from engine.network.rules import routes_to_run
from engine.plan.constraints import Constraints
from engine.plan.json_file import load_plan, save_plan
from engine.plan.plan import EVALUATE, Plan, relative_gap
from engine.results.exports.formats import export
from engine.results.kpis.verified_plan import VerifiedPlan
from engine.results.kpis.wording import ROUTES_TRIED, figure_of, gap_words

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from engine.results.maps.tallies import Tallies


class Result(VerifiedPlan):
    """A verified plan for an instance. `solve`, `evaluate` and `read_plan` make one.

    The constructor is not public. Only an evaluated plan may break rules or track limits: see `broken`.
    It is not `finished` if its search or routing ended too soon. `caveat` then says so, with what to do. It
    also tells of a wide gap, and of demand in a period or at a station that has no train.
    """

    def __repr__(self) -> str:
        figures = f"{figure_of(self.objective, self.value)}, {gap_words(self.gap, self.bound_scope)}"
        if (tried := relative_gap(self.value, self.pool_bound)) is not None:
            figures += f", {gap_words(tried, ROUTES_TRIED)}"
        return f"<Result {self.scenario}, {self.status}: {'. '.join(filter(None, [figures, self.caveat]))}>"

    def save(self, path: str | PathLike[str]) -> None:
        """Write the plan as JSON."""
        save_plan(self._plan, Path(path))

    def bottlenecks(self, time_limit: float = 60) -> pd.DataFrame:
        """List the full tracks, with an estimate of what one more train path would earn.

        It solves LPs, which takes seconds. Estimates that `time_limit` leaves no time for are empty, as are
        all where passengers choose.
        """
        from engine.results.kpis.bottlenecks import bottlenecks_table

        return bottlenecks_table(self._network, self._plan, self.tracks, time_limit)

    def figure(self, name: str, *, line: str | None = None, period: str | None = None) -> "Figure":
        """Draw a Plotly figure of this plan: "frequencies", "mode_mix", "revenue_cost" or "stop_patterns".

        Stop patterns are along the `line` of this id, by default a busy one, and for a `period` or the day.
        """
        from engine.results.figures.plan import plan_figure

        return plan_figure(self, name, line, period)

    def map(
        self,
        view: str = "trains",
        period: str | None = None,
        *,
        legs: Iterable[tuple[str, str, str]] = (),
        stations: Iterable[str] = (),
    ) -> dict[str, Any]:
        """Draw a map for the dashboard and for reports: "trains", "load", "bottlenecks" or "unserved".

        Where passengers choose, "minutes" has the perceived minutes from the first of the `stations`.
        `legs`, as in `flows`, are lit, and `stations` marked. What the drawing holds may change.
        """
        from engine.results.maps.views import plan_map

        return plan_map(self, self._tallies, view, period, legs, stations)

    @cached_property
    def _tallies(self) -> "Tallies":
        from engine.results.maps.tallies import Tallies

        return Tallies(self)

    def export(self, path: str | PathLike[str], period: str | None = None) -> None:
        """Write the tables as the name's ending says: .xlsx, .zip of CSV files, .csv of lines or .geojson.

        .lin is a LinTim line concept, of the only period or of the one given.
        """
        self._check_period(period)
        export(self, Path(path), period)


def read_plan(instance: Instance, path: str | PathLike[str]) -> Result:
    """Read a plan and verify it against the instance.

    Raises InputError if the file is not a plan, and PlanError if the plan does not hold.
    """
    return verified(checked_copy(instance), load_plan(Path(path)))


def verified(instance: Instance, plan: Plan, other: Result | None = None) -> Result:
    """Verify a plan under its own model and objective.

    An evaluated plan's lines may take any way over the tracks. `other` may have the same instance.
    """
    instance = with_model(instance, plan.passengers, plan.objective)
    routes = {line.route for line in plan.lines if plan.method == EVALUATE}
    others = RouteFinder(instance, ()).runnable(routes) if routes else []
    if shared := shared_with(other, instance, others):
        return Result(*shared, plan)
    return Result(Network(instance, others), Constraints(instance, others), plan)


def shared_with(
    result: Result | None, instance: Instance, routes: Iterable[Route]
) -> tuple[Network, Constraints] | None:
    """Take a result's network and constraints, which are slow to make, if instance and routes agree."""
    if not (result and are_copies(instance, result.instance)):
        return None
    network = copy(result._network)
    network.instance = instance
    is_alike = network.routes == routes_to_run(network.pool, network.rules, routes)
    is_alike &= not result._constraints.designed  # they are there without setting any limit
    return (network, result._constraints) if is_alike else None

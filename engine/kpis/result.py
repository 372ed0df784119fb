"""The result: a plan that has passed the verifier, with its tables."""

from collections.abc import Iterable
from dataclasses import astuple, fields, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from engine.instance.instance import Instance, with_objective
from engine.kpis import tables
from engine.kpis.totals import Kpis, kpi_units
from engine.kpis.unserved import unserved_table
from engine.network.network import Network
from engine.network.route import Route
from engine.network.route_finder import RouteFinder
from engine.plan.json_file import load_plan, save_plan
from engine.plan.plan import EVALUATE, Plan, Progress, relative_gap
from engine.plan.terms import Terms
from engine.plan.verifier import verify
from engine.tables.faults import check_choice

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from engine.maps.tallies import Tallies


class Result:
    """A verified plan for an instance. `solve`, `evaluate` and `read_plan` make one.

    The constructor is not public. Only an evaluated plan may break rules or track limits: see `broken`.
    """

    def __init__(self, network: Network, terms: Terms, plan: Plan) -> None:
        self._verdict = verify(terms, plan)
        self._network, self._terms, self._plan = network, terms, plan
        self.instance: Instance = network.instance
        self.status: str = plan.status
        self.scenario: str = plan.scenario
        self.periodic = plan.periodic
        self.objective: str = network.instance.settings.objective
        self.method = plan.method
        self.formulation = plan.formulation
        self.start = plan.start
        self.time_limit = plan.time_limit
        self.seed = plan.seed
        self.profit = plan.profit
        self.bound = plan.bound
        self.gap = relative_gap(plan.profit, plan.bound)
        self.lp_bound = plan.lp_bound
        self.seconds = plan.seconds
        self.nodes = plan.nodes
        self.columns = plan.columns
        self.lp_seconds = plan.lp_seconds
        self.pricing_seconds = plan.pricing_seconds
        self.stop_reason = plan.stop_reason
        self.note = plan.note
        self.broken: tuple[str, ...] = self._verdict.broken

    def __repr__(self) -> str:
        gap = "unknown" if self.gap is None else f"{self.gap:.2%}"
        return f"<Result {self.scenario}, {self.status}: profit {self.profit:,.0f}, gap {gap}>"

    def save(self, path: str | PathLike[str]) -> None:
        """Write the plan as JSON."""
        save_plan(self._plan, Path(path))

    @cached_property
    def lines(self) -> pd.DataFrame:
        """A row for each line that runs."""
        return tables.lines_table(self._network, self._plan)

    @cached_property
    def flows(self) -> pd.DataFrame:
        """A row for each path that carries demand."""
        return tables.flows_table(self._terms, self._plan)

    @cached_property
    def loads(self) -> pd.DataFrame:
        """A row for each line between two consecutive stops: load and capacity."""
        return tables.loads_table(self._network, self._plan)

    @cached_property
    def tracks(self) -> pd.DataFrame:
        """A row for each period, track and direction: trains and limit."""
        return tables.tracks_table(self._network, self._plan)

    @cached_property
    def demand(self) -> pd.DataFrame:
        """A row for each demand: how much is served, and whether it has a path at all."""
        return tables.demand_table(self._network, self._plan)

    @cached_property
    def trains(self) -> pd.DataFrame:
        """Trains by period and mode."""
        return tables.trains_table(self._network, self.lines)

    @cached_property
    def fleet(self) -> pd.DataFrame:
        """The trainsets needed, by period and mode: train-hours with turnaround over the period's hours."""
        return tables.fleet_table(self._network, self.lines)

    @cached_property
    def rules(self) -> pd.DataFrame:
        """A row for each rule: its `rule`, its `text`, whether it is `met`, and if not the `breach`."""
        return tables.rules_table(self._network, self._verdict)

    @cached_property
    def kpis(self) -> pd.DataFrame:
        """`value` and `unit`, indexed by the KPI's name."""
        values = pd.Series(self._kpis.of(None), dtype=float)
        units = pd.Series(kpi_units(self.instance.settings.currency))
        return pd.DataFrame({"value": values, "unit": units[values.index]}).rename_axis("kpi")

    @cached_property
    def kpis_by_period(self) -> pd.DataFrame:
        """A row for each period and a column for each KPI."""
        periods = self.instance.periods["period"]
        return pd.DataFrame(map(self._kpis.of, periods), index=pd.Index(periods), dtype=float)

    @cached_property
    def _kpis(self) -> Kpis:
        return Kpis(
            self.instance.modes, self.lines, self.flows, self.loads, self.tracks, self.demand, self.fleet
        )

    @cached_property
    def unserved(self) -> pd.DataFrame:
        """A row for each demand that is not served in full, with the reason."""
        return unserved_table(self._network, self._plan, self.demand, self.loads, self.tracks)

    def bottlenecks(self, time_limit: float = 60) -> pd.DataFrame:
        """The full tracks, with an estimate of what one more train path would earn.

        It solves LPs, which takes seconds. Estimates that `time_limit` leaves no time for are empty.
        """
        from engine.kpis.bottlenecks import bottlenecks_table

        return bottlenecks_table(self._network, self._plan, self.tracks, time_limit)

    def figure(self, name: str, *, line: str | None = None, period: str | None = None) -> "Figure":
        """A Plotly figure of this plan: "frequencies", "mode_mix", "revenue_cost" or "stop_patterns".

        Stop patterns are along the `line` of this id, by default a busy one, and for a `period` or the day.
        """
        from engine.figures.plan import plan_figure

        return plan_figure(self, name, line, period)

    def map(
        self,
        view: str = "trains",
        period: str | None = None,
        *,
        legs: Iterable[tuple[str, str, str]] = (),
        stations: Iterable[str] = (),
    ) -> dict[str, Any]:
        """A drawing for the dashboard and for reports: "trains", "load", "bottlenecks" or "unserved".

        `legs`, as in `flows`, are lit, and `stations` marked. What the drawing holds may change.
        """
        from engine.maps.views import plan_map

        return plan_map(self, view, period, legs, stations)

    @cached_property
    def _tallies(self) -> "Tallies":
        from engine.maps.tallies import Tallies

        return Tallies(self)

    def _check_period(self, period: str | None) -> None:
        if period is not None:
            check_choice("period", period, self._network.periods)

    def export(self, path: str | PathLike[str], period: str | None = None) -> None:
        """Write the tables as the name's ending says: .xlsx, .zip of CSV files, .csv of lines or .geojson.

        .lin is a LinTim line concept, of the only period or of the one given.
        """
        from engine.reports.exports import export

        self._check_period(period)
        export(self, Path(path), period)

    @cached_property
    def trace(self) -> pd.DataFrame:
        """The progress of the solve, each time that its phase, profit or bound changed."""
        return pd.DataFrame(
            map(astuple, self._plan.trace), columns=[field.name for field in fields(Progress)]
        )


def read_plan(instance: Instance, path: str | PathLike[str]) -> Result:
    """Read a plan and verify it against the instance.

    Raises InputError if the file is not a plan, and PlanError if the plan does not hold.
    """
    return verified(replace(instance), load_plan(Path(path)))


def verified(instance: Instance, plan: Plan) -> Result:
    """Under the plan's objective. The lines of one that was evaluated may take any way over the tracks."""
    instance = with_objective(instance, plan.objective)
    routes = {Route(line.stations, line.stops) for line in plan.lines if plan.method == EVALUATE}
    others = RouteFinder(instance, ()).runnable(routes) if routes else []
    return Result(Network(instance, others), Terms(instance, others), plan)

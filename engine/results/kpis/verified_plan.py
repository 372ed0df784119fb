"""A plan that has passed the verifier, with its tables."""

from dataclasses import astuple, fields
from functools import cached_property

import pandas as pd

from engine.instance.instance import Instance
from engine.instance.settings import CHOOSING
from engine.network.line_names import route_names
from engine.network.network import Network
from engine.network.route import Route
from engine.network.rules import routes_to_run
from engine.plan.constraints import Constraints
from engine.plan.plan import Plan, Progress, relative_gap
from engine.plan.verifier import Verdict, verify
from engine.results.kpis import tables
from engine.results.kpis.choices import MINUTE_COLUMNS, RIDER_COLUMNS, Choices
from engine.results.kpis.ending import WIDE_GAP, with_ending
from engine.results.kpis.new_routes import Running, beside_nearest, marked, pool_with, running
from engine.results.kpis.totals import Kpis, kpi_units
from engine.results.kpis.unserved import unserved_table, with_choices
from engine.results.kpis.wording import bound_scope
from engine.tables.faults import Fault, InputError, check_choice


class VerifiedPlan:
    """A verified plan with its tables, from which figures, maps and exports are made."""

    def __init__(
        self, network: Network, constraints: Constraints, plan: Plan, verdict: Verdict | None = None
    ) -> None:
        """Verify the plan, unless the caller has its `verdict` already.

        Raises PlanError if it does not hold.
        """
        constraints = constraints.for_plan(plan)
        network = network.with_designed(constraints.designed)
        self._verdict = verdict or verify(constraints, plan)
        self._old_routes = routes_to_run(network.pool, network.rules, ())
        plan = with_ending(network, marked(plan, self._old_routes), self._verdict.broken)
        self._network, self._constraints, self._plan = network, constraints, plan
        self._choices = Choices(network, plan, self._verdict.served) if plan.passengers == CHOOSING else None
        self.instance: Instance = network.instance
        self.status: str = plan.status
        self.finished: bool = plan.finished
        self.caveat: str | None = plan.caveat
        self.scenario: str = plan.scenario
        self.periodic = plan.periodic
        self.passengers: str = plan.passengers
        self.objective: str = network.instance.settings.objective
        self.method = plan.method
        self.formulation = plan.formulation
        self.start = plan.start
        self.time_limit = plan.time_limit
        self.seed = plan.seed
        self.profit = plan.profit
        self.value = plan.objective_value
        self.bound = plan.bound
        self.gap = relative_gap(self.value, plan.bound)
        self.bound_scope: str = bound_scope(plan.designed, len(self._old_routes))
        self.designed: bool = plan.designed
        self.pool_bound = plan.pool_bound
        self.lp_bound = plan.lp_bound
        self.seconds = plan.seconds
        self.nodes = plan.nodes
        self.columns = plan.columns
        self.lp_seconds = plan.lp_seconds
        self.pricing_seconds = plan.pricing_seconds
        self.stop_reason = plan.stop_reason
        self.note = plan.note
        self.broken: tuple[str, ...] = self._verdict.broken

    @property
    def _has_wide_gap(self) -> bool:
        return (self.gap or 0) > WIDE_GAP

    @property
    def _is_doubtful(self) -> bool:
        """Whether nothing should be called better or worse than this plan."""
        return not self.finished or bool(self.broken) or self._has_wide_gap

    @cached_property
    def lines(self) -> pd.DataFrame:
        """A row for each line that runs."""
        return tables.lines_table(self._network, self._plan)

    @cached_property
    def new_routes(self) -> pd.DataFrame:
        """A row for each route that runs, is not in the pool, and is named by no rule.

        It has the `nearest` old route, and the stops `added` to that and `dropped` from it.
        """
        return self._beside_nearest(self._running(None), {}).drop(columns="nearest_trains")

    def _running(self, period: str | None) -> dict[Route, Running]:
        return running(self._plan, self.lines["name"], period)

    def _beside_nearest(self, own: dict[Route, Running], before: dict[Route, Running]) -> pd.DataFrame:
        """Set the new ones of these routes beside the nearest of those before, or of the pool."""
        old = set(self._old_routes)
        new = {route: each for route, each in own.items() if route not in old and route not in before}
        names = route_names(self._network, self._old_routes) if new else {}
        idle = {route: Running(names[route], 0) for route in sorted(names) if route not in before}
        return beside_nearest(new, before | idle)

    def extended_pool(self) -> pd.DataFrame:
        """Give the pool and the new routes under their names, for `replace(instance, routes=...)`.

        Duration limits and reference minutes follow the pool, so faster routes may tighten them.
        """
        return pool_with(self._network, self._plan, self.lines["name"])

    @cached_property
    def flows(self) -> pd.DataFrame:
        """A row for each path that carries demand. Passengers who choose are in `riders` instead."""
        return tables.with_legs(self._flows, self._plan.flows)

    @cached_property
    def _flows(self) -> pd.DataFrame:
        return tables.flows_table(self._constraints, self._plan.flows, self._verdict.flows)

    @cached_property
    def loads(self) -> pd.DataFrame:
        """A row for each line between two consecutive stops: load and capacity."""
        riders = self._choices.line_loads() if self._choices else {}
        return tables.loads_table(self._network, self._plan, self._verdict.flows, riders)

    @cached_property
    def riders(self) -> pd.DataFrame:
        """A row for each demand of passengers who choose: who rides, who does not, and in how many minutes.

        It has no rows where passengers are routed.
        """
        return self._choices.riders if self._choices else pd.DataFrame(columns=RIDER_COLUMNS)

    @cached_property
    def minutes(self) -> pd.DataFrame:
        """A row for each two stations and period, with or without demand: the journey's perceived minutes.

        They are empty where no train goes. It has no rows where passengers are routed.
        """
        return self._choices.minutes() if self._choices else pd.DataFrame(columns=MINUTE_COLUMNS)

    def journey(self, origin: str, destination: str, period: str) -> pd.DataFrame:
        """List the services that passengers who choose take on one journey, with the share who take each.

        Raises InputError for an unknown station or period, and where passengers are routed.
        """
        choices = self._checked_choices("journey")
        for name, station in (("origin", origin), ("destination", destination)):
            check_choice(name, station, self._network.stations)
        check_choice("period", period, self._network.periods)
        return choices.journey(origin, destination, period)

    def _checked_choices(self, asked: str) -> Choices:
        if not self._choices:
            remedy = f'Judge the plan by passengers who choose: evaluate it with passengers="{CHOOSING}"'
            raise InputError([Fault(asked, None, None, "this plan's passengers are routed", remedy)])
        return self._choices

    @cached_property
    def _carried(self) -> pd.DataFrame:
        return tables.carried_table(self._network, self._plan, self._flows, self.riders)

    @cached_property
    def tracks(self) -> pd.DataFrame:
        """A row for each period, track and direction: trains and limit."""
        return tables.tracks_table(self._network, self._plan)

    @cached_property
    def demand(self) -> pd.DataFrame:
        """A row for each demand: how much is served, and whether it has a path at all."""
        return tables.demand_table(self._network, self._constraints, self._verdict)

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
        units = pd.Series(kpi_units(self.instance.settings.currency, bool(self._choices)))
        return pd.DataFrame({"value": values, "unit": units[values.index]}).rename_axis("kpi")

    @cached_property
    def kpis_by_period(self) -> pd.DataFrame:
        """A row for each period and a column for each KPI."""
        periods = self.instance.periods["period"]
        return pd.DataFrame(map(self._kpis.of, periods), index=pd.Index(periods), dtype=float)

    @cached_property
    def _kpis(self) -> Kpis:
        parts = self.lines, self._carried, self.loads, self.tracks, self.demand, self.fleet
        return Kpis(self.instance.modes, *parts, self.riders if self._choices else None)

    @cached_property
    def unserved(self) -> pd.DataFrame:
        """A row for each demand that is not served in full, with the reason."""
        table = unserved_table(self._network, self._plan, self.demand, self.loads, self.tracks)
        on_foot = self._network.demand.on_foot
        return with_choices(table, self.riders, self.demand, on_foot) if self._choices else table

    @cached_property
    def trace(self) -> pd.DataFrame:
        """The progress of the solve, each time that its phase, plan or bound changed."""
        table = pd.DataFrame(
            map(astuple, self._plan.trace), columns=[field.name for field in fields(Progress)]
        ).astype({"nodes": "Int64"})
        return table if self._choices else table.drop(columns="value")

    def _check_period(self, period: str | None) -> None:
        if period is not None:
            check_choice("period", period, self._network.periods)

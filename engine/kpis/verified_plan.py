"""A plan that has passed the verifier, with its tables."""

from dataclasses import astuple, fields
from functools import cached_property

import pandas as pd

from engine.instance.instance import Instance
from engine.kpis import tables
from engine.kpis.totals import Kpis, kpi_units
from engine.kpis.unserved import unserved_table
from engine.network.network import Network
from engine.plan.plan import Plan, Progress, relative_gap
from engine.plan.terms import Terms
from engine.plan.verifier import Verdict, verify
from engine.tables.faults import check_choice


class VerifiedPlan:
    """What figures, maps and exports are made from. Raises PlanError if the plan does not hold."""

    def __init__(self, network: Network, terms: Terms, plan: Plan, verdict: Verdict | None = None) -> None:
        """`verdict` is the verifier's on this plan, where the caller has it already."""
        self._verdict = verdict or verify(terms, plan)
        self._network, self._terms, self._plan = network, terms, plan
        self.instance: Instance = network.instance
        self.status: str = plan.status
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
        self.lp_bound = plan.lp_bound
        self.seconds = plan.seconds
        self.nodes = plan.nodes
        self.columns = plan.columns
        self.lp_seconds = plan.lp_seconds
        self.pricing_seconds = plan.pricing_seconds
        self.stop_reason = plan.stop_reason
        self.note = plan.note
        self.broken: tuple[str, ...] = self._verdict.broken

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

    @cached_property
    def trace(self) -> pd.DataFrame:
        """The progress of the solve, each time that its phase, profit or bound changed."""
        return pd.DataFrame(
            map(astuple, self._plan.trace), columns=[field.name for field in fields(Progress)]
        )

    def _check_period(self, period: str | None) -> None:
        if period is not None:
            check_choice("period", period, self._network.periods)

"""A line plan, in the instance's own names."""

import math
from dataclasses import dataclass, field
from typing import Self

from engine.instance.settings import ROUTED
from engine.network.route import Route
from engine.plan.flows import Flows

PROOF_TOLERANCE = 1e-6  # the relative gap below which a plan counts as optimal
EVALUATE = "evaluate"  # the method of a plan whose frequencies were given. Its lines may lie outside the pool
INFEASIBLE = "infeasible"  # the status of such a plan, if it breaks a rule or a track limit
BEST_FLOWS = "routed"  # its stop reason, if no flows on its trains earn more
NEAR_FLOWS, NEAR_SHARE = "nearly routed", 0.005  # or if they earn at most this share more
ROUTES_SETTLED = "routes settled"  # why a search for routes ends, if it had the time to cool slowly
# The keys that stand for a plan in a list.
SUMMARY = (
    "scenario",
    "periodic",
    "method",
    "time_limit",
    "seed",
    "status",
    "profit",
    "bound",
    "gap",
    "seconds",
)
ENDING = ("finished", "caveat")  # these too. A result works them out, whatever its file says
CHOICE_SUMMARY = ("passengers", "objective", "value")  # and these too, where passengers choose
DESIGN_SUMMARY = ("designed", "pool_bound")  # and these, where routes are designed


@dataclass(frozen=True)
class Line:
    id: str
    period: str
    mode: str
    stations: tuple[str, ...]
    stops: tuple[str, ...]
    frequency: int | float  # a file may hold a fraction, which is the verifier's to refuse
    route_name: str = ""  # in routes.csv, where several routes have these stations and stops
    new: bool = field(default=False, compare=False)  # of its route. A result works it out

    @classmethod
    def of(cls, id: str, period: str, mode: str, route: Route, frequency: int | float) -> Self:
        return cls(id, period, mode, route.stations, route.stops, frequency, route.name)

    @property
    def route(self) -> Route:
        return Route(self.stations, self.stops, self.route_name)


@dataclass(frozen=True)
class Riders:
    """The passengers of one demand who travel, where passengers choose their trains."""

    origin: str
    destination: str
    period: str
    quantity: float


@dataclass(frozen=True)
class Progress:
    """The state of a solve at one moment: its best plan, its bound, its path columns and its nodes.

    The bound and the gap are of the value, which is the profit unless the objective is welfare or least-time.
    Profit and value are NaN until there is a plan that meets the rules. `nodes` is None if not counted.
    """

    seconds: float
    phase: str
    profit: float
    bound: float | None
    columns: int
    value: float = field(default=math.nan, compare=False)
    nodes: int | None = None

    def __post_init__(self) -> None:
        if math.isnan(self.value):
            object.__setattr__(self, "value", self.profit)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.value, self.bound)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The keys of a plan file, in its order. Those with a default may be absent from the file."""

    status: str = "feasible"
    finished: bool = False
    caveat: str | None = None
    scenario: str
    periodic: bool
    designed: bool = False  # it may run routes outside the pool, and its bound holds for all of them
    passengers: str = ROUTED
    objective: str | None = None  # None is the instance's own
    method: str = "unknown"
    formulation: str | None = None
    start: str | None = None  # the method whose plan the search started from
    time_limit: float | None = None
    seed: int | None = None
    profit: float
    value: float | None = None  # where passengers choose
    bound: float | None = None
    gap: float | None = None
    pool_bound: float | None = None  # if designed: a bound for the pool and the plan's own routes alone
    seconds: float = 0.0
    lp_bound: float | None = None
    nodes: int | None = None
    columns: int | None = None
    lp_seconds: float | None = None
    pricing_seconds: float | None = None
    stop_reason: str | None = None
    note: str | None = None
    broken: tuple[str, ...] = ()
    lines: tuple[Line, ...]
    flows: Flows
    riders: tuple[Riders, ...] = ()
    trace: tuple[Progress, ...] = ()

    @property
    def objective_value(self) -> float:
        """What the bound and the gap are of, under either passenger model."""
        return self.profit if self.value is None else self.value


def summary_keys(plan: Plan) -> tuple[str, ...]:
    return (*SUMMARY, *CHOICE_SUMMARY * (plan.passengers != ROUTED), *DESIGN_SUMMARY * plan.designed, *ENDING)


def relative_gap(value: float, bound: float | None) -> float | None:
    """Work out the gap as a share of the bound.

    Where no plan can have a value above 0, it is a share of this plan's loss.
    """
    if bound is None or math.isnan(value):
        return None
    return (bound - value) / (bound if bound > 0 else -value) if bound > value else 0.0

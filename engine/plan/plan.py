"""A line plan, in the instance's own names."""

import math
from dataclasses import dataclass

PROOF_TOLERANCE = 1e-6  # the relative gap below which a plan counts as optimal
EVALUATE = "evaluate"  # the method of a plan whose frequencies were given. Its lines may lie outside the pool
INFEASIBLE = "infeasible"  # the status of such a plan, if it breaks a rule or a track limit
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


@dataclass(frozen=True)
class Line:
    id: str
    period: str
    mode: str
    stations: tuple[str, ...]
    stops: tuple[str, ...]
    frequency: int | float  # a file may hold a fraction, which is the verifier's to refuse


@dataclass(frozen=True)
class Leg:
    line: str
    board: str
    alight: str


@dataclass(frozen=True)
class Flow:
    kind: str  # "passenger" or "freight"
    origin: str
    destination: str
    period: str | None  # None for freight
    quantity: float
    legs: tuple[Leg, ...]


@dataclass(frozen=True)
class Progress:
    """The state of a solve at one moment: its best profit, its proven bound and its path columns.

    The profit is NaN until there is a plan that meets the rules.
    """

    seconds: float
    phase: str
    profit: float
    bound: float | None
    columns: int

    @property
    def gap(self) -> float | None:
        return relative_gap(self.profit, self.bound)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The keys of a plan file, in its order. Those with a default may be absent from the file."""

    status: str = "feasible"
    scenario: str
    periodic: bool
    objective: str | None = None  # None is the instance's own
    method: str = "unknown"
    formulation: str | None = None
    start: str | None = None  # the method whose plan the search started from
    time_limit: float | None = None
    seed: int | None = None
    profit: float
    bound: float | None = None
    gap: float | None = None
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
    flows: tuple[Flow, ...]
    trace: tuple[Progress, ...] = ()


def relative_gap(profit: float, bound: float | None) -> float | None:
    """Where no plan can make a profit, it is a share of the loss."""
    if bound is None or math.isnan(profit):
        return None
    return (bound - profit) / (bound if bound > 0 else -profit) if bound > profit else 0.0

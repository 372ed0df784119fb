"""Rationing under rules that ask for a least number of riders."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats
from engine.assignment.assignment import Assignment

SLACK = 5e-4  # riders: half of what the verifier allows
_BONUSES = 1e-6, 1e4  # times the greatest worth of a rider
_HALVINGS = 24


class Required(NamedTuple):
    periods: Flags
    riders: float  # in those periods together


def riders_meeting(assignment: Assignment, required: Sequence[Required]) -> Floats:
    """The riders worth most among those that meet the rules, or that come as near as the seats allow.

    A rule's price is a bonus on each rider of its periods, found by bisection. The rules of single periods
    come first, and one of the day then raises the periods whose bonus is below its own.
    """
    riders = [assignment.riders(period) for period in assignment.periods]
    for flags, amount in sorted(required, key=lambda rule: rule.periods.sum()):
        periods = np.flatnonzero(flags).tolist()
        raised = _raised(assignment, {period: riders[period] for period in periods}, amount)
        riders = [raised.get(period, own) for period, own in enumerate(riders)]
    return np.concatenate(riders)


def _raised(assignment: Assignment, first: dict[int, Floats], amount: float) -> dict[int, Floats]:
    def total(riders: dict[int, Floats]) -> float:
        return sum(float(own.sum()) for own in riders.values())

    def with_bonus(bonus: float) -> dict[int, Floats]:
        return {p: max(own, assignment.riders(p, bonus), key=np.sum) for p, own in first.items()}

    if total(first) >= amount - SLACK:
        return first
    low, high = (bonus * (assignment.market.worth.max(initial=0) or 1) for bonus in _BONUSES)
    few, many = first, with_bonus(high)
    if total(many) <= total(few) + SLACK / 10:
        return few
    amount = min(amount, total(many) - SLACK / 10)
    for _ in range(_HALVINGS):
        if total(riders := with_bonus(bonus := (low * high) ** 0.5)) < amount:
            few, low = riders, bonus
        else:
            many, high = riders, bonus
    share = (amount - total(few)) / (total(many) - total(few))
    return {period: few[period] + share * (many[period] - few[period]) for period in first}

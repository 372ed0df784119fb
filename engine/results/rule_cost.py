"""What some rules cost, from two plans that differ in nothing else."""

from dataclasses import replace

from engine.network.rules import Rule
from engine.results.kpis.wording import value_words
from engine.results.result import Result
from engine.tables.schema import TABLES


def rules_only_in(result: Result, other: Result) -> dict[Rule, str]:
    """Find the rules that a result has and the other lacks, with their texts."""
    texts, known = zip(result._verdict.breaches, result.rules["text"], strict=True), other._verdict.breaches
    return {rule: text for rule, text in texts if rule not in known}


def rule_cost(before: Result, after: Result) -> str:
    """Say what further rules cost. Say nothing unless one plan has the other's rules and more."""
    free, ruled = (before, after) if rules_only_in(after, before) else (after, before)
    texts = list(rules_only_in(ruled, free).values())
    if not texts or rules_only_in(free, ruled) or free.bound is None or ruled.bound is None:
        return ""
    if not _are_otherwise_alike(free, ruled):
        return ""
    subject = f"The rule “{texts[0]}” costs" if len(texts) == 1 else f"The {len(texts)} further rules cost"
    least, most = (
        value_words(free.objective, max(amount, 0), free.instance.settings.currency)
        for amount in (free.value - ruled.bound, free.bound - ruled.value)
    )
    is_exact = least == most or free.status == ruled.status == "optimal"
    cost = most if is_exact else f"from {least} to {most}"
    return f"{subject} {cost}, as the bounds prove for {free.bound_scope}."


def _are_otherwise_alike(one: Result, other: Result) -> bool:
    a, b = one.instance, other.instance
    return (
        (one.scenario, one.periodic, one.designed, one._old_routes)
        == (other.scenario, other.periodic, other.designed, other._old_routes)
        and replace(a.settings, name="") == replace(b.settings, name="")
        and all(getattr(a, name).equals(getattr(b, name)) for name in TABLES if name != "rules")
    )

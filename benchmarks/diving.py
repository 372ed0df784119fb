"""Print the table of the two dives in docs/findings.md. No time limit binds in it.

python benchmarks/diving.py [part of a row's name ...]
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from unittest.mock import patch

import engine
from engine.solver.methods import diving

SECONDS = 3600


def cases() -> Iterator[tuple[str, engine.Instance, str, str]]:
    """Yield each row's name, instance, scenario and formulation."""
    thin = engine.yangtze("large", 1, 2, 0)
    doubled = replace(thin, passengers=thin.passengers.assign(quantity=2 * thin.passengers["quantity"]))
    yield "large-01", thin, "P+F+M", "pooled"
    yield "large-01, no freight", thin, "P", "pooled"
    yield "large-01, no freight, demand doubled", doubled, "P", "pooled"
    yield "medium-05", engine.yangtze("medium", 5, 2, 0), "P+F+M", "pooled"
    for network in ("medium", "large"):
        day = engine.yangtze(network, 1, 2, 0)
        is_peak = day.passengers["period"] == day.periods["period"].iloc[0]
        peak = replace(day, periods=day.periods[:1], passengers=day.passengers[is_peak])
        for formulation in ("pooled", "per-line"):
            yield f"{network}-01, morning peak, {formulation}", peak, "P", formulation


def dive(instance: engine.Instance, scenario: str, method: str, formulation: str) -> str:
    """Describe one dive, with what its LP lost by rounding less than half a train up to a whole one."""
    step, losses = diving._step, []

    def watched(search: Any, before: Any, fixed: Any, line: int, frequency: float, clock: Any) -> Any:
        fixed, after = step(search, before, fixed, line, frequency, clock)
        if before.trains[line] < 0.5 < fixed[line]:
            losses.append((before.profit - after.profit) * search.formulation.money_unit)
        return fixed, after

    with patch.object(diving, "_step", watched):
        result = engine.solve(instance, scenario, method, SECONDS, formulation=formulation)
    assert result.stop_reason == "dive ended" and result.lp_bound
    return (
        f"profit {result.profit:,.0f}, gap {1 - result.profit / result.lp_bound:.2%},"
        f" {result.lines['frequency'].sum()} trains, {result.nodes} nodes, {result.seconds:.0f} s;"
        f" {len(losses)} slivers rounded up cost {sum(losses) / result.lp_bound:.2%}"
    )


def main() -> None:
    for name, instance, scenario, formulation in cases():
        if any(part in name for part in sys.argv[1:] or [""]):
            for method in ("diving", "fractional-diving"):
                print(f"{name}, {method}: {dive(instance, scenario, method, formulation)}", flush=True)


if __name__ == "__main__":
    main()

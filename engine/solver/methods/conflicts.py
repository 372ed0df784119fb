"""Where there is no plan: which rules are to blame."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from engine.instance.rules import KINDS
from engine.network.line_names import route_names
from engine.network.network import Network
from engine.network.rules import Rule
from engine.plan.no_plan import NoPlanError
from engine.solver.clock import INTERRUPTED, Clock
from engine.solver.incumbent.incumbent import Incumbent
from engine.solver.master.formulation import Formulation
from engine.solver.master.trains import Trains
from engine.solver.methods.any_plan import find_any_plan, has_trains
from engine.solver.options import Options

_OVERTIME_SECONDS = 1.0
_TRIAL_SHARE = 0.3  # of the time left
Refuter = Callable[[Network, Options, Clock], bool]  # whether it proves in time that there is no plan


def no_plan(best: Incumbent, options: Options, clock: Clock) -> NoPlanError:
    return blamed(best.formulation.network, options, clock, _refutes) if best.refuted else none_found(clock)


def none_found(clock: Clock, advice: str = "") -> NoPlanError:
    when = "before the search was stopped" if clock.reason == INTERRUPTED else "in time"
    return NoPlanError(
        f"No plan was found {when}. One that meets the rules may exist: allow more time, or loosen them."
        + advice
    )


def blamed(
    network: Network, options: Options, clock: Clock, refutes: Refuter, advice: str = ""
) -> NoPlanError:
    """Build the error for a network that is proven to have no plan, with the fewest rules that conflict."""
    rules = _conflict(network, options, clock.later(_OVERTIME_SECONDS), refutes)
    these, one = ("this rule", "it") if len(rules) == 1 else ("these rules together", "one")
    demand, stranded = network.demand, ""
    if any(rule.kind == "min_served" for rule in rules) and (
        lost := demand.quantity[(demand.kind == 0) & ~demand.has_path].sum()
    ):
        stranded = f" No route connects the stations of {lost:,.0f} passengers."
    scope = f"scenario {options.scenario}{', periodic' * options.periodic}"
    message = f"No plan can meet {these} on these tracks and routes ({scope}).{stranded}{advice}"
    message += f" Loosen or drop {one}:"
    names = route_names(network, [rule.route for rule in rules if rule.route])
    return NoPlanError(message, (rule.cited(rule.route and names[rule.route]) for rule in rules))


def _refutes(network: Network, options: Options, clock: Clock) -> bool:
    formulation = Formulation(network, Trains(network, options.scenario, options.periodic), network.rides)
    best = Incumbent(formulation, clock, None)
    if has_trains(best, clock) and not best.has_plan:
        find_any_plan(best, clock)
    return best.refuted


def _conflict(network: Network, options: Options, clock: Clock, refutes: Refuter) -> list[Rule]:
    """Find rules that conflict. Each stays unless the others provably do, so short time leaves spare ones."""

    def are_refuted(rules: list[Rule]) -> bool:
        return clock.left > 0 and refutes(
            network.under(rules), options, clock.within(_TRIAL_SHARE * clock.left)
        )

    on_trains = [rule for rule in network.rules if rule.kind != "min_served"]  # these are quick to try
    rules = _fewest(on_trains if are_refuted(on_trains) else network.rules, are_refuted)
    if any(rule.kind == "min_served" for rule in rules):
        return rules
    places: dict[str, list[Any]] = {
        "period": network.periods,
        "station": network.stations,
        "track": list(network.track_numbers),
    }
    for scope, names in places.items():
        split = [part for rule in rules for part in _split(rule, scope, names)]
        # One place or period is named, if the conflict lies there alone.
        if len(split) > len(rules) and len(split := _fewest(split, are_refuted)) <= len(rules):
            rules = split
    return rules


def _split(rule: Rule, scope: str, names: Iterable[Any]) -> list[Rule]:
    if scope not in KINDS[rule.kind].scopes or getattr(rule, scope):
        return [rule]
    return [replace(rule, **{scope: name}, one_way=rule.one_way or scope == "track") for name in names]


def _fewest(rules: list[Rule], are_refuted: Callable[[list[Rule]], bool]) -> list[Rule]:
    """Leave out halves, then quarters, and at last single rules, wherever the rest still conflict."""
    size = len(rules)
    while size > 1:
        size, first = (size + 1) // 2, 0
        while first < len(rules):
            if (rest := rules[:first] + rules[first + size :]) and are_refuted(rest):
                rules = rest
            else:
                first += size
    return rules

"""What a plan does and what it assumes, in plain words."""

from collections.abc import Iterator

import pandas as pd

from engine.instance.settings import CHOOSING, LEAST_COST, LEAST_TIME, WELFARE
from engine.network.demand import KINDS
from engine.phrases import counted, listed
from engine.plan.plan import EVALUATE, relative_gap
from engine.results.kpis.bearing import resting_on, usable_modes
from engine.results.kpis.totals import whole_fleet
from engine.results.kpis.wording import ROUTES_TRIED, money, value_words
from engine.results.result import Result

_TRAINS = {(True, False): "passenger", (False, True): "freight", (True, True): "mixed"}  # by what they carry
MOST_LISTED = 8
_WHO = dict(zip(KINDS, ("passengers", "freight"), strict=True))
REASONS = {
    "they walk": "A walk takes them there as fast as any train.",
    "no path": "No route over open tracks connects the two stations.",
    "no freight": "A rule bars freight from one of the two stations.",
    "no mode": "This scenario allows no train that could carry it over the routes on its way.",
    "too slow": "The journey would take longer than its limit.",
    "track full": "It needs one more train, on a track that is full.",
    "not routed": "There is room on board, but the search ended before it was placed.",
    "not worth a train": "The tracks have room, but no further train was found to pay.",
    "search unfinished": "The tracks have room, but the search ended too soon to tell if a train would pay.",
    "no train": "The tracks have room, but the given trains have none for it.",
    "stay away": "They stay away, as the journey counts for more minutes than when they were counted.",
    "turned away": "They wish to travel, and a train that they would take is full.",
    "no service": "No train of the plan connects the two stations in that period.",
}


def scope(result: Result) -> str:
    if result.method == EVALUATE and result.passengers == CHOOSING:
        return "Given trains, judged by passengers who choose"
    timing = "as given" if result.method == EVALUATE else "planned period by period"
    timing = "the same in every period" if result.periodic else timing
    aim = {LEAST_COST: ", at least cost", WELFARE: ", for welfare", LEAST_TIME: ", for the least time"}
    design = ", on designed routes" * result.designed
    who = ", with passengers who choose" * (result.passengers == CHOOSING)
    has_room = usable_modes(result)[[f"{kind}_capacity" for kind in KINDS]] > 0
    carried = set(has_room.itertuples(index=False, name=None))
    kinds = [name for carries, name in _TRAINS.items() if carries in carried] or ["no"]
    trains = f"{listed(kinds).capitalize()} trains{' only' * (len(kinds) == 1 and bool(carried))}"
    return f"{trains}, {timing}{design}{aim.get(result.objective, '')}{who}"


def question(result: Result) -> str:
    aims = {WELFARE: "to do the most good for their cost", LEAST_TIME: "to carry everybody in the least time"}
    aims[LEAST_COST] = "to serve this demand at the least cost"
    aim = aims.get(result.objective, "to earn the most from this demand")
    return f"Which lines should run, when and how often, {aim}?"


def summary(result: Result) -> str:
    kpi, trains = result.kpis["value"], result.trains.sum()
    if not kpi["trains"]:
        return f"The plan runs no trains. {result.note or ''}".strip()
    by_mode = [f"{count:,} {mode}" for mode, count in trains[trains > 0].items()]
    served = [f"{kpi[f'{k}_service_level']:.1%} of {who}" for k, who in _WHO.items() if kpi[f"{k}_served"]]
    if result.passengers == CHOOSING and kpi["riders"]:
        served[0] = (
            f"{counted(kpi['riders'], 'rider')} in {kpi['perceived_minutes']:.1f} perceived minutes each"
        )
    outcome = "cost" if result.objective == LEAST_COST else "profit" if result.profit >= 0 else "loss"
    new, running = len(result.new_routes), counted(result.lines["name"].nunique(), "route")
    routes = f" {new:,} of its {running} {'is' if new == 1 else 'are'} new."
    broken = f" It breaks {len(result.broken):,} of the rules and track limits." * bool(result.broken)
    return (
        f"The plan runs {counted(kpi['trains'], 'train')} a day{f' ({listed(by_mode)})' * (len(by_mode) > 1)}"
        f" and carries {listed(served) or 'nothing'},"
        f" for a {outcome} of {money(abs(result.profit), result.instance.settings.currency)}."
        f"{routes * bool(new)}{broken} {resting_on(result)}"
    ).strip()


def caveat(result: Result) -> str:
    """Give the plan's caveat, with words in place of the keys that files have."""
    text = (result.caveat or "").replace("a min_calls rule", "a rule on the least calls")
    return text.replace("as turn_short_of", "as tracks to turn short of")


def limit(result: Result, bound: float, verb: str = "earns more than") -> str:
    """Say what no plan does, by this bound."""
    verbs = {LEAST_COST: "costs under", WELFARE: "has a welfare over", LEAST_TIME: "takes under"}
    return f"{verbs.get(result.objective, verb)} {amount(result, -bound if _is_least(result) else bound)}"


def amount(result: Result, value: float) -> str:
    return value_words(result.objective, value, result.instance.settings.currency)


def better(result: Result) -> str:
    """Say what a better plan would do."""
    words = {LEAST_COST: "costs less", WELFARE: "gives more welfare", LEAST_TIME: "is quicker"}
    return words.get(result.objective, "earns more")


def _is_least(result: Result) -> bool:
    return result.objective in (LEAST_COST, LEAST_TIME)


def proof(result: Result) -> str:
    """Say what the bounds prove, and for which routes."""
    if result.pool_bound is None or result.status == "optimal":
        return _of_the_bound(result)
    return (
        f"{_of_the_bound(result)} For {ROUTES_TRIED} alone, which are the pool's and this plan's, no plan"
        f" {limit(result, result.pool_bound)}: a gap of {relative_gap(result.value, result.pool_bound):.2%}."
    )


def _of_the_bound(result: Result) -> str:
    proven = f"proven for {result.bound_scope}{', under these rules,' * bool(len(result.rules))} that no plan"
    is_of_cost = _is_least(result)
    if result.status == "optimal":
        return f"The plan is optimal: it is {proven} {better(result)}."
    if result.method == EVALUATE:
        return "Its trains were given, so it has no bound. A solve shows how much more is possible."
    if result.bound is None:
        return (
            f"The plan has no proven bound for {result.bound_scope},"
            " so it is not known how much more a better one could earn."
        )
    gap = (
        f"That is {result.gap:.2%} below this one"
        if is_of_cost
        else f"This one is {result.gap:.2%} below that"
    )
    return (
        f"It is {proven} {limit(result, result.bound)}."
        f" {gap}, so a longer search could"
        f" {'save' if is_of_cost else 'add'}"
        f" {amount(result, result.bound - result.value)} at most, and perhaps nothing."
    )


def _choice_findings(result: Result) -> Iterator[str]:
    kpi = result.kpis["value"]
    if kpi["riders"]:
        yield (
            f"The mean journey counts for {kpi['perceived_minutes']:.1f} minutes:"
            f" {kpi['riding_minutes']:.1f} of riding, {kpi['waiting_minutes']:.1f} of waiting"
            f" and {kpi['changing_minutes']:.1f} of changing."
            f" {kpi['passenger_direct_share']:.1%} of the riders travel direct."
        )
    yield (
        f"Of the {counted(kpi['passenger_demand'], 'passenger')} in the demand,"
        f" {kpi['stay_away']:,.0f} stay away. Quicker journeys attract {kpi['new_riders']:,.0f} more,"
        f" and full trains turn {kpi['turned_away']:,.0f} away."
    )


def findings(result: Result, unserved: pd.DataFrame) -> Iterator[str]:
    kpi, currency = result.kpis["value"], result.instance.settings.currency
    yield from (f"It breaks a limit. {text[0].upper()}{text[1:]}." for text in result.broken[:MOST_LISTED])
    if result.passengers == CHOOSING:
        yield from _choice_findings(result)
    elif kpi["passenger_served"]:
        yield (
            f"Passengers wait {kpi['passenger_wait_minutes']:.1f} minutes on average, for trains that come"
            f" every {kpi['passenger_headway_minutes']:.1f} minutes. The plan assumes they do not mind."
        )
    if kpi["trains"]:
        trains = result.kpis_by_period["trains"]
        if trains.max() > trains.min():
            yield (
                f"{trains.idxmax()} is the busiest period, with {counted(trains.max(), 'train')}."
                f" {trains.idxmin()} has {trains.min():,.0f}."
            )
        totals = result.lines.groupby(["name", "mode"], as_index=False)[["frequency"]].sum()
        name, mode, count = totals.nlargest(1, "frequency").iloc[0]
        yield f"The most frequent line is {name} ({mode}), with {counted(count, 'train')} a day."
        fleet = whole_fleet(result.fleet).max()
        by_mode = f" ({listed([f'{n:,} {mode}' for mode, n in fleet[fleet > 0].items()])})" * int(
            (fleet > 0).sum() > 1
        )
        yield f"It needs a fleet of {counted(kpi['fleet'], 'trainset')}{by_mode}."
        if kpi["freight_revenue"]:
            share = kpi["freight_revenue"] / kpi["revenue"]
            yield f"Freight brings in {money(kpi['freight_revenue'], currency)}, {share:.1%} of the revenue."
        full = result.tracks[result.tracks["full"]]
        tracks, periods = len(full[["from", "to"]].drop_duplicates()), full["period"].unique().tolist()
        yield (
            f"Counting each direction, the plan fills {counted(tracks, 'track')}, in {listed(periods)}."
            if tracks
            else "No track is full."
        )
    for row in unserved.drop_duplicates("kind").to_dict("records"):
        count = counted(row["unserved"], "passenger" if row["kind"] == "passenger" else "freight unit")
        yield f"The main reason for unserved {_WHO[row['kind']]} ({count}): {row['explanation']}"
